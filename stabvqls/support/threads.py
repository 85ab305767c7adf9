"""Kernels release the interpreter's lock, so threads are enough to use every core."""

import os
from collections.abc import Callable, Sequence
from typing import TypeVar

from stabvqls.support.errors import require_integer

T = TypeVar("T")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count(threads: int | None) -> int:
    """The user's choice, or one a core."""
    if threads is None:
        return usable_cores()
    require_integer("threads", threads, 1)
    return int(threads)


def in_threads(
    work: Callable[[T], object], tasks: Sequence[T], threads: int, done: Callable[[T], object] = id
) -> None:
    """`done` is called in this thread, in order. An error or an interrupt drops the tasks that have not begun."""
    if min(threads, len(tasks)) <= 1:
        for task in tasks:
            work(task)
            done(task)
        return
    from concurrent.futures import ThreadPoolExecutor

    pool = ThreadPoolExecutor(threads)
    try:
        for task, _ in zip(tasks, pool.map(work, tasks), strict=True):
            done(task)
    finally:
        pool.shutdown(cancel_futures=True)
