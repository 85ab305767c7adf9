"""The mod-2 cost and its gradient, from one round of measurements, in O(modes + non-zeros).

Measurements give magnitudes. Signs are those of the vector that the plates were set to make.
"""

import math
from typing import NamedTuple

import numpy as np

from stabvqls.support.arrays import Bits, Floats, Indices
from stabvqls.support.jit import kernel

TERMS = ("sinusoidal", "equal_modulus", "pit", "integer", "unit_modulus")
SINUSOIDAL, EQUAL_MODULUS, PIT, INTEGER, UNIT_MODULUS = range(len(TERMS))


class Equations(NamedTuple):
    """A x = b, with A as sparse rows, none of them empty."""

    starts: Indices
    supports: Indices
    targets: Bits
    unknowns: int


@kernel
def evaluate(
    equations: Equations,
    shares: Floats,
    weights: Floats,
    flat_bottom: bool,
    nominal: Floats,
    gamma: float,
    populations: Floats,
    projections: Floats,
    gradient: Floats,
) -> Floats:
    """Return the weighted terms, and write their gradient by x̃ = √γ·|x⟩.

    The rows that were measured are the active ones. `shares` scales each row's pull on each of its unknowns,
    and is all ones for the plain gradient. `flat_bottom` replaces the activation f(J) = J by one whose slope
    is sin³, so that nearly satisfied rows do not disturb their unknowns.
    """
    starts, supports, targets, unknowns = equations
    terms = np.zeros(5)
    s2 = s4 = s6 = 0.0
    for population in populations:
        square = gamma * _probability(population)
        s2, s4, s6 = s2 + square, s4 + square**2, s6 + square**3
    below, above = max(0.0, 1 - gamma), max(0.0, gamma - unknowns)
    terms[EQUAL_MODULUS] = 2 * max(0.0, s2 * s6 - s4**2)
    terms[PIT] = below**2 + above**2
    terms[INTEGER] = math.sin(math.pi * gamma) ** 2
    by_gamma = weights[PIT] * 2 * (above - below) + weights[INTEGER] * math.pi * math.sin(2 * math.pi * gamma)

    for mode in range(len(populations)):
        square = gamma * _probability(populations[mode])
        x = math.copysign(math.sqrt(square), nominal[mode])
        sine, cosine = math.sin(math.pi * x), math.cos(math.pi * x)
        terms[UNIT_MODULUS] += sine**2
        gradient[mode] = (
            2 * x * by_gamma
            + weights[EQUAL_MODULUS] * 4 * x * (s6 + 3 * s2 * square**2 - 4 * s4 * square)
            + weights[UNIT_MODULUS] * 2 * math.pi * sine * cosine
        )

    for row in range(len(projections)):
        first, last = starts[row], starts[row + 1]
        nominal_sum = 0.0
        for edge in range(first, last):
            nominal_sum += nominal[supports[edge]]
        row_sum = math.copysign(
            math.sqrt(gamma * (last - first) * _probability(projections[row])), nominal_sum
        )
        angle = math.pi / 2 * (row_sum + targets[row])
        sine, cosine = math.sin(angle), math.cos(angle)
        if flat_bottom:
            terms[SINUSOIDAL] += (1 - abs(cosine)) ** 2 * (2 + abs(cosine)) / 2
            slope = 0.75 * math.pi * sine**3 * math.copysign(1.0, cosine)
        else:
            terms[SINUSOIDAL] += sine**2
            slope = math.pi * sine * cosine
        for edge in range(first, last):
            gradient[supports[edge]] += weights[SINUSOIDAL] * shares[edge] * slope

    for term in range(len(terms)):
        terms[term] *= weights[term]
    return terms


@kernel
def read_out(equations: Equations, gamma: float, populations: Floats, bits: Bits) -> int:
    """Round the measured moduli into `bits`. Return the first row they violate, or the number of rows."""
    starts, supports, targets, unknowns = equations
    for unknown in range(unknowns):
        bits[unknown] = gamma * populations[unknown] > 0.25
    for row in range(len(targets)):
        total = 0
        for edge in range(starts[row], starts[row + 1]):
            total += bits[supports[edge]]
        if total & 1 != targets[row]:
            return row
    return len(targets)


@kernel
def _probability(estimate: float) -> float:
    """Estimates from counts can leave [0, 1], and a broken device can return NaN."""
    return min(estimate, 1.0) if estimate > 0 else 0.0
