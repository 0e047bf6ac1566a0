"""NumPy's npz: `data`, `time`, `rate`, `channels`, `units`, and `layout` with the names of enumerated values."""

import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import IO

import numpy as np

import blockflow as bf

from ..contents import PIECE_VALUES
from .layout import Layout
from .staged import Staged
from .wav import Wav


def check(layout: Layout) -> None:
    """Any signal fits."""


def create(path: Path, layout: Layout, context: bf.Context) -> Staged:
    def convert(stage: Wav, file: IO[bytes]) -> None:
        rows = stage.rows
        with zipfile.ZipFile(file, "w") as archive:
            _stream(archive, "data", (rows, len(layout.channels)), stage.pieces())
            times = (layout.times(min(PIECE_VALUES, rows - first), first) for first in range(0, rows, PIECE_VALUES))
            _stream(archive, "time", (rows,), times)
            for name, value in layout.variables().items():
                with archive.open(f"{name}.npy", "w") as member:
                    np.save(member, value)

    return Staged(path, layout, context, convert)


def _stream(archive: zipfile.ZipFile, name: str, shape: tuple[int, ...], pieces: Iterable[bf.Array]) -> None:
    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
        np.lib.format.write_array_header_1_0(member, {"descr": "<f8", "fortran_order": False, "shape": shape})
        for piece in pieces:
            member.write(piece.astype("<f8", copy=False).tobytes())
