"""Each lane's difference from the best solution falls into connected pieces, and each that is better is adopted.

So no lane has to get everything right at once. Nothing here makes a value: every bit is some lane's read-out.
A piece is better if it breaks no row, and either mends one or lowers the cost.
"""

from typing import Any

import numpy as np

from stabvqls.kernels.jit import kernel
from stabvqls.kernels.lanes import ALL_LANES
from stabvqls.kernels.views import ones, part
from stabvqls.vqls.waves.landscape import Landscape, Prices
from stabvqls.vqls.waves.state import CHOSEN, NONE, ON, State
from stabvqls.vqls.waves.waking import wake
from stabvqls.vqls.waves.weighing import rise

TIE = 1e-9


@kernel
def splice(land: Landscape, prices: Prices, state: State) -> None:
    """Before a wave's end, only pieces that have just closed are tried."""
    tally, rows, entries = state.tally[0], state.rows, 0
    differing = part(state.some_modes, 0, _list_sound_differences(land, state))
    for index in differing:
        slot, new = state.slots[index], ALL_LANES if tally.age == tally.length else 0
        for row in ones(land.rows_of, slot.mode):
            new |= rows[row].recent
            state.entries[entries].slot, state.entries[entries].next = index, rows[row].first_entry
            rows[row].first_entry, entries = entries, entries + 1
        slot.pending = slot.differs & new
    for index in differing:
        slot = state.slots[index]
        while slot.pending:
            _try_piece(land, prices, state, index, slot.pending & -slot.pending)


@kernel
def _list_sound_differences(land: Landscape, state: State) -> int:
    """In every lane at once, drop the pieces that break a row. Return how many slots still differ in some lane."""
    rows, count, is_spreading = state.rows, 0, True
    for row in part(state.listed, 0, state.tally[0].listed):
        is_free = rows[row].is_wrong or row >= state.tally[0].horizon
        rows[row].marks, rows[row].first_entry = 0 if is_free else rows[row].violated, NONE
    for index in range(state.tally[0].awake):
        slot = state.slots[index]
        slot.differs = slot.bits ^ (ALL_LANES if state.flags[slot.mode] & ON else 0)
        state.some_modes[count] = index
        count += slot.differs != 0
    while is_spreading:
        is_spreading, left = False, 0
        state.tally[0].work += count
        for index in part(state.some_modes, 0, count):
            slot, spoilt = state.slots[index], 0
            for row in ones(land.rows_of, slot.mode):
                spoilt |= rows[row].marks
            spoilt &= slot.differs
            for row in ones(land.rows_of, slot.mode):
                rows[row].marks |= spoilt
            slot.differs ^= spoilt
            is_spreading |= spoilt != 0
            state.some_modes[left] = index
            left += slot.differs != 0
        count = left
    return count


@kernel
def _try_piece(land: Landscape, prices: Prices, state: State, seed: Any, lane: Any) -> None:
    """First alone, and then with the lane's pieces that pairs link it to, which may only pay together."""
    slots, size, done, alike = state.slots, 1, 0, ALL_LANES
    state.piece[0] = slots[seed].mode
    slots[seed].differs ^= lane
    while done < size:
        is_alone = done == 0
        while done < size:
            mode, done = state.piece[done], done + 1
            alike &= slots[state.slot_of[mode]].differs | lane
            for row in ones(land.rows_of, mode):
                entry = state.rows[row].first_entry
                while entry != NONE:
                    other, entry = slots[state.entries[entry].slot], state.entries[entry].next
                    if other.differs & lane:
                        other.differs ^= lane
                        state.piece[size], size = other.mode, size + 1
        state.tally[0].work += 6 * size
        for mode in part(state.piece, 0, size if is_alone else 0):
            slots[state.slot_of[mode]].pending &= ALL_LANES ^ alike
        breaks, mends, is_cycle = _effect(land, state, size)
        if not breaks:
            added = rise(land, prices, state, size)
            if is_cycle:
                _note_rival(land, state, size, abs(added))
            if mends or added < -TIE:
                _adopt(land, state, size, added)
                return
        for mode in part(state.piece, 0, size if is_alone and not breaks else 0):
            for partner in ones(land.partners, mode):
                index = state.slot_of[partner]
                if index != NONE and slots[index].differs & lane:
                    slots[index].differs ^= lane
                    state.piece[size], size = partner, size + 1
    for mode in part(state.piece, 0, size):
        slots[state.slot_of[mode]].differs ^= lane


@kernel
def _effect(land: Landscape, state: State, size: int) -> tuple[bool, bool, bool]:
    """Whether the piece would break a row, whether it would mend one, and whether it changes none at all."""
    rows, breaks, mends, changes = state.rows, 0, 0, 0
    for mode in part(state.piece, 0, size):
        for row in ones(land.rows_of, mode):
            rows[row].is_odd ^= 1
    for mode in part(state.piece, 0, size):
        for row in ones(land.rows_of, mode):
            counts = rows[row].is_odd & (row < state.tally[0].horizon)
            breaks |= counts & (1 ^ rows[row].is_wrong)
            mends |= counts & rows[row].is_wrong
            changes |= rows[row].is_odd
            rows[row].is_odd = 0
    return breaks != 0, mends != 0, changes == 0


@kernel
def _note_rival(land: Landscape, state: State, size: int, gap: float) -> None:
    """If a piece that changes no row flips an observable, it shows what another logical class would cost."""
    tally, piece, logical = state.tally[0], part(state.piece, 0, size), 0
    for mode in piece:
        logical ^= land.classes[mode]
    if not logical:
        return
    if gap < tally.gap:
        tally.gap, tally.rival = gap, size
        for place in range(size):
            state.rival[place] = piece[place]
    for mode in piece:
        for row in ones(land.rows_of, mode):
            state.rows[row].patience = max(
                state.rows[row].patience, land.rates.more * (1 - gap / land.rates.doubt)
            )


@kernel
def _adopt(land: Landscape, state: State, size: int, added: float) -> None:
    """Flip the piece in the best solution. Its modes are awake, and other lanes now differ there."""
    tally, rows = state.tally[0], state.rows
    for mode in part(state.piece, 0, size):
        if not state.flags[mode] & CHOSEN:
            state.chosen[tally.chosen] = mode
            tally.chosen += 1
        state.flags[mode] = (state.flags[mode] ^ ON) | CHOSEN
        slot = state.slots[state.slot_of[mode]]
        slot.differs = slot.bits ^ (ALL_LANES if state.flags[mode] & ON else 0)
        for row in ones(land.rows_of, mode):
            tally.wrong += -1 if rows[row].is_wrong else 1
            rows[row].is_wrong ^= 1
            rows[row].changed = tally.wave + 1
            slot.differs &= ALL_LANES ^ (rows[row].marks | rows[row].violated)
        slot.pending = slot.differs
        rows[land.rows_of.columns[slot.start]].cost += np.float32(added / size)


@kernel
def weigh_the_rival(land: Landscape, prices: Prices, state: State) -> None:
    """What has been adopted since may have changed its cost, even to less than the best's."""
    tally = state.tally[0]
    for place in range(tally.rival):
        state.piece[place] = state.rival[place]
    if tally.rival:
        added = rise(land, prices, state, tally.rival)
        if added < -TIE:
            for mode in part(state.rival, 0, tally.rival):
                if state.slot_of[mode] == NONE:
                    wake(land, state, mode)
            _adopt(land, state, tally.rival, added)
        tally.gap = abs(added)
