"""Many analyses from one manifest, in parallel, with false-discovery-rate control."""

import hashlib
import re
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

from .. import request
from ..datasets.catalogue import dataset_options
from ..errors import InputError
from ..io.inputs import Inputs
from ..io.tables.sources import Source
from ..report.outputs import REPORT_FILES, check_not_overwriting
from .manifest import Row, read_manifest
from .resuming import is_finished, stamp_of, stored
from .summary import for_summary, summarise, write_summary
from .workers import Task, run_all


def run_batch(
    manifest: Source,
    out: str | Path,
    *,
    executor: Executor | None = None,
    reports: bool = False,
    progress: bool = True,
    **defaults: Any,
) -> pd.DataFrame:
    """Run every row of a manifest, and return the table that is also written to ``results.tsv``.

    A row that fails gets its message in the `error` column, and the rest go on. A row that is
    already finished, with the same options and unchanged files, is not run again.

    :param executor: any `concurrent.futures.Executor` whose workers see the same files. With
        none, the rows run one after another in this process.
    :param defaults: options of `load_region` and `analyse`, for cells left empty.
    """
    if unknown := set(defaults) - set(request.OPTIONS):
        raise InputError(f"There is no option {min(unknown)!r}. Choose from {', '.join(request.OPTIONS)}.")
    out = Path(out).absolute()
    request.analysis_options(defaults)
    rows = read_manifest(manifest, request.given(defaults))
    if isinstance(manifest, str | Path):
        check_not_overwriting([out / "results.tsv"], [Path(manifest)])
    folders = {row.name: out / "analyses" / folder_name(row.name) for row in rows}
    errors = {row.name: row.error for row in rows if row.error}

    tasks = _unfinished(rows, folders, reports, errors)
    with tqdm(total=len(tasks), unit=" analyses", delay=2, leave=False, disable=not progress) as bar:
        for name, problem in run_all(tasks, executor):
            errors |= {name: problem} if problem else {}
            bar.update()

    outcomes = [(row.name, errors.get(row.name) or for_summary(stored(folders[row.name]))) for row in rows]
    table = summarise(outcomes)
    table["folder"] = [None if name in errors else f"analyses/{folders[name].name}" for name in table["name"]]
    write_summary(table, outcomes, out)
    return table


def _unfinished(rows: list[Row], folders: dict[str, Path], reports: bool, errors: dict[str, str]) -> list[Task]:
    """The rows that are still to do. Those with bad options go into `errors`."""
    tasks = []
    for row in rows:
        folder, stamp = folders[row.name], stamp_of(row.options)
        if row.error or is_finished(folder, stamp, reports):
            continue
        try:
            request.analysis_options(row.options)
            options, dataset = request.reading_options(row.options), row.options.get("dataset")
            inputs = Inputs(**(dataset_options(dataset, options) if dataset else options))
        except InputError as error:
            errors[row.name] = str(error)
            continue
        # A report that the row already has is made again, since it would otherwise be removed as out of date.
        report = reports or any((folder / name).exists() for name in REPORT_FILES)
        tasks.append(Task(row, inputs, folder, stamp, report))
    return tasks


def folder_name(name: str) -> str:
    """Safe on any system. The hash keeps apart names that differ only in case or punctuation."""
    readable = re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-")[:60] or "analysis"
    return f"{readable}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"
