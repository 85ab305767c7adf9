"""Kernels: loops with one source, which Python interprets on small input and numba compiles for the rest.

Importing numba takes longer than a small question does. Both ways give the same bits, so a kernel uses only
operations that IEEE 754 rounds exactly, and takes its sines and random numbers from `arithmetic`.
"""

import os
import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numpy as np

from stabvqls.kernels.pauses import compiling, uninterrupted, warn_of_slowness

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


def lean_kernel(function: F) -> F:
    """One that makes no arrays, and whose callees make none. Passing arrays around then counts no references."""
    function.is_lean = True  # type: ignore[attr-defined]
    return kernel(function)


def fastest(function: F, microseconds: float) -> F:
    """`function` in the form that ends soonest, given roughly how long Python would take over this call.

    Ctrl-C is safe in each form. Compiled, it takes effect when the call ends, so a call should be short.
    """
    if ready := _compiled.get(function):
        return cast(F, ready)
    if _compiled:
        is_slow = _interpreted_seconds[function] + microseconds / 1e6 > LATER_PATIENCE_SECONDS
    else:
        is_slow = sum(_interpreted_seconds.values()) + microseconds / 1e6 > FIRST_PATIENCE_SECONDS
    if is_slow and os.environ.get("NUMBA_DISABLE_JIT", "0") in ("", "0"):
        return cast(F, _compiled.setdefault(function, _Unproven(function)))
    return cast(F, partial(_interpret, function))


def _interpret(function: Callable[..., Any], *arguments: Any) -> Any:
    start = time.perf_counter()
    try:
        # Machine words wrap, and numpy would warn of that.
        with np.errstate(all="ignore"):
            return function(*arguments)
    finally:
        _interpreted_seconds[function] += time.perf_counter() - start


class _Unproven:
    """A kernel until its first compiled call has shown that numba works, and what the kernel returns."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self.proven: Callable[..., Any] | None = None

    def __call__(self, *arguments: Any) -> Any:
        return self.proven(*arguments) if self.proven else uninterrupted(self._first_call, *arguments)

    def _first_call(self, *arguments: Any) -> Any:
        try:
            with compiling():
                from stabvqls.kernels import compiler

                run = compiler.compiled(self.function, KERNELS)
            result = run(*arguments)
        except (ImportError, AttributeError) as error:
            # Compiled code raises neither, so the kernel has not begun.
            warn_of_slowness(f"numba cannot compile, so Python interprets, which is far slower: {error}")
            self.proven = _compiled[self.function] = partial(_interpret, self.function)
            return self.proven(*arguments)
        self.proven = run if compiler.returns_numbers(run) else partial(uninterrupted, run)
        _compiled[self.function] = self.proven
        return result
