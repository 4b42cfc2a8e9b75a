"""Tell a student whether an answer is right, without showing the right one."""

import base64
import json
import zlib
from typing import Any

import numpy as np

from ..errors import InputError

_ROUNDING = 5e-4  # `expect` records four significant digits


def seal(record: str) -> str:
    """What `expect` printed, made unreadable at a glance. This hides an answer but does not protect it."""
    return base64.urlsafe_b64encode(zlib.compress(record.strip().encode())).decode()


def check(sealed: str, /, **given: object) -> None:
    """Print a line for each answer that the exercise asks for."""
    try:
        record = json.loads(zlib.decompress(base64.urlsafe_b64decode(sealed)))
    except (ValueError, zlib.error):
        raise InputError("The code in this check has been changed. Undo the edit, or take a fresh handout.") from None
    for name, right in record["answers"].items():
        answer = given.get(name, ...)
        if answer is ...:
            print(f"… {name} has no answer yet.")
        elif advice := _advice(answer, right, record["tolerance"]):
            print(f"✗ {name} is not right yet. {advice}")
        else:
            print(f"✓ {name} is right.")


def _advice(answer: Any, right: Any, tolerance: float) -> str | None:
    """What to try next, or None if the answer is right."""
    wanted = np.atleast_1d(right)
    kind = {"b": "True or False", "U": "a word in quotes"}.get(wanted.dtype.kind, "a number")
    form = f"Give a list of {wanted.size}, each {kind}." if isinstance(right, list) else f"Give {kind}."
    try:
        found = np.array(np.atleast_1d(answer).tolist())
    except ValueError:  # a ragged list
        return form
    if found.shape != wanted.shape or found.dtype.kind not in {"b": "b", "U": "U"}.get(wanted.dtype.kind, "iuf"):
        return form
    if wanted.dtype.kind == "U":
        agree = np.char.lower(np.char.strip(found)) == np.char.lower(wanted)
    elif wanted.dtype.kind == "b":
        agree = found == wanted
    else:
        tolerance += _ROUNDING * (wanted.dtype.kind == "f")
        agree = np.isclose(found, wanted, rtol=tolerance, atol=1e-9 * (wanted == 0))
        if not agree.all() and any(np.allclose(found * scale, wanted, tolerance, 0) for scale in (100, 0.01)):
            return "Is it a share or a percentage that is asked for?"
    if agree.all():
        return None
    if agree.any():
        return f"Look again at item {', '.join(map(str, np.flatnonzero(~agree) + 1))}, counting from 1."
    return "Try the hint."
