import io
import re
from pathlib import Path

import pytest
from chapters import NOTEBOOKS, read
from decks.drawing import deck
from decks.outline import Slide, outline
from decks.plans import lessons
from decks.typeset import lines, plain_text
from nbformat import NotebookNode, v4, write
from pptx import Presentation

from cismr import InputError

LESSONS = lessons()


def pictures(paths):
    outputs = [output for path in paths for cell in read(path).cells for output in cell.get("outputs", [])]
    return sum("image/png" in output.get("data", {}) for output in outputs)


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda lesson: lesson.file)
def test_a_deck_is_legible_and_has_notes(lesson):
    presentation = Presentation(io.BytesIO(deck(outline(lesson))))
    assert len(presentation.slides) > 5
    for number, slide in enumerate(presentation.slides):
        notes = slide.notes_slide.notes_text_frame.text
        frames = [shape.text_frame for shape in slide.shapes if shape.has_text_frame]
        text = "\n".join(frame.text for frame in frames)
        assert notes and all(frame.text for frame in frames), text
        assert not re.search(r"[$\\]|\*\*|\]\(|\}`|[\ue000-\uf8ff]", text + notes), text + notes
        assert number == 0 or "synthetic" in frames[-1].text.lower()
        sizes = [run.font.size for frame in frames[:-1] for line in frame.paragraphs for run in line.runs]
        assert all(size.pt >= 15 for size in sizes if size), text
        for shape in slide.shapes:
            assert 0 <= shape.left <= presentation.slide_width - shape.width, text
            assert 0 <= shape.top <= presentation.slide_height - shape.height, text
        assert not any(link.is_external for link in slide.part.rels.values())


def test_the_two_day_plan_teaches_every_notebook():
    taught = [path for lesson in LESSONS if lesson.plan == "Two days" for path in lesson.chapters]
    assert sorted(taught) == sorted(NOTEBOOKS.glob("*.ipynb"))


def test_a_deck_has_its_chapters_figures_but_not_those_left_out():
    whole = LESSONS[0]._replace(chapters=[NOTEBOOKS / "06_simulations.ipynb"], left_out=[], exercises=["Plan a study"])
    slides = outline(whole)
    assert len({slide.picture for slide in slides if slide.picture}) == pictures(whole.chapters)
    assert [slide.title for slide in slides if slide.title.startswith("Exercise")] == ["Exercise: Plan a study"]
    dropped = {
        slide.title for slide in slides if slide not in outline(whole._replace(left_out=["Invalid instruments"]))
    }
    assert len(dropped) > 1 and all(title.startswith("Invalid instruments") for title in dropped)


def test_a_plan_that_names_no_real_section_is_refused():
    with pytest.raises(InputError, match=r"Nowhere.*lecturers\.md"):
        outline(LESSONS[0]._replace(left_out=["Nowhere"]))


@pytest.mark.parametrize(
    ("markdown", "text"),
    [
        (r"**So** $\frac{a + b}{\Omega_X^{-1}} \ge \tfrac12$", "So (a + b)/(Ω_X^−1) ≥ 1/2"),
        (r"$\theta_0 \ne 0$ in [-1, 2] by F-CLR", "θ_0 ≠ 0 in [−1, 2] by F-CLR"),
        ("$e^{-S_1^2/2}$", "e^−S₁²/2"),
        (r"$1/\sqrt n$ is 1e-5", "1/√(n) is 1e−5"),
        (r"$a \unheardof b$", r"a \unheardof b"),
    ],
)
def test_inline_mathematics_becomes_text_and_loses_nothing(markdown, text):
    assert plain_text(markdown).split() == text.split()


def test_lines_are_counted_by_the_width_of_their_words() -> None:
    assert lines("ill " * 10, 20, 300) == 1
    assert lines("mow " * 10, 20, 300) == 2
    assert lines(f"**{'ill ' * 11}ill**", 20, 300) == 2


def section(folder: Path, *cells: str | NotebookNode) -> list[Slide]:
    """The slides of a chapter with one section, made of these cells."""
    made = [v4.new_markdown_cell(cell) if isinstance(cell, str) else cell for cell in ("# Title", "## Part", *cells)]
    write(v4.new_notebook(cells=[*made, v4.new_markdown_cell("## End")]), path := folder / "chapter.ipynb")
    return outline(LESSONS[0]._replace(chapters=[path], left_out=[], exercises=None))[2:]


def printing(text: str) -> NotebookNode:
    return v4.new_code_cell(outputs=[v4.new_output("stream", text=text)])


def showing(markup: str) -> NotebookNode:
    return v4.new_code_cell(outputs=[v4.new_output("display_data", {"text/html": markup})])


LONG = "A sentence of some length. " * 22 + "The end."


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["It is called LD. An aside.", "LD is **high**."], [["It is called LD."], ["LD is **high**."]]),
        ([printing("2 and 2"), "They **agree**."], [["`2 and 2`", "They **agree**."]]),
        ([printing("2 and 2"), "An aside.", "They **agree**."], [["They **agree**."]]),
        ([printing("-1 " * 25), "They **agree**."], [["They **agree**."]]),
        ([printing("42"), "That is large:\n\n$$z$$"], [["`42`", "That is large:", "$$z$$"]]),
        (["Take **this**. Here it is for study B. In the code, it is `b`."], [["Take **this**."]]),
        (["$$a, b$$\n\nThe first is a. The second is b."], [["$$a, b$$", "The first is a. The second is b."]]),
        (["$$t$$\n\nand reject. That is **size**."], [["$$t$$", "and reject."], ["That is **size**."]]),
        (
            ["A **part**. Use $A$ for the part. Aside.\n\nA **b**."],
            [["- A **part**. Use $A$ for the part.", "- A **b**."]],
        ),
        ([LONG, printing(f"{'a' * 40}\n{'b' * 40}")], [[LONG, f"`{'a' * 40}`", f"`{'b' * 40}`"]]),
        ([LONG, showing("<p>A passage</p>")], []),
    ],
)
def test_a_slide_keeps_what_its_sentences_need(
    tmp_path: Path, cells: list[str | NotebookNode], expected: list[list[str]]
) -> None:
    assert [slide.text for slide in section(tmp_path, *cells)] == expected


@pytest.mark.parametrize("reading", ["It is **small**.", "It is called a signal.", LONG])
@pytest.mark.parametrize(("rows", "shown"), [(2, 2), (20, 0)])
def test_a_small_table_is_shown_with_its_reading(tmp_path: Path, reading: str, rows: int, shown: int) -> None:
    slides = section(tmp_path, showing(f"<table>{'<tr><td>1</td></tr>' * rows}</table>"), reading)
    assert sum(len(slide.table) for slide in slides) == shown


@pytest.mark.parametrize(("reading", "again"), [("On the left, **a cloud**.", True), ("So **it holds**.", False)])
def test_a_figure_is_shown_again_with_a_paragraph_that_points_at_it(tmp_path: Path, reading: str, again: bool) -> None:
    about = {"mystnb": {"figure": {"caption": "A cloud."}, "image": {"alt": "Dots"}}}
    figure = v4.new_code_cell(outputs=[v4.new_output("display_data", {"image/png": "AAAA"})], metadata=about)
    assert [bool(slide.picture) for slide in section(tmp_path, figure, reading)] == [True, again]


def test_a_table_has_one_row_of_headings_with_subscripts(tmp_path: Path) -> None:
    table = showing("<table><tr><th></th><th>Q_S</th></tr><tr><th>F</th><th></th></tr></table>")
    assert section(tmp_path, table, "It is **small**.")[0].table == [["F", "$Q_S$"]]


def test_a_table_shrinks_rather_than_break_a_word() -> None:
    def size(heading: str) -> float:
        slides = [Slide("Title", cover=True), Slide("Table", table=[[heading, "a " * 20, "b " * 20]])]
        (table,) = (shape.table for shape in Presentation(io.BytesIO(deck(slides))).slides[1].shapes if shape.has_table)
        return float(table.cell(0, 0).text_frame.paragraphs[0].runs[0].font.size.pt)

    assert size("Maximum") < size("Initial")
