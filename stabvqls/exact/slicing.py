"""The batch kernels, a tile of shots at a time. Each returns False if `fill` refuses the shots."""

from typing import Any

import numpy as np

from stabvqls.exact.parities import TABLE_WORDS, Checks, any_odd, evaluate
from stabvqls.exact.tiles import TILE_SHOTS, fill, new_tile, transpose
from stabvqls.exact.words import Words
from stabvqls.kernels import simd
from stabvqls.kernels.jit import kernel
from stabvqls.kernels.simd import LANES
from stabvqls.support.arrays import Bits, Indices


@kernel
def classify(
    xs: Bits, zs: Bits, n: int, packed: bool, checks: Checks, bounds: tuple[int, int], classes: Bits
) -> bool:
    """The checks before `bounds[0]` are the syndrome, and those up to `bounds[1]` are logical operators."""
    tile, tables, outputs = (
        new_tile(2 * ((n + 63) // 64)),
        new_tile(TABLE_WORDS),
        new_tile(bounds[1] // 64 + 1),
    )
    for first in range(0, len(classes), TILE_SHOTS):
        if not fill(tile, xs, zs, first, n, packed):
            return False
        evaluate(tile, checks, tables, outputs)
        detected, flipped = any_odd(outputs, 0, bounds[0]), any_odd(outputs, bounds[0], bounds[1])
        _write_two_bits(classes[first : first + TILE_SHOTS], flipped ^ (flipped & detected), detected)
    return True


@kernel
def parities(xs: Bits, zs: Bits, n: int, packed: bool, checks: Checks, result: Words) -> bool:
    """Write each shot's parity under each check, packed."""
    tile, tables, outputs = new_tile(2 * ((n + 63) // 64)), new_tile(TABLE_WORDS), new_tile(result.shape[1])
    for first in range(0, len(result), TILE_SHOTS):
        if not fill(tile, xs, zs, first, n, packed):
            return False
        evaluate(tile, checks, tables, outputs)
        _write_rows(result[first : first + TILE_SHOTS], outputs)
    return True


@kernel
def factorize(
    xs: Bits,
    zs: Bits,
    n: int,
    packed: bool,
    checks: Checks,
    factor_checks: Checks,
    pivots: Indices,
    phases: Indices,
    crossings: Checks,
    factors: Words,
    signs: Bits,
) -> bool:
    """Write each shot's factors, and its sign as 0 outside the group, 1 for + and 3 for −.

    A shot is the product of the reduced rows at whose pivots it has a one. The phase of that product, less
    the shot's own i for each Y, is counted mod 4 in the two bits `low` and `high`.
    """
    half = (n + 63) // 64
    tile, tables, outputs = (
        new_tile(2 * half),
        new_tile(TABLE_WORDS),
        new_tile(max(2 * half, factors.shape[1])),
    )
    for first in range(0, len(signs), TILE_SHOTS):
        if not fill(tile, xs, zs, first, n, packed):
            return False
        evaluate(tile, checks, tables, outputs)
        inside = any_odd(outputs, 0, len(checks.sparse.starts) - 1) ^ simd.repeat(-1)
        evaluate(tile, crossings, tables, outputs)
        low = high = simd.repeat(0)
        for row in range(len(pivots)):
            used = simd.load(tile, LANES * pivots[row])
            odd = used & simd.repeat(-(phases[row] & 1))
            high = (
                high
                ^ (low & odd)
                ^ (used & (simd.repeat(-(phases[row] >> 1)) ^ simd.load(outputs, LANES * row)))
            )
            low = low ^ odd
        for qubit in range(n):
            is_y = simd.load(tile, LANES * qubit) & simd.load(tile, LANES * (64 * half + qubit))
            low = low ^ is_y
            high = high ^ (low & is_y)
        _write_two_bits(signs[first : first + TILE_SHOTS], inside, inside & high)
        evaluate(tile, factor_checks, tables, outputs)
        for row in range(len(factor_checks.sparse.starts) - 1):
            simd.store(outputs, LANES * row, simd.load(outputs, LANES * row) & inside)
        _write_rows(factors[first : first + TILE_SHOTS], outputs[: TILE_SHOTS * factors.shape[1]])
    return True


@kernel
def _write_two_bits(result: Bits, low: Any, high: Any) -> None:
    values = result if len(result) == TILE_SHOTS else np.zeros(TILE_SHOTS, np.uint8)
    one = simd.repeat(1)
    for bit in range(64):
        pairs = (simd.shift_right(low, bit) & one) | simd.shift_left(simd.shift_right(high, bit) & one, 1)
        simd.store_low_bytes(values, LANES * bit, pairs)
    for shot in range(len(result) % TILE_SHOTS):
        result[shot] = values[shot]


@kernel
def _write_rows(result: Words, outputs: Words) -> None:
    transpose(outputs, 8 * result.shape[1])
    for shot in range(len(result)):
        for word in range(result.shape[1]):
            result[shot, word] = outputs[TILE_SHOTS * word + shot]
