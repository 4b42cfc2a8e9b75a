import io
import re

import pytest
from chapters import NOTEBOOKS, read
from decks.drawing import deck
from decks.outline import outline
from decks.plans import lessons
from decks.typeset import plain_text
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
    assert sum(bool(slide.picture) for slide in slides) == pictures(whole.chapters)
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
        (r"$a \unheardof b$", r"a \unheardof b"),
    ],
)
def test_inline_mathematics_becomes_text_and_loses_nothing(markdown, text):
    assert plain_text(markdown).split() == text.split()
