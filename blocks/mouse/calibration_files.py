"""The two files that the mouse's calibrations write and its blocks read."""

from typing import Annotated, ClassVar

from pydantic import Field, FiniteFloat

from ..calibrations.stored import Section, StoredFile

Pair = tuple[FiniteFloat, FiniteFloat]


class PersonFile(StoredFile):
    """One person's bands and neutral pose."""

    kind: ClassVar[str] = "mouse calibration"
    made_by: ClassVar[str] = "mouse_calibrate.yaml"
    comment: ClassVar[str] = (
        "One person's mouse. left and right are [low, high] bands of the muscle's level, and a contraction is over\n"
        "once the level is under release. neutral is the [roll, pitch] in degrees at which the pointer stands still."
    )

    simulated: bool = False
    unit: str
    left: Pair
    right: Pair
    release: FiniteFloat
    neutral: Pair | None = None


class Curve(Section):
    coefficients: Annotated[list[FiniteFloat], Field(min_length=1)]
    low: FiniteFloat
    high: FiniteFloat


class SensorFile(StoredFile):
    """One accelerometer's curves from counts to degrees."""

    kind: ClassVar[str] = "tilt calibration"
    made_by: ClassVar[str] = "tilt_calibrate.yaml"
    comment: ClassVar[str] = (
        "From an accelerometer's counts to degrees: a polynomial for each axis, highest power first, which holds for\n"
        "counts from low to high. The first axis gives roll and the second pitch."
    )

    axes: Annotated[dict[str, Curve], Field(min_length=1)]
