"""A figure with a slider. Every frame is drawn here and stored in the output, so the page only picks one to show."""

import base64
import io
from collections.abc import Callable, Sequence
from html import escape

import numpy as np
from IPython.display import display
from matplotlib import pyplot as plt
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

# JupyterLab strips this sheet and the handler from an untrusted output, but keeps inline styles. So the inline
# styles alone make a strip of frames that scrolls sideways, and the sheet turns that strip into a slider.
_SHEET = """<style>
.cismr-slider .strip-note, .cismr-slider .frame { display: none !important }
.cismr-slider .frame.shown, .cismr-slider .control { display: block !important }
.cismr-slider .frame p { min-height: 3.2em; margin: 0.4em 0 0 }
.cismr-slider .control { font-weight: 600; margin: 0 0.2em }
.cismr-slider input { display: block; width: 100%; height: 44px; margin: 0; accent-color: #0072B2; cursor: pointer }
@media print {
  .cismr-slider .frame.shown, .cismr-slider .control { display: none !important }
  .cismr-slider .frame.still { display: block !important }
}
</style>"""
_HANDLER = (
    "const frames = this.closest('.cismr-slider').querySelectorAll('.frame');"
    "frames.forEach((frame, n) => frame.classList.toggle('shown', n == this.value));"
    "this.setAttribute('aria-valuetext', frames[this.value].textContent)"
)


def slider(
    figure: Figure, draw: Callable[[float], str], values: Sequence[float], *, start: float, label: str, alt: str
) -> None:
    """Show `figure` with a slider over `values`.

    `draw(value)` fills the figure's emptied axes and returns a sentence with that frame's numbers. The frame
    nearest to `start` is shown first, and is the still for print and slides.
    """
    still = int(np.argmin(np.abs(np.subtract(values, start))))
    plt.close(figure)  # or the notebook would show it again
    canvas = FigureCanvasAgg(figure)
    frames = {}
    for n in sorted(range(len(values)), key=lambda n: n != still):
        for ax in figure.axes:
            ax.clear()
        frames[n] = draw(values[n]), _picture(canvas)
        figure.set_layout_engine("none")  # the still's layout holds for all, so the axes do not jump
    bundle = {
        "text/html": _markup([frames[n] for n in range(len(values))], still, label, alt),
        "image/png": frames[still][1],
        "text/plain": frames[still][0],
    }
    display(bundle, raw=True)


def _picture(canvas: FigureCanvasAgg) -> str:
    """A base64 PNG with a palette, which is a third of the size."""
    canvas.draw()
    image, stored = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"), io.BytesIO()
    image.quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(stored, "PNG")
    return base64.b64encode(stored.getvalue()).decode()


def _markup(frames: Sequence[tuple[str, str]], still: int, label: str, alt: str) -> str:
    strip = "".join(
        f'<div class="frame{" still shown" if n == still else ""}" '
        'style="display: inline-block; width: 100%; white-space: normal; vertical-align: top">'
        f'<img src="data:image/png;base64,{picture}" alt="{escape(alt)}" style="max-width: 100%">'
        f"<p>{escape(reading)}</p></div>\n"
        for n, (reading, picture) in enumerate(frames)
    )
    return (
        f'<div class="cismr-slider" style="max-width: 760px; text-align: left">{_SHEET}\n'
        f'<label class="control" style="display: none">{escape(label)}'
        f'<input type="range" min="0" max="{len(frames) - 1}" value="{still}" autocomplete="off" '
        'data-lm-suppress-shortcuts="true" '  # or JupyterLab takes the arrow keys for itself
        f'aria-valuetext="{escape(frames[still][0])}" oninput="{escape(_HANDLER)}"></label>\n'
        '<p class="strip-note">Scroll sideways through the frames, or run this cell to get a slider.</p>\n'
        f'<div style="overflow-x: auto; white-space: nowrap">\n{strip}</div></div>'
    )
