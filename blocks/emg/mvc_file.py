"""The file that holds each muscle's maximum voluntary contraction."""

from pathlib import Path
from typing import Literal

import yaml
from pydantic import BaseModel, Field, ValidationError

import blockflow as bf

FORMAT = 1


class Muscle(BaseModel):
    mvc: float = Field(gt=0, allow_inf_nan=False)
    unit: str = ""
    efforts: list[float] = []


class MVCFile(BaseModel):
    kind: Literal["mvc"]
    format: int
    simulated: bool
    muscles: dict[str, Muscle]


def write_mvc(path: Path, muscles: dict[str, Muscle], *, simulated: bool) -> None:
    data = MVCFile(kind="mvc", format=FORMAT, simulated=simulated, muscles=muscles).model_dump()
    with open(path, "x", encoding="utf-8") as file:
        yaml.safe_dump(data, file, sort_keys=False, default_flow_style=None, allow_unicode=True)


def read_mvc(path: str, key: str) -> MVCFile:
    """`key` is the parameter that names the file."""
    data, fix = bf.read_yaml(Path(path)), "Use the mvc.yaml that a run of ankle_mvc or MVCCalibration writes."
    if not isinstance(data, dict) or data.get("kind") != "mvc":
        raise bf.GraphError(f"{path} is not an MVC file", fix, key)
    if data.get("format") != FORMAT:
        message = f"{path} has format {data.get('format')}, and this blockflow reads format {FORMAT}"
        raise bf.GraphError(message, "Use a newer blockflow.", key)
    try:
        return MVCFile.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        raise bf.GraphError(f"{path}: {'.'.join(map(str, first['loc']))}: {first['msg']}", fix, key) from None
