"""One photon, split over any number of modes by a binary tree of wave plates and beam displacers.

The tree is a heap: node i feeds nodes 2i + 1 and 2i + 2, and the last d of its 2d − 1 nodes are the modes.
A real state has one half-wave angle a fork. A complex state adds a second column of angles, for a half-wave
plate between two quarter-wave plates at 45°, which shifts the two arms' phases apart.
"""

import math
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from stabvqls.kernels.arithmetic import arctan2, sin_cos_pi
from stabvqls.kernels.jit import fastest, kernel
from stabvqls.photonics.backend import Layout, Measurement
from stabvqls.photonics.noise import Noise, detect, is_ideal, require_noise, set_plates
from stabvqls.photonics.projectors import Projectors, SupportProjectors, project_on_supports
from stabvqls.support.arrays import Complexes, Floats, Indices
from stabvqls.support.errors import InputError
from stabvqls.support.pickles import public


class MeshLayout:
    name = "mesh"
    photons = 1

    def __reduce__(self) -> tuple[Any, ...]:
        return getattr, (Mesh, "layout")

    def modes(self, unknowns: int) -> int:
        return unknowns

    def plates(self, angles: Floats) -> int:
        return len(angles) * (1 if angles.ndim == 1 else 4)

    def angles(self, amplitudes: NDArray[Any]) -> Floats:
        if amplitudes.dtype.kind == "c":
            return fastest(_complex_angles, 12 * len(amplitudes))(amplitudes)
        angles = np.zeros(len(amplitudes) - 1)
        fastest(set_angles, 4 * len(angles))(
            np.asarray(amplitudes, float), np.zeros(2 * len(angles) + 1), angles
        )
        return angles

    def state(self, angles: Floats) -> NDArray[Any]:
        if angles.ndim > 1:
            return fastest(_complex_state, 12 * len(angles))(angles)
        tree = np.zeros(2 * len(angles) + 1)
        fastest(_split, 4 * len(angles))(angles, tree)
        return tree[len(angles) :]

    def pull_back(self, angles: Floats, gradient: Floats) -> Floats:
        return fastest(_pull_back, 10 * len(angles))(angles, gradient)


@public
@dataclass(frozen=True)
class Mesh:
    """The default device: it prepares any state of any dimension, and needs no post-selection.

    >>> import stabvqls as sv
    >>> result = sv.check(sv.load("steane"), "IIIXXXX", backend=sv.Mesh(sv.Noise(shots=1000)))
    >>> result.resources.modes, result.resources.plates
    (3, 2)
    """

    noise: Noise = field(default_factory=Noise)
    layout: ClassVar[Layout] = MeshLayout()

    def __post_init__(self) -> None:
        require_noise(self.noise)
        if self.noise.distinguishability:
            raise InputError("distinguishability applies to the bench alone: the mesh has one photon")

    def measure(self, angles: Floats, projectors: Projectors, rng: np.random.Generator) -> Measurement:
        """One setting counts every mode, and one for each projector counts its port against the rest."""
        state = self.layout.state(set_plates(self.noise, angles, rng))
        populations = state * state if angles.ndim == 1 else np.abs(state) ** 2
        projections = projectors.probabilities(state)
        settings = 1 + len(projections)
        if is_ideal(self.noise):
            return Measurement(populations, projections, settings, 0, 0, True)
        by_mode, mode_counts = detect(self.noise, populations[None], 1, rng)
        by_port, port_counts = detect(self.noise, np.column_stack([projections, 1 - projections]), 1, rng)
        sent = settings * int(self.noise.shots or 0)
        return Measurement(by_mode[0], by_port[:, 0], settings, sent, mode_counts + port_counts)


def measure_side_by_side(
    mesh: Mesh, vectors: Floats, projectors: SupportProjectors, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """What a call of `mesh.measure` for each row of `vectors` would give, at less cost in Python."""
    count, modes = vectors.shape
    tree, angles = np.zeros(2 * modes - 1), np.zeros((count, modes - 1))
    populations, projections = np.zeros((count, modes)), np.zeros((count, len(projectors)))
    fastest(_set_each, 4 * vectors.size)(vectors, tree, angles)
    angles = set_plates(mesh.noise, angles, rng)
    fastest(_measure_each, 4 * vectors.size)(
        angles, projectors.starts, projectors.supports, tree, populations, projections
    )
    by_port, _ = detect(mesh.noise, np.column_stack([projections.ravel(), 1 - projections.ravel()]), 1, rng)
    return detect(mesh.noise, populations, 1, rng)[0], by_port[:, 0].reshape(count, -1)


@kernel
def _set_each(vectors: Floats, tree: Floats, angles: Floats) -> None:
    for index in range(len(vectors)):
        set_angles(vectors[index], tree, angles[index])


@kernel
def _measure_each(
    angles: Floats, starts: Indices, supports: Any, tree: Floats, populations: Floats, projections: Floats
) -> None:
    for index in range(len(angles)):
        measure_flawless(angles[index], starts, supports, tree, populations[index], projections[index])


@kernel
def set_angles(amplitudes: Floats, tree: Floats, angles: Floats) -> None:
    """Write the angles for a real vector. `tree` is room for a number a node."""
    leaves = tree[len(angles) :]
    for mode in range(len(amplitudes)):
        leaves[mode] = amplitudes[mode] * amplitudes[mode]
    for back in range(len(angles)):
        fork = np.uint64(len(angles) - 1 - back)
        tree[fork] = tree[fork + fork + np.uint64(1)] + tree[fork + fork + np.uint64(2)]
    for node in range(len(angles)):
        tree[node] = math.sqrt(tree[node])
    for mode in range(len(amplitudes)):
        leaves[mode] = amplitudes[mode]
    for node in range(len(angles)):
        angles[node] = 0.5 * arctan2(tree[2 * node + 2], tree[2 * node + 1])


@kernel
def measure_flawless(
    angles: Floats,
    starts: Indices,
    supports: NDArray[np.uint32],
    tree: Floats,
    populations: Floats,
    projections: Floats,
) -> None:
    """`Mesh().measure` for a real state and `SupportProjectors`, to the last bit, as a kernel."""
    _split(angles, tree)
    state = tree[len(angles) :]
    for mode in range(len(state)):
        populations[mode] = state[mode] * state[mode]
    project_on_supports(starts, supports, state, projections)


@kernel
def _split(angles: Floats, tree: Floats) -> None:
    """Write the amplitude at every node."""
    for fork in range(len(angles)):
        tree[2 * fork + 2], tree[2 * fork + 1] = sin_cos_pi(angles[fork] * (2 / math.pi))
    tree[0] = 1.0
    for fork in range(len(angles)):
        tree[2 * fork + 1], tree[2 * fork + 2] = (
            tree[2 * fork + 1] * tree[fork],
            tree[2 * fork + 2] * tree[fork],
        )


@kernel
def _pull_back(angles: Floats, gradient: Floats) -> Floats:
    forks = len(angles)
    tree, by_node, by_angle = np.zeros(2 * forks + 1), np.zeros(2 * forks + 1), np.zeros(forks)
    _split(angles, tree)
    for mode in range(len(gradient)):
        by_node[forks + mode] = gradient[mode]
    for fork in range(forks - 1, -1, -1):
        sine, cosine = sin_cos_pi(angles[fork] * (2 / math.pi))
        left, right = by_node[2 * fork + 1], by_node[2 * fork + 2]
        by_node[fork] = cosine * left + sine * right
        by_angle[fork] = 2 * tree[fork] * (cosine * right - sine * left)
    return by_angle


@kernel
def _complex_angles(amplitudes: Complexes) -> Floats:
    forks = len(amplitudes) - 1
    moduli, phases, angles = np.zeros(2 * forks + 1), np.zeros(2 * forks + 1), np.zeros((forks, 2))
    for mode in range(len(amplitudes)):
        real, imaginary = amplitudes[mode].real, amplitudes[mode].imag
        moduli[forks + mode] = math.sqrt(real * real + imaginary * imaginary)
        phases[forks + mode] = arctan2(imaginary, real)
    for fork in range(forks - 1, -1, -1):
        left, right = 2 * fork + 1, 2 * fork + 2
        moduli[fork] = math.sqrt(moduli[left] * moduli[left] + moduli[right] * moduli[right])
        phases[fork] = (phases[left] + phases[right]) / 2
        angles[fork, 0] = arctan2(moduli[right], moduli[left]) / 2
        angles[fork, 1] = (phases[left] - phases[right] + math.pi) / 4
    return angles


@kernel
def _complex_state(angles: Floats) -> Complexes:
    forks = len(angles)
    moduli, turns, state = np.ones(2 * forks + 1), np.zeros(2 * forks + 1), np.zeros(forks + 1, np.complex128)
    for fork in range(forks):
        sine, cosine = sin_cos_pi(angles[fork, 0] * (2 / math.pi))
        turn = angles[fork, 1] * (2 / math.pi) - 0.5
        moduli[2 * fork + 1], moduli[2 * fork + 2] = moduli[fork] * cosine, moduli[fork] * sine
        turns[2 * fork + 1], turns[2 * fork + 2] = turns[fork] + turn, turns[fork] - turn
    for mode in range(forks + 1):
        sine, cosine = sin_cos_pi(turns[forks + mode])
        state[mode] = complex(moduli[forks + mode] * cosine, moduli[forks + mode] * sine)
    return state
