"""Many analyses from one manifest, in parallel, with false-discovery-rate control."""

import hashlib
import json
import re
from collections.abc import Iterator
from concurrent.futures import Executor, as_completed
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

from .. import request
from .._version import __version__
from ..analysis.run import analyse
from ..errors import InputError
from ..io.inputs import Inputs
from ..io.ld.side_files import side_files
from ..io.load import Job, read_together
from ..io.staging import staged
from ..io.tables import paths
from ..io.tables.sources import Source
from ..io.variants import Window
from ..report.outputs import REPORT_FILES, RESULT_FILES, check_not_overwriting, write_json, write_results
from .manifest import Row, read_manifest
from .summary import summarise, write_summary

_STAMP = "finished.json"  # written last, so that its presence means the folder is whole
_BLAS = ThreadpoolController()


class Task(NamedTuple):
    row: Row
    job: Job | None  # None for a named dataset
    folder: Path
    stamp: dict[str, Any]
    report: bool


def run_batch(
    manifest: Source,
    out: str | Path,
    *,
    executor: Executor | None = None,
    reports: bool = False,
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

    tasks, to_read = [], {}
    for row in rows:
        task = Task(row, None, folders[row.name], _stamp(row.options), reports)
        if row.error or _is_finished(task):
            continue
        # A report that the row already has is made again, since it would otherwise be removed as out of date.
        task = task._replace(report=reports or any((task.folder / name).exists() for name in REPORT_FILES))
        try:
            request.analysis_options(row.options)
            if not row.options.get("dataset"):
                to_read[row.name] = Inputs(**request.reading_options(row.options))
            tasks.append(task)
        except InputError as error:
            errors[row.name] = str(error)
    jobs = dict(zip(to_read, read_together(list(to_read.values()), executor.map if executor else map), strict=True))
    tasks = [task._replace(job=jobs.get(task.row.name)) for task in tasks]
    for name, problem in tqdm(_run_all(tasks, executor), total=len(tasks), unit=" analyses", delay=2, leave=False):
        if problem:
            errors[name] = problem

    outcomes = [(row.name, errors.get(row.name) or _stored(folders[row.name])) for row in rows]
    table = summarise(outcomes)
    table["folder"] = [None if name in errors else f"analyses/{folders[name].name}" for name in table["name"]]
    write_summary(table, outcomes, out)
    return table


def folder_name(name: str) -> str:
    """Safe on any system. The hash keeps apart names that differ only in case or punctuation."""
    readable = re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-")[:60] or "analysis"
    return f"{readable}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"


def _run_all(tasks: list[Task], executor: Executor | None) -> Iterator[tuple[str, str]]:
    if executor is None:
        yield from ((task.row.name, _run(task)) for task in tasks)
        return
    futures = {executor.submit(_run, task): task.row.name for task in tasks}
    try:
        for future in as_completed(futures):
            crash = future.exception()
            yield (
                futures[future],
                f"Its worker stopped ({crash!r}). Run the batch again." if crash else future.result(),
            )
    finally:
        for future in futures:
            future.cancel()


def _run(task: Task) -> str:
    """Analyse one row and write its folder. Returns the error, or "" if there was none."""
    options = task.row.options
    try:
        with _BLAS.limit(limits=1):  # the rows are the parallel work
            region = task.job.region() if task.job else request.load(options)
            fit = analyse(region, **request.analysis_options(options))
        (task.folder / _STAMP).unlink(missing_ok=True)
        write_results(fit, task.folder, options if task.report else None)
        with staged(task.folder) as stage:
            write_json(task.stamp, stage / _STAMP)
    except InputError as error:
        return str(error)
    except Exception as error:  # whatever goes wrong, it must not stop the other rows
        return f"Unexpected {type(error).__name__}: {error}"
    return ""


def _stamp(options: dict[str, Any]) -> dict[str, Any]:
    """What a finished row depended on: the version, its options, and its files' sizes and times."""
    files = {}
    for key in (key for key in request.PATHS if key in options):
        for file in _files_behind(key, options):
            with suppress(OSError, ValueError):
                files[str(file)] = [(status := file.stat()).st_size, status.st_mtime_ns]
    return {
        "version": __version__,
        "options": json.dumps(options, sort_keys=True, default=str),
        "files": files,
    }


def _files_behind(key: str, options: dict[str, Any]) -> list[Path]:
    """The files that a path may stand for. A gene's chromosome is not known yet, so there {chr} stands for any."""
    named = [Path(options[key])]
    if paths.is_pattern(options[key]):
        try:
            named = [Path(paths.for_chromosome(options[key], Window.parse(options.get("region", "")).chrom))]
        except InputError:
            named = paths.for_any_chromosome(options[key])
    with suppress(OSError, ValueError):  # reading the row will report a path that cannot be used
        return [*named, *(file for path in named if key == "ld" for file in side_files(path))]
    return named


def _is_finished(task: Task) -> bool:
    needed = (*RESULT_FILES, *(REPORT_FILES if task.report else ()))
    try:
        _stored(task.folder)
        stamp = json.loads((task.folder / _STAMP).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return False
    return stamp == task.stamp and all((task.folder / name).is_file() for name in needed)


def _stored(folder: Path) -> dict[str, Any]:
    return json.loads((folder / "results.json").read_text(encoding="utf-8"))
