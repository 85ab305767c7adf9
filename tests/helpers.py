"""Planted answers, dense-matrix oracles and stand-in devices, for every test file."""

from functools import reduce
from itertools import compress

import numpy as np
import stim
from click.testing import CliRunner

import stabvqls as sv
from stabvqls.cli import main

PAULI_MATRICES = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
PHASES = {"+1": 1, "-1": -1, "+i": 1j, "-i": -1j}


def run(*arguments, stdin=None):
    """The command line, in this process. An exception that escapes it fails the test."""
    return CliRunner().invoke(main, list(map(str, arguments)), input=stdin, catch_exceptions=False)


def write(folder, content, name="code.txt"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


def texts(paulis):
    return [str(pauli).replace("_", "I").removeprefix("+") for pauli in paulis]


def product(paulis, n):
    return reduce(lambda a, b: a * b, paulis, stim.PauliString(n))


def random_product(rng, paulis, n):
    return product(compress(paulis, rng.integers(0, 2, len(paulis))), n)


def random_code(rng, n, rank, redundant=0):
    """A signed code from a seeded Clifford circuit, and the encoder that holds its true logical operators."""
    lines = [f"I {n - 1}"]
    for _ in range(8 * n):
        lines.append(f"{rng.choice(['H', 'S', 'X', 'Z', 'SQRT_X'])} {rng.integers(n)}")
        if n > 1:
            lines.append("CX {} {}".format(*rng.choice(n, 2, replace=False)))
    encoder = stim.Circuit("\n".join(lines)).to_tableau()
    generators = [encoder.z_output(index) for index in range(rank)]
    generators += [random_product(rng, generators, n) for _ in range(redundant)]
    return sv.StabilizerCode([generators[i] for i in rng.permutation(len(generators))], n=n), encoder


def random_member(rng, code):
    while not (member := random_product(rng, code.generators, code.n)).weight:
        pass
    return member


def random_logical(rng, code):
    while not (logical := random_product(rng, code.logical_xs + code.logical_zs, code.n)).weight:
        pass
    return logical * random_product(rng, code.generators, code.n)


def dense_matrix(pauli):
    return pauli.sign * reduce(np.kron, PAULI_MATRICES[list(pauli)])


def assert_evidence_holds(code, result):
    operator, generators = stim.PauliString(result.operator), code.generators
    assert result.syndrome == tuple(i for i, each in enumerate(generators) if not each.commutes(operator))
    if result.verdict != "detectable":
        factors = [generators[index] for index in result.factors]
        logical = [stim.PauliString(result.logical)] if result.logical else []
        assert PHASES[result.phase] * product(factors + logical, code.n) == operator
    if result.verdict == "logical":
        witness = stim.PauliString(result.witness)
        assert all(map(witness.commutes, generators))
        assert not witness.commutes(operator)


def memory(distance, rounds, p):
    """stim's rotated surface code, with all four of its noises."""
    noises = ["after_clifford_depolarization", "before_round_data_depolarization"]
    noises += ["before_measure_flip_probability", "after_reset_flip_probability"]
    return stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=distance, rounds=rounds, **dict.fromkeys(noises, p)
    )


def gaussian(rng, *shape):
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


class Counting:
    """Wraps a device, and keeps every set of angles that it is given."""

    def __init__(self, device):
        self.device, self.layout, self.angles = device, device.layout, []

    def measure(self, angles, projectors, rng):
        self.angles.append(angles.copy())
        return self.device.measure(angles, projectors, rng)


class Garbage:
    """A mesh whose projections, and optionally populations, come from `source(rng, size)`."""

    layout = sv.Mesh.layout

    def __init__(self, source, keeps_populations=False):
        self.source, self.keeps_populations = source, keeps_populations

    def measure(self, angles, projectors, rng):
        populations = sv.Mesh().measure(angles, projectors, rng).populations
        if not self.keeps_populations:
            populations = self.source(rng, len(populations))
        return sv.Measurement(populations, self.source(rng, len(projectors)), exact=True)
