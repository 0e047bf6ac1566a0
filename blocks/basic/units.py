"""Multiplying and dividing units, as text."""

import re
from collections import Counter
from itertools import combinations

import blockflow as bf

_FACTOR = re.compile(r"([*/·]?)\s*([^*/·^]+)(?:\^(-?\d{1,3}))?")


def unit_product(*factors: tuple[str, int]) -> str:
    """The product of (unit, power) pairs: ("uV", 2) and ("s", -1) give uV^2/s. Equal units cancel."""
    if len(given := [each for each in factors if each[0]]) == 1 and given[0][1] == 1:
        return given[0][0]  # as it was written, so that it still matches its source
    return _written(_powers(*factors))


def unit_root(unit: str) -> str | None:
    """The unit whose square is `unit`, if there is one."""
    powers = _powers((unit, 1))
    return None if any(n % 2 for n in powers.values()) else _written({name: n // 2 for name, n in powers.items()})


def unit_clash(unit: str) -> tuple[str, str] | None:
    """Two factors of `unit` that measure the same on different scales, as in uV/mV."""
    names = [name for name, power in _powers((unit, 1)).items() if power]
    return next(((one, other) for one, other in combinations(names, 2) if bf.unit_factor(one, other)), None)


def per_second(signal: bf.Signal, power: int = 1) -> bf.Signal:
    """The type of a signal's slope; or with `power` -1, of its integral."""
    units = [unit_product((unit, 1), ("s", -power)) for unit in signal.units]
    return bf.Signal(signal.rate, signal.channels, units, start=signal.start)


def _powers(*factors: tuple[str, int]) -> dict[str, int]:
    powers: Counter[str] = Counter()
    for unit, power in factors:
        for sign, name, exponent in _FACTOR.findall(unit):
            powers[name.strip()] += power * int(exponent or 1) * (-1 if sign == "/" else 1)
    del powers["1"]
    return powers


def _written(powers: dict[str, int]) -> str:
    # Sorted, so that a*b and b*a agree; seconds go last, as people write them.
    ordered = sorted(powers.items(), key=lambda each: (each[0] == "s", each[0]))
    above = "*".join(_raised(name, power) for name, power in ordered if power > 0)
    below = "".join(f"/{_raised(name, -power)}" for name, power in ordered if power < 0)
    return (above or "1" * bool(below)) + below


def _raised(name: str, power: int) -> str:
    return name if power == 1 else f"{name}^{power}"
