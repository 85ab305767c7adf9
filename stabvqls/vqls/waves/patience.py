"""Where to go on looking. Each row has a patience of its own, so a long memory takes time in step with its length."""

from stabvqls.kernels.jit import kernel
from stabvqls.kernels.lanes import ALL_LANES
from stabvqls.kernels.simd import count_ones
from stabvqls.kernels.views import ones, part
from stabvqls.vqls.waves.landscape import Landscape, Prices
from stabvqls.vqls.waves.state import ON, State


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
def open_rows(land: Landscape, prices: Prices, state: State) -> bool:
    """Open those that ask for another wave, and their surroundings, which widen with time. Return whether any do."""
    tally, rates, rows = state.tally[0], land.rates, state.rows
    queue, count, done = state.some_rows, 0, 0
    # A solution that is heavier than most errors are is the likeliest to have a lighter one.
    surprise = max(0.0, (tally.cost - prices.mean) / prices.deviation - rates.usual)
    factor = 1 + min(rates.surprise * surprise * surprise, rates.most_surprise * tally.cost)
    for index in range(len(rows)):
        row = rows[index]
        until = row.changed + row.patience * (factor + rates.stubborn * row.changed)
        row.is_open = row.is_wrong or max(until - 1, land.probing_waves) >= tally.wave
        queue[count] = index
        count += row.is_open != 0
    wanted = count * (rates.reach + rates.widening * tally.wave)
    for index in range(len(rows) if wanted >= len(rows) else 0):
        rows[index].is_open = 1
    while done < count < wanted < len(rows):
        tally.work += len(ones(land.modes_of, queue[done]))
        for mode in ones(land.modes_of, queue[done]):
            # One partner is enough to lead into the other sector.
            for near in (mode, ones(land.partners, mode)[0] if len(ones(land.partners, mode)) else mode):
                for other in ones(land.rows_of, near):
                    queue[count] = other
                    count += not rows[other].is_open
                    rows[other].is_open = 1
        done += 1
    return count > 0
