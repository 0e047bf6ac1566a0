"""Strict, versioned YAML files for the hand's thresholds and calibration."""

from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ConfigDict, ValidationError

import blockflow as bf

FORMAT = 1


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )


S = TypeVar("S", bound=Section)


def read_stored(path: str, kind: str, model: type[S], maker: str) -> S:
    """A file that begins with `kind: 1`. `kind` is also the parameter that names it, and the graph `maker` wrote it."""
    data, again = bf.read_yaml(path), f"Use the {kind}.yaml that {maker} writes."
    if not isinstance(data, dict) or kind not in data:
        raise bf.GraphError(f"{path} is not a {kind} file", again, kind)
    if type(version := data.pop(kind)) is not int or version != FORMAT:
        message = f"{path} has format {version!r:.20}, and this blockflow reads format {FORMAT}"
        raise bf.GraphError(message, f"Use a newer blockflow, or run {maker} again.", kind)
    try:
        return model.model_validate(data)
    except ValidationError as error:
        detail = error.errors()[0]
        where, line, inner = [str(part) for part in detail["loc"]], 0, data
        for part in detail["loc"]:
            line = getattr(inner, "lines", {}).get(part, line)
            inner = inner.get(part, {}) if isinstance(inner, dict) else {}
        known = {"missing": "it is missing", "extra_forbidden": "unknown key"}
        cause = known.get(detail["type"]) or str(detail.get("ctx", {}).get("error") or detail["msg"]).split("\n")[0]
        place = f"{path}:{line}" if line else path
        message = ": ".join(filter(None, [place, ".".join(where), cause.replace("Input should be", "expected")]))
        raise bf.GraphError(message, f"The file is damaged or wrongly edited. {again}", kind) from None


def write_stored(path: Path, kind: str, content: Section, comment: str) -> None:
    data = {kind: FORMAT} | content.model_dump(mode="json", exclude_none=True)
    text = yaml.dump(data, Dumper=_Dumper, sort_keys=False, default_flow_style=None, allow_unicode=True, width=118)
    path.write_text(f"# {comment}\n{text}", "utf-8")


def rounded(values: Any) -> Any:
    """Six digits keep a file readable, and are far finer than any EMG level is known."""
    return [rounded(each) for each in values] if getattr(values, "ndim", 0) else float(f"{values:.6g}")


class _Dumper(yaml.SafeDumper):
    def resolve(self, kind: Any, value: Any, implicit: Any) -> Any:
        """Quote text such as 1e3 or tRue, which our reader takes for a number or a truth value and PyYAML does not."""
        tag = super().resolve(kind, value, implicit)  # type: ignore[no-untyped-call]
        if kind is yaml.ScalarNode and implicit[0] and tag.endswith(":str"):
            try:
                float(value)
            except ValueError:
                return "ambiguous" if value.lower() in ("true", "false", "null") else tag
            return "ambiguous"
        return tag
