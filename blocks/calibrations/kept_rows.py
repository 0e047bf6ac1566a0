"""A wire's rows, kept for a block that judges the run as a whole."""

import numpy as np

import blockflow as bf


class KeptRows:
    """It grows with the run, so its owner sets a limit."""

    def __init__(self, signal: bf.Signal) -> None:
        self._dtype, self._width, self._bytes = signal.dtype, signal.width, bytearray()

    def __len__(self) -> int:
        return self.nbytes // (self._dtype.itemsize * self._width)

    @property
    def nbytes(self) -> int:
        return len(self._bytes)

    def add(self, rows: bf.Array) -> None:
        self._bytes += rows.astype(self._dtype, copy=False).tobytes()

    def array(self) -> bf.Array:
        """All rows, once the last has been added."""
        return np.frombuffer(self._bytes, self._dtype).reshape(-1, self._width)
