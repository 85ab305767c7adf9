"""What compiling means to the rest of a program: Ctrl-C has to wait, and time limits should."""

# The public module turns handlers into enums and back, which takes ten times as long as a small kernel.
import _signal  # type: ignore[import-not-found]
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from stabvqls.support.errors import warn

_lock = threading.Lock()
_held: list[Any] = []
"""The frame of each Ctrl-C that is being held back."""
_compilers = 0
# The clock, which runs while there are no compilers: its reading at the last change, and when that was.
_seconds = _changed = 0.0
_has_warned = False


def _hold(_: int, frame: Any) -> None:
    _held.append(frame)


def uninterrupted(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call `function`, and deliver a Ctrl-C only when it has ended.

    numba runs Python code to return an array or a NamedTuple, and crashes if that code raises. Its compiler does
    not survive an exception at an arbitrary place either.
    """
    handler = _signal.getsignal(_signal.SIGINT)
    try:
        is_held = callable(handler) and handler is not _hold and _signal.signal(_signal.SIGINT, _hold)
    except ValueError:
        # Python runs handlers in the main thread alone.
        is_held = False
    if not is_held:
        return function(*arguments)
    try:
        return function(*arguments)
    finally:
        try:
            _signal.signal(_signal.SIGINT, handler)
        finally:
            if _held:
                frame, _held[:] = _held[0], []
                handler(_signal.SIGINT, frame)


@contextmanager
def compiling() -> Iterator[None]:
    """Stop `working_seconds`."""
    _count_compilers(1)
    try:
        yield
    finally:
        _count_compilers(-1)


def working_seconds() -> float:
    """A clock that stands still while any thread imports numba, compiles, or loads from the cache."""
    with _lock:
        return _seconds if _compilers else _seconds + time.monotonic() - _changed


def _count_compilers(change: int) -> None:
    global _compilers, _seconds, _changed
    with _lock:
        now = time.monotonic()
        _seconds += 0 if _compilers else now - _changed
        _compilers, _changed = _compilers + change, now


def warn_of_slowness(message: str) -> None:
    """Once in a process."""
    global _has_warned
    with _lock:
        is_first, _has_warned = not _has_warned, True
    if is_first:
        warn(message)
