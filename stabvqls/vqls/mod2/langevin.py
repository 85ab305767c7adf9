"""The default optimiser: noisy gradient descent in the amplitudes, while the rows are switched on in order."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np

from stabvqls.photonics.projectors import SupportProjectors
from stabvqls.support.arrays import Bits, Floats
from stabvqls.support.errors import require_integer, require_number
from stabvqls.support.jit import kernel
from stabvqls.support.pickles import public
from stabvqls.vqls.history import Recorder
from stabvqls.vqls.meter import Meter
from stabvqls.vqls.mod2 import cost
from stabvqls.vqls.mod2.cost import Equations
from stabvqls.vqls.mod2.schedule import NO_LEAD, make_schedule, suspects

STALL_STEPS = 30
PATIENCE_GROWTH = 1.5
FAILURES_PER_STAGE = 3.4


@public
@dataclass(frozen=True, kw_only=True)
class Langevin:
    """Settings of the `langevin` optimiser. One default serves every code, and a later version may retune it.

    >>> import stabvqls as sv
    >>> print(sv.check(sv.load("shor"), "ZIZIIIIII", optimizer=sv.Langevin(momentum=0)).verdict)
    member
    """

    learning_rate: float = 0.5
    momentum: float = 0.08
    temperature: float = 0.002
    """The standard deviation of the noise on every amplitude, at every step."""
    kick: float = 0.8
    """That of the noise on the free unknowns behind a failed test."""
    grading: float = 0.01
    """A row's weight, relative to the rows that it builds on."""
    mobility: float = 0.003
    """How strongly rows pull on free unknowns, relative to the others."""
    lookahead: int = 64
    """Active rows past the first violated one."""
    patience: int = 3000
    """Steps without a new row before the first restart."""
    flat_bottom: bool = True
    """Whether the activation f flattens near J = 0. If not, f(J) = J."""
    equal_modulus: float = 0.03
    """λ1·2γ."""
    pit: float = 0.05
    """λ2."""
    integer: float = 0.005
    """λ3·γ, once the descent stalls."""
    unit_modulus: float = 0.13
    """λ4."""

    def __post_init__(self) -> None:
        for setting in fields(self):
            if setting.type is float:
                require_number(setting.name, getattr(self, setting.name), 0, 1000)
        require_number("momentum", self.momentum, 0, 1)
        require_number("grading", self.grading, 0, 1)
        require_integer("lookahead", self.lookahead, 0)
        require_integer("patience", self.patience, 1)


def descend(
    settings: Langevin, equations: Equations, meter: Meter, recorder: Recorder
) -> Iterator[Bits | None]:
    """Yield after each step: None, or the bits that were read out if they satisfy every row."""
    rows, unknowns = len(equations.targets), equations.unknowns
    layout, rng, modes = meter.layout, meter.rng, meter.layout.modes(unknowns)
    schedule = make_schedule(equations, float(settings.grading), float(settings.mobility))
    is_test = (schedule.leads == NO_LEAD).tolist()
    rates = float(settings.learning_rate), float(settings.momentum), float(settings.temperature)
    weights = np.array([1.0, 0, settings.pit, 0, settings.unit_modulus])
    # In a dual, a failed last row says that y is the wrong null vector, but not where it went wrong.
    seeks_null_vector = rows > 1 and not equations.targets[:-1].any()
    gradient, bits = np.zeros(modes), np.zeros(unknowns, np.uint8)
    patience = float(settings.patience)

    while True:
        x, velocity = np.zeros(modes), np.zeros(unknowns)
        x[:unknowns] = rng.random(unknowns)
        gamma = float(x @ x)
        failures = [0] * rows
        violated = furthest = stalled = 0
        while stalled < patience:
            weights[cost.EQUAL_MODULUS] = settings.equal_modulus / (2 * max(gamma, 1))
            weights[cost.INTEGER] = settings.integer / max(gamma, 1) if stalled >= STALL_STEPS else 0
            active = min(rows, violated + 1 + settings.lookahead)
            angles = layout.angles(x)
            projectors = SupportProjectors(equations.starts, equations.supports, modes, active)
            populations, projections = meter.measure(angles, projectors, modes)
            terms = cost.evaluate(
                equations,
                schedule.shares,
                weights,
                settings.flat_bottom,
                x,
                gamma,
                populations,
                projections,
                gradient,
            )
            violated = cost.read_out(equations, gamma, populations, bits)
            recorder.add(terms, gamma, x, angles)
            meter.count_step()
            yield bits if violated == rows else None

            furthest, stalled = (violated, 0) if violated > furthest else (furthest, stalled + 1)
            noise = rng.standard_normal(unknowns)
            if is_test[violated]:
                if seeks_null_vector and violated == rows - 1:
                    break
                # The more often a test fails, the further back its cause is sought.
                reach = int(math.log2(1 + failures[violated] / FAILURES_PER_STAGE))
                failures[violated] += 1
                heated = suspects(equations, schedule, violated, reach)
                x[heated] += settings.kick * noise[heated]
            gamma = _move(x, velocity, gradient, noise, *rates)
        else:
            patience *= PATIENCE_GROWTH


@kernel
def _move(
    x: Floats,
    velocity: Floats,
    gradient: Floats,
    noise: Floats,
    rate: float,
    momentum: float,
    temperature: float,
) -> float:
    """Take one step in place, wrapped into [−1, 1] since the cost has period 2. Return the new γ."""
    gamma = 0.0
    for unknown in range(len(velocity)):
        velocity[unknown] = momentum * velocity[unknown] - rate * gradient[unknown]
        moved = x[unknown] + velocity[unknown] + temperature * noise[unknown]
        x[unknown] = moved - 2 * np.floor((moved + 1) / 2)
        gamma += x[unknown] ** 2
    return gamma
