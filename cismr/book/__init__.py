"""What the book's notebooks share: their style, and values quoted in the prose.

It is teaching material, and no analysis depends on it.
"""

from .chapter import about, expect, quote, start_chapter

__all__ = ["about", "expect", "quote", "start_chapter"]
