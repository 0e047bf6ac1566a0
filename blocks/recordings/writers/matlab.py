"""MATLAB v5: `data`, `time`, `rate`, `channels`, `units`, and `layout` with the names of enumerated values."""

from pathlib import Path
from typing import IO, Any, cast

import numpy as np

import blockflow as bf

from .layout import Layout
from .staged import Staged
from .wav import Wav

_MOST_BYTES = 2**31 - 2**10


def check(layout: Layout) -> None:
    """Any signal fits."""


def create(path: Path, layout: Layout, context: bf.Context) -> Staged:
    def convert(stage: Wav, file: IO[bytes]) -> None:
        from scipy.io import savemat

        width = len(layout.channels)
        if 8 * stage.rows * width > _MOST_BYTES:
            raise ValueError("MATLAB takes at most 2 GiB in one variable")
        data = np.fromfile(stage.path, "<f8", offset=stage.offset).reshape(-1, width)
        cells = {name: each.astype(object) if each.ndim else each for name, each in layout.variables().items()}
        savemat(cast(Any, file), {"data": data, "time": layout.times(len(data))[:, None], **cells})

    return Staged(path, layout, context, convert)
