"""GF(2) matrices with 64 columns to a word, little-endian.

A row of Paulis is its X words and then its Z words, so the Z bit of qubit q is in column 64·half + q.
"""

from collections.abc import Sequence

import numpy as np
import stim
from numpy.typing import NDArray
from scipy import sparse

from stabvqls.exact.simd import count_ones, lowest_one
from stabvqls.support.arrays import Bits, Indices
from stabvqls.support.jit import kernel

# Signed, because numba turns a mix of signed and unsigned integers into floats.
Words = NDArray[np.int64]
Supports = tuple[Indices, NDArray[np.int32]]
"""Where each row starts, and the columns of its ones."""


def word_count(bits: int) -> int:
    return -(-bits // 64)


def unpacked(words: Words, count: int) -> Bits:
    """The first `count` bits along the last axis."""
    return np.unpackbits(words.view(np.uint8), axis=-1, count=count, bitorder="little")


def from_paulis(paulis: Sequence[stim.PauliString], n: int) -> Words:
    """One row an operator, without its sign."""
    rows = np.zeros((len(paulis), 2, 8 * word_count(n)), np.uint8)
    for row, pauli in zip(rows[:, :, : -(-n // 8)], paulis, strict=True):
        row[0], row[1] = pauli.to_numpy(bit_packed=True)
    return rows.reshape(len(paulis), 16 * word_count(n)).view(np.int64)


def to_pauli(row: Words, n: int, negative: bool = False) -> stim.PauliString:
    xs, zs = row.view(np.uint8).reshape(2, -1)[:, : -(-n // 8)]
    return stim.PauliString.from_numpy(xs=xs, zs=zs, num_qubits=n, sign=-1 if negative else 1)


def from_sparse(matrix: sparse.csr_array) -> Words:
    """Pack an [X|Z] matrix."""
    n = matrix.shape[1] // 2
    rows = np.zeros((matrix.shape[0], 2 * word_count(n)), np.int64)
    row_of = np.repeat(np.arange(len(rows)), np.diff(matrix.indptr))
    columns = matrix.indices + (matrix.indices >= n) * (64 * word_count(n) - n)
    np.bitwise_or.at(rows, (row_of, columns >> 6), 1 << (columns & 63))
    return rows


def to_sparse(rows: Words, n: int) -> sparse.csr_array:
    """Unpack to an [X|Z] matrix."""
    starts, columns = supports(rows)
    columns[columns >= n] -= 64 * word_count(n) - n
    return sparse.csr_array((np.ones(len(columns), np.uint8), columns, starts), (len(rows), 2 * n))


def swapped(rows: Words) -> Words:
    """[Z|X], whose dot product with [X|Z] is 1 where the operators anticommute."""
    return np.roll(rows, rows.shape[-1] // 2, axis=-1)


def ones_per_row(rows: Words) -> Indices:
    return np.asarray(np.bitwise_count(rows.view(np.uint64)).sum(axis=-1, dtype=np.int64))


def anticommuting(rows: Words, operator: Words) -> Bits:
    """1 for each row that anticommutes with `operator`."""
    return (ones_per_row(rows & swapped(operator)) & 1).astype(np.uint8)


@kernel
def supports(rows: Words) -> Supports:
    starts = np.zeros(len(rows) + 1, np.int64)
    for row in range(len(rows)):
        starts[row + 1] = starts[row]
        for word in rows[row]:
            starts[row + 1] += count_ones(word)
    columns = np.zeros(starts[-1], np.int32)
    filled = 0
    for row in range(len(rows)):
        for place, word in enumerate(rows[row]):
            while word:
                columns[filled] = 64 * place + lowest_one(word)
                word ^= 1 << lowest_one(word)
                filled += 1
    return starts, columns


@kernel
def transposed(rows: Words) -> Words:
    columns = np.zeros((64 * rows.shape[1], (len(rows) + 63) // 64), np.int64)
    for row in range(len(rows)):
        for place, word in enumerate(rows[row]):
            while word:
                columns[64 * place + lowest_one(word), row >> 6] |= 1 << (row & 63)
                word ^= 1 << lowest_one(word)
    return columns


@kernel
def product(left: Words, right: Words) -> Words:
    """`left @ right`, in time that follows the number of ones in `left`."""
    result = np.zeros((len(left), right.shape[1]), np.int64)
    for row in range(len(left)):
        total = result[row]
        for place, word in enumerate(left[row]):
            while word:
                term = right[64 * place + lowest_one(word)]
                for index in range(len(total)):
                    total[index] ^= term[index]
                word ^= 1 << lowest_one(word)
    return result


def first_anticommuting_pair(left: Words, right: Words) -> tuple[int, int] | None:
    """The first row of `left` that anticommutes with a row of `right`, and that row."""
    columns = transposed(swapped(right))
    for start in range(0, len(left), 1024):
        overlaps = product(left[start : start + 1024], columns)
        if overlaps.any():
            row = int(overlaps.any(axis=1).argmax())
            return start + row, int(unpacked(overlaps[row], len(right)).argmax())
    return None
