"""Telling the text formats apart, by what their first lines say."""

from pathlib import Path

from ..contents import Contents
from ..text.dialect import find_dialect
from ..text.lines import Text
from . import brainflow, capture, delimited, delsys, lvm, noraxon, openbci_gui, openbci_sd, opensignals


def read(path: Path, decimal: str | None) -> Contents:
    text = Text.of_file(path)
    if text.binary:
        return capture.read(path)
    if openbci_sd.fits(text):
        return openbci_sd.read(text)
    if lvm.fits(text):
        return lvm.read(text, decimal)
    dialect = find_dialect(text.head, decimal)
    for reader in (openbci_gui, opensignals, delsys, noraxon, brainflow):
        if reader.fits(text, dialect):
            contents: Contents = reader.read(text, dialect)
            return contents
    return delimited.read(text, dialect)
