"""What the book's notebooks share."""

import json

import numpy as np
import pandas as pd
from IPython.display import display

from ..inference.threads import prefer_one_thread
from ..plots import use_style
from ..region import Region

_GLUE = "application/papermill.record/"  # the prefix under which MyST-NB looks for glued values


def start_chapter() -> None:
    """Use the plot style and one BLAS thread, and print tables in full so that their regression tests see every row."""
    use_style()
    prefer_one_thread()
    pd.set_option(
        "display.max_rows", None, "display.max_columns", None, "display.max_colwidth", None, "display.width", 200
    )


def quote(**values: object) -> None:
    """Make values available to the prose as {glue:text}`name`. Floats get three significant digits."""
    for name, value in values.items():
        text = f"{value:.3g}" if isinstance(value, float) else str(value)
        display(
            {f"{_GLUE}text/plain": repr(text)}, raw=True, metadata={"scrapbook": {"name": name, "mime_prefix": _GLUE}}
        )


def expect(*, tolerance: float = 0.02, **answers: object) -> None:
    """Record an exercise's answers, by the names that it asks for, so that its handout can check a student's.

    An answer is a number, a flat list of numbers, True or False, or a word. `tolerance` is relative.
    """
    plain = {name: np.asarray(value).tolist() for name, value in answers.items()}
    rounded = json.loads(json.dumps(plain), parse_float=lambda text: float(f"{float(text):.4g}"))
    print(json.dumps({"answers": rounded, "tolerance": tolerance}))


def about(region: Region) -> str:
    """A sentence that says which data a page uses, and whether they are real."""
    if region.synthetic:
        return f"a synthetic stand-in for {region.name}. Every number computed from it is synthetic too"
    return f"real data for {region.name}"
