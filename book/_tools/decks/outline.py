"""What goes on the slides: a chapter's aims, formulas, theorems, figures, key ideas and exercises."""

import base64
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from chapters import Exercise, glued, numbers, parts, read, tags
from nbformat import NotebookNode
from plain import Block, blocks, without_roles
from real_data_pages import REAL_DATA_PAGES

from cismr import InputError

from .plans import Lesson
from .typeset import plain_text

_SENTENCE_END = re.compile(r"(?<=[.?])\s+(?=[A-Z*$])")


@dataclass
class Slide:
    title: str
    text: list[str] = field(default_factory=list)  # paragraphs, list items and $$formulas$$, in Markdown
    notes: list[str] = field(default_factory=list)
    footer: str = ""
    cover: bool = False
    picture: bytes = b""
    alt: str = ""
    table: str = ""  # as HTML


def outline(lesson: Lesson) -> list[Slide]:
    chapters = [_Chapter(path, lesson) for path in lesson.chapters]
    slides = [slide for chapter in chapters for slide in chapter.slides()]
    known = {name for chapter in chapters for name in chapter.names}
    if missing := [name for name in lesson.left_out + (lesson.exercises or []) if name not in known]:
        raise InputError(
            f'The class "{lesson.title}" names "{missing[0]}", but its chapters have no such section or exercise. '
            "Mend its row in book/lecturers.md."
        )
    text = [
        f"{lesson.plan}, class {lesson.number}",
        "The methods are those of Patel, Gill, Newcombe and Burgess (2023)",
    ]
    notes = [f"Allow {lesson.minutes} minutes for {' and '.join(chapter.name for chapter in chapters)}."]
    return [Slide(lesson.title, text, notes, cover=True), *slides]


class _Chapter:
    def __init__(self, path: Path, lesson: Lesson) -> None:
        notebook = read(path)
        self.lesson, self.values, self.parts = lesson, glued(notebook), parts(notebook)
        self.headings = re.findall(r"(?m)^# (.+)", notebook.cells[0].source)
        self.names: set[str] = set()  # of the sections and exercises met so far
        self.name = f"Chapter {numbers()[path.name]}" if path.name in numbers() else self.headings[0]
        real = path.name in REAL_DATA_PAGES and "synthetic" not in self.values.get("data", "")
        data = "Real data, unless marked synthetic" if real else "Synthetic data, unless marked real or published"
        self.footer = f"{self.name} · {data}"

    def slides(self) -> Iterator[Slide]:
        yield from self._opening()
        for n, part in enumerate(self.parts):
            if isinstance(part, Exercise):
                yield from self._exercise(part)
            elif part.cell_type == "code":
                yield from self._outputs(part, n)
            else:
                for block in blocks(part.source):
                    yield from self._box(block) if block.kind else self._prose(block.body)

    def _slide(self, text: list[str], notes: list[str], title: str = "", **rest: object) -> Iterator[Slide]:
        if not set(self.headings) & set(self.lesson.left_out):
            title = title or " · ".join(self.headings[1:] or self.headings)
            yield Slide(without_roles(title, self.values), text, notes, self.footer, **rest)  # type: ignore[arg-type]

    def _paragraphs(self, text: str) -> list[str]:
        """The paragraphs, list items and formulas outside any directive."""
        prose = without_roles("\n\n".join(block.body for block in blocks(text) if not block.kind), self.values)
        prose = re.sub(r'\[([^\[\]]+)\]\([^ )]+(?: "[^"]*")?\)', r"\1", prose)  # a slide has no links
        pieces = re.split(r"\n\s*\n|\n(?=\s*(?:- |\d+\. ))", re.sub(r"(\$\$.+?\$\$)", r"\n\n\1\n\n", prose))
        return [" ".join(piece.split()) for piece in pieces if piece.strip() and not piece.startswith(("|", "```"))]

    def _opening(self) -> Iterator[Slide]:
        first = self.parts[0].source  # type: ignore[union-attr]
        story = self._paragraphs(first)[1:]
        question = [_last_sentences(text) for text in re.findall(r"(?m)^.*\*\*[^*]+\?\*\*", "\n".join(story))[:1]]
        for block in blocks(first):
            if block.title == "You will learn":
                text = [*question, "You will learn", *self._paragraphs(block.body)]
                yield from self._slide(text, story, self.headings[0])

    def _prose(self, text: str) -> Iterator[Slide]:
        for section in re.split(r"(?m)^(?=##+ )", text):
            if heading := re.match(r"(##+) (.+)", section):
                self.headings[len(heading[1]) - 1 :] = [heading[2]]
                self.names.add(heading[2])
            paragraphs = [each for each in self._paragraphs(section) if not each.startswith("#")]
            if heading and heading[2] == "Key ideas":
                yield from self._slide(paragraphs, ["Ask for each idea before you show it.", *paragraphs])
            for n, paragraph in enumerate(paragraphs):
                if paragraph.startswith("$$"):
                    before, after = (
                        near[0] if near and "$$" not in near[0] else ""
                        for near in (paragraphs[max(n - 1, 0) : n], paragraphs[n + 1 : n + 2])
                    )
                    reading = " ".join(_SENTENCE_END.split(after)[: 1 if after.startswith("where") else 2])
                    shown = [_last_sentences(before), paragraph, "" if reading.endswith(":") else reading]
                    yield from self._slide(list(filter(None, shown)), paragraphs[max(n - 2, 0) : n + 3])

    def _box(self, block: Block) -> Iterator[Slide]:
        if (block.kind.startswith("prf:") or "warning" in block.options) and not block.folded:
            text = self._paragraphs(block.body)
            yield from self._slide(text, text, block.heading)

    def _outputs(self, cell: NotebookNode, n: int) -> Iterator[Slide]:
        """Every figure, and the tables of cells tagged `slide`. The notes are the prose on either side."""
        notes = [*self._near(n, -1)[-2:], *self._near(n, 1)]
        for data in (output.get("data", {}) for output in cell.outputs):
            if "image/png" in data:
                about = cell.metadata.mystnb
                caption, picture = self._paragraphs(about.figure.caption), base64.b64decode(data["image/png"])
                moves = (
                    [f"In the book this figure has a slider. Here: {data['text/plain']}"] if "text/html" in data else []
                )
                yield from self._slide(caption, notes + moves or caption, picture=picture, alt=about.image.alt)
            elif "slide" in tags(cell) and "<table" in data.get("text/html", ""):
                yield from self._slide(self._near(n, 1)[:1], notes, table=data["text/html"])

    def _near(self, n: int, step: int) -> list[str]:
        """The nearest prose before or after a cell, as far as the next heading."""
        for part in self.parts[n::step]:
            if not isinstance(part, Exercise) and part.cell_type == "markdown":
                return self._paragraphs(re.split(r"(?m)^#+ .*", part.source)[0 if step > 0 else -1])
        return []

    def _exercise(self, exercise: Exercise) -> Iterator[Slide]:
        self.names.add(exercise.title)
        if self.lesson.exercises is None or exercise.title in self.lesson.exercises:
            question, *hints = (block for block in blocks(exercise.question.source) if block.kind)
            notes = [f"Hint: {' '.join(self._paragraphs(hint.body))}" for hint in hints] + ["The solution:"]
            for cell in exercise.solution:
                notes += self._paragraphs(cell.source) if cell.cell_type == "markdown" else _printed(cell)
            title = without_roles(question.heading, self.values)
            yield Slide(title, self._paragraphs(question.body), notes, self.footer)


def _last_sentences(paragraph: str) -> str:
    """As many as can be read at a glance."""
    sentences = _SENTENCE_END.split(paragraph)
    while len(sentences) > 1 and len(plain_text(" ".join(sentences))) > 270:
        sentences.pop(0)
    return " ".join(sentences)


def _printed(cell: NotebookNode) -> list[str]:
    texts = [output.get("text") or output.get("data", {}).get("text/plain", "") for output in cell.outputs]
    return [f"`{line}`" for text in texts if not text.startswith("<") for line in text.splitlines() if line.strip()]
