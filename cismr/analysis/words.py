"""Numbers and lists as the outputs word them."""


def format_p(pvalue: float | None) -> str:
    if pvalue is None:
        return "-"
    if pvalue < 1e-300:
        return "<1e-300"
    return f"{pvalue:.3f}" if pvalue >= 0.001 else f"{pvalue:.1e}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some(names: list[str], most: int = 5) -> str:
    """The first few names, and how many more there are."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")
