"""A x = b over GF(2). The primal and the dual of every block are searched in turn, for a certificate."""

from collections import deque
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from stabvqls.photonics.backend import Backend
from stabvqls.support.arrays import Bits, Indices, as_bit_matrix, as_bits, as_vector, product_mod2
from stabvqls.support.errors import InputError, VerificationError, quoted
from stabvqls.support.pickles import public
from stabvqls.vqls.adam import Adam
from stabvqls.vqls.history import Recorder, Trace
from stabvqls.vqls.meter import Meter, Progress, Resources
from stabvqls.vqls.mod2 import adam, cost, langevin
from stabvqls.vqls.mod2.blocks import Block, Blocks
from stabvqls.vqls.mod2.cost import Equations
from stabvqls.vqls.mod2.langevin import Langevin
from stabvqls.vqls.status import Status

Optimizer = Langevin | Adam
OPTIMIZERS: dict[str, Optimizer] = {"langevin": Langevin(), "adam": Adam()}

FULL_BUDGET_SECONDS = 120
HEAD_START_STEPS = 100
PRIMAL_TURN_STEPS, DUAL_TURN_STEPS = 64, 32
STEPS_WITHOUT_DUAL = 2000
WORK_PER_BLOCK = 8000


@public
@dataclass(frozen=True, eq=False)
class Mod2Result:
    """What `solve_mod2` found. `x` or `witness` has been checked against A and b.

    >>> import stabvqls as sv
    >>> result = sv.solve_mod2([[1, 1], [1, 1]], [0, 1])
    >>> print(result.status, result.x, result.witness)
    inconsistent None [1 1]
    """

    status: Status
    x: Bits | None
    """A solution, if there is one."""
    witness: Bits | None
    """A y with Aᵀy = 0 and b·y = 1, if there is no solution."""
    steps: int
    history: tuple[Trace, ...] = field(repr=False)
    resources: Resources | None = field(repr=False)
    note: str | None = None
    """Why the result is undecided."""


@public
def solve_mod2(
    A: Any,
    b: Any,
    *,
    optimizer: str | Optimizer = "langevin",
    backend: str | Backend = "mesh",
    seed: int = 0,
    max_steps: int | None = None,
    progress: Progress | None = None,
) -> Mod2Result:
    """Solve A x = b over GF(2) with the VQLS alone, or prove that nothing does.

    A is a dense or sparse 0/1 matrix of any shape and rank. The default budget is a minute or two's worth
    of steps. `progress` is called now and then with the number of steps so far.

    >>> import stabvqls as sv
    >>> sv.solve_mod2([[1, 1, 0], [0, 1, 1], [0, 0, 1]], [1, 1, 1]).x.tolist()
    [1, 0, 1]
    """
    matrix = as_bit_matrix(A, "A")
    target = as_vector(as_bits(b, "b"), matrix.shape[0])
    meter = Meter(backend, seed, max_steps, FULL_BUDGET_SECONDS, progress)
    return solve_blocks(Blocks(matrix), target, as_optimizer(optimizer), meter)


def as_optimizer(optimizer: str | Optimizer) -> Optimizer:
    settings = OPTIMIZERS.get(optimizer) if isinstance(optimizer, str) else optimizer
    if not isinstance(settings, Optimizer):
        raise InputError(f"optimizer must be langevin, adam or their settings, not {quoted(optimizer)}")
    return settings


def solve_blocks(
    blocks: Blocks, target: Bits, optimizer: Optimizer, meter: Meter, *, with_dual: bool = True
) -> Mod2Result:
    """`solve_mod2` on a prepared matrix. A caller that knows there is a solution can do without the dual."""
    x = np.zeros(blocks.matrix.shape[1], np.uint8)
    witness, note = None, None
    races: dict[int, _Race] = {}
    unsolved = deque(blocks.touched_by(target))
    while unsolved and witness is None and not meter.exhausted:
        if (number := unsolved.popleft()) not in races:
            meter.work_left -= WORK_PER_BLOCK
            races[number] = _Race(number, blocks[number], target, optimizer, meter, with_dual)
        race = races[number]
        race.take_turn()
        if race.solution is not None:
            x[race.block.columns] = race.solution
        elif race.refutation is not None:
            witness = np.zeros_like(target)
            witness[race.block.rows[::-1]] = race.refutation
        elif race.is_hopeless:
            note = f"the VQLS found no solution, and the dual system is too large for the {meter.layout.name}"
        else:
            unsolved.append(number)
    if witness is not None:
        note = None
    elif unsolved:
        note = f"the VQLS found no certificate in {meter.steps:,} steps"

    history = tuple(
        recorder.trace() for race in races.values() for recorder in race.recorders if recorder.steps
    )
    accounts = (meter.steps, history, meter.resources([trace.angles for trace in history]))
    if note is not None:
        return Mod2Result(Status.UNDECIDED, None, None, *accounts, note)
    if witness is None and np.array_equal(product_mod2(blocks.matrix, x), target):
        return Mod2Result(Status.SOLVED, x, None, *accounts)
    if (
        witness is not None
        and (witness & target).sum() % 2
        and not product_mod2(blocks.matrix.T, witness).any()
    ):
        return Mod2Result(Status.INCONSISTENT, None, witness, *accounts)
    raise VerificationError("the blocks' read-outs do not add up to a certificate")


class _Search:
    def __init__(
        self, label: str, equations: Equations, indices: Indices, optimizer: Optimizer, meter: Meter
    ) -> None:
        self.meter, self.recorder = meter, Recorder(label, cost.TERMS, indices)
        if isinstance(optimizer, Adam):
            self._descent = adam.descend(optimizer, equations, meter, self.recorder)
        else:
            self._descent = langevin.descend(optimizer, equations, meter, self.recorder)

    def run(self, steps: int) -> Bits | None:
        for _ in range(steps):
            if self.meter.exhausted:
                break
            if (bits := next(self._descent)) is not None:
                return bits
        return None


class _Race:
    """One block's primal against its dual. The primal starts ahead, so that easy members skip the dual."""

    def __init__(
        self, number: int, block: Block, target: Bits, optimizer: Optimizer, meter: Meter, with_dual: bool
    ) -> None:
        self.block = block
        self.solution: Bits | None = None
        self.refutation: Bits | None = None
        self._primal = self._dual = None
        self._lacks_dual = with_dual and not _fits(meter, len(block.rows))
        self._turn = HEAD_START_STEPS + 2 * len(block.columns)
        if len(block.columns):
            meter.layout.modes(len(block.columns))
            self._primal = _Search(
                f"primal, block {number}", block.primal(target), block.columns, optimizer, meter
            )
        if with_dual and not self._lacks_dual:
            self._dual = _Search(
                f"dual, block {number}", block.dual(target), block.rows[::-1], optimizer, meter
            )
        self.recorders = [search.recorder for search in (self._primal, self._dual) if search]

    @property
    def is_hopeless(self) -> bool:
        return self._lacks_dual and self.recorders[0].steps >= STEPS_WITHOUT_DUAL

    def take_turn(self) -> None:
        if self._primal:
            self.solution = self._primal.run(self._turn)
            self._turn = PRIMAL_TURN_STEPS
        if self._dual and self.solution is None:
            self.refutation = self._dual.run(DUAL_TURN_STEPS)


def _fits(meter: Meter, unknowns: int) -> bool:
    try:
        meter.layout.modes(unknowns)
    except InputError:
        return False
    return True
