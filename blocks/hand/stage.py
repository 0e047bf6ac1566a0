"""One stage of the therapist's path, which ends by telling the next command."""

import os
from pathlib import Path
from typing import Any

import yaml

import blockflow as bf

PORT = "PORT"
"""Stands in a command for a serial port that only the user knows."""


class Stage(bf.Block):
    carry: dict[str, Any] = {}
    """Settings to repeat in the next command that this block suggests."""

    def tell_next(self, purpose: str, graph: str, *flags: str, **settings: object) -> None:
        folder = self.context.graph.parent if self.context.graph else Path()
        copy = ""
        if not (folder / f"{graph}.yaml").exists():
            folder = folder if any(folder.glob("fes_*.yaml")) else Path("lab")
            copy = f"\n  blockflow new {graph} {_quoted(_text(folder))}"
        words = ["blockflow", "run", _quoted(_text(folder / f"{graph}.yaml"))]
        for name, value in (self.carry | settings).items():
            if value is not None and (name == "recording" or not str(value).startswith("sim://")):
                words += ["--set", _quoted(f"{name}={_text(value)}")]
        ports = f" (`blockflow ports` shows what to put for {PORT})" if PORT in settings.values() else ""
        self.context.note(f"Next, {purpose}{ports}:{copy}\n  {' '.join([*words, *flags])}")


def _text(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_item(key)}: {_item(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_item, value)) + "]"
    if isinstance(value, Path):
        path = Path(os.path.abspath(value))
        return (path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path).as_posix()
    return str(value).lower() if isinstance(value, bool) else str(value)


def _item(value: object) -> str:
    return (
        yaml.safe_dump([str(value)], default_flow_style=True).strip()[1:-1] if isinstance(value, str) else _text(value)
    )


def _quoted(word: str) -> str:
    """Double quotes work in every shell, but in most they do not protect $ and `."""
    if set(word) & set('$`"'):
        return "'" + word.replace("'", "'\\''") + "'"
    return word if all(letter.isalnum() or letter in "=/._-:" for letter in word) else f'"{word}"'


def given_path(path: str) -> str | Path:
    return path if path.startswith("sim://") else Path(path)
