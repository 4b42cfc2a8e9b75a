"""Know whether a row is already finished."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from .. import request
from .._version import __version__
from ..errors import InputError
from ..io.ld.side_files import side_files
from ..io.tables import paths
from ..io.variants import Window
from ..report.outputs import REPORT_FILES, RESULT_FILES

STAMP = "finished.json"  # written last, so that its presence means the folder is whole


def stamp_of(options: dict[str, Any]) -> dict[str, Any]:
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


def is_finished(folder: Path, expected: dict[str, Any], report: bool) -> bool:
    needed = (*RESULT_FILES, *(REPORT_FILES if report else ()))
    try:
        stored(folder)
        stamp = json.loads((folder / STAMP).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return False
    return stamp == expected and all((folder / name).is_file() for name in needed)


def stored(folder: Path) -> dict[str, Any]:
    return json.loads((folder / "results.json").read_text(encoding="utf-8"))
