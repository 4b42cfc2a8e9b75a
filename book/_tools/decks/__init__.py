"""Slide decks: `plans` says what each class covers, `outline` picks its slides, and `drawing` lays them out."""
