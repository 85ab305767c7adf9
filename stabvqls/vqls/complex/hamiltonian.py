"""H = A†(I − |b⟩⟨b|)A for a unit b, whose ground states solve A x ∝ b, and its cost through a backend."""

import math
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from stabvqls.photonics.decomposition import pauli_coefficients
from stabvqls.photonics.projectors import DenseProjectors
from stabvqls.support.arrays import Complexes, Floats, as_complex_system
from stabvqls.support.errors import InputError
from stabvqls.support.pickles import public
from stabvqls.vqls.meter import Meter

MAX_DECOMPOSED_QUBITS = 10
THIRDS_OF_A_TURN = np.exp(2j * np.pi * np.arange(3) / 3)
# The least overlap with A†b that is believed. Without a floor, one empty port would make the cost infinite.
EXACT_FLOOR, NOISY_FLOOR = 1e-100, 1e-3


@public
def hamiltonian_terms(A: Any, b: Any) -> dict[str, float]:
    """The Pauli terms of H = A†(I − |b⟩⟨b|)A, with b made a unit vector, on up to 10 qubits.

    Unknowns are padded to a power of two, and the padding has energy 1, so that it adds no ground states.

    >>> import stabvqls as sv
    >>> sv.hamiltonian_terms([[1, 0], [0, 1]], [2, 0])
    {'I': 0.5, 'Z': -0.5}
    """
    matrix, target = as_complex_system(A, b)
    qubits = max(1, math.ceil(math.log2(matrix.shape[1])))
    if not target.any():
        raise InputError("b is zero, so there is no state |b⟩ and no Hamiltonian")
    if qubits > MAX_DECOMPOSED_QUBITS:
        raise InputError(f"{qubits} qubits have too many Pauli terms: the limit is {MAX_DECOMPOSED_QUBITS}")
    factor = _factor(matrix, target / np.linalg.norm(target), 2**qubits)
    coefficients = pauli_coefficients(factor.conj().T @ factor).real
    rounding = 1e-14 * np.abs(coefficients).max()
    terms = zip(product("IXYZ", repeat=qubits), coefficients.tolist(), strict=True)
    return {"".join(letters): value for letters, value in terms if abs(value) > rounding}


def _factor(matrix: Complexes, unit_target: Complexes, modes: int) -> Complexes:
    """B with H = B†B. Each padding mode gets a row of its own, which asks it to be empty."""
    rows, unknowns = matrix.shape
    factor = np.zeros((rows + modes - unknowns, modes), complex)
    factor[:rows, :unknowns] = matrix - np.outer(unit_target, unit_target.conj() @ matrix)
    factor[rows:, unknowns:] = np.eye(modes - unknowns)
    return factor


class MeasuredHamiltonian:
    """One system's cost f = log(1 + ⟨H⟩/|⟨b|A|x⟩|²) = −log cos²(the angle between A x and b).

    ⟨H⟩ is a sum of projections on the rows of B, and ⟨b|A|x⟩ is one on the `reference`, A†b made a unit vector.
    """

    def __init__(self, matrix: Complexes, target: Complexes, meter: Meter) -> None:
        self.meter, self.unknowns = meter, matrix.shape[1]
        self.modes = meter.layout.modes(self.unknowns)
        self.target_norm = float(np.linalg.norm(target))
        self.factor = _factor(matrix, target / self.target_norm, self.modes)
        self.reference = self.padded((target.conj() @ matrix).conj() / self.target_norm)
        self.gain = float(np.linalg.norm(self.reference))
        self.reference /= self.gain

    def padded(self, vector: Complexes) -> Complexes:
        return np.concatenate([vector, np.zeros(self.modes - self.unknowns)])

    def measure(self, angles: Floats) -> tuple[float, float]:
        """tan² of the angle between A x and b, and |⟨reference|x⟩|²."""
        energies, overlap = self._project(angles, self._rows)
        return max(0.0, float(energies.sum())) / (self.gain**2 * overlap), overlap

    def interfere(self, angles: Floats) -> tuple[Complexes, float]:
        """B x/⟨b|A|x⟩ with its phases, from each row's fringe against the reference, and |⟨reference|x⟩|²."""
        fringes, overlap = self._project(angles, self._fringes)
        return np.dot(THIRDS_OF_A_TURN, fringes.reshape(3, -1)) / (3 * self.gain * overlap), overlap

    def rescaled(self, state: Complexes, tangent_squared: float, overlap: float) -> Complexes:
        """Γ·|x⟩ with Γ = ⟨Ax|b⟩/⟨Ax|Ax⟩. Its modulus is measured, and its phase is known from the settings."""
        phase = np.exp(-1j * np.angle(np.vdot(self.reference, state)))
        modulus = self.target_norm / (self.gain * math.sqrt(overlap) * (1 + tangent_squared))
        return np.asarray(modulus * phase * state[: self.unknowns])

    def _project(self, angles: Floats, projectors: DenseProjectors) -> tuple[Floats, float]:
        _, probabilities = self.meter.measure(angles, projectors, self.modes)
        # fmin and fmax also turn NaN into a number. Estimates from counts may be slightly negative.
        probabilities = np.fmax(np.fmin(probabilities, 2), -1)
        overlap = max(float(probabilities[-1]), EXACT_FLOOR if self.meter.exact else NOISY_FLOOR)
        return probabilities[:-1] * projectors.norms[:-1] ** 2, overlap

    @cached_property
    def _rows(self) -> DenseProjectors:
        return DenseProjectors(np.vstack([self.factor, self.reference.conj()]))

    @cached_property
    def _fringes(self) -> DenseProjectors:
        bras = np.empty((3 * len(self.factor) + 1, self.modes), complex)
        for part, turn in zip(np.split(bras[:-1], 3), THIRDS_OF_A_TURN, strict=True):
            np.add(self.factor, turn * self.reference.conj(), out=part)
        bras[-1] = self.reference.conj()
        return DenseProjectors(bras)
