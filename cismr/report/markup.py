"""HTML in which users' text stays text."""

import html

import pandas as pd
from IPython.display import HTML


def paragraph(text: str, style: str = "") -> HTML:
    """Text shown as text, whatever markup or dollar signs it holds."""
    return HTML(
        f'<p class="tex2jax_ignore mathjax_ignore" style="overflow-wrap:anywhere;{style}">{html.escape(text)}</p>'
    )


def table(frame: pd.DataFrame) -> HTML:
    markup = frame.to_html(index=False, border=0, na_rep="", justify="left")
    return HTML(f'<div class="tex2jax_ignore mathjax_ignore" style="overflow-x:auto">{markup}</div>')
