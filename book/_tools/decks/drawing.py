"""Lay slides out with python-pptx. Lengths are in points."""

import io
import math
import re
import zipfile
from collections.abc import Sequence
from itertools import groupby
from typing import Any

from lxml import etree, html
from PIL import Image
from pptx import Presentation
from pptx.dml.color import RGBColor
from pptx.enum.text import MSO_ANCHOR, MSO_AUTO_SIZE, PP_ALIGN
from pptx.oxml.ns import qn
from pptx.util import Pt

from cismr.plots.style import BLUE

from .outline import Slide
from .typeset import FORMULA_ZOOM, formula, plain_text, runs

WIDTH, HEIGHT, MARGIN, TOP, BOTTOM = 960, 540, 44, 88, 506
_INNER = WIDTH - 2 * MARGIN
_COVER, _TEXT = 0, 1  # layouts of the default template


def deck(slides: Sequence[Slide]) -> bytes:
    presentation = _template()
    presentation.core_properties.title = slides[0].title
    for number, slide in enumerate(slides, 1):
        page = presentation.slides.add_slide(presentation.slide_layouts[_COVER if slide.cover else _TEXT])
        page.shapes.title.text = plain_text(slide.title)
        page.notes_slide.notes_text_frame.text = "\n\n".join(map(plain_text, slide.notes))
        if slide.cover:
            page.placeholders[1].text = "\n".join(slide.text)
            continue
        if len(page.shapes.title.text) > 60:
            page.shapes.title.text_frame.paragraphs[0].runs[0].font.size = Pt(23)
        (_exhibit if slide.picture or slide.table else _flow)(page, slide)
        footer = page.shapes.add_textbox(*_box(BOTTOM + 4, 24))
        _write(footer, [f"{number} · {slide.footer}"], 13)
        for run in footer.text_frame.paragraphs[0].runs:
            run.font.color.rgb = RGBColor(0x55, 0x55, 0x55)
    return _saved(presentation)


def _template() -> Any:
    """The default template made wide, with the look set in its master so that new slides match."""
    presentation = Presentation()
    master, stretch = presentation.slide_master, Pt(WIDTH) / (presentation.slide_width or 1)
    presentation.slide_width, presentation.slide_height = Pt(WIDTH), Pt(HEIGHT)
    for layout in (*presentation.slide_layouts, master):
        for shape in layout.placeholders:
            _place(shape, (int(shape.left * stretch), shape.top, int(shape.width * stretch), shape.height))
    for layout in (master, presentation.slide_layouts[_TEXT]):
        _place(layout.placeholders[0], _box(20, 60))
        _place(layout.placeholders[1], _box(TOP, BOTTOM - TOP))
    (style,) = master.element.xpath("p:txStyles/p:titleStyle/a:lvl1pPr")
    style.set("algn", "l")
    style.find(qn("a:defRPr")).attrib.update({"sz": "3000", "b": "1"})
    fill = style.find(f".//{qn('a:solidFill')}")
    fill.clear()
    etree.SubElement(fill, qn("a:srgbClr"), val=BLUE.lstrip("#"))
    for shape, top, size in zip(presentation.slide_layouts[_COVER].placeholders, (160, 280), (44, 24), strict=False):
        _place(shape, _box(top, 110))
        (styles,) = shape.element.xpath("p:txBody/a:lstStyle")
        styles.clear()
        level = etree.SubElement(styles, qn("a:lvl1pPr"), algn="l", marL="0", indent="0")
        etree.SubElement(level, qn("a:buNone"))
        etree.SubElement(level, qn("a:defRPr"), sz=f"{size}00")
    return presentation


def _flow(page: Any, slide: Slide) -> None:
    """Text and formulas from the top down, in the largest type that fits."""
    groups = [(shown, list(group)) for shown, group in groupby(slide.text, lambda text: text.startswith("$$"))]
    latex = [r" \qquad ".join(text.strip("$") for text in group) if shown else "" for shown, group in groups]
    pictures = [formula(each, 30) if each else b"" for each in latex]
    for size in range(26, 11, -1):
        heights = [
            _fitted(picture, _INNER, HEIGHT, size / 26 / FORMULA_ZOOM)[1] + size if picture else _height(group, size)
            for picture, (_, group) in zip(pictures, groups, strict=True)
        ]
        if sum(heights) <= BOTTOM - TOP:
            break
    top, body = TOP + min(30, (BOTTOM - TOP - sum(heights)) / 3), page.placeholders[1]
    for picture, source, (_, group), height in zip(pictures, latex, groups, heights, strict=True):
        if picture:
            _picture(page, picture, source, top + size / 2, height - size)
        else:
            shape = page.shapes.add_textbox(0, 0, 0, 0) if body.text else body
            _place(shape, _box(top, height))
            _write(shape, group, size)
        top += height


def _exhibit(page: Any, slide: Slide) -> None:
    """A figure or a table, with its caption below."""
    size = 20 if _height(slide.text, 20) < 70 else 17
    caption = _height(slide.text, size)
    room = BOTTOM - TOP - caption
    if slide.picture:
        _picture(page, slide.picture, slide.alt, TOP, room)
    else:
        _table(page, slide.table, room - 6)
    _place(page.placeholders[1], _box(BOTTOM - caption, caption))
    _write(page.placeholders[1], slide.text, size)


def _picture(page: Any, picture: bytes, alt: str, top: float, room: float) -> None:
    width, height = _fitted(picture, _INNER, room, math.inf)
    shape = page.shapes.add_picture(io.BytesIO(picture), *_box(top + (room - height) / 2, height, width))
    shape.element.xpath(".//p:cNvPr")[0].set("descr", alt)


def _table(page: Any, markup: str, room: float) -> None:
    rows = [
        [text for cell in row for text in [cell.text_content()] + [""] * (int(cell.get("colspan", 1)) - 1)]
        for row in html.fromstring(markup).iter("tr")
    ]
    letters = [max(map(len, column)) + 4 for column in zip(*rows, strict=True)]
    size = int(min(22, room / len(rows) / 1.25 - 4, _INNER / sum(letters) / 0.5))
    width, height = min(_INNER, sum(letters) * size * 0.65), min(room, len(rows) * size * 2)
    box = _box(TOP + (room - height) / 2, height, width)
    table = page.shapes.add_table(len(rows), len(letters), *box).table
    for j, count in enumerate(letters):
        table.columns[j].width = Pt(width * count / sum(letters))
        for i, row in enumerate(rows):
            cell = table.cell(i, j)
            cell.text, cell.vertical_anchor = row[j] or " ", MSO_ANCHOR.MIDDLE
            cell.margin_top = cell.margin_bottom = Pt(2)
            cell.text_frame.paragraphs[0].runs[0].font.size = Pt(size)


def _write(shape: Any, paragraphs: Sequence[str], size: float) -> None:
    frame = shape.text_frame
    frame.word_wrap, frame.auto_size = True, MSO_AUTO_SIZE.NONE
    for n, text in enumerate(paragraphs):
        paragraph = frame.add_paragraph() if n else frame.paragraphs[0]
        paragraph.alignment, paragraph.space_before = PP_ALIGN.LEFT, Pt(size / 2 if n else 0)
        marker = re.match(r"(?:-|(\d+)\.) ", text)
        hang = Pt(1.3 * size) if marker else 0
        style = paragraph._p.get_or_add_pPr()
        style.attrib.update({"marL": str(hang), "indent": str(-hang)})
        if marker and marker[1]:
            etree.SubElement(style, qn("a:buAutoNum"), type="arabicPeriod", startAt=marker[1])
        else:
            etree.SubElement(style, qn("a:buChar" if marker else "a:buNone"), {"char": "•"} if marker else {})
        for piece in runs(text[marker.end() :] if marker else text):
            run = paragraph.add_run()
            run.text, run.font.size, run.font.bold, run.font.italic = piece.text, Pt(size), piece.bold, piece.italic
            if piece.code:
                run.font.name, run.font.size = "Courier New", Pt(size - 2)
            if piece.shift:
                run.font._element.set("baseline", str(25_000 * piece.shift))


def _height(paragraphs: Sequence[str], size: float) -> float:
    """An estimate, since only the program that shows a slide can measure its text."""
    lines = sum(math.ceil(len(plain_text(text)) * 0.47 * size / (_INNER - 30)) for text in paragraphs)
    return size * (1.22 * lines + 0.5 * (len(paragraphs) - 1)) + 12


def _fitted(picture: bytes, width: float, height: float, scale: float) -> tuple[float, float]:
    across, down = Image.open(io.BytesIO(picture)).size
    scale = min(scale, width / across, height / down)
    return across * scale, down * scale


def _box(top: float, height: float, width: float = _INNER) -> tuple[int, int, int, int]:
    return Pt((WIDTH - width) / 2), Pt(top), Pt(width), Pt(height)


def _place(shape: Any, box: tuple[int, int, int, int]) -> None:
    shape.left, shape.top, shape.width, shape.height = box


def _saved(presentation: Any) -> bytes:
    presentation.save(stamped := io.BytesIO())
    # Without the times in its archive, an unchanged deck has an unchanged checksum.
    with zipfile.ZipFile(stamped) as source, zipfile.ZipFile(steady := io.BytesIO(), "w") as target:
        for name in source.namelist():
            target.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
    return steady.getvalue()
