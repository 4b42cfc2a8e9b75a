"""The ways an analysis can go wrong, and checks of the options that users type."""

import math
from dataclasses import dataclass
from numbers import Integral, Real


class InputError(ValueError):
    """Input that cannot be analysed. The message names the cause and the mend."""


class NotEstimable(ValueError):
    """One method has no result on these data. The others may still have one."""


@dataclass(frozen=True)
class Caveat:
    """A warning that travels with the results: a stable `code` and a `message` for people."""

    code: str
    message: str


def check_number(name: str, value: object, low: float = -math.inf) -> float:
    """Return `value` if it is a finite number of at least `low`."""
    if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value) and float(value) >= low:
        return float(value)
    bound = "" if low == -math.inf else f" of at least {low:g}"
    raise InputError(f"{name} must be a finite number{bound}, not {value!r}.")


def check_probability(name: str, value: object) -> float:
    """Return `value` if it lies strictly between 0 and 1."""
    if isinstance(value, Real) and 0 < float(value) < 1:
        return float(value)
    raise InputError(f"{name} must lie strictly between 0 and 1, not {value!r}. Give a share, not a percentage.")


def check_overlap(value: object) -> float:
    """Return `value` if it can be the correlation between two studies' errors."""
    if isinstance(value, Real) and not isinstance(value, bool) and abs(float(value)) <= 0.99:
        return float(value)
    raise InputError(
        f"overlap must be a correlation from -0.99 to 0.99, not {value!r}. It is the traits' correlation times "
        "n_shared / sqrt(n_exposure * n_outcome), not a count or a percentage of people."
    )


def check_count(name: str, value: object, low: int = 1) -> int:
    """Return `value` if it is a whole number of at least `low`."""
    if isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= low:
        return int(value)
    raise InputError(f"{name} must be a whole number of at least {low}, not {value!r}.")
