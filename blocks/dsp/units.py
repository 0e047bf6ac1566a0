"""The units of what is derived from a signal."""

from collections.abc import Iterable


def squared(units: Iterable[str], per: str = "") -> list[str]:
    """`uV` becomes `uV^2`, or with `per`, `uV^2/Hz`."""
    squares = [unit and (f"{unit}^2" if unit.isalpha() else f"({unit})^2") for unit in units]
    return [f"{square or 1}/{per}" for square in squares] if per else squares
