"""NumPy's npy and npz. Pickled objects are never loaded."""

from pathlib import Path

import numpy as np

import blockflow as bf

from ..arrays import Key, contents_of
from ..contents import Contents


def read(path: Path) -> Contents:
    with open(path, "rb") as file:
        try:
            loaded = np.load(file, allow_pickle=False)
            single = isinstance(loaded, np.ndarray)
            found = {"ch1" if loaded.ndim == 1 else "data": loaded} if single else dict(loaded)
        except ValueError as error:
            if "pickle" not in str(error):
                raise
            fix = "Loading those could run code. Save plain arrays of numbers or texts."
            raise bf.GraphError("it is damaged, or holds pickled Python objects", fix) from None
    arrays: dict[Key, bf.Array] = {}
    for name, array in found.items():
        fields: dict[Key, bf.Array] = {(name, field): array[field] for field in array.dtype.names or ()}
        parts = fields or {(name,): array}
        arrays |= {key: part.astype(str) if part.dtype.kind == "S" else part for key, part in parts.items()}
    return contents_of("NumPy array" if single else "NumPy archive", arrays, together=single)
