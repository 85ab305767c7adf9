"""One photon, split over any number of modes by a binary tree of wave plates and beam displacers.

The tree is a heap: node i feeds nodes 2i + 1 and 2i + 2, and the last d of its 2d − 1 nodes are the modes.
A real state has one half-wave angle a fork. A complex state adds a second column of angles, for a half-wave
plate between two quarter-wave plates at 45°, which shifts the two arms' phases apart.
"""

import cmath
import math
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from stabvqls.photonics.backend import Layout, Measurement
from stabvqls.photonics.noise import Noise, detect, is_ideal, require_noise, set_plates
from stabvqls.photonics.projectors import Projectors
from stabvqls.support.arrays import Complexes, Floats
from stabvqls.support.errors import InputError
from stabvqls.support.jit import kernel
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
        return _complex_angles(amplitudes) if amplitudes.dtype.kind == "c" else _real_angles(amplitudes)

    def state(self, angles: Floats) -> NDArray[Any]:
        return _real_tree(angles)[len(angles) :] if angles.ndim == 1 else _complex_state(angles)

    def pull_back(self, angles: Floats, gradient: Floats) -> Floats:
        return _pull_back(angles, gradient)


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


@kernel
def _real_angles(amplitudes: Floats) -> Floats:
    forks = len(amplitudes) - 1
    tree, angles = np.zeros(2 * forks + 1), np.zeros(forks)
    for mode in range(len(amplitudes)):
        tree[forks + mode] = amplitudes[mode]
    for fork in range(forks - 1, -1, -1):
        left, right = tree[2 * fork + 1], tree[2 * fork + 2]
        tree[fork], angles[fork] = math.sqrt(left * left + right * right), math.atan2(right, left) / 2
    return angles


@kernel
def _real_tree(angles: Floats) -> Floats:
    tree = np.zeros(2 * len(angles) + 1)
    tree[0] = 1
    for fork in range(len(angles)):
        cosine, sine = math.cos(2 * angles[fork]), math.sin(2 * angles[fork])
        tree[2 * fork + 1], tree[2 * fork + 2] = tree[fork] * cosine, tree[fork] * sine
    return tree


@kernel
def _pull_back(angles: Floats, gradient: Floats) -> Floats:
    forks = len(angles)
    tree, by_node, by_angle = _real_tree(angles), np.zeros(2 * forks + 1), np.zeros(forks)
    for mode in range(len(gradient)):
        by_node[forks + mode] = gradient[mode]
    for fork in range(forks - 1, -1, -1):
        cosine, sine = math.cos(2 * angles[fork]), math.sin(2 * angles[fork])
        left, right = by_node[2 * fork + 1], by_node[2 * fork + 2]
        by_node[fork] = cosine * left + sine * right
        by_angle[fork] = 2 * tree[fork] * (cosine * right - sine * left)
    return by_angle


@kernel
def _complex_angles(amplitudes: Complexes) -> Floats:
    forks = len(amplitudes) - 1
    moduli, phases, angles = np.zeros(2 * forks + 1), np.zeros(2 * forks + 1), np.zeros((forks, 2))
    for mode in range(len(amplitudes)):
        moduli[forks + mode], phases[forks + mode] = abs(amplitudes[mode]), cmath.phase(amplitudes[mode])
    for fork in range(forks - 1, -1, -1):
        left, right = 2 * fork + 1, 2 * fork + 2
        moduli[fork] = math.hypot(moduli[left], moduli[right])
        phases[fork] = (phases[left] + phases[right]) / 2
        angles[fork, 0] = math.atan2(moduli[right], moduli[left]) / 2
        angles[fork, 1] = (phases[left] - phases[right] + math.pi) / 4
    return angles


@kernel
def _complex_state(angles: Floats) -> Complexes:
    tree = np.zeros(2 * len(angles) + 1, np.complex128)
    tree[0] = 1
    for fork in range(len(angles)):
        turn = cmath.rect(1.0, 2 * angles[fork, 1] - math.pi / 2)
        tree[2 * fork + 1] = tree[fork] * math.cos(2 * angles[fork, 0]) * turn
        tree[2 * fork + 2] = tree[fork] * math.sin(2 * angles[fork, 0]) * turn.conjugate()
    return tree[len(angles) :]
