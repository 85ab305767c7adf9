"""Only the modes that something pushes are awake. The others are held where the best solution has them."""

from typing import Any

import numpy as np

from stabvqls.kernels.jit import kernel
from stabvqls.kernels.lanes import ALL_LANES, above, by_row, largest, maximum, spread, where
from stabvqls.kernels.views import ones, part
from stabvqls.vqls.waves.landscape import DRAWS, Landscape, Prices
from stabvqls.vqls.waves.state import EASE, LIT, NONE, ON, SHUN, State
from stabvqls.vqls.waves.step import tilt


@kernel
def enlist(state: State, row: Any) -> None:
    if not state.rows[row].is_listed:
        state.rows[row].is_listed, state.listed[state.tally[0].listed] = 1, row
        state.tally[0].listed += 1


@kernel
def wake(land: Landscape, state: State, mode: Any) -> int:
    """Return its slot."""
    index, is_on = state.tally[0].awake, state.flags[mode] & ON
    state.tally[0].awake, state.slot_of[mode] = index + 1, index
    slot = state.slots[index]
    slot.mode, slot.bits, slot.differs = mode, ALL_LANES if is_on else 0, 0
    slot.start, slot.end = land.rows_of.starts[mode], land.rows_of.starts[mode + 1]
    slot.mobility, slot.cap = land.mobilities[mode], land.caps[mode]
    by_row(state.amplitudes)[index] = by_row(state.positions)[index] = spread(is_on)
    by_row(state.velocities)[index] = spread(0)
    for row in ones(land.rows_of, mode):
        state.rows[row].users += 1
        state.rows[row].target ^= is_on
        enlist(state, row)
    return int(index)


@kernel
def sleep(land: Landscape, state: State, index: int) -> None:
    """The last slot takes its place."""
    slot, last = state.slots[index], state.tally[0].awake - 1
    mode, is_on = slot.mode, state.flags[slot.mode] & ON
    for row in ones(land.rows_of, mode):
        state.rows[row].users -= 1
        state.rows[row].target ^= is_on
        state.rows[row].violated ^= slot.bits ^ (ALL_LANES if is_on else 0)
    if is_on:
        state.least_slopes[mode] = -np.inf
    for table in (state.amplitudes, state.positions, state.velocities):
        by_row(table)[index] = by_row(table)[last]
    state.slots[index] = state.slots[last]
    state.slot_of[slot.mode] = index
    state.slot_of[mode], state.tally[0].awake = NONE, last


@kernel
def light(land: Landscape, prices: Prices, state: State, mode: Any) -> None:
    """Let a mode's partners know that it may relieve them."""
    state.flags[mode] |= LIT
    state.lit[state.tally[0].lit] = mode
    state.tally[0].lit += 1
    for link in range(np.uint64(land.partners.starts[mode]), np.uint64(land.partners.starts[mode + 1])):
        if prices.reliefs[link] > 0:
            other = land.partners.columns[link]
            state.next_links[link], state.first_links[other] = state.first_links[other], link
            relieved = prices.slopes[other] - prices.slopes[other] * prices.reliefs[link]
            state.least_slopes[other] = min(state.least_slopes[other], relieved)


@kernel
def review(land: Landscape, prices: Prices, state: State) -> bool:
    """Settle who is awake for the next steps, and their slopes. Return whether any lane is still searching."""
    tally, rates, rows = state.tally[0], land.rates, state.rows
    positions = by_row(state.positions)
    tally.work += 2 * tally.awake + tally.listed // 2
    for index in range(tally.awake - 1, -1, -1):
        slot = state.slots[index]
        if state.flags[slot.mode] & ON:
            unrest = (slot.bits ^ ALL_LANES) | (tally.age < rates.settling)
            for row in ones(land.rows_of, slot.mode):
                unrest |= rows[row].recent
        else:
            unrest = above(positions[index], -rates.drowsy * rates.overshoot)
        if not state.flags[slot.mode] & LIT and above(positions[index], rates.lit):
            light(land, prices, state, slot.mode)
        if not unrest:
            sleep(land, state, index)
    for index in range(tally.awake):
        by_row(state.slopes)[index] = _slope(land, prices, state, state.slots[index].mode)
    is_searching = _list_rows_anew(state)
    _wake_the_pushed(land, prices, state)
    return is_searching


@kernel
def _list_rows_anew(state: State) -> bool:
    """Drop those that cannot pull, and return whether any was violated. A long list is put in order, for the caches."""
    tally, count, unrest = state.tally[0], 0, 0
    is_long = 4 * tally.listed > len(state.rows)
    for place in range(len(state.rows) if is_long else tally.listed):
        index = place if is_long else state.listed[place]
        row = state.rows[index]
        unrest |= row.recent
        if row.is_listed > row.users + (row.target & row.is_open):
            by_row(state.pulls)[index] = by_row(state.strains)[index] = spread(0)
            row.is_listed = 0
        state.listed[count], row.recent = index, 0
        count += int(row.is_listed)
    tally.listed = count
    return unrest != 0


@kernel
def _slope(land: Landscape, prices: Prices, state: State, mode: Any) -> Any:
    """In each lane: its own share of the floor's slope, less the best relief that a partner gives."""
    relief, link = spread(0), state.first_links[mode]
    while link != NONE:
        partner = land.owners[link]
        index = state.slot_of[partner]
        x = spread(state.flags[partner] & ON) if index == NONE else by_row(state.amplitudes)[index]
        relief, link = maximum(relief, prices.reliefs[link] * x), state.next_links[link]
    draw = by_row(land.draws)[((mode + 1) * (state.tally[0].key >> 1 | 1) >> 20) & (DRAWS - 1)]
    temper = by_row(state.tempers)[SHUN if state.flags[mode] & ON else EASE]
    # Disorder that only scaled the slope would leave the lanes alike among errors that cost next to nothing.
    spreading = max(prices.slopes[mode], np.float32(land.rates.slope))
    slope = prices.slopes[mode] + spreading * (spread(state.tally[0].disorder) * draw)
    return temper * slope * (1 - relief)


@kernel
def _wake_the_pushed(land: Landscape, prices: Prices, state: State) -> None:
    """A mode that is on wakes beside any violated row."""
    pulls, strains, steepness = by_row(state.pulls), by_row(state.strains), spread(tilt(land, state))
    for mode in part(state.some_modes, 0, _list_hot_modes(land, state)):
        if state.slot_of[mode] == NONE:
            slope = _slope(land, prices, state, mode)
            gradient = steepness * slope + land.caps[mode]
            for row in ones(land.rows_of, mode):
                gradient = gradient + (pulls[row] - strains[row])
            pushed, is_on = above(land.rates.alert, gradient), state.flags[mode] & ON
            if pushed or is_on:
                index = wake(land, state, mode)
                by_row(state.slopes)[index] = slope
                by_row(state.positions)[index] = 1.0 if is_on else where(pushed, 0.0, -land.rates.overshoot)


@kernel
def _list_hot_modes(land: Landscape, state: State) -> int:
    """Each violated row heats its modes by its hottest lane. Few get hot enough for a look at every lane."""
    pulls, strains, heats, count = by_row(state.pulls), by_row(state.strains), state.heats, 0
    for row in part(state.listed, 0, state.tally[0].listed):
        state.some_rows[count] = row
        count += state.rows[row].violated != 0
    hot_rows, count, work = part(state.some_rows, 0, count), 0, 0
    for row in hot_rows:
        heat = largest(strains[row] - pulls[row])
        work += len(ones(land.modes_of, row))
        for mode in ones(land.modes_of, row):
            heats[mode] += heat
    least_ease = -float(largest(0 - by_row(state.tempers)[EASE]))
    share = np.float32(max(land.rates.margin * tilt(land, state) * least_ease, 1e-3))
    for row in hot_rows:
        for mode in ones(land.modes_of, row):
            heat, heats[mode] = heats[mode], 0
            if heat > land.caps[mode] + share * state.least_slopes[mode] and heat:
                state.some_modes[count], count = mode, count + 1
    state.tally[0].work += work // 3 + count
    return count
