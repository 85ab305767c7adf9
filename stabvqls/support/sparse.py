"""A 0/1 matrix as the columns of each row's ones. Kernels take it as it is, and it needs no scipy."""

from collections.abc import Collection, Sequence
from itertools import chain, pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from scipy import sparse


class SparseRows(NamedTuple):
    starts: NDArray[np.int64]
    columns: NDArray[np.uint32]
    """Rising within each row. Unsigned, so that compiled code does not test them for counting from the end."""
    width: int

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.starts) - 1, self.width

    @property
    def sizes(self) -> NDArray[np.int64]:
        return self.starts[1:] - self.starts[:-1]

    @property
    def rows(self) -> NDArray[np.int64]:
        """The row of each one."""
        return np.repeat(np.arange(len(self.starts) - 1), self.sizes)

    def supports(self) -> list[tuple[int, ...]]:
        columns = self.columns.tolist()
        return [tuple(columns[start:end]) for start, end in pairwise(self.starts.tolist())]

    def transposed(self) -> "SparseRows":
        return from_ones(self.columns, self.rows, self.shape[::-1])

    def take(self, rows: NDArray[Any]) -> "SparseRows":
        sizes = self.starts[1:][rows] - self.starts[rows]
        starts = np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64)
        places = np.arange(starts[-1]) + np.repeat(self.starts[rows] - starts[:-1], sizes)
        return SparseRows(starts, self.columns[places], self.width)

    def renumbered(self, new_column: NDArray[Any], width: int) -> "SparseRows":
        return from_ones(self.rows, new_column[self.columns], (self.shape[0], width))

    def times(self, bits: NDArray[np.uint8]) -> NDArray[np.uint8]:
        """The product with a vector, or with each row of a matrix, over GF(2). Sums wrap, but keep their parity."""
        if bits.ndim == 2 and len(bits) > (rows := max(1, 2**22 // (1 + len(self.columns)))):
            return np.vstack([self.times(bits[start : start + rows]) for start in range(0, len(bits), rows)])
        sums = np.zeros((*bits.shape[:-1], len(self.columns) + 1), np.uint8)
        np.add.accumulate(bits.take(self.columns, axis=-1), axis=-1, dtype=np.uint8, out=sums[..., 1:])
        at_starts = sums.take(self.starts, axis=-1)
        return (at_starts[..., 1:] ^ at_starts[..., :-1]) & np.uint8(1)

    def toarray(self) -> NDArray[np.uint8]:
        dense = np.zeros(self.shape, np.uint8)
        dense[self.rows, self.columns] = 1
        return dense

    def to_scipy(self) -> "sparse.csr_array":
        from scipy import sparse

        kind = np.int32 if len(self.columns) < 2**31 else np.int64
        indices = self.columns.astype(kind), self.starts.astype(kind)
        return sparse.csr_array((np.ones(len(self.columns), np.uint8), *indices), self.shape)


def from_ones(rows: NDArray[Any], columns: NDArray[Any], shape: tuple[int, ...]) -> SparseRows:
    """From distinct coordinates in any order."""
    keys = np.sort((rows.astype(np.int64) << 32) + columns)
    starts = np.searchsorted(keys, np.arange(shape[0] + 1, dtype=np.int64) << 32)
    return SparseRows(starts.astype(np.int64), keys.astype(np.uint32), int(shape[1]))


def from_supports(supports: Sequence[Collection[Any]], width: int) -> SparseRows:
    rows = np.repeat(np.arange(len(supports)), np.array(list(map(len, supports)), np.int64))
    return from_ones(rows, np.fromiter(chain.from_iterable(supports), np.int64), (len(supports), width))


def stacked(top: SparseRows, bottom: SparseRows) -> SparseRows:
    starts = np.concatenate([top.starts, bottom.starts[1:] + top.starts[-1]])
    return SparseRows(starts, np.concatenate([top.columns, bottom.columns]), max(top.width, bottom.width))
