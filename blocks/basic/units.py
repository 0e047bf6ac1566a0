"""Multiplying and dividing units, as text."""

import re
from collections import Counter

import blockflow as bf

_FACTOR = re.compile(r"([*/·]?)\s*([^*/·^]+)(?:\^(-?\d{1,3}))?")


def unit_product(*factors: tuple[str, int]) -> str:
    """The product of (unit, power) pairs: ("uV", 2) and ("s", -1) give uV^2/s. Equal units cancel."""
    powers: Counter[str] = Counter()
    for unit, power in factors:
        for sign, name, exponent in _FACTOR.findall(unit):
            powers[name.strip()] += power * int(exponent or 1) * (-1 if sign == "/" else 1)
    del powers["1"]
    # Sorted, so that a*b and b*a agree; seconds go last, as people write them.
    ordered = sorted(powers.items(), key=lambda each: (each[0] == "s", each[0]))
    above = "*".join(_raised(name, power) for name, power in ordered if power > 0)
    below = "".join(f"/{_raised(name, -power)}" for name, power in ordered if power < 0)
    return (above or "1" * bool(below)) + below


def per_second(signal: bf.Signal, power: int = 1) -> bf.Signal:
    """The type of a signal's slope; or with `power` -1, of its integral."""
    units = [unit_product((unit, 1), ("s", -power)) for unit in signal.units]
    return bf.Signal(signal.rate, signal.channels, units, start=signal.start)


def _raised(name: str, power: int) -> str:
    return name if power == 1 else f"{name}^{power}"
