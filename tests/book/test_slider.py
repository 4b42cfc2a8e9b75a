"""The slider's output, and what nbval compares of it. tests/site moves the sliders in a browser."""

import base64
import io
import re

import pytest
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from matplotlib import pyplot as plt
from nbval.plugin import get_sanitize_patterns
from PIL import Image
from real_data import ROOT

from cismr.book import slider


@pytest.fixture(autouse=True)
def shell():
    yield InteractiveShell.instance()
    InteractiveShell.clear_instance()


def bundle(colour="k", words="Slope"):
    figure, ax = plt.subplots(figsize=(2, 1.5), dpi=100)

    def draw(slope):
        assert not ax.lines
        ax.plot([0, 1], [0, slope], colour)
        ax.set_ylim(0, 3)
        return f"{words} {slope}"

    with capture_output() as captured:
        slider(figure, draw, [3, 2, 1], start=1.2, label="Move", alt='A "line"')
    assert not plt.fignum_exists(figure.number)
    (output,) = captured.outputs
    return output.data


def sanitised(text):
    for pattern, replacement in get_sanitize_patterns((ROOT / "tests/nbval.cfg").read_text("utf-8")):
        text = re.sub(pattern, replacement, text)
    return text


def test_each_value_has_its_own_frame_and_the_nearest_is_the_still():
    shown = bundle()
    pictures = re.findall(r'base64,([^"]+)', shown["text/html"])
    assert re.findall("<p>(.*?)</p>", shown["text/html"]) == ["Slope 3", "Slope 2", "Slope 1"]
    assert len(set(pictures)) == 3
    assert (shown["image/png"], shown["text/plain"]) == (pictures[2], "Slope 1")
    assert Image.open(io.BytesIO(base64.b64decode(pictures[2]))).size == (200, 150)


def test_words_are_escaped():
    page = bundle(words="K <b")["text/html"]
    assert "<p>K &lt;b 1</p>" in page and 'alt="A &quot;line&quot;"' in page


def test_nbval_ignores_the_pixels_and_checks_the_words():
    plain, red, reworded = (shown["text/html"] for shown in (bundle(), bundle("r"), bundle(words="Tilt")))
    assert plain != red and sanitised(plain) == sanitised(red) != sanitised(reworded)
