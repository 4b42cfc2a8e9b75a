"""What goes on the slides: a chapter's aims, figures, formulas, boxes, lists, key sentences and exercises."""

import base64
import re
from collections.abc import Callable, Iterator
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
ITEM = re.compile(r"- |\d+\. ")
_DEFINES = re.compile(r"\b(?:is|are) called\b|\b(?:[Ww]e write|written) \$|\$ \(\"?(?:delta|kappa|mu|phi|rho|tau)\b")
_ABOUT_CODE = re.compile(r"Here it is for|In the code\b")
_LEANS_BACK = re.compile(r"(?:That|This|It|These|Their|Its|So|But)\b")
_POINTS_AT_FIGURE = re.compile(r"\bthe (?:far )?(?:left|right)[,.]|\bon the (?:left|right)\b|\b(?:rows?|bars)\b")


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
        self.definitions: list[str] = []  # its paragraphs that name something, until a slide is due
        self.table: list[list[str]] = []  # its first computed table
        self.result = Slide("")  # the output that the next paragraph reads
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
        yield from self._define(upcoming=" ".join(text))
        if not set(self.headings) & set(self.lesson.left_out):
            title = title or " · ".join(self.headings[1:] or self.headings)
            self.shown += " ".join([title, *text])
            text = [kept for each in text if (kept := _without(each, _ABOUT_CODE.match))]
            yield Slide(without_roles(title, self.values), text, notes, self.footer, **rest)  # type: ignore[arg-type]

    def _define(self, upcoming: str = "") -> Iterator[Slide]:
        """The terms and symbols that the section has named so far, and that no slide has."""
        waiting, self.definitions = self.definitions, []
        if text := [found for each in waiting if (found := _definition(each, seen=self.shown + upcoming))]:
            yield from self._slide(text, waiting)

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
            self.result = Slide("")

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
                printed = self.result.text if lead == paragraphs[:start] else []
                yield from self._slide([*printed, *lead, *own, *_reading(paragraphs[end:])], notes)
            elif len(self.headings) > 1:
                yield from self._bold(own, upcoming=_last_sentences(own[-1]) if paragraphs[end:] else "")
            if kind != "prose":
                self.result = Slide("")

    def _bold(self, paragraphs: list[str], upcoming: str) -> Iterator[Slide]:
        """One paragraph whole, with the output that it reads, or several cut down to their bold sentences."""
        unseen = [each for each in paragraphs if _key_sentences(each) not in self.shown + upcoming]
        if not unseen and self.result.table and _DEFINES.search(paragraphs[0]):
            unseen = paragraphs[:1]
        split = paragraphs.index(unseen[0]) if unseen else 0
        self.definitions += paragraphs[:split]
        if len(unseen) == 1:
            result = self.result if split == 0 else Slide("")
            text = [*result.text, _without(unseen[0], self.shown.__contains__)]
            picture = result.picture if _POINTS_AT_FIGURE.search(unseen[0]) else b""
            table = result.table if _is_small(result.table) else []
            yield from self._slide(text, paragraphs, picture=picture, alt=result.alt, table=table)
        elif unseen:
            yield from self._slide([f"- {_key_sentences(each)}" for each in unseen], paragraphs)
        self.definitions += paragraphs[split:]

    def _close_section(self) -> Iterator[Slide]:
        """A section that has had no slide gets its opening paragraphs, and what its code printed between them."""
        if self.shown:
            yield from self._define()
        elif len(self.headings) > 1 and len(" ".join(self.prose)) > 150 and _is_small(self.table):
            self.definitions = []
            lengths = accumulate(0 if each.startswith("`") else len(plain_text(each)) for each in self.prose)
            text = self.prose[: max(1, sum(length < 650 for length in lengths))]
            yield from self._slide(text, self.prose, table=self.table)
        self.prose, self.shown, self.definitions, self.table, self.result = [], "", [], [], Slide("")

    def _box(self, block: Block) -> Iterator[Slide]:
        if not block.folded and block.title != "You will learn":
            text = self._paragraphs(block.body)
            yield from self._slide(text, text, block.heading)

    def _outputs(self, cell: NotebookNode, n: int) -> Iterator[Slide]:
        """Every figure, and the tables of cells tagged `slide`. The notes are the prose on either side."""
        notes = [*self._near(n, -1)[-2:], *self._near(n, 1)]
        if printed := [f"`{line}`" for each in cell.outputs for line in each.get("text", "").splitlines()]:
            self.prose += printed
            self.result = Slide("", printed if len(printed) <= 5 and max(map(len, printed)) <= 60 else [])
        for data in (output.get("data", {}) for output in cell.outputs):
            if "image/png" in data:
                about = cell.metadata.mystnb
                caption, picture = self._paragraphs(about.figure.caption), base64.b64decode(data["image/png"])
                moves = (
                    [f"In the book this figure has a slider. Here: {data['text/plain']}"] if "text/html" in data else []
                )
                yield from self._slide(caption, notes + moves or caption, picture=picture, alt=about.image.alt)
                self.result = Slide("", picture=picture, alt=about.image.alt)
            elif "slide" in tags(cell) and "<table" in data.get("text/html", ""):
                yield from self._slide(self._near(n, 1)[:1], notes, table=_rows(data["text/html"]))
                self.result = Slide("")
            elif "<table" in data.get("text/html", ""):
                self.result = Slide("", table=_rows(data["text/html"]))
                self.table = self.table or self.result.table
            elif data.get("text/html", "").startswith("<p"):
                self.prose = []  # it introduced a passage that no slide shows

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
        "list" if ITEM.match(paragraph) else {"$$": "formula", "| ": "table", "|-": "table"}.get(paragraph[:2], "prose")
    )


def _reading(following: list[str]) -> list[str]:
    """The sentences that read a formula. A paragraph's last one tends to introduce what comes next."""
    if not following or _kind(following[0]) != "prose" or (following[1:] and _kind(following[1]) == "formula"):
        return []
    sentences = _SENTENCE_END.split(following[0])
    introduces = not re.search(rf"^The second|\*\*|{_DEFINES.pattern}", sentences[-1])
    kept = sentences[:1] if following[0][0].islower() else sentences[: len(sentences) - introduces][: 3 - introduces]
    return [" ".join(kept)] if kept else []


def _key_sentences(paragraph: str) -> str:
    """From the first bold sentence to the last, with those it leans on, and one more after a bare label."""
    sentences = _SENTENCE_END.split(paragraph)
    bold = [n for n, sentence in enumerate(sentences) if "**" in sentence]
    if not bold:
        return ""
    first = bold[0] - bool(bold[0] and _LEANS_BACK.match(sentences[bold[0]]))
    last = max(bold + [n for n, sentence in enumerate(sentences) if re.search(r"\$\w\$ for the", sentence)])
    return " ".join(sentences[first : last + 1 + (sentences[last].startswith("**") and len(sentences[last]) < 60)])


def _definition(paragraph: str, seen: str) -> str:
    """The last unseen sentence that names something, and those that lead up to it."""
    sentences = _SENTENCE_END.split(paragraph)
    naming = [n for n, sentence in enumerate(sentences) if _DEFINES.search(sentence) and sentence not in seen]
    return " ".join(sentences[: naming[-1] + 1]) if naming else ""


def _without(paragraph: str, unwanted: Callable[[str], object]) -> str:
    return " ".join(sentence for sentence in _SENTENCE_END.split(paragraph) if not unwanted(sentence))


def _is_small(table: list[list[str]]) -> bool:
    """Whether it can share a slide with a paragraph."""
    return len(table) <= 9 and all(len("".join(row)) <= 100 for row in table)


def _rows(markup: str) -> list[list[str]]:
    rows = [
        [text for cell in row for text in [cell.text_content()] + [""] * (int(cell.get("colspan", 1)) - 1)]
        for row in html.fromstring(markup).iter("tr")
    ]
    if rows[1:] and not rows[0][0] and not any(rows[1][1:]):  # pandas gives the index's name a row of its own
        rows[:2] = [[rows[1][0], *rows[0][1:]]]
    return [[re.sub(r"\b[A-Z]_[A-Z]\b", r"$\g<0>$", text) for text in row] for row in rows]


def _last_sentences(paragraph: str) -> str:
    """A short paragraph whole, or as many as can be read at a glance."""
    if len(plain_text(paragraph)) <= 350:
        return paragraph
    sentences = _SENTENCE_END.split(paragraph)
    while len(sentences) > 1 and len(plain_text(" ".join(sentences))) > 270:
        sentences.pop(0)
    return " ".join(sentences)


def _printed(cell: NotebookNode) -> list[str]:
    texts = [output.get("text") or output.get("data", {}).get("text/plain", "") for output in cell.outputs]
    return [f"`{line}`" for text in texts if not text.startswith("<") for line in text.splitlines() if line.strip()]
