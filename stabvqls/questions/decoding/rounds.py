"""One shot: waves of the descent, the completion of unfinished rounds, and the lightest solution so far.

Nothing that elimination finds goes back into the descent. It only decides when there have been rounds enough.
"""

from typing import NamedTuple

import numpy as np

from stabvqls.exact.completion import Completion, complete, new_completion
from stabvqls.kernels.arithmetic import scrambled
from stabvqls.kernels.jit import fastest, kernel
from stabvqls.kernels.simd import LANES, count_ones
from stabvqls.support.arrays import Bits, Floats, Indices
from stabvqls.support.sparse import SparseRows
from stabvqls.vqls.history import Trace
from stabvqls.vqls.meter import Meter
from stabvqls.vqls.mod2 import weight
from stabvqls.vqls.mod2.weight import AGE, FINISHED, Landscape, Wave

NONE, BY_COMPLETION, BY_VQLS = range(3)
# Places in a shot's tally.
FINDER, STEPS, WITNESSES, IS_IMPOSSIBLE = range(4)
FINISHING, RANKING = range(2)
TIE = 1e-9


class Plan(NamedTuple):
    waves: Indices
    """FINISHING or RANKING for each."""
    inherits: Bits
    completes: bool
    agreement: int
    """A shot ends when the lanes that reached its lightest cost by themselves have this many votes."""
    max_steps: int
    loyalty: float = 0.85
    """What half of the completions add to the promise of the columns in the lightest solution so far."""


def plan_of(method: str, max_steps: int | None) -> Plan:
    # Row weights grow from round to round, and would drown the slope without a fresh start now and then.
    chains = [[FINISHING] * 3] * 13 if method == "vqls" else [[FINISHING], [RANKING] * 6, [RANKING] * 6] * 3
    waves = [kind for chain in chains for kind in chain]
    inherits = [place > 0 for chain in chains for place in range(len(chain))]
    return Plan(
        np.array(waves),
        np.array(inherits, np.uint8),
        method != "vqls",
        8 if method == "vqls" else 12,
        min(2**62, 2**62 if max_steps is None else int(max_steps)),
    )


class System(NamedTuple):
    """H with no empty row or column, and each column's cost, which is not negative."""

    lands: tuple[Landscape, Landscape]
    costs: Floats
    plan: Plan


class Room(NamedTuple):
    waves: tuple[Wave, Wave]
    completion: Completion
    scores: Floats
    candidate: Bits
    lightest: Floats
    """One number: the cost of the best solution so far."""
    round_weights: Indices


def system_of(checks: SparseRows, costs: Floats, plan: Plan) -> System:
    finishing, ranking = (
        weight.landscape(checks, costs, rates) for rates in (weight.FINISHING, weight.RANKING)
    )
    return System((finishing, ranking), costs, plan)


def new_room(system: System, *, records: bool = False) -> Room:
    rows, columns = system.lands[0].checks.shape
    first, second = (weight.new_wave(land, records=records) for land in system.lands)
    completion = new_completion(rows * system.plan.completes, columns)
    return Room(
        (first, second),
        completion,
        np.zeros(columns),
        np.zeros(columns, np.uint8),
        np.zeros(1),
        np.zeros(LANES, np.int64),
    )


def decode_shot(
    system: System,
    room: Room,
    syndrome: Bits,
    key: int,
    meter: Meter,
    best: Bits,
    tally: Indices,
    indices: Indices | None = None,
) -> tuple[list[Trace], list[int]]:
    """The loop of `decode_on_mesh`, on any device. Given the columns' `indices`, it returns each round's record."""
    history: list[Trace] = []
    weights: list[int] = []
    for number, kind in enumerate(system.plan.waves.tolist()):
        if _is_over(system.plan, tally):
            break
        land, wave, time = system.lands[kind], room.waves[kind], weight.step_time(system.lands[kind])
        fastest(weight.begin, time)(land, wave, scrambled(key, number), bool(system.plan.inherits[number]))
        weight.run(land, wave, syndrome, meter)
        fastest(_harvest, 4 * time)(system, room, kind, syndrome, best, tally)
        if indices is not None:
            history += weight.traces(wave, LANES * number, indices, meter)
            weights += room.round_weights.tolist()
    return history, weights


@kernel
def decode_on_mesh(
    system: System, room: Room, syndromes: Bits, keys: Indices, solutions: Bits, tallies: Indices
) -> None:
    for shot in range(len(syndromes)):
        for number, kind in enumerate(system.plan.waves):
            if _is_over(system.plan, tallies[shot]):
                break
            land, wave = system.lands[kind], room.waves[kind]
            weight.begin(land, wave, scrambled(keys[shot], number), bool(system.plan.inherits[number]))
            weight.run_on_mesh(land, wave, syndromes[shot])
            _harvest(system, room, kind, syndromes[shot], solutions[shot], tallies[shot])


@kernel
def _is_over(plan: Plan, tally: Indices) -> bool:
    return bool(tally[IS_IMPOSSIBLE] or _votes(tally) >= plan.agreement or tally[STEPS] >= plan.max_steps)


@kernel
def _votes(tally: Indices) -> int:
    """Two for a finishing lane. A ranking lane has three, since only half of those work by themselves."""
    return 2 * count_ones(tally[WITNESSES]) + count_ones(tally[WITNESSES] >> LANES)


@kernel
def _harvest(system: System, room: Room, kind: int, syndrome: Bits, best: Bits, tally: Indices) -> None:
    """Take the finished rounds' read-outs, and then complete the others."""
    wave, candidate = room.waves[kind], room.candidate
    tally[STEPS] += LANES * wave.counters[AGE]
    for lane in range(LANES):
        room.round_weights[lane] = -1
        if wave.counters[FINISHED] >> lane & 1:
            for column in range(len(best)):
                candidate[column] = wave.solutions[column] >> lane & 1
            room.round_weights[lane] = _offer(
                system.costs, room, best, tally, BY_VQLS, 1 << lane + LANES * kind
            )
    for lane in range(LANES if system.plan.completes else 0):
        # One lane is always completed, since all may have finished one flip away from something lighter.
        if lane != 1 and (wave.counters[FINISHED] >> lane & 1 or _votes(tally) >= system.plan.agreement):
            continue
        loyalty = system.plan.loyalty if lane % 2 and tally[FINDER] != NONE else 0.0
        for column in range(len(best)):
            room.scores[column] = wave.promise[column, lane] + loyalty * best[column]
        if not complete(
            system.lands[kind].transpose, system.costs, room.scores, syndrome, room.completion, candidate
        ):
            tally[IS_IMPOSSIBLE] = 1
            return
        witness = 0 if loyalty else 1 << lane + LANES * kind
        ones = _offer(system.costs, room, best, tally, BY_COMPLETION, witness)
        room.round_weights[lane] = (
            ones if room.round_weights[lane] < 0 else min(ones, room.round_weights[lane])
        )


@kernel
def _offer(costs: Floats, room: Room, best: Bits, tally: Indices, finder: int, witness: int) -> int:
    """Keep the candidate if it is lighter, or as light and the first that the VQLS read out. Return its ones."""
    cost, ones = 0.0, 0
    for column in range(len(best)):
        if room.candidate[column]:
            cost, ones = cost + costs[column], ones + 1
    if tally[FINDER] == NONE or cost < room.lightest[0] - TIE:
        room.lightest[0], tally[FINDER], tally[WITNESSES] = cost, NONE, 0
    if cost <= room.lightest[0] + TIE:
        tally[WITNESSES] |= witness
        if finder > tally[FINDER]:
            tally[FINDER] = finder
            for column in range(len(best)):
                best[column] = room.candidate[column]
    return ones
