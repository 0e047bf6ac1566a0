"""The two files that the mouse's calibrations write and its blocks read."""

from pathlib import Path
from typing import Annotated, ClassVar, Literal, Self

import yaml
from pydantic import BaseModel, ConfigDict, Field, FiniteFloat, ValidationError

import blockflow as bf

FORMAT = 1
Pair = tuple[FiniteFloat, FiniteFloat]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)


class _File(_Strict):
    made_by: ClassVar[str]
    explanation: ClassVar[str]

    format: int = FORMAT
    kind: str

    @classmethod
    def read(cls, path: str) -> Self:
        data, kind = bf.read_yaml(path), cls.model_fields["kind"].default
        again = f"Make one with {cls.made_by}."
        if not isinstance(data, dict) or data.get("kind") != kind or "format" not in data:
            raise bf.GraphError(f"{path} is not a {kind}", again, "calibration")
        if data["format"] != FORMAT:
            message = f"{path} has format {data['format']}, and this blockflow reads format {FORMAT}"
            raise bf.GraphError(message, "Use a newer blockflow.", "calibration")
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            first = error.errors()[0]
            message = f"{path}: {'.'.join(map(str, first['loc']))}: {first['msg'].lower()}"
            raise bf.GraphError(message, f"Correct it by hand. Or: {again}", "calibration") from None

    def write(self, path: Path) -> None:
        data = yaml.safe_dump(self.model_dump(mode="json"), sort_keys=False, default_flow_style=None, width=120)
        comment = "".join(f"# {line}\n" for line in self.explanation.splitlines())
        path.write_text(comment + data, "utf-8")


class PersonFile(_File):
    """One person's bands and neutral pose."""

    made_by: ClassVar[str] = "mouse_calibrate.yaml"
    explanation: ClassVar[str] = (
        "One person's mouse. left and right are [low, high] bands of the muscle's level, and a contraction is over\n"
        "once the level is under release. neutral is the [roll, pitch] in degrees at which the pointer stands still."
    )

    kind: Literal["mouse calibration"] = "mouse calibration"
    simulated: bool = False
    unit: str
    left: Pair
    right: Pair
    release: FiniteFloat
    neutral: Pair | None = None


class Curve(_Strict):
    coefficients: Annotated[list[FiniteFloat], Field(min_length=1)]
    low: FiniteFloat
    high: FiniteFloat


class SensorFile(_File):
    """One accelerometer's curves from counts to degrees."""

    made_by: ClassVar[str] = "tilt_calibrate.yaml"
    explanation: ClassVar[str] = (
        "From an accelerometer's counts to degrees: a polynomial for each axis, highest power first, which holds for\n"
        "counts from low to high. The first axis gives roll and the second pitch."
    )

    kind: Literal["tilt calibration"] = "tilt calibration"
    axes: Annotated[dict[str, Curve], Field(min_length=1)]


def rounded(value: float) -> float:
    """Four digits, which is all that a person needs to read."""
    return float(f"{value:.4g}")
