"""PLINK's bin and bin4 matrices: bare floats, as a square or as the lower triangle with its diagonal."""

import math
from functools import partial
from pathlib import Path

import numpy as np

from ...._types import Array, Indices
from ....errors import InputError
from .stored import Matrix


def read_binary(path: Path) -> Matrix:
    """The file does not state its precision or shape, but only the right ones put ones on the diagonal."""
    length = path.stat().st_size
    for dtype in (np.dtype("<f4"), np.dtype("<f8")):
        if not length or length % dtype.itemsize:
            continue
        values = np.memmap(path, dtype, "r")
        side = math.isqrt(values.size)
        if side**2 == values.size and _is_diagonal(values[:: side + 1]):
            return Matrix.of(values.reshape(side, side), layout="PLINK binary matrix")
        side = math.isqrt(2 * values.size)
        ends = np.cumsum(np.arange(1, side + 1))
        if ends[-1] == values.size and _is_diagonal(values[ends - 1]):
            return Matrix(side, partial(_from_triangle, values), layout="PLINK binary triangle")
    raise InputError(
        f"{path} is not a whole matrix of correlations in PLINK's bin or bin4 form, nor any other format that cismr "
        "reads. Check that it is complete and not compressed, or write the matrix as text."
    )


def _is_diagonal(values: np.ndarray) -> bool:
    """A monomorphic variant has NaN or 0 there."""
    with np.errstate(all="ignore"):
        ones = np.abs(values - 1) < 1e-3
    return bool(ones.any() and np.all(ones | np.isnan(values) | (values == 0)) and np.sum(values == 0) <= ones.sum())


def _from_triangle(values: np.ndarray, rows: Indices) -> Array:
    block = np.empty((rows.size, rows.size))
    for n, row in enumerate(rows.tolist()):
        block[n, : n + 1] = block[: n + 1, n] = values[row * (row + 1) // 2 + rows[: n + 1]]
    return block
