"""Gaussian elimination of any matrix over GF(2), with no symplectic structure."""

from functools import reduce
from operator import xor

import numpy as np

from stabvqls.exact import words
from stabvqls.exact.words import Words, bit
from stabvqls.kernels.jit import fastest, kernel
from stabvqls.kernels.simd import lowest_one
from stabvqls.support.arrays import Bits, Indices
from stabvqls.support.sparse import SparseRows


class RowSpace:
    """The span of a matrix's rows. Each reduced row carries the independent rows that add up to it."""

    def __init__(self, rows: Words, width: int) -> None:
        self.width, self.height, self.size = width, len(rows), rows.shape[1]
        most = min(width, len(rows))
        table = np.zeros((most + 1, self.size + words.word_count(most)), np.int64)
        pivots, independent = np.zeros(most, np.int64), np.zeros(most, np.int64)
        rank = fastest(_reduce, len(rows) * most * (1 + self.size))(rows, table, pivots, independent)
        self.table, self.pivots, self.independent = table[:rank], pivots[:rank], independent[:rank]

    @classmethod
    def of(cls, matrix: SparseRows) -> "RowSpace":
        return cls(words.packed(matrix), matrix.width)

    @property
    def rows(self) -> Words:
        return np.ascontiguousarray(self.table[:, : self.size])

    def express(self, vector: Bits) -> tuple[Bits | None, Bits | None]:
        """The rows that add up to `vector`, or else a vector that is orthogonal to every row but not to it."""
        total = np.bitwise_xor.reduce(self.table[vector[self.pivots].view(np.bool_)], axis=0)
        if (rest := words.unpacked(total[: self.size], self.width) ^ vector).any():
            return None, self._null_vector(int(rest.argmax()))
        used = np.zeros(self.height, np.uint8)
        used[self.independent] = words.unpacked(total[self.size :], len(self.independent))
        return used, None

    def null_space(self, columns: Indices | None = None) -> Words:
        """A basis of the vectors that are orthogonal to every row, and are zero outside `columns`."""
        free = np.arange(self.width) if columns is None else columns
        free = free[np.bincount(self.pivots, minlength=self.width)[free] == 0]
        basis = np.zeros((len(free), self.size), np.int64)
        for row, column in zip(basis.view(np.uint8), free.tolist(), strict=True):
            row[: -(-self.width // 8)] = np.packbits(self._null_vector(column), bitorder="little")
        return basis

    def _null_vector(self, free_column: int) -> Bits:
        vector = np.zeros(self.width, np.uint8)
        vector[self.pivots] = self.table[:, free_column >> 6] >> (free_column & 63) & 1
        vector[free_column] = 1
        return vector


@kernel
def _reduce(rows: Words, table: Words, pivots: Indices, independent: Indices) -> int:
    """Add one row at a time, and keep the table fully reduced. Return the rank."""
    size, rank = rows.shape[1], 0
    for index in range(len(rows)):
        new = table[rank]
        for place in range(len(new)):
            new[place] = rows[index, place] if place < size else 0
        for row in range(rank):
            if rows[index, pivots[row] >> 6] & bit(pivots[row]):
                words.add_into(new, table[row])
        place = 0
        while place < size and not new[place]:
            place += 1
        if place == size:
            continue
        pivots[rank], independent[rank] = 64 * place + lowest_one(new[place]), index
        new[size + (rank >> 6)] |= bit(rank)
        for row in range(rank):
            if table[row, place] & bit(pivots[rank]):
                words.add_into(table[row], new)
        rank += 1
    return rank


def most_open_unknowns(matrix: SparseRows, enough: int) -> int:
    """Going down the rows, the largest dimension that the solutions so far have. It stops at `enough`."""
    in_terms_of_free: dict[int, int] = {}
    tests: dict[int, int] = {}
    free = most = 0
    for row in np.split(matrix.columns, matrix.starts[1:-1]):
        new = [column for column in row.tolist() if column not in in_terms_of_free]
        in_terms_of_free |= {column: 1 << free + place for place, column in enumerate(new[:-1])}
        free += len(new[:-1])
        total = reduce(xor, (in_terms_of_free.get(column, 0) for column in row.tolist()), 0)
        if new:
            in_terms_of_free[new[-1]] = total
        else:
            while total.bit_length() in tests:
                total ^= tests[total.bit_length()]
            tests |= {total.bit_length(): total} if total else {}
        if (most := max(most, free - len(tests))) >= enough:
            break
    return most
