"""A shot is a series of waves: sixteen rounds side by side, over the part of H that is still in question."""

from typing import NamedTuple

import numpy as np

from stabvqls.kernels.jit import kernel, lean_kernel
from stabvqls.kernels.lanes import ALL_LANES, LANES, by_row, spread
from stabvqls.kernels.views import part
from stabvqls.support.arrays import Bits, Floats, Indices
from stabvqls.vqls.waves import step
from stabvqls.vqls.waves.landscape import Landscape, Prices
from stabvqls.vqls.waves.patience import count_dissent, open_rows, open_stretch
from stabvqls.vqls.waves.splicing import splice, weigh_the_rival
from stabvqls.vqls.waves.starting import begin_wave
from stabvqls.vqls.waves.state import NONE, State
from stabvqls.vqls.waves.waking import review
from stabvqls.vqls.waves.weighing import take_columns


class Findings(NamedTuple):
    """For each shot. Its columns end at `ends`, until the caller takes them and sets `written` to 0."""

    columns: Indices
    ends: Indices
    is_finished: Bits
    gaps: Floats
    steps: Indices


@lean_kernel
def advance(
    land: Landscape, prices: Prices, state: State, syndromes: Bits, found: Findings, work: int
) -> bool:
    """Go on through the shots for about this much work, and at least up to the next measurement.

    Return True after a shot that the caller must see to: it is unfinished, or the last, or the next might not fit.
    """
    tally, rates = state.tally[0], land.rates
    work += tally.work
    while tally.work < work:
        if tally.length == 0:
            _begin_shot(prices, state, syndromes[tally.shot])
            open_stretch(land, state)
        else:
            tally.steps += LANES
            step.weigh_rows(land, state)
            if tally.age < tally.length and tally.age % rates.every == 0:
                splice(land, prices, state)
                if not review(land, prices, state) and tally.age >= rates.settling:
                    tally.length = tally.age
            if tally.age < tally.length:
                step.move(land, state)
                step.measure_flawless(land, state)
                continue
            splice(land, prices, state)
            weigh_the_rival(land, prices, state)
            count_dissent(land, state)
            tally.wave += 1
            has_steps = tally.steps < rates.most_steps
            if not (has_steps and tally.wave < rates.waves and open_rows(land, prices, state)):
                if not has_steps or tally.high == len(state.rows):
                    _end_shot(land, prices, state, found)
                    is_full = tally.written + len(state.flags) > len(found.columns)
                    if tally.wrong or tally.shot == len(syndromes) or is_full:
                        return True
                    continue
                open_stretch(land, state)
        begin_wave(land, prices, state)
        step.measure_flawless(land, state)
    return False


@kernel
def _begin_shot(prices: Prices, state: State, syndrome: Bits) -> None:
    tally = state.tally[0]
    tally.listed = tally.chosen = tally.lit = tally.wrong = tally.rival = tally.high = tally.steps = 0
    tally.gap = np.inf
    for mode in range(len(state.flags)):
        state.flags[mode] = state.promises[mode] = 0
    for mode in range(len(state.flags)):
        state.first_links[mode], state.least_slopes[mode] = NONE, prices.slopes[mode]
    for index in range(len(syndrome)):
        row, bit = state.rows[index], syndrome[index]
        row.target = row.is_wrong = bit
        row.violated = ALL_LANES if bit else 0
        row.recent = row.users = row.is_listed = row.is_open = row.cost = 0
        by_row(state.pulls)[index] = by_row(state.strains)[index] = spread(0)
        tally.wrong += bit


@kernel
def _end_shot(land: Landscape, prices: Prices, state: State, found: Findings) -> None:
    tally = state.tally[0]
    shot, room = tally.shot, part(found.columns, tally.written, len(found.columns))
    tally.written = found.ends[shot] = tally.written + take_columns(land, prices, state, room)
    found.is_finished[shot], found.gaps[shot], found.steps[shot] = tally.wrong == 0, tally.gap, tally.steps
    for index in range(tally.awake):
        state.slot_of[state.slots[index].mode] = NONE
    tally.shot, tally.length, tally.awake = shot + 1, 0, 0
