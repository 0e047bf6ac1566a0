"""For formats that must know all rows first. They gather in a WAV file, which remains if the real one fails."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO

import blockflow as bf

from .growing import cannot_write
from .layout import Batch, Layout
from .wav import Wav


class Staged:
    def __init__(
        self, path: Path, layout: Layout, context: bf.Context, convert: Callable[[Wav, IO[bytes]], None]
    ) -> None:
        self._path, self._convert = path, convert
        self._stage = Wav(path.with_name(f"{path.name}.partial.wav"), layout)
        context.defer(self._stage.begin)

    def write(self, batch: Batch) -> None:
        self._stage.write(batch)

    def close(self) -> None:
        stage = self._stage
        stage.close()
        if stage.failed:
            return
        try:
            with open(self._path, "xb") as file:
                self._convert(stage, file)
        except Exception as error:
            with suppress(OSError):
                self._path.unlink()
            raise cannot_write(self._path, error, stage.path) from error
        stage.path.unlink()
