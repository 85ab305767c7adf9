"""Signed Gaussian elimination of commuting Paulis, to the standard form of a stabilizer code.

A row stands for i^phase X^x Z^z, and carries after its X and Z words the generators that multiply to it.
Only independent generators get a bit there, so that redundant ones cost no memory.
"""

import numpy as np
import stim

from stabvqls.exact.words import Words, bit, ones_per_row, swapped, unpacked, word_count
from stabvqls.kernels.jit import fastest, kernel
from stabvqls.kernels.simd import count_ones, lowest_one
from stabvqls.support.arrays import Bits, Indices

OUTSIDE = -1


class Echelon:
    """The reduced rows, in the order of their pivot columns, which puts rows with X pivots first."""

    def __init__(self, generators: Words, negative: Bits, n: int) -> None:
        count, half = len(generators), word_count(n)
        table = np.zeros((count, 2 * half + word_count(min(count, n))), np.int64)
        table[:, : 2 * half] = generators
        phases = 2 * negative + ones_per_row(generators[:, :half] & generators[:, half:])
        owner, slots = fastest(_eliminate, 60 * half + count * min(count, n) * (2 + half))(
            table, phases, half
        )

        self.n, self.half = n, half
        self.pivots = np.flatnonzero(owner >= 0)
        self.independent = owner[self.pivots]
        """Generators that span the group."""
        self.slots = slots[: len(self.pivots)]
        """The generator that each bit after a row's X and Z words stands for."""
        self.table, self.phases = table[self.independent], phases[self.independent]
        self._row_of = np.full(len(owner), -1)
        self._row_of[self.pivots] = np.arange(len(self.pivots))

        phases[self.independent] = 0
        culprits = [(*self._factors(table[row]), int(row)) for row in np.flatnonzero(phases)[:1]]
        self.minus_identity = tuple(sorted(culprits[0])) if culprits else ()
        """Generators that multiply to −I, if any do."""

    @property
    def rows(self) -> Words:
        return self.table[:, : 2 * self.half]

    def contains(self, pauli: stim.PauliString) -> bool:
        """Whether `pauli` is in the group, sign included."""
        phase = self._divide(pauli, np.zeros(2 * self.half, np.int64))
        return phase != OUTSIDE and bool(pauli.sign == 1 - phase)

    def factorize(self, pauli: stim.PauliString) -> tuple[int, ...] | None:
        """Generators whose product is `pauli` up to a phase, or None if there are none."""
        row = np.zeros(self.table.shape[1], np.int64)
        return None if self._divide(pauli, row) == OUTSIDE else self._factors(row)

    def logical_basis(self) -> Words:
        """The k logical Xs, then the k logical Zs.

        Each qubit without a pivot gives two null vectors. No qubit has two pivots, so they pair up as is.
        """
        z_offset = 64 * self.half
        free = np.flatnonzero(np.bincount(self.pivots % z_offset, minlength=self.n) == 0)
        null_vectors = np.zeros((2 * len(free), 2 * self.half), np.int64)
        for vector, column in zip(null_vectors, [*(free + z_offset), *free], strict=True):
            bits = np.zeros(2 * z_offset, np.uint8)
            bits[column] = 1
            bits[self.pivots] = self.table[:, column >> 6] >> (column & 63) & 1
            vector[:] = np.packbits(bits, bitorder="little").view(np.int64)
        return swapped(null_vectors)

    def _divide(self, pauli: stim.PauliString, row: Words) -> int:
        xs, zs = pauli.to_numpy(bit_packed=True)
        return fastest(_divide, len(self.pivots) * len(row))(
            self.table, self.phases, self._row_of, xs, zs, row
        )

    def _factors(self, row: Words) -> tuple[int, ...]:
        return tuple(
            sorted(self.slots[unpacked(row[2 * self.half :], len(self.slots)).view(np.bool_)].tolist())
        )


@kernel
def _multiply(row: Words, other: Words, half: int) -> int:
    """Multiply `row` by `other` in place. Return the phase from moving its Zs past the other's Xs."""
    zs = row[half:]
    crossings = 0
    for index in range(half):
        crossings ^= zs[index] & other[index]
    for index in range(len(row)):
        row[index] ^= other[index]
    return int(2 * count_ones(crossings))


@kernel
def _eliminate(table: Words, phases: Indices, half: int) -> tuple[Indices, Indices]:
    """Reduce in place. Return the row that has its pivot in each column, or −1, and the rows as they got one."""
    owner = np.zeros(128 * half, np.int64)
    pivot = np.zeros(len(table), np.int64)
    taken = np.zeros(2 * half, np.int64)
    slots, rank = np.zeros(len(table), np.int64), 0
    owner[:] = pivot[:] = -1
    # X pivots come first. Z pivots then avoid those qubits, which commuting rows always allow.
    for side in range(2):
        for row in range(len(table)):
            place = side * half
            while pivot[row] < 0 and place < (side + 1) * half:
                word = table[row, place] & ~(taken[place - half] if side else 0)
                column = 64 * place + lowest_one(word)
                if word == 0:
                    place += 1
                elif owner[column] < 0:
                    owner[column], pivot[row] = row, column
                    taken[place] |= bit(column)
                    table[row, 2 * half + (rank >> 6)] |= bit(rank)
                    slots[rank] = row
                    rank += 1
                else:
                    other = owner[column]
                    phases[row] = (
                        phases[row] + phases[other] + _multiply(table[row], table[other], half)
                    ) & 3
    for column in range(len(owner) - 1, -1, -1):
        row = owner[column]
        for place in range(column >> 6, 2 * half if row >= 0 else 0):
            word = table[row, place] & taken[place]
            while word:
                other = owner[64 * place + lowest_one(word)]
                if other != row:
                    phases[row] = (
                        phases[row] + phases[other] + _multiply(table[row], table[other], half)
                    ) & 3
                word &= word - 1
    for row in range(len(table)):
        phases[row] &= 3
    return owner, slots


@kernel
def _divide(table: Words, phases: Indices, row_of: Indices, xs: Bits, zs: Bits, row: Words) -> int:
    """Multiply the Hermitian Pauli (xs, zs) by reduced rows, in `row`, until it is i^phase or stuck."""
    half = len(row_of) // 128
    for index in range(len(xs)):
        row[index >> 3] |= np.int64(xs[index]) << 8 * (index & 7)
        row[half + (index >> 3)] |= np.int64(zs[index]) << 8 * (index & 7)
    phase = 0
    for place in range(half):
        phase += count_ones(row[place] & row[half + place])
    for place in range(2 * half):
        word = row[place]
        while word:
            other = row_of[64 * place + lowest_one(word)]
            if other >= 0:
                phase += phases[other] + _multiply(row, table[other], half)
            word &= word - 1
    for place in range(2 * half):
        if row[place]:
            return OUTSIDE
    return phase & 3
