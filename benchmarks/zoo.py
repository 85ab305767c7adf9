"""Seeded random codes, and disguises for the built-in ones."""

import numpy as np
import stim

import stabvqls as sv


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
    a, b = (
        sum(np.roll(np.eye(size), shift, 1) for shift in rng.choice(size, 4, replace=False)) for _ in "ab"
    )
    return sv.StabilizerCode.from_css(np.hstack([a, b]), np.hstack([b.T, a.T]))


def lifted_product(lift: int, seed: int) -> sv.StabilizerCode:
    """From a 3×5 matrix of random cyclic shifts, chosen to have no 4-cycles: 34·lift qubits."""
    rng = np.random.default_rng(seed)
    powers = np.zeros((3, 5), int)
    while any(len(set((powers[i] - powers[i - 1]) % lift)) < 5 for i in range(3)):
        powers = rng.integers(0, lift, (3, 5))

    def lifted(exponents, left, right):
        is_set, shifts = (
            np.kron(np.kron(np.eye(left, dtype=int), each), np.eye(right, dtype=int))
            for each in (exponents * 0 + 1, exponents)
        )
        return np.block(
            [
                [on * np.roll(np.eye(lift), shift, 1) for on, shift in zip(*row, strict=True)]
                for row in zip(is_set, shifts, strict=True)
            ]
        )

    hx = np.hstack([lifted(powers, 1, 5), lifted(-powers.T, 3, 1)])
    return sv.StabilizerCode.from_css(hx, np.hstack([lifted(powers, 5, 1), lifted(-powers.T, 1, 3)]))
