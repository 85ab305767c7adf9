"""Pauli operators as sets of qubits, so that following them through gates takes time in step with their weight."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

import stim

Gate = tuple[str, tuple[int, ...]]
Letters = tuple[frozenset[int], frozenset[int]]


class SparsePauli(NamedTuple):
    """i^phase times X on `xs` times Z on `zs`."""

    xs: frozenset[int] = frozenset()
    zs: frozenset[int] = frozenset()
    phase: int = 0

    @classmethod
    def of(cls, letter: str, qubit: int) -> "SparsePauli":
        xs, zs = frozenset([qubit] * (letter != "Z")), frozenset([qubit] * (letter != "X"))
        return cls(xs, zs, int(letter == "Y"))

    @property
    def letters(self) -> Letters:
        return self.xs, self.zs

    @property
    def support(self) -> frozenset[int]:
        return self.xs | self.zs

    @property
    def sign(self) -> complex:
        return (1, 1j, -1, -1j)[(self.phase - len(self.xs & self.zs)) % 4]

    def times(self, other: "SparsePauli") -> "SparsePauli":
        phase = self.phase + other.phase + 2 * len(self.zs & other.xs)
        return SparsePauli(self.xs ^ other.xs, self.zs ^ other.zs, phase % 4)

    def turned(self, quarters: int) -> "SparsePauli":
        """Times i^quarters."""
        return SparsePauli(self.xs, self.zs, (self.phase + quarters) % 4)

    def below(self, n: int) -> "SparsePauli":
        """The part on the first n qubits, with the sign of the whole."""
        xs, zs = (frozenset([qubit for qubit in part if qubit < n]) for part in self.letters)
        return SparsePauli(xs, zs, (self.phase - len(self.xs & self.zs) + len(xs & zs)) % 4)

    def to_stim(self, n: int, places: dict[int, int] | None = None) -> stim.PauliString:
        pauli = stim.PauliString(n)
        for qubit in self.support:
            letter = "Z" if qubit not in self.xs else "Y" if qubit in self.zs else "X"
            pauli[places[qubit] if places else qubit] = letter
        pauli.sign = self.sign
        return pauli


def conjugated(
    paulis: Sequence[SparsePauli], gates: Sequence[Gate], backwards: bool = False
) -> list[SparsePauli]:
    """What the gates make of each operator or, going backwards, what they make it from."""
    # For each qubit, the operators that have an X there, and those that have a Z.
    xs: dict[int, set[int]] = defaultdict(set)
    zs: dict[int, set[int]] = defaultdict(set)
    for row, pauli in enumerate(paulis):
        for qubit in pauli.xs:
            xs[qubit].add(row)
        for qubit in pauli.zs:
            zs[qubit].add(row)
    phases = [pauli.phase for pauli in paulis]
    for gate, qubits in reversed(gates) if backwards else gates:
        for name, first, last in _parts(gate, backwards):
            qubit = qubits[first]
            if name == "CX":
                xs[qubits[last]] ^= xs[qubit]
                zs[qubit] ^= zs[qubits[last]]
            elif name == "H":
                xs[qubit], zs[qubit] = zs[qubit], xs[qubit]
                for row in xs[qubit] & zs[qubit]:
                    phases[row] += 2
            else:
                zs[qubit] ^= xs[qubit]
                for row in xs[qubit]:
                    phases[row] += 1
    rows = zip(_by_row(xs, len(paulis)), _by_row(zs, len(paulis)), phases, strict=True)
    return [SparsePauli(x, z, phase % 4) for x, z, phase in rows]


@cache
def _parts(gate: str, is_inverse: bool) -> list[tuple[str, int, int]]:
    """The gate as H, S and CX, each with the places of its first and last qubit."""
    data = stim.gate_data(gate).inverse if is_inverse else stim.gate_data(gate)
    circuit = stim.Circuit(f"{data.name} 0{' 1' * data.is_two_qubit_gate}").decomposed()
    return [
        (item.name, group[0].value, group[-1].value) for item in circuit for group in item.target_groups()
    ]


def _by_row(columns: dict[int, set[int]], count: int) -> Iterable[frozenset[int]]:
    rows: list[list[int]] = [[] for _ in range(count)]
    for qubit, column in columns.items():
        for row in column:
            rows[row].append(qubit)
    return map(frozenset, rows)


def independent(paulis: Iterable[SparsePauli]) -> list[bool]:
    """For each operator, whether it is no product of earlier ones, signs aside."""
    basis: dict[int, int] = {}
    answers = []
    for pauli in paulis:
        if bits := _reduced(pauli, basis):
            basis[bits.bit_length()] = bits
        answers.append(bool(bits))
    return answers


def outside(paulis: Iterable[SparsePauli], group: Iterable[SparsePauli]) -> list[SparsePauli]:
    """Those that `group` does not generate, signs aside."""
    known = {pauli.letters: pauli for pauli in group}
    others, basis = [pauli for pauli in paulis if pauli.letters not in known], dict[int, int]()
    for pauli in known.values() if others else ():
        if bits := _reduced(pauli, basis):
            basis[bits.bit_length()] = bits
    return [pauli for pauli in others if _reduced(pauli, basis)]


def _reduced(pauli: SparsePauli, basis: dict[int, int]) -> int:
    """Its bits, less those of a basis that is keyed by the highest."""
    bits = sum(1 << 2 * qubit for qubit in pauli.xs) + sum(2 << 2 * qubit for qubit in pauli.zs)
    while bits.bit_length() in basis:
        bits ^= basis[bits.bit_length()]
    return bits
