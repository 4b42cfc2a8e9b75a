"""Choose the number of BLAS threads by the size of the problem.

On small matrices threads cost more than they give, and on a shared machine they cost tens of times more.
The count belongs to the whole process, so one Python thread at a time holds it down, and restores the
caller's setting before it leaves: threadpoolctl lets no other thread do so. It is never raised above the caller's.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar

import scipy.linalg  # noqa: F401  (it brings its own BLAS, which must be loaded to be found)
from threadpoolctl import ThreadpoolController

LARGE = 1_200  # rows of a matrix; from here on, threads pay
_SMALL, _BIG, _PINNED = "small", "big", "pinned"
_lock = threading.Lock()
_work: dict[int, list[str]] = {}  # for each Python thread, what it is doing, innermost last
_held: dict[int, ExitStack] = {}  # the Python thread that is holding BLAS to one thread, if any is
P = ParamSpec("P")
R = TypeVar("R")


@contextmanager
def threads_for(size: int, *, pinned: bool = False) -> Iterator[None]:
    """One thread unless `size` is large. If `pinned`, one thread for everything inside, as for a batch's workers."""
    _change(_PINNED if pinned else _BIG if size >= LARGE else _SMALL)
    try:
        yield
    finally:
        _change(None)


def sized(function: Callable[P, R]) -> Callable[P, R]:
    """Run a function under `threads_for` the size of its region or instruments. With neither, it is small."""

    @wraps(function)
    def run(*args: P.args, **kwargs: P.kwargs) -> R:
        with threads_for(max(map(_size, (*args, *kwargs.values())), default=0)):
            return function(*args, **kwargs)

    return run


def prefer_one_thread() -> None:
    """From now on, hold a notebook's own cells to one thread. The library's large problems still get them all."""
    if threading.get_ident() not in _work:
        _change(_SMALL)


def _size(value: Any) -> int:
    matrix = getattr(value, "ld", getattr(value, "omega_x", None))
    return len(matrix) if getattr(matrix, "ndim", 0) == 2 else 0  # type: ignore[arg-type]


def _change(entering: str | None) -> None:
    me = threading.get_ident()
    with _lock:
        stack = _work.setdefault(me, [])
        if entering:
            stack.append(entering)
        elif stack.pop() and not stack:
            del _work[me]
        wants_one = me in _work and all(each[-1] != _BIG or _PINNED in each for each in _work.values())
        if wants_one and not _held:
            _held.setdefault(me, ExitStack()).enter_context(_blas().limit(limits=1))
        elif not wants_one and me in _held:
            _held.pop(me).close()


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")
