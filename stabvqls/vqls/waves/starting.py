"""The start of a wave: each lane gets a temper of its own, and a place to start from."""

from typing import Any

import numpy as np

from stabvqls.kernels.arithmetic import scrambled, uniform
from stabvqls.kernels.jit import kernel
from stabvqls.kernels.lanes import ALL_LANES, LANES, above, by_row, spread, where
from stabvqls.kernels.views import ones, part
from stabvqls.vqls.waves.landscape import DRAWS, Landscape, Prices
from stabvqls.vqls.waves.state import CHOSEN, EASE, FLIPPED, KEEP, LIT, NONE, ON, SHUN, State
from stabvqls.vqls.waves.waking import light, sleep, wake


@kernel
def begin_wave(land: Landscape, prices: Prices, state: State) -> None:
    """A lane starts from where it was, from the best solution or from its rival, scaled down. Or it starts at 0.

    A probing wave also turns modes on at random, and flattens the slope more.
    """
    tally, flags = state.tally[0], state.flags
    is_probing = 0 < tally.wave <= land.probing_waves
    restarts, challengers = _draw_tempers(land, state, is_probing)
    _wake_beside_open_rows(land, prices, state)
    for mode in range(len(flags) if is_probing else 0):
        if state.slot_of[mode] == NONE and prices.costs[mode] < np.inf:
            wake(land, state, mode)
    for mode in part(state.rival, 0, tally.rival):
        challengers = challengers if _is_open(land, state, mode) else 0
    for mode in part(state.rival, 0, tally.rival if challengers else 0):
        flags[mode] |= FLIPPED
        if state.slot_of[mode] == NONE:
            wake(land, state, mode)
    amplitudes, keep = by_row(state.amplitudes), by_row(state.tempers)[KEEP]
    for index in range(tally.awake):
        mode = state.slots[index].mode
        bits = (ALL_LANES if flags[mode] & ON else 0) ^ (challengers if flags[mode] & FLIPPED else 0)
        flags[mode] &= 255 ^ FLIPPED
        start = keep * where(restarts, where(bits, 1.0, 0.0), amplitudes[index])
        if is_probing:
            draw = by_row(land.draws)[scrambled(tally.key, mode) % DRAWS]
            start = where(above(draw, 0.3), 1.0, where(restarts, start, 0.0))
        amplitudes[index] = by_row(state.positions)[index] = start
        by_row(state.velocities)[index] = spread(0)


@kernel
def _draw_tempers(land: Landscape, state: State, is_probing: bool) -> tuple[int, int]:
    """Later waves are longer and wilder. Return the lanes that restart, and those of them that take the rival."""
    tally, rates, tempers = state.tally[0], land.rates, state.tempers
    lateness, restarts, challengers = tally.wave / (tally.wave + rates.ramp), 0, 0
    tally.key, tally.age = scrambled(land.key, tally.wave), 0
    tally.length = int(rates.steps * (1 + rates.lengthening * lateness))
    stuck = tally.wave / (tally.wave + 2) if tally.is_stuck else 0.0
    calm = stuck * rates.calming
    tally.disorder, tally.haste = rates.disorder * (1 - rates.quieting * calm), 1 + stuck
    restart = rates.restart * (1 - max(calm, 0.0))
    inheritance = rates.inheritance + (1 - rates.inheritance) * max(calm, 0.0)
    flattening = 1.0 if is_probing else rates.flatten * lateness
    for lane in range(LANES):
        key = scrambled(tally.key, -1 - lane)
        ease, kind = 1 - flattening * uniform(key, 0), uniform(key, 1)
        tempers[EASE, lane], tempers[SHUN, lane] = (
            ease,
            ease * (1 + rates.shun * uniform(key, 2) * uniform(key, 2)),
        )
        tempers[KEEP, lane] = rates.loyalty if kind < restart else inheritance * (kind < 1 - rates.fresh)
        tempers[KEEP, lane] *= tally.wave > 0
        restarts |= (kind < restart) << lane
        challengers |= (kind < restart * rates.challenge and tally.gap < rates.doubt) << lane
    return restarts, challengers


@kernel
def _wake_beside_open_rows(land: Landscape, prices: Prices, state: State) -> None:
    """The best solution's modes there wake, and all modes elsewhere sleep."""
    tally, flags, count = state.tally[0], state.flags, 0
    for mode in part(state.lit, 0, tally.lit):
        flags[mode] ^= LIT
        state.least_slopes[mode] = prices.slopes[mode]
        for other in ones(land.partners, mode):
            state.first_links[other], state.least_slopes[other] = NONE, prices.slopes[other]
    tally.work, tally.lit = tally.work + 50 + 3 * tally.lit + land.stretch // 3, 0
    for index in range(tally.awake - 1, -1, -1):
        if not _is_open(land, state, state.slots[index].mode):
            sleep(land, state, index)
    for mode in part(state.chosen, 0, tally.chosen):
        if flags[mode] & ON:
            state.chosen[count], count = mode, count + 1
            state.least_slopes[mode] = -np.inf
            if ones(land.rows_of, mode)[0] >= tally.low - 3 * land.span:
                light(land, prices, state, mode)
            if state.slot_of[mode] == NONE and _is_open(land, state, mode):
                wake(land, state, mode)
        else:
            flags[mode] ^= CHOSEN
    tally.chosen = count


@kernel
def _is_open(land: Landscape, state: State, mode: Any) -> bool:
    is_open = 0
    for row in ones(land.rows_of, mode):
        is_open |= state.rows[row].is_open
    return is_open != 0
