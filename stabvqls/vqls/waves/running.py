"""Shots through the descent, on the flawless mesh in closed form or through a device's measurements."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from stabvqls.kernels.jit import fastest
from stabvqls.support.arrays import Bits, Floats, Indices
from stabvqls.vqls.waves.landscape import Landscape, Prices
from stabvqls.vqls.waves.schedule import Findings, advance
from stabvqls.vqls.waves.state import State

WORK_PER_CALL = 2_000_000
"""A few hundredths of a second, after which Python hears of Ctrl-C."""
MICROSECONDS_PER_WORK = 40
"""If interpreted."""


class ReadOuts(NamedTuple):
    """The best solution of each shot. One that is not finished still violates some rows."""

    columns: list[Indices]
    is_finished: Bits
    gaps: Floats
    steps: Indices
    promises: dict[int, tuple[Indices, Floats]]
    """For each unfinished shot, the columns that were ever read out as 1, and how often."""


def descend(
    land: Landscape,
    prices: Prices,
    state: State,
    syndromes: Bits,
    pause: Callable[[], object],
    *,
    is_stepwise: bool = False,
) -> ReadOuts:
    """`pause` is called every so often, or before each step. It may then replace the state's measurements."""
    shots, modes, tally = len(syndromes), len(state.flags), state.tally[0]
    found = Findings(
        np.empty(modes + 4 * np.count_nonzero(syndromes), np.int64),
        np.zeros(shots, np.int64),
        np.zeros(shots, np.uint8),
        np.zeros(shots),
        np.zeros(shots, np.int64),
    )
    result = ReadOuts([], found.is_finished, found.gaps, found.steps, {})
    expected = 200 * (shots * 20 + min(shots * modes, 10 * int(np.count_nonzero(syndromes))))
    work, tally.shot = 1 if is_stepwise else min(expected, WORK_PER_CALL), 0
    while tally.shot < shots:
        run = fastest(advance, MICROSECONDS_PER_WORK * expected)
        if not run(land, prices, state, syndromes, found, work):
            pause()
            continue
        columns, ends = (
            found.columns[: tally.written].copy(),
            found.ends[len(result.columns) : tally.shot].tolist(),
        )
        result.columns.extend(columns[start:end] for start, end in zip([0, *ends], ends, strict=False))
        tally.written = 0
        if not found.is_finished[tally.shot - 1]:
            seen = np.flatnonzero(state.promises)
            result.promises[int(tally.shot) - 1] = land.mode_columns[seen], state.promises[seen].astype(float)
    return result
