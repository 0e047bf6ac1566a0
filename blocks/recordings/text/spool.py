"""The numbers of a table, kept from its check so that its text is parsed only once."""

import threading
import weakref
from collections.abc import Iterator
from contextlib import suppress
from tempfile import SpooledTemporaryFile

import numpy as np

import blockflow as bf

_IN_MEMORY = 8 * 2**20
_ON_DISK = 2**30


class Spool:
    """Beyond a few megabytes it moves to a temporary file. Past its limit, or on a full disk, it gives up."""

    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(_IN_MEMORY, buffering=0)  # noqa: SIM115 (it lives as long as the table)
        self._release = weakref.finalize(self, self._file.close)
        self._shapes: list[tuple[int, ...]] = []
        self._lock = threading.Lock()
        self.whole = True

    def add(self, values: bf.Array) -> None:
        with suppress(OSError):
            fits = self.whole and self._file.tell() + values.nbytes <= _ON_DISK
            if fits and self._file.write(np.ascontiguousarray(values, float).data) == values.size * 8:
                self._shapes.append(values.shape)
                return
        self.give_up()

    def give_up(self) -> None:
        self.whole = False
        self._release()

    def __iter__(self) -> Iterator[bf.Array]:
        position = 0
        for shape in self._shapes:
            values = np.empty(shape)
            with self._lock:  # several blocks may play one file
                self._file.seek(position)
                if self._file.readinto(values.data) != values.nbytes:
                    raise OSError("its temporary copy was cut short")
            position += values.nbytes
            yield values
