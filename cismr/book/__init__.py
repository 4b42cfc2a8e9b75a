"""What the book's notebooks share: their style, their sliders, and values quoted in the prose.

It is teaching material, and no analysis depends on it.
"""

from .chapter import about, expect, quote, start_chapter
from .slider import slider

__all__ = ["about", "expect", "quote", "slider", "start_chapter"]
