"""Runs of true values."""

import numpy as np

import blockflow as bf


def stretches(mask: bf.Array) -> list[slice]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return [slice(first, last) for first, last in zip(edges[::2], edges[1::2], strict=True)]
