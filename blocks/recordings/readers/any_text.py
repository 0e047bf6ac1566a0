from pathlib import Path
from ..contents import Contents
from ..text.dialect import find_dialect
from ..text.lines import Text
from . import delimited


def read(path: Path, decimal: str | None) -> Contents:
    text = Text.of_file(path)
    return delimited.read(text, find_dialect(text.head, decimal))
