"""The descent to a light solution of H x = s: the mod-2 cost, in a pit whose floor slopes with the weight.

x̃ stays in [0, 1], so measured magnitudes are all that it needs. Eight rounds run side by side as a wave, one to
a lane of each array. Each has its own plate angles and its own measurements, and hands its state to the next.
"""

from typing import Any, NamedTuple

import numpy as np

from stabvqls.kernels import simd
from stabvqls.kernels.arithmetic import normal, scrambled, sin_cos_pi
from stabvqls.kernels.jit import fastest, kernel
from stabvqls.kernels.simd import LANES, by_row, new_lanes, where
from stabvqls.photonics import mesh
from stabvqls.photonics.projectors import SupportProjectors
from stabvqls.support.arrays import Bits, Floats, Indices
from stabvqls.support.sparse import SparseRows
from stabvqls.vqls.history import MAX_AMPLITUDES, Trace
from stabvqls.vqls.meter import Meter
from stabvqls.vqls.mod2 import cost

ALL_LANES = 2**LANES - 1
# The device cannot prepare x̃ = 0.
FLOOR = 1e-4
# A wave draws its noise once, and each step reads it from another place.
SPARE_NOISE = 128
TERMS = ("sinusoidal", "slope", "unit_modulus")
# Places in a wave's counters.
KEY, AGE, FINISHED = range(3)


class Rates(NamedTuple):
    """docs/method.md has the gradient that these weigh."""

    steps: int
    rate: float
    damping: float
    noise: float
    slope: float
    disorder: float
    """The relative spread of the slope, drawn anew for each round."""
    well: float
    cap: float
    loosening: float
    smooth: float
    cusp: float
    growth: float
    fading: float
    overshoot: float
    """How far past 0 or 1 a mode may be pushed, which it must come back from before it moves."""
    inheritance: float
    memory: float
    foresight: float
    """What the gradient counts for in a mode's promise."""
    cost_power: float
    crowd_power: float
    degree_power: float


# Tuned by CMA-ES on families of codes and circuits: one to finish alone, and one to rank the columns quickly.
FINISHING = Rates(
    steps=76,
    rate=0.049,
    damping=0.097,
    noise=0.043,
    slope=3.1,
    disorder=0.044,
    well=5.5,
    cap=3.26,
    loosening=1.66,
    smooth=0.17,
    cusp=0.71,
    growth=0.126,
    fading=0.033,
    overshoot=0.158,
    inheritance=0.92,
    memory=0.19,
    foresight=0.8,
    cost_power=1.34,
    crowd_power=1.65,
    degree_power=0.92,
)
RANKING = Rates(
    steps=8,
    rate=0.041,
    damping=0.099,
    noise=0.061,
    slope=5.2,
    disorder=0.136,
    well=1.2,
    cap=3.56,
    loosening=1.58,
    smooth=0.19,
    cusp=1.55,
    growth=0.072,
    fading=0.003,
    overshoot=0.097,
    inheritance=1.0,
    memory=0.036,
    foresight=0.2,
    cost_power=0.58,
    crowd_power=2.8,
    degree_power=1.3,
)
SLOPE_DEGREE_POWER = -0.7


class Landscape(NamedTuple):
    """What all syndromes share."""

    checks: SparseRows
    transpose: SparseRows
    slopes: Floats
    mobilities: Floats
    noises: Floats
    rates: Rates


def landscape(checks: SparseRows, costs: Floats, rates: Rates) -> Landscape:
    """`costs` has a median of about 1, and no row or column is empty.

    A mode on many rows moves less for each. One on long rows gets less noise, which a row adds up.
    """
    transpose = checks.transposed()
    degrees = transpose.sizes / 3
    crowds = np.maximum(np.bincount(checks.columns, checks.sizes[checks.rows]) / transpose.sizes, 4) / 6
    slopes = rates.slope * np.minimum(costs, 3) ** rates.cost_power * degrees.mean() ** SLOPE_DEGREE_POWER
    return Landscape(
        checks,
        transpose,
        slopes,
        rates.rate / degrees**rates.degree_power,
        rates.noise / crowds**rates.crowd_power,
        rates,
    )


class Wave(NamedTuple):
    x: Floats
    position: Floats
    """x̃ with its overshoot."""
    velocity: Floats
    slopes: Floats
    promise: Floats
    """High where a mode has been, or is being pushed. It ranks the columns when a round does not finish."""
    populations: Floats
    noise: Floats
    row_weights: Floats
    pulls: Floats
    strains: Floats
    projections: Floats
    tree: Floats
    angles: Floats
    bits: Bits
    """The read-out, with a bit for each lane."""
    solutions: Bits
    """The same of each finished lane's first read-out that satisfied every row."""
    counters: Indices
    tape: Floats
    """Empty, or for each step: γ, the terms, and the first amplitudes."""


def new_wave(land: Landscape, *, records: bool = False) -> Wave:
    rows, modes = land.checks.shape
    sizes = [modes] * 6 + [modes + SPARE_NOISE] + [rows] * 4 + [2 * modes - 1, modes - 1]
    tape = np.zeros((land.rates.steps * records, 1 + len(TERMS) + min(modes, MAX_AMPLITUDES), LANES))
    arrays: list[Any] = [*map(new_lanes, sizes), np.zeros(modes, np.uint8), np.zeros(modes, np.uint8)]
    return Wave._make([*arrays, np.zeros(FINISHED + 1, np.int64), tape])


def step_time(land: Landscape) -> int:
    """Roughly the microseconds that a step takes if interpreted."""
    return 200 * land.checks.width + 5 * len(land.checks.columns)


def run(land: Landscape, wave: Wave, syndrome: Bits, meter: Meter) -> None:
    """The steps of a wave that has begun, on any device."""
    if meter.is_flawless_mesh:
        fastest(run_on_mesh, 10 * step_time(land))(land, wave, syndrome)
        return
    projectors = SupportProjectors(*land.checks[:2], meter.layout.modes(len(wave.x)), len(syndrome))
    is_over = False
    while not is_over:
        wave.populations[:], wave.projections[:] = meter.measure_each(wave.x, projectors)
        is_over = fastest(_step, step_time(land))(land, wave, syndrome)


def traces(wave: Wave, first_round: int, indices: Indices, meter: Meter) -> list[Trace]:
    """One for each round of a wave that has run. `indices` gives the column that each mode stands for."""
    tape = wave.tape[: wave.counters[AGE]].transpose(2, 0, 1).copy()
    steps, first = np.arange(1, tape.shape[1] + 1), 1 + len(TERMS)
    amplitudes = np.zeros((LANES, meter.layout.modes(len(wave.x))))
    amplitudes[:, : len(wave.x)] = wave.x.T
    return [
        Trace(
            f"round {first_round + lane}",
            steps,
            dict(zip(TERMS, records.T[1:], strict=False)),
            records[:, 0],
            records[:, first:],
            indices[:MAX_AMPLITUDES],
            meter.layout.angles(amplitudes[lane]),
        )
        for lane, records in enumerate(tape)
    ]


@kernel
def begin(land: Landscape, wave: Wave, key: int, inherits: bool) -> None:
    x, position, velocity, slopes = (
        by_row(wave.x),
        by_row(wave.position),
        by_row(wave.velocity),
        by_row(wave.slopes),
    )
    promise, noise, row_weights = by_row(wave.promise), by_row(wave.noise), by_row(wave.row_weights)
    wave.counters[KEY], wave.counters[AGE], wave.counters[FINISHED] = key, 0, 0
    draws = wave.noise.reshape(-1)
    for place in range(len(draws)):
        draws[place] = normal(key, place)
    for mode in range(len(x)):
        position[mode] = (land.rates.inheritance if inherits else 0.0) * x[mode]
        x[mode] = where(position[mode] > FLOOR, position[mode], FLOOR)
        velocity[mode] = promise[mode] = 0.0
        slopes[mode] = land.slopes[mode] * (1 + land.rates.disorder * noise[mode])
    for row in range(0 if inherits else len(row_weights)):
        row_weights[row] = 1.0


@kernel
def run_on_mesh(land: Landscape, wave: Wave, syndrome: Bits) -> None:
    starts, supports, _ = land.checks
    tree, angles, is_over = by_row(wave.tree), by_row(wave.angles), False
    while not is_over:
        mesh.set_angles(by_row(wave.x), tree, angles)
        mesh.measure_flawless(
            angles, starts, supports, tree, by_row(wave.populations), by_row(wave.projections)
        )
        is_over = _step(land, wave, syndrome)


@kernel
def _step(land: Landscape, wave: Wave, syndrome: Bits) -> bool:
    """From a round of measurements in each lane: read out, and move. Return whether the wave is over."""
    x, populations, counters = by_row(wave.x), by_row(wave.populations), wave.counters
    gamma = x[0] * x[0]
    for mode in range(1, len(x)):
        gamma = gamma + x[mode] * x[mode]
    for mode in range(len(x)):
        wave.bits[mode] = simd.to_bits(cost.is_one(gamma, populations[mode]))
    fresh = _weigh_rows(land, wave, syndrome, gamma) & ~counters[FINISHED]
    for mode in range(len(x) if fresh else 0):
        wave.solutions[mode] = (wave.solutions[mode] & counters[FINISHED]) | (wave.bits[mode] & fresh)
    if len(wave.tape):
        _record(land, wave, syndrome, gamma)
    counters[FINISHED] |= fresh
    counters[AGE] += 1
    if counters[FINISHED] == ALL_LANES:
        return True
    _move(land, wave, gamma)
    return bool(counters[AGE] >= land.rates.steps)


@kernel
def _weigh_rows(land: Landscape, wave: Wave, syndrome: Bits, gamma: Any) -> int:
    """Work out each row's pull. Return the lanes whose read-out satisfies every row."""
    rates, (starts, supports, _) = land.rates, land.checks
    weights, pulls, strains = by_row(wave.row_weights), by_row(wave.pulls), by_row(wave.strains)
    projections, unsolved = by_row(wave.projections), np.uint8(0)
    for row in range(len(syndrome)):
        violated = np.uint8(ALL_LANES if syndrome[row] else 0)
        for edge in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
            violated ^= wave.bits[supports[edge]]
        unsolved |= violated
        weight = (
            weights[row]
            + rates.fading * (1 - weights[row])
            + where(simd.from_bits(violated), rates.growth, 0.0)
        )
        sine, cosine = sin_cos_pi(
            cost.row_sum(gamma, starts[row + 1] - starts[row], projections[row]) + syndrome[row]
        )
        # A fired row with nothing on it sits on the ridge, and can only be left upwards.
        side = where(sine > 0, 1.0, where(sine < 0, -1.0, where(cosine < 0, -1.0, 0.0)))
        pulls[row] = weight * (rates.smooth * sine + rates.cusp * side)
        weights[row], strains[row] = weight, weight * (0.5 * rates.loosening) * (1 - cosine)
    return int(ALL_LANES & ~int(unsolved))


@kernel
def _move(land: Landscape, wave: Wave, gamma: Any) -> None:
    rates, (starts, rows, _), age = land.rates, land.transpose, wave.counters[AGE]
    x, position, velocity, slopes = (
        by_row(wave.x),
        by_row(wave.position),
        by_row(wave.velocity),
        by_row(wave.slopes),
    )
    promise, populations = by_row(wave.promise), by_row(wave.populations)
    pulls, strains = by_row(wave.pulls), by_row(wave.strains)
    noise = by_row(wave.noise)[scrambled(wave.counters[KEY], age) % SPARE_NOISE :]
    # The floor levels out over a round: light at first, and a solution in the end.
    tilt, low, high = 1 - 1.05 * age / rates.steps, -rates.overshoot, 1 + rates.overshoot
    for mode in range(len(x)):
        measured = cost.row_sum(gamma, 1, populations[mode])
        gradient, barrier = tilt * slopes[mode], rates.cap + rates.well * measured * (1 - measured)
        for edge in range(np.uint64(starts[mode]), np.uint64(starts[mode + 1])):
            gradient, barrier = gradient + pulls[rows[edge]], barrier - strains[rows[edge]]
        gradient = gradient + barrier * (1 - 2 * measured)
        promise[mode] = promise[mode] + rates.memory * (measured - rates.foresight * gradient - promise[mode])
        speed = (
            (1 - rates.damping) * velocity[mode]
            - land.mobilities[mode] * gradient
            + land.noises[mode] * noise[mode]
        )
        moved = position[mode] + speed
        held = where(moved < low, low, where(moved > high, high, moved))
        velocity[mode], position[mode] = where(held == moved, speed, 0.0), held
        x[mode] = where(held < FLOOR, FLOOR, where(held > 1, 1.0, held))


@kernel
def _record(land: Landscape, wave: Wave, syndrome: Bits, gamma: Any) -> None:
    """The terms at fixed weights, so that one step compares with another."""
    line, x, starts = by_row(wave.tape[wave.counters[AGE]]), by_row(wave.x), land.checks.starts
    line[0] = gamma
    line[1] = line[2] = line[3] = 0.0
    for row in range(len(syndrome)):
        measured = cost.row_sum(gamma, starts[row + 1] - starts[row], by_row(wave.projections)[row])
        sine = sin_cos_pi(0.5 * (measured + syndrome[row]))[0]
        line[1] = line[1] + land.rates.slope * sine * sine
    for mode in range(len(x)):
        measured = cost.row_sum(gamma, 1, by_row(wave.populations)[mode])
        line[2], line[3] = (
            line[2] + land.slopes[mode] * measured,
            line[3] + land.rates.cap * measured * (1 - measured),
        )
    for mode in range(len(line) - 4):
        line[4 + mode] = x[mode]
