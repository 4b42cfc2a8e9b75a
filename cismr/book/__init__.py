"""What the book's notebooks share: their style, and values quoted in the prose.

It is teaching material, and no analysis depends on it.
"""

from .chapter import about, quote, start_chapter

__all__ = ["about", "quote", "start_chapter"]
