"""One step in every lane: measure, work out each row's pull, and move. docs/method.md has the gradient.

x̃ stays in [0, 1], so measured magnitudes are all that it needs.
"""

from typing import Any

import numpy as np

from stabvqls.kernels.arithmetic import scrambled
from stabvqls.kernels.jit import kernel
from stabvqls.kernels.lanes import above, by_row, maximum, minimum, spread, where
from stabvqls.kernels.views import part
from stabvqls.vqls.waves.landscape import DRAWS, Landscape
from stabvqls.vqls.waves.state import State

_EVEN_ROUNDER = 1.5 * 2**24


@kernel
def measure_flawless(land: Landscape, state: State) -> None:
    """What a flawless mesh would report, in closed form: each row's sum, and each mode's bit."""
    tally, rows, sums, amplitudes = state.tally[0], state.rows, by_row(state.sums), by_row(state.amplitudes)
    for row in part(state.listed, 0, tally.listed):
        sums[row] = spread(rows[row].target)
    tally.work += 20 + tally.awake + tally.listed
    for index in range(tally.awake):
        slot, x = state.slots[index], amplitudes[index]
        bits = above(x, 0.5)
        change, slot.bits = bits ^ slot.bits, bits
        if change | above(x, 0.0):
            for row in part(land.rows_of.columns, slot.start, slot.end):
                sums[row] = sums[row] + x
                rows[row].violated ^= change


@kernel
def weigh_rows(land: Landscape, state: State) -> None:
    sums, weights = by_row(state.sums), by_row(state.weights)
    pulls, strains = by_row(state.pulls), by_row(state.strains)
    rates = land.rates
    for row in part(state.listed, 0, state.tally[0].listed):
        if row >= state.tally[0].horizon:
            continue
        violated, weight = state.rows[row].violated, weights[row]
        state.rows[row].recent |= violated
        weight = weight + rates.fading * (1 - weight) + where(violated, rates.growth, 0.0)
        offset = sums[row] - ((sums[row] + _EVEN_ROUNDER) - _EVEN_ROUNDER)
        distance = maximum(offset, 0 - offset)
        # A fired row with nothing on it sits on the ridge, and can only be left upwards.
        falls = above(offset, 0.0) & above(1.0, offset)
        side = where(falls, rates.cusp, where(above(distance, 0.0), -rates.cusp, 0.0))
        pulls[row] = weight * (4 * rates.smooth * offset * (1 - distance) + side)
        strains[row] = weight * rates.loosening * (distance * distance) * (3 - 2 * distance)
        weights[row] = weight


@kernel
def tilt(land: Landscape, state: State) -> Any:
    """The floor levels out over a wave: light at first, and a solution in the end."""
    return 1 - land.rates.tilt * state.tally[0].age / state.tally[0].length


@kernel
def move(land: Landscape, state: State) -> None:
    amplitudes, positions = by_row(state.amplitudes), by_row(state.positions)
    velocities, slopes = by_row(state.velocities), by_row(state.slopes)
    pulls, strains, draws = by_row(state.pulls), by_row(state.strains), by_row(land.draws)
    rates, tally, steepness = land.rates, state.tally[0], spread(tilt(land, state))
    haste = np.float32(tally.haste)
    shift, low, high = scrambled(tally.key, tally.age), -rates.overshoot, 1 + rates.overshoot
    for index in range(tally.awake):
        slot, x = state.slots[index], amplitudes[index]
        gradient, barrier = steepness * slopes[index], slot.cap + rates.well * x * (1 - x)
        for row in part(land.rows_of.columns, slot.start, slot.end):
            gradient, barrier = gradient + pulls[row], barrier - strains[row]
        gradient = gradient + barrier * (1 - 2 * x)
        speed = (1 - rates.damping) * velocities[index] - (slot.mobility * haste) * gradient
        speed = speed + rates.noise * draws[(index + shift) & (DRAWS - 1)]
        moved = positions[index] + speed
        held = minimum(maximum(moved, low), high)
        velocities[index] = where(above(moved, low) & above(high, moved), speed, 0.0)
        positions[index], amplitudes[index] = held, minimum(maximum(held, 0.0), 1.0)
    tally.age += 1
