"""Lay slides out with python-pptx. Lengths are in points."""

import io
import math
import re
import zipfile
from collections.abc import Sequence
from itertools import groupby
from typing import Any

from lxml import etree
from PIL import Image
from pptx import Presentation
from pptx.dml.color import RGBColor
from pptx.enum.text import MSO_ANCHOR, MSO_AUTO_SIZE, PP_ALIGN
from pptx.oxml.ns import qn
from pptx.util import Pt

from cismr.plots.style import BLUE

from .outline import ITEM, Slide
from .typeset import FORMULA_ZOOM, formula, lines, plain_text, runs, widest_word

WIDTH, HEIGHT, MARGIN, TOP, BOTTOM = 960, 540, 44, 88, 506
_INNER = WIDTH - 2 * MARGIN
_INSET = 15  # a text box's two side margins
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
        if lines(f"**{page.shapes.title.text}**", 30, _INNER - _INSET) > 1:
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
    """A figure or a table, with its caption below, or beside a figure that is nearly square."""
    body, whole = page.placeholders[1], BOTTOM - TOP
    if slide.picture and (width := _fitted(slide.picture, _INNER, whole, math.inf)[0]) < _INNER - 200:
        _picture(page, slide.picture, slide.alt, TOP, whole).left = Pt(MARGIN)
        _place(body, (Pt(MARGIN + width + 10), Pt(TOP + 20), Pt(_INNER - width - 10), Pt(whole - 20)))
        _write(body, slide.text, 20)
        return
    size = 20 if _height(slide.text, 20) < 70 else 17
    caption = _height(slide.text, size) if slide.text else 0
    if slide.picture:
        _picture(page, slide.picture, slide.alt, TOP, whole - caption)
    else:
        _table(page, slide.table, whole - caption - 6)
    if slide.text:
        _place(body, _box(BOTTOM - caption, caption))
        _write(body, slide.text, size)
    else:
        body.element.getparent().remove(body.element)


def _picture(page: Any, picture: bytes, alt: str, top: float, room: float) -> Any:
    width, height = _fitted(picture, _INNER, room, math.inf)
    shape = page.shapes.add_picture(io.BytesIO(picture), *_box(top + (room - height) / 2, height, width))
    shape.element.xpath(".//p:cNvPr")[0].set("descr", alt)
    return shape


def _table(page: Any, rows: list[list[str]], room: float) -> None:
    letters = [min(max(len(plain_text(text)) for text in column), 40) + 4 for column in zip(*rows, strict=True)]
    for size in range(22, 11, -1):
        widths = [count * min(0.65 * size, _INNER / sum(letters)) for count in letters]
        heights = [
            max(_height([text or "."], size, width) - 7 for text, width in zip(row, widths, strict=True))
            for row in rows
        ]
        cells = (cell for row in rows for cell in zip(row, widths, strict=True) if cell[0])
        if sum(heights) <= room and all(widest_word(text, size) <= width - _INSET for text, width in cells):
            break
    stretch = min(1.3, room / sum(heights))
    box = _box(TOP + (room - stretch * sum(heights)) / 3, stretch * sum(heights), sum(widths))
    table = page.shapes.add_table(len(rows), len(letters), *box).table
    for column, width in zip(table.columns, widths, strict=True):
        column.width = Pt(width)
    for row, texts, height in zip(table.rows, rows, heights, strict=True):
        row.height = Pt(stretch * height)
        for cell, text in zip(row.cells, texts, strict=True):
            cell.vertical_anchor, cell.margin_top, cell.margin_bottom = MSO_ANCHOR.MIDDLE, Pt(2), Pt(2)
            _write(cell, [re.sub(r"^(\d+)\. ", r"\1.&nbsp;", text) or "&nbsp;"], size)  # a number here is no list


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


def _height(paragraphs: Sequence[str], size: float, width: float = _INNER) -> float:
    """An estimate, since only the program that shows a slide can measure its text."""
    count = sum(lines(text, size, width - _INSET - 1.3 * size * bool(ITEM.match(text))) for text in paragraphs)
    return size * (1.22 * count + 0.5 * (len(paragraphs) - 1)) + 12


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
