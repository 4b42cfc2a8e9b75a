"""What goes on the slides: a chapter's aims, figures, formulas, boxes, lists, bold sentences and exercises."""

import base64
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import accumulate, groupby
from pathlib import Path

from chapters import Exercise, glued, numbers, parts, read, tags
from lxml import html
from nbformat import NotebookNode
from plain import Block, blocks, without_roles
from real_data_pages import REAL_DATA_PAGES

from cismr import InputError

from .plans import Lesson
from .typeset import plain_text

_SENTENCE_END = re.compile(r"(?:(?<=[.?])(?<!\*\*\d\.)|(?<=[.?]\*\*))\s+(?=[A-Z*$`])")
_ITEM = re.compile(r"- |\d+\. ")


@dataclass
class Slide:
    title: str
    text: list[str] = field(default_factory=list)  # paragraphs, list items and $$formulas$$, in Markdown
    notes: list[str] = field(default_factory=list)
    footer: str = ""
    cover: bool = False
    picture: bytes = b""
    alt: str = ""
    table: list[list[str]] = field(default_factory=list)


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
        "From the cismr book, after the paper of Patel, Gill, Newcombe and Burgess (2023)",
    ]
    notes = [f"Allow {lesson.minutes} minutes for {' and '.join(chapter.name for chapter in chapters)}."]
    return [Slide(lesson.title, text, notes, cover=True), *slides]


class _Chapter:
    def __init__(self, path: Path, lesson: Lesson) -> None:
        notebook = read(path)
        self.lesson, self.values, self.parts = lesson, glued(notebook), parts(notebook)
        self.headings = re.findall(r"(?m)^# (.+)", notebook.cells[0].source)
        self.prose: list[str] = []  # the current section's paragraphs,
        self.shown = ""  # and the text of its slides so far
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
                self.prose += [f"`{line}`" for each in part.outputs for line in each.get("text", "").splitlines()]
                yield from self._outputs(part, n)
            else:
                for block in blocks(part.source):
                    yield from self._box(block) if block.kind else self._prose(block.body)

    def _slide(self, text: list[str], notes: list[str], title: str = "", **rest: object) -> Iterator[Slide]:
        if not set(self.headings) & set(self.lesson.left_out):
            title = title or " · ".join(self.headings[1:] or self.headings)
            self.shown += " ".join([title, *text])
            yield Slide(without_roles(title, self.values), text, notes, self.footer, **rest)  # type: ignore[arg-type]

    def _paragraphs(self, text: str) -> list[str]:
        """The paragraphs, list items, table rows and formulas outside any directive."""
        prose = without_roles("\n\n".join(block.body for block in blocks(text) if not block.kind), self.values)
        prose = re.sub(r'\[([^\[\]]+)\]\([^ )]+(?: "[^"]*")?\)', r"\1", prose)  # a slide has no links
        prose = re.sub(r"(?s)```\w*\n(.+?)\n```", lambda found: "`{}`".format(found[1].replace("\\\n", "")), prose)
        pieces = re.split(r"\n\s*\n|\n(?=\s*(?:- |\d+\. |\|))", re.sub(r"(\$\$.+?\$\$)", r"\n\n\1\n\n", prose))
        return [" ".join(piece.split()) for piece in pieces if piece.strip()]

    def _opening(self) -> Iterator[Slide]:
        first = self.parts[0].source  # type: ignore[union-attr]
        story = self._paragraphs(first)[1:]
        question = re.findall(r"(?m)^.*\*\*[^*]+\?\*\*", "\n".join(story))[:1]
        for block in blocks(first):
            if block.title == "You will learn":
                text = [*question, "You will learn", *self._paragraphs(block.body)]
                yield from self._slide(text, story, self.headings[0])
                return
        yield from self._slide(story[:2], story, self.headings[0])

    def _prose(self, text: str) -> Iterator[Slide]:
        for section in re.split(r"(?m)^(?=##+ )", text):
            if heading := re.match(r"(##+) (.+)", section):
                yield from self._close_section()
                self.headings[len(heading[1]) - 1 :] = [heading[2]]
                self.names.add(heading[2])
            paragraphs = [each for each in self._paragraphs(section) if not each.startswith("#")]
            yield from self._displays(paragraphs)
            self.prose += [each for each in paragraphs if _kind(each) == "prose"]

    def _displays(self, paragraphs: list[str]) -> Iterator[Slide]:
        """Each formula, list and table with the sentences around it, and whatever else is in bold."""
        kinds = [_kind(paragraph) for paragraph in paragraphs]
        for kind, group in groupby(range(len(paragraphs)), kinds.__getitem__):
            run = list(group)
            start, end = run[0], run[-1] + 1
            own = paragraphs[start:end]
            lead = [_last_sentences(paragraphs[start - 1])] if start and kinds[start - 1] == "prose" else []
            notes = [each for each in paragraphs[max(start - 2, 0) : end + 2] if _kind(each) != "table"]
            if kind == "list":
                yield from self._slide(lead + own, notes)
            elif kind == "table":
                rows = [[cell.strip() for cell in row[1:-1].split("|")] for row in own if set(row) - set("|-: ")]
                yield from self._slide(lead, notes or rows[0], table=rows)
            elif kind == "formula":
                yield from self._slide([*lead, *own, *_reading(paragraphs[end:])], notes)
            elif len(self.headings) > 1:
                yield from self._bold(own, upcoming=_last_sentences(own[-1]) if paragraphs[end:] else "")

    def _bold(self, paragraphs: list[str], upcoming: str) -> Iterator[Slide]:
        """One paragraph whole, or several cut down to their bold sentences."""
        unseen = [each for each in paragraphs if _in_bold(each) not in self.shown + upcoming]
        if len(unseen) == 1 and not unseen[0][0].islower():
            yield from self._slide(unseen, paragraphs)
        elif unseen:
            yield from self._slide([f"- {_in_bold(each)}" for each in unseen], paragraphs)

    def _close_section(self) -> Iterator[Slide]:
        """A section that has had no slide gets its opening paragraphs, and what its code printed between them."""
        if not self.shown and len(self.headings) > 1 and len(" ".join(self.prose)) > 150:
            lengths = accumulate(len(plain_text(each)) for each in self.prose)
            yield from self._slide(self.prose[: max(1, sum(length < 650 for length in lengths))], self.prose)
        self.prose, self.shown = [], ""

    def _box(self, block: Block) -> Iterator[Slide]:
        if not block.folded and block.title != "You will learn":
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
                yield from self._slide(self._near(n, 1)[:1], notes, table=_rows(data["text/html"]))

    def _near(self, n: int, step: int) -> list[str]:
        """The nearest prose before or after a cell, as far as the next heading."""
        for part in self.parts[n::step]:
            if isinstance(part, Exercise):
                break
            for markup in (output.get("data", {}).get("text/html", "") for output in part.get("outputs", [])):
                if step > 0 and markup.startswith("<p"):  # a report computes its readings
                    return [html.fromstring(markup).text_content()]
            if part.cell_type == "markdown":
                near = self._paragraphs(re.split(r"(?m)^#+ .*", part.source)[0 if step > 0 else -1])
                return [paragraph for paragraph in near if _kind(paragraph) != "table"]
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


def _kind(paragraph: str) -> str:
    return (
        "list"
        if _ITEM.match(paragraph)
        else {"$$": "formula", "| ": "table", "|-": "table"}.get(paragraph[:2], "prose")
    )


def _reading(following: list[str]) -> list[str]:
    """The sentences that read a formula. A paragraph's last one tends to introduce what comes next."""
    if not following or _kind(following[0]) != "prose" or (following[1:] and _kind(following[1]) == "formula"):
        return []
    sentences = _SENTENCE_END.split(following[0])
    kept = sentences[:1] if following[0][0].islower() else sentences[:-1][:2]
    return [" ".join(kept)] if kept else []


def _in_bold(paragraph: str) -> str:
    """From a paragraph's first sentence with bold type to its last, and one more after a bare label."""
    sentences = _SENTENCE_END.split(paragraph)
    bold = [n for n, sentence in enumerate(sentences) if "**" in sentence]
    if not bold:
        return ""
    leans_back = bold[0] and re.match(r"(That|This|It|These|Their|Its|So|But)\b", sentences[bold[0]])
    return " ".join(sentences[bold[0] - bool(leans_back) : bold[-1] + 1 + (len(sentences[bold[-1]]) < 50)])


def _rows(markup: str) -> list[list[str]]:
    return [
        [text for cell in row for text in [cell.text_content()] + [""] * (int(cell.get("colspan", 1)) - 1)]
        for row in html.fromstring(markup).iter("tr")
    ]


def _last_sentences(paragraph: str) -> str:
    """As many as can be read at a glance."""
    sentences = _SENTENCE_END.split(paragraph)
    while len(sentences) > 1 and len(plain_text(" ".join(sentences))) > 270:
        sentences.pop(0)
    return " ".join(sentences)


def _printed(cell: NotebookNode) -> list[str]:
    texts = [output.get("text") or output.get("data", {}).get("text/plain", "") for output in cell.outputs]
    return [f"`{line}`" for text in texts if not text.startswith("<") for line in text.splitlines() if line.strip()]
