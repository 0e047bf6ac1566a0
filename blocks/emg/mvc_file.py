"""The file that holds each muscle's maximum voluntary contraction."""

from typing import ClassVar

from pydantic import Field, StrictBool

from ..calibrations.stored import Section, StoredFile


class Muscle(Section):
    mvc: float = Field(gt=0)
    unit: str = ""
    efforts: tuple[float, ...] = ()


class MVCFile(StoredFile):
    kind: ClassVar[str] = "mvc"
    made_by: ClassVar[str] = "ankle_mvc.yaml"
    comment: ClassVar[str] = "Each muscle's maximum voluntary contraction: the mean of its efforts."

    simulated: StrictBool
    muscles: dict[str, Muscle]
