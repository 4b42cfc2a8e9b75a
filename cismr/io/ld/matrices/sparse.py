"""SciPy's sparse .npz, in which PolyFun stores one triangle with half of the diagonal.

One of UK Biobank's holds gigabytes, so its entries are streamed and only the region's are kept.
"""

import zipfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from ...._types import Array, Indices
from ....errors import InputError
from ...tables import stream
from .stored import Matrix

LAYOUT = "sparse .npz"
_CHUNK = 2**18  # entries


def read_npz(path: Path) -> Matrix | np.ndarray:
    """A sparse matrix, or the one square array that numpy.savez was given."""
    try:
        with stream.reading(path), np.load(path, allow_pickle=False) as content:
            if {"format", "shape", "data"} <= set(content):
                form, shape = content["format"].astype(str).item(), content["shape"].tolist()
                if form in ("coo", "csr", "csc") and len(shape) == 2 and shape[0] == shape[1]:
                    return Matrix(shape[0], partial(_take, path, shape[0]), layout=LAYOUT)
            elif len(arrays := [array for array in content.values() if array.ndim == 2]) == 1:
                return arrays[0]
    except ValueError as error:
        raise InputError(f"{path} could not be read as a matrix of numbers ({error}). Save it again.") from None
    raise InputError(
        f"{path} does not hold one square matrix. Save the LD on its own with numpy.save, or with "
        "scipy.sparse.save_npz in the COO or CSR format."
    )


def _take(path: Path, size: int, rows: Indices) -> Array:
    place = np.full(size, -1)
    place[rows] = np.arange(rows.size)
    block = np.zeros((rows.size, rows.size))
    try:
        with stream.reading(path), zipfile.ZipFile(path) as archive:
            for first, second, values in _entries(archive, rows[0], rows[-1]):
                i, j = place[first], place[second]
                wanted = (i >= 0) & (j >= 0)
                np.add.at(block, (i[wanted], j[wanted]), values[wanted])
    except (ValueError, KeyError, IndexError) as error:
        raise InputError(f"{path} is damaged ({error}). Download or save it again.") from None
    diagonal = block.diagonal()
    if np.any(np.abs(diagonal - 0.5) < 0.01):
        return block + block.T
    is_triangle = not (np.triu(block, 1).any() and np.tril(block, -1).any())
    return block + block.T - np.diag(diagonal) if is_triangle else block


def _entries(archive: zipfile.ZipFile, low: int, high: int) -> Iterator[tuple[np.ndarray, ...]]:
    """The two indices and the value of each entry whose first index is from `low` to `high`."""
    if "indptr.npy" in archive.namelist():
        starts, done = np.concatenate(list(_chunks(archive, "indptr"))), 0
        for second, values in zip(_chunks(archive, "indices"), _chunks(archive, "data"), strict=True):
            near = np.arange(max(starts[low], done), min(starts[high + 1], done + values.size))
            yield np.searchsorted(starts, near, "right") - 1, second[near - done], values[near - done]
            done += values.size
    else:
        for first, second, values in zip(*(_chunks(archive, name) for name in ("row", "col", "data")), strict=True):
            near = np.flatnonzero((first >= low) & (first <= high))
            yield first[near], second[near], values[near]


def _chunks(archive: zipfile.ZipFile, name: str) -> Iterator[np.ndarray]:
    with archive.open(f"{name}.npy") as file:
        read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
        dtype = read_header(file)[2]
        while chunk := file.read(_CHUNK * dtype.itemsize):
            yield np.frombuffer(chunk, dtype)
