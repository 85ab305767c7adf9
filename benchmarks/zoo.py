"""Seeded random codes, and disguises for the built-in ones."""

import numpy as np
import stim

import stabvqls as sv
from stabvqls.groups.families import bicycle


def shuffled(code: sv.StabilizerCode, seed: int) -> sv.StabilizerCode:
    """The same code with its qubits and its generators in a random order."""
    rng = np.random.default_rng(seed)
    rows, qubits = rng.permutation(len(code.signs)), rng.permutation(code.n)
    matrix = code.to_sparse()[rows][:, np.concatenate([qubits, qubits + code.n])]
    return sv.StabilizerCode.from_symplectic(matrix, signs=code.signs[rows])


def after_cliffords(code: sv.StabilizerCode, seed: int) -> sv.StabilizerCode:
    """The code after a random Clifford on each qubit, which hides its CSS structure."""
    rng, gates = np.random.default_rng(seed), ["I", "H", "S", "SQRT_X", "C_XYZ", "C_ZYX"]
    circuit = stim.Circuit("\n".join(f"{rng.choice(gates)} {qubit}" for qubit in range(code.n)))
    return sv.StabilizerCode([generator.after(circuit) for generator in code.generators])


def dense_random(generators: int, n: int, seed: int) -> sv.StabilizerCode:
    """Z on the first qubits, scrambled by many random symplectic transvections."""
    rng = np.random.default_rng(seed)
    matrix = np.eye(generators, 2 * n, n, dtype=np.uint8)
    for direction in rng.integers(0, 2, (3 * n, 2 * n), np.uint8):
        matrix[matrix @ np.roll(direction, n) & 1 == 1] ^= direction
    return sv.StabilizerCode.from_symplectic(matrix)


def hypergraph_product(bits: int, seed: int) -> sv.StabilizerCode:
    """The product of a random (3,4)-regular classical code with itself, on (5·bits/4)² qubits."""
    rng, checks = np.random.default_rng(seed), 3 * bits // 4
    h = np.full((1, 1), 2)
    while h.max() > 1:
        h = np.zeros((checks, bits), int)
        np.add.at(h, (rng.permutation(np.repeat(range(checks), 4)), np.repeat(range(bits), 3)), 1)
    hx = np.hstack([np.kron(h, np.eye(bits)), np.kron(np.eye(checks), h.T)])
    hz = np.hstack([np.kron(np.eye(bits), h), np.kron(h.T, np.eye(checks))])
    return sv.StabilizerCode.from_css(hx, hz)


def generalized_bicycle(size: int, seed: int) -> sv.StabilizerCode:
    """From two random polynomials of four terms: 2·size qubits, checks of weight 8, and k of at least 2."""
    rng = np.random.default_rng(seed)
    return cyclic_bicycle(size, *(rng.choice(size, 4, replace=False) for _ in "ab"))


def cyclic_bicycle(size: int, a: list[int], b: list[int]) -> sv.StabilizerCode:
    return sv.StabilizerCode.from_css(*bicycle(size, 1, [(i, 0) for i in a], [(i, 0) for i in b]))
