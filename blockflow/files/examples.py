"""The ready graphs that packages offer through the `blockflow.graphs` entry point."""

import os
import re
import shutil
from collections.abc import Iterator
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from ..model.errors import GraphError
from .yaml_text import read_yaml


def ready_graphs() -> dict[str, Path]:
    folders = [Path(entry.load().__file__).parent for entry in entry_points(group="blockflow.graphs")]
    return {file.stem: file for folder in folders for file in sorted(folder.glob("*.yaml"))}


def copy_graph(graph: Path, folder: Path) -> list[Path]:
    """Copy a graph with the files that it names, and return the copies. A file that is there already stays."""
    files = [graph]
    for file in files:
        if file.suffix == ".yaml":
            # A comment may offer other parts, for a param that stands for a type.
            texts = [*_texts(read_yaml(file)), *re.findall(r"parts/[\w.-]+\.yaml", file.read_text("utf-8"))]
            named = (Path(os.path.normpath(file.parent / text)) for text in texts)
            files += [
                each
                for each in dict.fromkeys(named)
                if os.path.isfile(each) and each.is_relative_to(graph.parent) and each not in files
            ]
    copies = {file: folder / file.relative_to(graph.parent) for file in files}
    if copies[graph].exists() and copies[graph].read_bytes() != graph.read_bytes():
        raise GraphError(
            f"{copies[graph]} exists and differs from the ready graph", "Nothing is overwritten: choose another folder."
        )
    for file, copy in copies.items():
        if not copy.exists():
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)
    return list(copies.values())


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _texts(each)
    elif isinstance(value, str):
        yield value.partition(".py:")[0] + ".py" if ".py:" in value else value
