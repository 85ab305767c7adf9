"""Parity checks on a tile. A sparse column costs an XOR for each of its ones, and dense ones share look-up tables."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stabvqls.exact.words import Words
from stabvqls.kernels import simd
from stabvqls.kernels.jit import kernel
from stabvqls.kernels.simd import LANES, lowest_one
from stabvqls.support.sparse import SparseRows, from_ones

# Eight tables of 64 vectors fill a first-level cache of 32 KiB.
TABLE_BITS, TABLES = 6, 8
TABLE_WORDS = TABLES * 2**TABLE_BITS // 64


class Checks(NamedTuple):
    sparse: SparseRows
    tabled: NDArray[np.uint32]
    """The other columns, by pass, table and bit."""
    entries: NDArray[np.uint16]
    """Where each check looks, by pass, check and table."""


def prepared(matrix: SparseRows) -> Checks:
    height, per_pass = matrix.shape[0], TABLES * TABLE_BITS
    weights = np.bincount(matrix.columns, minlength=matrix.width)
    dense = np.flatnonzero(TABLE_BITS * weights > height + 2**TABLE_BITS)
    dense = dense[: len(dense) - len(dense) % per_pass]
    place_of = np.full(matrix.width, -1)
    place_of[dense] = np.arange(len(dense))
    rows, places = matrix.rows, place_of[matrix.columns]
    sparse = from_ones(rows[places < 0], matrix.columns[places < 0], matrix.shape)
    bits = np.zeros((height, len(dense)), np.uint8)
    bits[rows[places >= 0], places[places >= 0]] = 1
    shape = (len(dense) // per_pass, TABLES, TABLE_BITS)
    patterns = np.packbits(bits.reshape(height, *shape), axis=-1, bitorder="little")[..., 0].transpose(
        1, 0, 2
    )
    entries = LANES * (patterns + (np.arange(TABLES, dtype=np.uint16) << TABLE_BITS))
    return Checks(sparse, dense.astype(np.uint32).reshape(shape), np.ascontiguousarray(entries, np.uint16))


@kernel
def evaluate(tile: Words, checks: Checks, tables: Words, outputs: Words) -> None:
    """Write a vector of parities for each check."""
    (starts, columns, _), tabled, entries = checks
    for row in range(len(starts) - 1):
        total = simd.repeat(0)
        for index in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
            total = total ^ simd.load(tile, LANES * columns[index])
        simd.store(outputs, LANES * row, total)
    for each in range(len(tabled)):
        for table in range(TABLES):
            base = table << TABLE_BITS
            for pattern in range(1, 1 << TABLE_BITS):
                column = simd.load(tile, LANES * tabled[each, table, lowest_one(pattern)])
                simd.store(
                    tables,
                    LANES * (base + pattern),
                    column ^ simd.load(tables, LANES * (base + (pattern & pattern - 1))),
                )
        for row in range(len(starts) - 1):
            total = simd.load(outputs, LANES * row)
            for table in range(TABLES):
                total = total ^ simd.load(tables, entries[each, row, table])
            simd.store(outputs, LANES * row, total)


@kernel
def any_odd(outputs: Words, start: int, stop: int) -> Any:
    found = simd.repeat(0)
    for row in range(start, stop):
        found = found | simd.load(outputs, LANES * row)
    return found
