"""Timing and printing for the benchmarks."""

import statistics
import time
from collections.abc import Callable, Iterable
from typing import Any


def seconds(work: Callable[[], Any]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def race(contenders: dict[str, Callable[[], Any]], rounds: int = 5) -> dict[str, float]:
    """Each contender's median seconds. They are warmed up, and then take turns, so that drift hits all alike."""
    for work in contenders.values():
        work()
    times = [{name: seconds(work) for name, work in contenders.items()} for _ in range(rounds)]
    return {name: statistics.median(each[name] for each in times) for name in contenders}


def print_table(header: list[str], rows: Iterable[Iterable[Any]]) -> None:
    """In Markdown, a row at a time."""
    print("\n| " + " | ".join(header) + " |\n|" + "---|" * len(header))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
