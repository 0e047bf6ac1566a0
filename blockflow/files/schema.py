"""JSON Schema for graph files, so that editors complete and check them."""

import ast
import inspect
import sys
from functools import cache
from itertools import pairwise
from typing import Any

from ..model.block import Block, ports_of
from .reading import FORMAT, INPUT_KEYS
from .registry import installed

_PARAM = {"type": "string", "pattern": "^\\$"}
_WIRE = {"type": ["string", "integer", "null"]}


def parameter_schema(kind: type[Block], references: str = "#/$defs/{model}") -> dict[str, Any]:
    from pydantic.json_schema import GenerateJsonSchema

    class Lenient(GenerateJsonSchema):
        ignored_warning_kinds = {"skipped-choice", "non-serializable-default", "skipped-discriminator"}

        def handle_invalid_for_json_schema(self, schema: Any, error_info: str) -> dict[str, Any]:
            return {}

    schema = kind.model_json_schema(ref_template=references, schema_generator=Lenient)
    for owner in kind.__mro__[: kind.__mro__.index(Block)]:
        for name, text in _field_docstrings(owner).items():
            if field := kind.model_fields.get(name):
                schema["properties"].get(field.alias or name, {}).setdefault("description", text)
    return schema


@cache
def _field_docstrings(kind: type) -> dict[str, str]:
    """Read here, on demand: pydantic would parse each block's source at every import."""
    try:
        tree = ast.parse(inspect.getsource(sys.modules[kind.__module__]))
    except (OSError, TypeError, KeyError):
        return {}
    bodies = (node.body for node in ast.walk(tree) if isinstance(node, ast.ClassDef) and node.name == kind.__name__)
    found = {}
    for pair in pairwise(next(bodies, [])):
        match pair:
            case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                found[name] = inspect.cleandoc(text)
    return found


def graph_schema() -> dict[str, Any]:
    kinds, _ = installed()
    own = {"type": "string", "pattern": "^\\$|\\.[yY][aA]?[mM][lL]$|\\.py:\\w+$"}
    entry = {
        "type": "object",
        "required": ["type"],
        "properties": {"type": {"anyOf": [{"enum": list(kinds)}, own]}},
        "allOf": [
            {"if": {"required": ["type"], "properties": {"type": {"const": name}}}, "then": {"$ref": f"#/$defs/{name}"}}
            for name in kinds
        ],
    }
    spec = {"type": ["object", "null"], "propertyNames": {"enum": list(INPUT_KEYS)}}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "blockflow graph",
        "type": "object",
        "required": ["blocks"],
        "additionalProperties": False,
        "properties": {
            "blockflow": {"const": FORMAT, "description": "The format version."},
            "name": {"type": ["string", "number"]},
            "description": {"type": "string"},
            "frame": {"type": ["string", "number"], "description": "Signal time per tick.", "default": "20 ms"},
            "params": {"type": ["object", "null"], "description": "Defaults, used as $name and changed with --set."},
            "inputs": {"type": ["array", "object", "null"], "items": {"type": "string"}, "additionalProperties": spec},
            "blocks": {"type": "object", "additionalProperties": entry},
            "outputs": {"type": ["object", "null"], "additionalProperties": _WIRE},
            "aliases": {"type": "object", "description": "In a saved graph: each subsystem's outputs."},
        },
        "$defs": {name: _entry(name, kind) for name, kind in kinds.items()},
    }


def _entry(name: str, kind: type[Block]) -> dict[str, Any]:
    schema, ports = parameter_schema(kind, f"#/$defs/{name}/$defs/{{model}}"), ports_of(kind)
    by_port: dict[str, Any] = {"type": "object", "additionalProperties": _WIRE}
    if not ports.extra:
        by_port["propertyNames"] = {"enum": list(ports.names)}
    schema = _with_params(schema)
    schema["properties"] = {
        "type": {"const": name},
        "in": {"anyOf": [_WIRE, {"type": "array", "items": _WIRE}, by_port]},
        "bypass": {"anyOf": [{"type": ["boolean", "null"]}, _PARAM]},
        **{key: {**each, "anyOf": [*each["anyOf"], {"type": "null"}]} for key, each in schema["properties"].items()},
    }
    return dict(schema)


def _with_params(schema: Any, *, value: bool = False) -> Any:
    """Allow `$param` wherever a value may stand."""
    if not isinstance(schema, dict):
        return schema
    made = dict(schema)
    for key in made.keys() & {"properties", "$defs"}:
        made[key] = {name: _with_params(each, value=key == "properties") for name, each in made[key].items()}
    for key in made.keys() & {"anyOf", "prefixItems"}:
        made[key] = [_with_params(each, value=key == "prefixItems") for each in made[key]]
    for key in made.keys() & {"items", "additionalProperties"}:
        made[key] = _with_params(made[key], value=True)
    if not value:
        return made
    told = {key: made.pop(key) for key in ("description", "default") if key in made}
    return {**told, "anyOf": [made, _PARAM]}
