"""Paths in which {chr} stands for a chromosome."""

import glob
from pathlib import Path
from typing import Any

PLACEHOLDER = "{chr}"
_NUMBERS = {"X": "23", "Y": "24", "MT": "M"}


def is_pattern(source: Any) -> bool:
    return isinstance(source, str | Path) and PLACEHOLDER in str(source)


def for_chromosome(pattern: str | Path, chrom: str) -> str:
    """The path in the spelling that exists, such as chr23 for X. It may be the prefix of a fileset."""
    paths = [str(pattern).replace(PLACEHOLDER, name) for name in (chrom, _NUMBERS.get(chrom, chrom.zfill(2)))]
    return next((path for path in paths if Path(path).expanduser().exists() or _matches(path, ".*")), paths[0])


def for_any_chromosome(pattern: str | Path) -> list[Path]:
    return _matches(str(pattern), "") or _matches(str(pattern), ".*")


def _matches(path: str, ending: str) -> list[Path]:
    wildcard = glob.escape(str(Path(path).expanduser())).replace(PLACEHOLDER, "*") + ending
    return sorted(map(Path, glob.glob(wildcard)))  # noqa: PTH207 (Path.glob takes no absolute pattern)
