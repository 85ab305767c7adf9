"""Where to go on looking. Each row has a patience of its own, so a long memory takes time in step with its length."""

import math

from stabvqls.kernels.jit import kernel
from stabvqls.kernels.lanes import ALL_LANES, by_row, spread
from stabvqls.kernels.simd import count_ones
from stabvqls.kernels.views import ones, part
from stabvqls.vqls.waves.landscape import Landscape, Prices
from stabvqls.vqls.waves.state import ON, State
from stabvqls.vqls.waves.waking import enlist


@kernel
def count_dissent(land: Landscape, state: State) -> None:
    """A row asks for more waves, the more lanes end a wave unlike the best solution there."""
    tally, rates, rows = state.tally[0], land.rates, state.rows
    for row in part(state.listed, 0, tally.listed):
        rows[row].marks = rows[row].violated
    for index in range(tally.awake):
        slot = state.slots[index]
        state.promises[slot.mode] += count_ones(slot.bits)
        for row in ones(land.rows_of, slot.mode):
            rows[row].marks |= slot.bits ^ (ALL_LANES if state.flags[slot.mode] & ON else 0)
    for row in part(state.listed, 0, tally.listed):
        dissent = count_ones(rows[row].marks)
        rows[row].patience = max(rows[row].patience, rates.patience * dissent / (dissent + rates.dissent))


@kernel
def open_stretch(land: Landscape, state: State) -> None:
    """Go on to the next rows, with a margin on each side. Earlier modes still wake at need, so nothing is final."""
    tally, rows = state.tally[0], state.rows
    tally.low, tally.high = tally.high, min(tally.high + land.stretch, len(rows))
    tally.wave, tally.is_stuck, tally.horizon = 0, 0, min(tally.high + land.span, len(rows))
    for index in range(max(0, tally.low - land.stretch - 2 * land.span), tally.horizon):
        rows[index].changed, rows[index].patience, rows[index].is_open = 1, 0, index >= tally.low - land.span
        by_row(state.weights)[index] = spread(1)
        if rows[index].is_open and rows[index].is_wrong:
            enlist(state, index)


@kernel
def open_rows(land: Landscape, prices: Prices, state: State) -> bool:
    """Open those that ask for another wave, and their surroundings, which widen with time. Return whether any do."""
    tally, rates, rows = state.tally[0], land.rates, state.rows
    first, last = max(0, tally.low - land.span), tally.horizon
    queue, count, done = state.some_rows, 0, 0
    # A solution that is heavier than most errors are is the likeliest to have a lighter one.
    cost, mean = 0.0, prices.mean * (tally.high - tally.low) / len(rows)
    for index in range(tally.low, tally.high):
        cost += float(rows[index].cost)
    surprise = max(0.0, (cost - mean) / math.sqrt(max(1.0, mean)) - rates.usual)
    factor = 1 + min(rates.surprise * surprise * surprise, rates.most_surprise * max(0.0, cost))
    tally.is_stuck = 0
    for index in range(first, last):
        row = rows[index]
        until = row.changed + row.patience * (factor + rates.stubborn * row.changed)
        row.is_open = index < tally.high and (
            row.is_wrong or max(until - 1, land.probing_waves) >= tally.wave
        )
        tally.is_stuck |= row.is_open & row.is_wrong
        queue[count] = index
        count += row.is_open != 0
    wanted = count * (rates.reach + rates.widening * tally.wave)
    for index in range(first, last if wanted >= last - first else first):
        rows[index].is_open = 1
    while done < count < wanted < last - first:
        tally.work += len(ones(land.modes_of, queue[done]))
        for mode in ones(land.modes_of, queue[done]):
            # One partner is enough to lead into the other sector.
            for near in (mode, ones(land.partners, mode)[0] if len(ones(land.partners, mode)) else mode):
                for other in ones(land.rows_of, near):
                    if first <= other < last and not rows[other].is_open:
                        queue[count], count, rows[other].is_open = other, count + 1, 1
        done += 1
    for index in range(tally.high, last):
        if rows[index].is_open and rows[index].is_wrong:
            enlist(state, index)
    return count > 0
