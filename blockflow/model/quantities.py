"""Numbers with units, kept exact.

The grammar is deliberately narrow: a general parser reads `1,5 mA` as 15 mA.
"""

import math
import re
from fractions import Fraction
from numbers import Rational, Real

from .errors import GraphError

_PREFIXES = {"n": -9, "u": -6, "m": -3, "k": 3, "M": 6}
_BASES = {"V", "A", "s", "Hz", "g", "N", "m", "Ohm", "Pa", "S", "rad", "W"}
_SPELLINGS = {"min": ("s", 60), "h": ("s", 3600), "sec": ("s", 1), "hz": ("Hz", 1), "khz": ("Hz", 1000)}
_QUANTITY = re.compile(
    r"([-+]?(?:\d{1,30}/[1-9]\d{0,29}|(?:\d{1,30}\.?\d{0,30}|\.\d{1,30})(?:[eE][-+]?\d{1,2})?))\s*(.*)"
)


def plain_unit(unit: str) -> str:
    """`µV` and `μV` become `uV`."""
    return unit.strip().replace("µ", "u").replace("μ", "u")


def _base(unit: str) -> tuple[str, Fraction]:
    unit = plain_unit(unit)
    if unit.lower() in _SPELLINGS:
        base, factor = _SPELLINGS[unit.lower()]
        return base, Fraction(factor)
    if unit[:1] in _PREFIXES and unit[1:] in _BASES:
        return unit[1:], Fraction(10) ** _PREFIXES[unit[0]]
    return unit, Fraction(1)


def unit_factor(source: str, target: str) -> Fraction | None:
    """What turns a value in `source` into one in `target`, or None if they measure different things."""
    (source_base, source_scale), (target_base, target_scale) = _base(source), _base(target)
    return source_scale / target_scale if source_base == target_base else None


def split(value: object) -> tuple[Fraction, str]:
    """The exact number in `value`, and its unit or an empty string."""
    if isinstance(value, Rational | int) and not isinstance(value, bool):
        return Fraction(int(value.numerator), int(value.denominator)), ""
    if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
        return Fraction(repr(float(value))), ""
    if isinstance(value, str) and (match := _QUANTITY.fullmatch(value.strip().replace("−", "-"))):
        if not re.match(r"[\d.,/]", match[2]):
            return Fraction(match[1]), plain_unit(match[2])
        raise GraphError(f"cannot read the number in {value!r}", "Use a decimal point and no other separator: 1.5.")
    raise GraphError(f"expected a finite number, with or without a unit, found {value!r:.60}")


def quantity(value: object, unit: str, *, bare: bool = True) -> Fraction:
    """`value` in `unit`: quantity("2 kHz", "Hz") is 2000. With `bare` false, a number alone is refused."""
    number, given = split(value)
    if not given:
        if bare:
            return number
        raise GraphError(f"{value} needs its unit", f"Write {value} {unit}.")
    if (factor := unit_factor(given, unit)) is None:
        raise GraphError(f"expected a value in {unit}, found {value}", f"Write it like {float(number):g} {unit}.")
    return number * factor


def exact_text(value: Fraction | float, unit: str) -> str:
    """Text that `quantity` reads back to the same value."""
    text = repr(float(value)).removesuffix(".0")
    if isinstance(value, Fraction) and Fraction(text) != value:
        text = str(value)
    return f"{text} {unit}".strip()


def time_text(seconds: Fraction | float) -> str:
    seconds = float(seconds)
    return f"{seconds * 1000:.4g} ms" if abs(seconds) < 1 else f"{seconds:.6g} s"
