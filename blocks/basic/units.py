"""Multiplying and dividing units, as text."""

import re
from collections import Counter
from fractions import Fraction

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


def on_one_scale(unit: str) -> tuple[str, Fraction]:
    """`unit` with like factors merged, and what that multiplies a value by: mV/uV gives "" and 1000."""
    merged: Counter[str] = Counter()
    factor = Fraction(1)
    for name, power in _powers((unit, 1)).items():
        kept = next((each for each in merged if bf.unit_factor(name, each)), name)
        factor *= (bf.unit_factor(name, kept) or Fraction(1)) ** power
        merged[kept] += power
    return (unit if merged.keys() == _powers((unit, 1)).keys() else _written(merged)), factor


def conversion(source: str | None, target: str | None) -> Fraction | None:
    """As bf.unit_factor, but also for products such as mV^2 and A/s. None if either has no unit."""
    if not source or not target:
        return None
    rest, factor = on_one_scale(unit_product((source, 1), (target, -1)))
    return None if rest else factor


def per_second(signal: bf.Signal, power: int = 1) -> bf.Signal:
    """The type of a signal's slope; or with `power` -1, of its integral. A model with no units gets none."""
    units = [unit and unit_product((unit, 1), ("s", -power)) for unit in signal.units]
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
