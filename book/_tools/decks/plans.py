"""The classes of the teaching plans, read from the tables of the lecturer's guide."""

import re
from pathlib import Path
from typing import NamedTuple

from chapters import NOTEBOOKS, ROOT

from cismr import InputError

GUIDE = ROOT / "book/lecturers.md"
_COLUMNS = ["Class", "Minutes", "Chapters", "Sections left out", "Exercises"]


class Lesson(NamedTuple):
    plan: str
    number: int
    title: str
    minutes: str
    chapters: list[Path]
    left_out: list[str]
    exercises: list[str] | None  # None means all

    @property
    def file(self) -> str:
        words = re.findall(r"\w+", f"{self.plan.removeprefix('A ')} {self.number} {self.title}".lower())
        return f"{'-'.join(words)}.pptx"


def lessons(guide: Path = GUIDE) -> list[Lesson]:
    """A row with no chapter, such as a break, has no deck."""
    found = []
    for section in re.split(r"(?m)^## ", guide.read_text("utf-8")):
        plan, *lines = section.splitlines()
        rows = [[cell.strip() for cell in line.strip("| ").split("|")] for line in lines if line.startswith("|")]
        if _COLUMNS in rows:
            for number, row in enumerate((row for row in rows if ".ipynb" in "".join(row)), 1):
                title, minutes, chapters, left_out, exercises = (row + [""] * 2)[:5]
                paths = [NOTEBOOKS / name for name in re.findall(r"\w+\.ipynb", chapters)]
                chosen = None if exercises.startswith("All") else _quoted(exercises)
                found.append(Lesson(plan, number, title, minutes, paths, _quoted(left_out), chosen))
    if not found:
        raise InputError(f"{guide.name} has no plan. It needs a table with the columns {', '.join(_COLUMNS)}.")
    return found


def _quoted(text: str) -> list[str]:
    return re.findall(r'"([^"]+)"', text)
