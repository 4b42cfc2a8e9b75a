"""Analyse a batch's rows, here or in an executor's workers."""

import os
import uuid
from collections.abc import Iterator
from concurrent.futures import Executor, as_completed
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .. import request
from ..analysis.run import analyse_decomposed
from ..checks.ld import decompose
from ..datasets.catalogue import as_dataset
from ..errors import InputError
from ..inference.threads import threads_for
from ..io.load import Job
from ..io.staging import staged
from ..io.tables.recent import Recent
from ..region import Region
from ..report.outputs import write_json, write_results
from .manifest import Row
from .resuming import STAMP

_MOST_IN_CHUNK = 16
_recent: dict[str, Recent] = {}  # what this process last read, for one batch at a time


class Task(NamedTuple):
    row: Row
    job: Job
    folder: Path
    stamp: dict[str, Any]
    report: bool


def run_all(tasks: list[Task], executor: Executor | None) -> Iterator[tuple[str, str]]:
    """Each row's name and its error, which is "" if there was none."""
    # Rows that name one LD follow each other, so that a worker reads it once.
    tasks = sorted(tasks, key=lambda task: str(task.job.inputs.ld))
    if executor is None:
        yield from _run_in_turn(tasks, Recent())
        return
    size = (
        1 if any(task.report for task in tasks) else min(len(tasks) // (4 * (os.cpu_count() or 1)) + 1, _MOST_IN_CHUNK)
    )
    chunks, batch = [tasks[start : start + size] for start in range(0, len(tasks), size)], uuid.uuid4().hex
    futures = {executor.submit(_run_chunk, chunk, batch): chunk for chunk in chunks}
    try:
        for future in as_completed(futures):
            if crash := future.exception():
                problem = f"Its worker stopped ({crash!r}). Run the batch again."
                yield from ((task.row.name, problem) for task in futures[future])
            else:
                yield from future.result()
    finally:
        for future in futures:
            future.cancel()
        _recent.pop(batch, None)


def _run_chunk(tasks: list[Task], batch: str) -> list[tuple[str, str]]:
    for earlier in set(_recent) - {batch}:  # its files may have changed since
        _recent.pop(earlier, None)
    with threads_for(0, pinned=True):  # the rows are the parallel work
        return list(_run_in_turn(tasks, _recent.setdefault(batch, Recent())))


def _run_in_turn(tasks: list[Task], recent: Recent) -> Iterator[tuple[str, str]]:
    for task, following in zip(tasks, [*tasks[1:], None], strict=False):
        yield task.row.name, _run(task, recent)
        for role, cut in task.job.cuts.items():
            if following is None or following.job.cuts.get(role) is not cut:
                cut.forget()


def _run(task: Task, recent: Recent) -> str:
    """Analyse one row and write its folder."""
    options = task.row.options
    try:
        region = task.job.region(recent)
        region = as_dataset(region, options["dataset"]) if options.get("dataset") else region
        # Outcomes that keep the same variants have the same LD, and so share its decomposition.
        blocks = recent.get("blocks", _SameLd(region), partial(decompose, region))
        fit = analyse_decomposed(region, request.analysis_options(options), blocks)
        (task.folder / STAMP).unlink(missing_ok=True)
        write_results(fit, task.folder, options if task.report else None)
        with staged(task.folder) as stage:
            write_json(task.stamp, stage / STAMP)
    except InputError as error:
        return str(error)
    except Exception as error:  # whatever goes wrong, it must not stop the other rows
        return f"Unexpected {type(error).__name__}: {error}"
    return ""


class _SameLd:
    def __init__(self, region: Region) -> None:
        self.ld, self.order = region.ld, None if region.positions is None else region.positions.tolist()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _SameLd) and self.order == other.order and np.array_equal(self.ld, other.ld)
