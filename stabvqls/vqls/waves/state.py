"""What one thread changes while it decodes. A mask has a bit for each lane."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stabvqls.kernels.lanes import Table, new_table
from stabvqls.vqls.waves.landscape import Landscape

Records = Any
Numbers = NDArray[np.uint32]
NONE = -1
# A mode's flags. It is ON in the best solution so far, CHOSEN if it is in that list, and LIT if its partners have
# heard of it in this wave. The others last for one weighing.
ON, CHOSEN, LIT, FLIPPED, NEAR, FREE = 1, 2, 4, 8, 16, 32
# The rows of `State.tempers`: factors on the slope of a mode that is off, of one that is on, and on the start.
EASE, SHUN, KEEP = range(3)


def _record(**fields: type) -> Any:
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


SLOT = _record(
    mode=np.uint32,
    # Copies of what each step needs of the mode, so that a step reads memory in order.
    start=np.uint32,
    end=np.uint32,
    mobility=np.float32,
    cap=np.float32,
    bits=np.int32,  # The read-out.
    differs=np.int32,  # From the best solution.
    pending=np.int32,  # Lanes whose piece has yet to be tried.
)
ROW = _record(
    violated=np.int32,
    recent=np.int32,  # Violated at some step since the last review.
    marks=np.int32,  # For splicing, the lanes in which its piece breaks a row.
    users=np.int32,  # Modes that are awake.
    first_entry=np.int32,  # Into `State.entries`.
    changed=np.int32,  # The waves that had begun when the best solution last changed here.
    patience=np.float32,  # The waves that this row asks for after that.
    cost=np.float32,  # Roughly its share of the best solution's.
    target=np.uint8,  # The syndrome's bit, plus the sleeping modes that are on.
    is_wrong=np.uint8,  # In the best solution.
    is_listed=np.uint8,
    is_odd=np.uint8,  # Under the piece that is being tried.
    is_open=np.uint8,  # To be searched again in the next wave.
)
ENTRY = _record(slot=np.uint32, next=np.int32)
TALLY = _record(
    # The lengths of lists.
    **dict.fromkeys(["awake", "listed", "chosen", "lit", "rival", "written"], np.int64),
    wrong=np.int64,  # Rows that the best solution violates.
    gap=np.float64,
    shot=np.int64,
    low=np.int64,  # The stretch's first row, and the one after its last.
    high=np.int64,
    horizon=np.int64,  # Rows from here on do not count yet.
    is_stuck=np.int64,  # Whether the last wave left one of its rows violated.
    wave=np.int64,  # Within the stretch.
    key=np.int64,  # Of the wave's random numbers.
    disorder=np.float64,  # Of the wave.
    haste=np.float64,  # The wave's factor on the rate.
    age=np.int64,  # Of the wave, in steps.
    length=np.int64,  # Of the wave, or 0 between shots.
    steps=np.int64,
    work=np.int64,  # In units of some ten nanoseconds.
)


class State(NamedTuple):
    """Modes that are awake have the first slots. The tally says how much of each list is in use."""

    slots: Records
    amplitudes: Table
    positions: Table
    """The amplitudes with their overshoot."""
    velocities: Table
    slopes: Table

    rows: Records
    sums: Table
    weights: Table
    pulls: Table
    strains: Table

    flags: NDArray[np.uint8]
    slot_of: NDArray[np.int32]
    heats: NDArray[np.float32]
    least_slopes: NDArray[np.float32]
    """With the best relief in sight. Minus infinity lets any heat wake a mode that is on."""
    first_links: NDArray[np.int32]
    """For each mode, a chain of the links from partners that have been lit in this wave."""
    next_links: NDArray[np.int32]
    promises: NDArray[np.float32]
    """How often each mode has been read out as 1."""

    listed: Numbers
    """The rows that can pull."""
    chosen: Numbers
    """The modes that are on, and some that were."""
    lit: Numbers
    entries: Records
    """For each row, a chain of the differing slots on it."""
    piece: Numbers
    links: Numbers
    """The modes that are being weighed, and the links among them."""
    rival: Numbers
    """The modes to flip for the cheapest solution seen with other observables."""
    some_rows: Numbers
    some_modes: Numbers
    """Room for passing lists."""
    tempers: Table
    tally: Records


def new_state(land: Landscape) -> State:
    (modes, rows), links = land.rows_of.shape, len(land.owners)
    return State(
        slots=np.zeros(modes, SLOT),
        amplitudes=new_table(modes),
        positions=new_table(modes),
        velocities=new_table(modes),
        slopes=new_table(modes),
        rows=np.zeros(rows, ROW),
        sums=new_table(rows),
        weights=new_table(rows),
        pulls=new_table(rows),
        strains=new_table(rows),
        flags=np.zeros(modes, np.uint8),
        slot_of=np.full(modes, NONE, np.int32),
        heats=np.zeros(modes, np.float32),
        least_slopes=np.zeros(modes, np.float32),
        first_links=np.zeros(modes, np.int32),
        next_links=np.zeros(links, np.int32),
        promises=np.zeros(modes, np.float32),
        listed=_new_list(rows),
        some_rows=_new_list(rows),
        chosen=_new_list(modes),
        some_modes=_new_list(modes),
        lit=_new_list(modes),
        entries=np.zeros(len(land.rows_of.columns), ENTRY),
        piece=_new_list(modes),
        links=_new_list(links),
        rival=_new_list(modes),
        tempers=new_table(KEEP + 1),
        tally=np.zeros(1, TALLY),
    )


def _new_list(longest: int) -> Numbers:
    """Loops without a branch write one place past the end."""
    return np.zeros(longest + 1, np.uint32)
