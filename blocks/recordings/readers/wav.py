"""WAV. Whole-number samples are scaled to ±1, and floats stay as they are."""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path

import blockflow as bf

from ..contents import PIECE_VALUES, Channel, Contents, Timing, Track
from ..writers.layout import Layout

_UNKNOWN_SIZES = (0, 2**31 - 1, 2**32 - 1)  # left by recorders that stream


def read(path: Path) -> Contents:
    import soundfile

    with open(path, "rb") as file:
        head = file.read(2**20)
    with soundfile.SoundFile(path) as sound:
        rows, width, rate = sound.frames, sound.channels, sound.samplerate
    comment = re.search(rb'ICMT....(\{"blockflow":[^\0]*)', head, re.DOTALL)
    layout = comment and Layout.from_json(comment[1].decode())
    if not layout or len(layout.channels) != width or max(round(layout.rate), 1) != rate:  # an editor changed it
        layout = Layout([Channel("") for _ in range(width)], Fraction(rate), Fraction(0))

    def columns(chosen: Sequence[int]) -> Iterator[bf.Array]:
        with soundfile.SoundFile(path) as sound:
            while len(piece := sound.read(max(PIECE_VALUES // width, 1), "float64", always_2d=True)):
                yield piece[:, chosen]

    contents = Contents("WAV", [Track(layout.channels, rows, Timing(layout.rate, layout.start), columns)])
    stated, size = int.from_bytes(head[4:8], "little"), path.stat().st_size
    if head.startswith(b"RIFF") and stated not in _UNKNOWN_SIZES and stated > size:
        contents.damage = f"it ends after {size:,} of its {stated + 8:,} bytes"
    return contents
