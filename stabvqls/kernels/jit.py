"""Kernels: loops with one source, which Python interprets on small input and numba compiles for the rest.

Importing numba takes longer than a small question does. Both ways give the same bits, so a kernel uses only
operations that IEEE 754 rounds exactly, and takes its sines and random numbers from `arithmetic`.
"""

import os
import time
from collections import Counter
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

F = TypeVar("F", bound=Callable[..., Any])

# The time that interpretation may take: of all kernels before numba is imported, and of each one after that.
FIRST_PATIENCE_SECONDS = 0.25
LATER_PATIENCE_SECONDS = 0.005

KERNELS: list[Callable[..., Any]] = []
_compiled: dict[Callable[..., Any], Callable[..., Any]] = {}
_interpreted_seconds: dict[Callable[..., Any], float] = Counter()  # type: ignore[assignment]


def kernel(function: F) -> F:
    """Let kernels call `function`. From Python, call it through `fastest`."""
    KERNELS.append(function)
    return function


def fastest(function: F, microseconds: float) -> F:
    """`function` in the form that ends soonest, given roughly how long Python would take over this call."""
    if ready := _compiled.get(function):
        return cast(F, ready)
    if _compiled:
        is_slow = _interpreted_seconds[function] + microseconds / 1e6 > LATER_PATIENCE_SECONDS
    else:
        is_slow = sum(_interpreted_seconds.values()) + microseconds / 1e6 > FIRST_PATIENCE_SECONDS
    if is_slow and os.environ.get("NUMBA_DISABLE_JIT", "0") in ("", "0"):
        from stabvqls.kernels.compiler import compiled

        return cast(F, _compiled.setdefault(function, compiled(function)))

    def interpreted(*arguments: Any) -> Any:
        start = time.perf_counter()
        try:
            # Machine words wrap, and numpy would warn of that.
            with np.errstate(all="ignore"):
                return function(*arguments)
        finally:
            _interpreted_seconds[function] += time.perf_counter() - start

    return cast(F, interpreted)
