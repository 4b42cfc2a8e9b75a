"""Read a batch's manifest: a table with a row for each analysis and a column for each option."""

import logging
import re
from collections import Counter
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError
from ..io import cells
from ..io.associations.reader import by_role
from ..io.tables.sources import Source, name_of, open_table
from ..request import OPTIONS, PATHS

_COLUMNS = {cells.column_key(option): option for option in OPTIONS}
_TRUTH = {
    "true": True,
    "yes": True,
    "1": True,
    "1.0": True,
    "false": False,
    "no": False,
    "0": False,
    "0.0": False,
}


class Row(NamedTuple):
    name: str
    options: dict[str, Any]
    error: str = ""


def read_manifest(manifest: Source, defaults: Mapping[str, Any]) -> list[Row]:
    """Paths are relative to the manifest's folder. An empty cell takes its value from `defaults`."""
    table = open_table(manifest, lambda header: len(set(map(cells.column_key, header)) & set(_COLUMNS)))
    keys = [cells.column_key(name) for name in table.header]
    for key, name in zip(keys, table.header, strict=True):
        if key in _COLUMNS and keys.count(key) > 1:
            raise InputError(f"{name_of(manifest)} has more than one column named {name!r}. Remove all but one.")
        if key and key not in _COLUMNS:
            if alike := get_close_matches(key, _COLUMNS, 1, 0.85):
                raise InputError(f"The column {name!r} of {name_of(manifest)} is unknown. Is it {_COLUMNS[alike[0]]}?")
            logging.getLogger("cismr").warning(
                "The manifest's column %r is not an option, so it is ignored.", name[:60]
            )
    columns = {_COLUMNS[key]: n for n, key in enumerate(keys) if key in _COLUMNS}
    folder = Path(manifest).parent if isinstance(manifest, str | Path) else Path()
    records = [record for batch in by_role(table, columns) for record in batch.to_pylist()] if columns else []
    filled = [record for record in records if any(cell.strip() for cell in record.values())]
    rows = [_row(record, number, folder, defaults) for number, record in enumerate(filled, 1)]
    if not rows:
        raise InputError(f"{name_of(manifest)} lists no analyses. Give a header and a row for each.")
    uses = Counter(row.name for row in rows)
    return [
        row._replace(error="Another row has the same name. Give each row its own.") if uses[row.name] > 1 else row
        for row in rows
    ]


def _row(record: dict[str, str], number: int, folder: Path, defaults: Mapping[str, Any]) -> Row:
    label = cells.text(record.get("gene")) or cells.text(record.get("dataset"))
    name = record.get("name", "").strip() or (f"{label} (row {number})" if label else f"row {number}")
    options = dict(defaults)
    for option, cell in record.items():
        if option == "name":
            continue
        if cell.strip().startswith("#") and not cells.text(cell):
            return Row(
                name, options, f"{option} is the spreadsheet error {cell.strip()}. Correct it, or leave it empty."
            )
        if text := cells.text(cell):
            try:
                options[option] = _value(option, text, folder)
            except (ValueError, KeyError):
                kind = "true or false" if OPTIONS[option].kind is bool else "a plain number"
                return Row(name, options, f"{option} must be {kind}, not {text!r}.")
    return Row(name, options | {"name": name})


def _value(option: str, text: str, folder: Path) -> Any:
    if option in PATHS:
        return str((folder / Path(text).expanduser()).absolute())
    if OPTIONS[option].kind is bool:
        return _TRUTH[text.lower()]
    if option == "window" and re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text):
        raise ValueError(text)  # a thousands separator or a decimal mark?
    if option == "factors":
        return cells.whole_number(text) or text
    return cells.number(text) if OPTIONS[option].kind is float else text
