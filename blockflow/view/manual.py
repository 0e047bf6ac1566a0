"""A block's manual page, from its class."""

import inspect
import json
import textwrap
from dataclasses import dataclass
from typing import Any

from ..files.schema import parameter_schema
from ..model.block import Block, ports_of
from ..model.parameters import TUNABLE

_WORDS = {"string": "text", "boolean": "true or false", "object": "map", "array": "list"}
_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
COLUMNS = ("parameter", "takes", "default", "meaning")


@dataclass(frozen=True)
class Page:
    text: str
    ports: str
    parameters: list[tuple[str, str, str, str]]
    example: str


def summary(kind: type[Block]) -> str:
    return " ".join(inspect.cleandoc(kind.__doc__ or "").split("\n\n")[0].split())


def family(kind: type[Block]) -> str:
    """The folder that a library block lives in, or a plug-in's package."""
    parts = kind.__module__.split(".")
    return parts[1] if len(parts) > 2 else parts[0]


def page(kind: type[Block]) -> Page:
    text, _, example = inspect.cleandoc(kind.__doc__ or "").partition("Example:")
    ports = ports_of(kind)
    inputs = [f"{name} (optional)" if name in ports.optional else name for name in ports.names]
    inputs += ["any number, named as you like"] * bool(ports.extra)
    outputs = () if ports.returns_nothing else [port.replace("*", "those that you name") for port in kind.output_ports]
    schema = parameter_schema(kind)
    rows = []
    for name, field in kind.model_fields.items():
        entry = schema["properties"].get(field.alias or name, {})
        meaning = " ".join(entry.get("description", "").split()) + " Tunable." * (TUNABLE in field.metadata)
        default = "required" if field.is_required() else _default(kind, name)
        rows.append((field.alias or name, _takes(entry, schema.get("$defs", {})), default, meaning.strip()))
    ends = f"Inputs: {', '.join(inputs) or 'none'}. Outputs: {', '.join(outputs) or 'none'}."
    return Page(text.strip(), ends, rows, textwrap.dedent(example).strip())


def _default(kind: type[Block], name: str) -> str:
    blank = kind.model_construct()
    if getattr(blank, name) is None:
        return ""
    kind.model_rebuild()
    checked = kind.__pydantic_validator__.validate_assignment
    try:
        checked(blank, name, getattr(blank, name))
    except (ValueError, AttributeError, TypeError):
        blank = kind.model_construct()
    value = blank.model_dump(include={name}, warnings=False)[name]
    return (
        value
        if isinstance(value, str)
        else json.dumps(value, default=str, ensure_ascii=False).replace('"', "").removesuffix(".0")
    )


def _takes(entry: dict[str, Any], definitions: dict[str, Any]) -> str:
    if "$ref" in entry:
        entry = definitions.get(entry["$ref"].rpartition("/")[2], {})
    if "enum" in entry or "const" in entry:
        return ", ".join(map(str, entry.get("enum") or [entry["const"]]))
    if "anyOf" in entry:
        choices = (_takes(each, definitions) for each in entry["anyOf"] if each.get("type") != "null")
        return " or ".join(dict.fromkeys(part for choice in choices for part in choice.split(" or ")))
    if "properties" in entry:
        return f"map of {', '.join(entry['properties'])}"
    kind = entry.get("type", "anything")
    word = entry.get("format") or (_WORDS.get(kind, kind) if isinstance(kind, str) else "/".join(kind))
    return " ".join([word, *(f"{sign} {entry[key]:g}" for key, sign in _BOUNDS.items() if key in entry)])


def markdown(kinds: dict[str, type[Block]]) -> str:
    """The whole reference."""
    families: dict[str, list[str]] = {}
    for name in sorted(kinds, key=lambda name: (family(kinds[name]), name.lower())):
        families.setdefault(family(kinds[name]), []).append(name)
    lines = ["# Block reference", "", "Generated from the classes by `blockflow blocks --markdown`.", ""]
    lines += ["| Family | Blocks |", "|---|---|"]
    lines += [f"| {key} | {', '.join(f'[{n}](#{n.lower()})' for n in names)} |" for key, names in families.items()]
    for name in (name for names in families.values() for name in names):
        each = page(kinds[name])
        lines += ["", f"## {name}", "", each.text, "", each.ports]
        if each.parameters:
            lines += ["", f"| {' | '.join(COLUMNS).title()} |", "|---|---|---|---|"]
            for key, *cells in each.parameters:
                lines.append("| " + " | ".join([f"`{key}`", *(cell.replace("|", "\\|") for cell in cells)]) + " |")
        if each.example:
            lines += ["", "```yaml", each.example, "```"]
    return "\n".join(lines)
