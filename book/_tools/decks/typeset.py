"""Markdown and LaTeX for PowerPoint: sentences as editable runs of text, and displayed formulas as pictures."""

import re
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import resvg_py
import ziamath
from markdown_it import MarkdownIt
from matplotlib import get_data_path
from mdit_py_plugins.dollarmath import dollarmath_plugin
from PIL import ImageFont
from pylatexenc import latex2text

FORMULA_ZOOM = 3  # pixels for each point
_MARKDOWN = MarkdownIt().use(dollarmath_plugin, double_inline=True)
_SCRIPT = re.compile(r"([_^])(\{(?:[^{}]|\{[^{}]*\})*\}|\\[a-zA-Z]+(?:\{[^{}]*\})?|.)")
_MINUS = re.compile(r"(?:(?<![\w-])|(?<=\de))-(?=\d)")  # a line may break after a hyphen
_DOWN, _UP, _END = "\ue000", "\ue001", "\ue002"  # private characters, which survive the conversion

_SMALL = {"_0": "₀", "_1": "₁", "_2": "₂", "_j": "ⱼ", "_r": "ᵣ", "^2": "²"}
_FONTS = [ImageFont.truetype(f"{get_data_path()}/fonts/ttf/DejaVuSans{face}.ttf", 1000) for face in ("", "-Bold")]
_SPACE = 0.32  # like a word's width, as a share of the type size


class Run(NamedTuple):
    text: str
    bold: bool = False
    italic: bool = False
    code: bool = False
    shift: int = 0  # 1 for a superscript, -1 for a subscript


def runs(markdown: str) -> Iterator[Run]:
    on = {"strong": False, "em": False}
    for token in _MARKDOWN.parseInline(markdown)[0].children or []:
        if token.tag in on:
            on[token.tag] = token.nesting > 0
        elif token.type.startswith("math"):
            for piece in re.split(f"(?=[{_DOWN}{_UP}])|{_END}", _as_text(token.content)):
                shift = {_DOWN: -1, _UP: 1}.get(piece[:1], 0)
                yield Run(piece[abs(shift) :], on["strong"], on["em"], shift=shift)
        elif token.type in ("text", "code_inline"):
            yield Run(
                token.content if token.tag else _MINUS.sub("−", token.content),
                on["strong"],
                on["em"],
                code=token.type == "code_inline",
            )


@cache
def plain_text(markdown: str) -> str:
    return "".join({-1: "_", 0: "", 1: "^"}[run.shift] + run.text for run in runs(markdown))


def lines(markdown: str, size: float, width: float) -> int:
    """How many lines a paragraph takes in DejaVu Sans, the wide font that stands in where Calibri is missing."""
    count, used = 1, 0.0
    for word in _word_widths(markdown):
        if used and used + word * size > width:
            count, used = count + 1, 0.0
        used += (word + _SPACE) * size
    return count


def widest_word(markdown: str, size: float) -> float:
    return size * max(_word_widths(markdown))


@cache
def _word_widths(markdown: str) -> list[float]:
    widths = [0.0]
    for run in runs(markdown):
        for n, word in enumerate(run.text.split(" ")):
            widths += [0.0] * bool(n)
            width = 0.6 * len(word) if run.code else _FONTS[run.bold].getlength(word) / 1000
            widths[-1] += width * (0.6 if run.shift else 1)
    return widths


@cache
def formula(latex: str, size: float) -> bytes:
    # ziamath stretches a matrix's brackets without limit unless they are a group of their own.
    latex = re.sub(r"\\begin\{[pb]matrix\}", r"{\\left(\\begin{matrix}", latex)
    latex = re.sub(r"\\end\{[pb]matrix\}", r"\\end{matrix}\\right)}", latex)
    svg = ziamath.Latex(latex.replace("{aligned}", "{align*}"), size=size, margin=4).svg()
    return bytes(resvg_py.svg_to_bytes(svg_string=svg, zoom=FORMULA_ZOOM, skip_system_fonts=True))


def _as_text(latex: str) -> str:
    latex = re.sub(r"\\[td]?frac(\d)(\d)", r"\\frac{\1}{\2}", latex)
    latex = re.sub(r"(\\(?!bar|hat|sqrt|tilde)[a-zA-Z]+) ", r"\1{} ", latex)  # or a command swallows the next space
    latex = re.sub(r"\\(operatorname|mathcal)", r"\\text", re.sub(r"\\[td]frac", r"\\frac", latex))
    marked = _SCRIPT.sub(lambda found: f"{_DOWN if found[1] == '_' else _UP}{{{_inner(found[2])}}}{_END}", latex)
    return _CONVERTER.latex_to_text(marked).translate(str.maketrans("'- ", "′−\u00a0"))


def _inner(script: str) -> str:
    """A run has one level of script, so a script inside another is written in Unicode's small characters."""
    return re.sub(r"[_^]\w", lambda found: _SMALL.get(found[0], found[0]), script)


def _fraction(node: Any, l2tobj: Any) -> str:
    halves = (l2tobj.nodelist_to_text([half]) for half in node.nodeargd.argnlist)
    return "/".join(f"({half})" if re.search("[ +-]", half) else half for half in halves)


_CONTEXT = latex2text.get_default_latex_context_db()
_MISSING = {"frac": _fraction, "ne": "≠", "mid": "|", **dict.fromkeys(["left", "right", "big", "Big"], "")}
_CONTEXT.add_context_category("ours", [latex2text.MacroTextSpec(*each) for each in _MISSING.items()], prepend=True)
# By default an unknown command vanishes, which could change what a formula says.
_CONTEXT.set_unknown_macro_spec(latex2text.MacroTextSpec("", lambda node: rf"\{node.macroname}"))
_CONVERTER = latex2text.LatexNodes2Text(_CONTEXT, strict_latex_spaces=True)
