"""The chapters' structure, the handouts, and the chapters on another region."""

import re

import nbformat
import papermill
import pytest
from handouts import handout
from real_data import ROOT, needs_cache

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
CHAPTERS = [path for path in NOTEBOOKS if path.name != "your_gene.ipynb"]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_every_cell_is_checked_and_every_figure_described(path):
    assert not re.search(
        r"(?i)nbval[-_]|/home/|/tmp/|site-packages", re.sub(r'"image/png": "[^"]*"', "", path.read_text("utf-8"))
    )
    for cell in nbformat.read(path, 4).cells:
        assert cell.cell_type != "code" or cell.execution_count
        if any("image/png" in output.get("data", {}) for output in cell.get("outputs", [])):
            assert cell.metadata.mystnb.figure.caption and cell.metadata.mystnb.image.alt


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_a_chapter_has_its_parts_and_uses_its_parameters(path):
    cells = nbformat.read(path, 4).cells
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    assert "You will learn" in prose and "## Key ideas" in prose and prose.count("{solution-start}") >= 3
    (parameters,) = [cell for cell in cells if "parameters" in cell.metadata.get("tags", [])]
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code" and cell is not parameters)
    for name in re.findall(r"(?m)^(\w+) =", parameters.source):
        assert re.search(rf"\b{name}\b", code) and not re.search(rf"(?m)^{name} =", code), name


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_handouts_have_no_solutions_and_no_myst(path):
    original, student = nbformat.read(path, 4).cells, handout(path)
    nbformat.validate(student)
    sources = [cell.source for cell in student.cells]
    solutions = [original[n + 1].source for n, cell in enumerate(original) if "{solution-start}" in cell.source]
    assert sources.count("# Your answer") == len(solutions) and not set(solutions) & set(sources)
    assert not re.search(r"```\{|\{[\w:]+\}`|^> :\w+:|quote\(", "\n".join(sources), re.MULTILINE)


def test_a_handout_runs():
    finished = papermill.execute_notebook(
        handout(ROOT / "notebooks/04_weak_instruments.ipynb"), None, progress_bar=False
    )
    assert all(cell.execution_count for cell in finished.cells if cell.cell_type == "code")


@needs_cache
@pytest.mark.parametrize("path", CHAPTERS[1:7], ids=lambda path: path.stem)
def test_chapters_run_on_sost(path):
    smaller = {"replicates": 1000, "draws": 3, "replicates_per_draw": 500} if "simulations" in path.name else {}
    finished = papermill.execute_notebook(path, None, {"dataset": "sost", **smaller}, progress_bar=False)
    shown = str([output.get("data", {}).values() for cell in finished.cells for output in cell.get("outputs", [])])
    assert "real data for SOST" in shown and "synthetic" not in shown
