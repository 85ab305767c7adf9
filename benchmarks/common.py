"""Timing, printing and circuits for the benchmarks."""

import statistics
import time
from collections.abc import Callable, Iterable
from typing import Any

import stim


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


def percent(hits: int, trials: int) -> str:
    """With its 95% interval."""
    from stabvqls.support.confidence import rate_interval

    low, high = rate_interval(hits, trials)
    return f"{100 * hits / trials:.3g} ({100 * low:.3g} to {100 * high:.3g})"


def memory(distance: int, rounds: int, p: float) -> stim.Circuit:
    """stim's rotated surface code, with all four of its noises."""
    noises = ["after_clifford_depolarization", "before_round_data_depolarization"]
    noises += ["before_measure_flip_probability", "after_reset_flip_probability"]
    return stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=distance, rounds=rounds, **dict.fromkeys(noises, p)
    )
