"""Read a square LD matrix, labelled or bare, from text, .npy, a workbook, Parquet or R."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...._types import Array
from ....errors import InputError
from ....region import MAX_VARIANTS
from ... import cells
from ...tables import stream
from ...tables.delimited import DELIMITERS, split
from ...tables.sources import name_of, objects_in


class Matrix(NamedTuple):
    values: Array
    labels: list[str] | None


def read_matrix(source: Any) -> Matrix:
    name = name_of(source)
    if not isinstance(source, str | Path):
        return _from_object(source, name)
    path = stream.existing(source)
    kind = stream.kind_of(path)
    if kind == "text":
        return _from_rows(_text_rows(path), name)
    if kind in ("npy", "parquet"):
        try:
            loaded = np.load(path, mmap_mode="r", allow_pickle=False) if kind == "npy" else pd.read_parquet(path)
        except (ValueError, OSError) as error:
            raise InputError(f"{path} could not be read as a matrix of numbers ({error}). Save it again.") from None
        return _from_object(loaded, name)
    items = list(objects_in(path, kind).values())
    if kind == "xlsx":
        sheet = max(items, key=lambda item: item.size)
        return _from_rows((split("\t".join(map(str, row)), "\t") for row in sheet.to_numpy()), name)
    square = [item for item in items if getattr(item, "ndim", 0) == 2 and item.shape[1] - item.shape[0] in (0, 1)]
    if len(square) != 1:
        raise InputError(f"{path} holds {len(square)} square matrices. Save the LD matrix on its own.")
    return _from_object(square[0], name)


def _from_object(item: Any, name: str) -> Matrix:
    if hasattr(item, "to_pandas") and getattr(item, "ndim", 0) == 2:  # an R matrix with dimnames
        item = item.to_pandas()
    _check_width(max(np.shape(item), default=0), name)
    rows = columns = None
    if isinstance(item, pd.DataFrame):
        if item.shape[1] == item.shape[0] + 1:
            item = item.set_index(item.columns[0])
        rows, columns = [str(label) for label in item.index], [str(label) for label in item.columns]
    try:
        values = np.asarray(item, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"The LD in {name} must hold numbers only ({error}).") from None
    return _labelled(values, rows, columns, name)


def _text_rows(path: Path) -> Iterator[list[str]]:
    """The delimiter is whichever turns the last of the first few lines into the most numbers."""
    lines = (line for line in stream.lines(path) if line.strip() and not line.startswith("#"))
    head = [line for _, line in zip(range(8), lines, strict=False)]
    samples = [line[:2000] for line in head[-2:]]
    delimiter = max(DELIMITERS, key=lambda d: sum(_is_number(cell) for line in samples for cell in split(line, d)))
    if any(";" in line or "\t" in line for line in samples) and delimiter == ",":  # those commas are decimal marks
        delimiter = "\t" if "\t" in samples[-1] else ";"
    for part in (head, lines):
        yield from (split(line, delimiter) for line in part)


def _from_rows(rows: Iterable[list[str]], name: str) -> Matrix:
    header, first_cells = None, []
    numbers: list[Array] = []
    for row in rows:
        _check_width(max(len(row) - 1, len(numbers)), name)
        try:
            rest = _numbers(row[1:])
        except ValueError:
            if sum("." in cell and _is_number(cell) for cell in row) > len(row) / 3 or (
                numbers and len(row) > numbers[-1].size
            ):
                bad = next(cell for cell in row[1:] if not _is_number(cell))
                raise InputError(
                    f"The LD in {name} has {bad[:40]!r} where a number should be. Correct that cell."
                ) from None
            header = header if numbers else row  # the last line of text above the numbers; others are notes
            continue
        # A variant whose correlations are all missing may have nothing but its label.
        if row and (rest.size or _is_number(row[0]) or (header and len(header) > 2 and row[0] in header)):
            first_cells.append(row[0].strip())
            numbers.append(rest)
    if not numbers:
        raise InputError(
            f"{name} has no rows of correlations. Give a square matrix (PLINK's --r square, not its list of pairs), "
            "or a genotype panel."
        )
    if header is None and len(numbers) > 3 and numbers[1].size + 2 >= len(numbers) > numbers[1].size:
        top = [*first_cells[:1], *(f"{value:g}" for value in numbers[0])]
        if _only_counts(top if top[0] else top[1:]):  # pandas numbers the columns that have no names
            first_cells, numbers = first_cells[1:], numbers[1:]
    width = max(row.size for row in numbers)
    if header and width < len(numbers) == len(header) - 1:  # empty cells at the end of every row
        width = len(numbers)
    values = np.full((len(numbers), width + 1), np.nan)
    for n, row_values in enumerate(numbers):
        values[n, 1 : row_values.size + 1] = row_values
    if np.median([row.size for row in numbers]) < width - 1 and len(numbers) > 3:
        raise InputError(f"The rows of the LD in {name} differ in length. Give the full square matrix, not a triangle.")
    labels: list[str] | None = first_cells
    if len(numbers) != width and all(map(_is_number, first_cells)):
        values[:, 0], labels = _numbers(first_cells), None
    else:
        values = values[:, 1:]
    columns = (
        [cell.strip() for cell in header[-len(values) :]] if header and 0 <= len(header) - len(values) <= 1 else None
    )
    return _labelled(values, labels, columns, name)


def _labelled(values: Array, rows: list[str] | None, columns: list[str] | None, name: str) -> Matrix:
    if values.ndim != 2 or values.shape[0] != values.shape[1]:
        raise InputError(
            f"The LD in {name} has shape {values.shape}, which is not square. Give the full matrix, as from "
            "PLINK's --r square, or a genotype panel."
        )
    rows, columns = (None if _only_counts(labels) else labels for labels in (rows, columns))
    if rows and columns and _loose(rows) != _loose(columns):
        if Counter(_loose(rows)) != Counter(_loose(columns)) or len(set(_loose(rows))) < len(rows):
            raise InputError(f"The rows and columns of the LD in {name} name different variants. Label them alike.")
        place = {label: n for n, label in enumerate(_loose(columns))}
        values = values[:, [place[label] for label in _loose(rows)]]
    return Matrix(values, rows or columns)


def _loose(labels: list[str]) -> list[str]:
    """Labels without what R and pandas do to column names: X17.4173 for 17:4173, rs1.1 for a second rs1."""
    return [cells.column_key(re.sub(r"^X(?=\d)|(?<=\d)\.\d$", "", label)) for label in labels]


def _only_counts(labels: list[str] | None) -> bool:
    digits = [label.lstrip("VX") for label in labels or []]
    return any(digits == [str(n + start) for n in range(len(digits))] for start in (0, 1))


def _numbers(row: list[str]) -> Array:
    try:
        if "_" not in "".join(row[:3]):
            return np.array(row, dtype=float)
    except ValueError:
        pass
    return np.array([cells.number(cell) for cell in row])


def _is_number(cell: str) -> bool:
    try:
        cells.number(cell)
    except ValueError:
        return False
    return True


def _check_width(size: int, name: str) -> None:
    if size > MAX_VARIANTS + 1:
        raise InputError(
            f"The LD in {name} is over the limit of {MAX_VARIANTS:,} variants. Compute it for a narrower "
            "region, or give the genotype panel with --region."
        )
