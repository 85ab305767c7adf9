"""Bit-sliced kernels. A tile holds 512 shots, one vector to a column, so that one XOR serves them all.

Shot s of a tile is bit s // 8 of lane s % 8. A kernel returns False if it meets a value that is no bit,
or a padding bit that is set.
"""

from typing import Any

import numpy as np

from stabvqls.exact.words import Words
from stabvqls.support import simd
from stabvqls.support.arrays import Bits, Indices
from stabvqls.support.jit import kernel
from stabvqls.support.simd import LANES
from stabvqls.support.sparse import SparseRows

TILE_SHOTS = 64 * LANES
OVERREAD_BYTES = 8 * LANES
ALL_BUT_LOW_BITS = ~0x0101010101010101


@kernel
def classify(xs: Bits, zs: Bits, n: int, packed: bool, checks: SparseRows, rank: int, classes: Bits) -> bool:
    """The first `rank` checks are the syndrome, and the others are logical operators."""
    tile = _new_tile(2 * ((n + 63) // 64))
    for first in range(0, len(classes), TILE_SHOTS):
        if not _fill(tile, xs, zs, first, n, packed):
            return False
        detected = _any_odd(tile, checks, 0, rank)
        flipped = _any_odd(tile, checks, rank, len(checks.starts) - 1)
        _write_two_bits(classes[first : first + TILE_SHOTS], flipped ^ (flipped & detected), detected)
    return True


@kernel
def parities(xs: Bits, zs: Bits, n: int, packed: bool, checks: SparseRows, result: Words) -> bool:
    """Write each shot's parity under each check, packed."""
    tile, outputs = _new_tile(2 * ((n + 63) // 64)), _new_tile(result.shape[1])
    for first in range(0, len(result), TILE_SHOTS):
        if not _fill(tile, xs, zs, first, n, packed):
            return False
        _write_parities(result[first : first + TILE_SHOTS], tile, checks, simd.repeat(-1), outputs)
    return True


@kernel
def factorize(
    xs: Bits,
    zs: Bits,
    n: int,
    packed: bool,
    checks: SparseRows,
    factor_checks: SparseRows,
    pivots: Indices,
    phases: Indices,
    crossings: SparseRows,
    factors: Words,
    signs: Bits,
) -> bool:
    """Write each shot's factors, and its sign as 0 outside the group, 1 for + and 3 for −.

    A shot is the product of the reduced rows at whose pivots it has a one. The phase of that product, less
    the shot's own i for each Y, is counted mod 4 in the two bits `low` and `high`.
    """
    half = (n + 63) // 64
    tile, outputs = _new_tile(2 * half), _new_tile(factors.shape[1])
    for first in range(0, len(signs), TILE_SHOTS):
        if not _fill(tile, xs, zs, first, n, packed):
            return False
        inside = _any_odd(tile, checks, 0, len(checks.starts) - 1) ^ simd.repeat(-1)
        low = high = simd.repeat(0)
        for row in range(len(pivots)):
            used = simd.load(tile, LANES * pivots[row])
            odd = used & simd.repeat(-(phases[row] & 1))
            high = (
                high
                ^ (low & odd)
                ^ (used & (simd.repeat(-(phases[row] >> 1)) ^ _parity(tile, crossings, row)))
            )
            low = low ^ odd
        for qubit in range(n):
            is_y = simd.load(tile, LANES * qubit) & simd.load(tile, LANES * (64 * half + qubit))
            low = low ^ is_y
            high = high ^ (low & is_y)
        _write_two_bits(signs[first : first + TILE_SHOTS], inside, inside & high)
        _write_parities(factors[first : first + TILE_SHOTS], tile, factor_checks, inside, outputs)
    return True


@kernel
def _new_tile(words: int) -> Words:
    """Room for 64·`words` columns, each on a cache line of its own."""
    room = np.zeros(words * TILE_SHOTS + LANES, np.int64)
    skip = -(np.int64(room.ctypes.data) // 8) % LANES
    return room[skip : skip + words * TILE_SHOTS]


@kernel
def _fill(tile: Words, xs: Bits, zs: Bits, first: int, n: int, packed: bool) -> bool:
    width = (n + 7) // 8 if packed else n
    size = TILE_SHOTS * width + OVERREAD_BYTES
    stray = 0
    for side in range(2):
        part = tile[side * len(tile) // 2 : (side + 1) * len(tile) // 2]
        shots = (zs if side else xs)[first * width : first * width + size]
        if len(shots) == size:
            stray |= _gather(part, shots, width, packed)
        else:
            padded = np.zeros(size, np.uint8)
            for index in range(len(shots)):
                padded[index] = shots[index]
            stray |= _gather(part, padded, width, packed)
        _transpose(part)
        for padding in range(n, 8 * width if packed else n):
            stray |= simd.nonzero_bytes(simd.load(part, LANES * padding))
    return stray == 0


@kernel
def _gather(part: Words, shots: Bits, width: int, packed: bool) -> int:
    """Copy word w of shot s to part[512·w + s]. A last word runs into the next shot, in unused columns."""
    seen = simd.repeat(0)
    for group in range(0, TILE_SHOTS, LANES):
        for word in range(len(part) // TILE_SHOTS):
            target = np.uint64(TILE_SHOTS * word + group)
            if packed:
                for lane in range(LANES):
                    part[target + np.uint64(lane)] = simd.load_word(shots, (group + lane) * width + 8 * word)
            else:
                for lane in range(LANES):
                    values = simd.load(shots, (group + lane) * width + 64 * word)
                    part[target + np.uint64(lane)] = simd.nonzero_bytes(values)
                    seen = seen | values
    return int(simd.nonzero_bytes(seen & simd.repeat(ALL_BUT_LOW_BITS)))


@kernel
def _transpose(part: Words) -> None:
    """Transpose each 64×64 square of bits, eight at a time, by swapping ever smaller off-diagonal blocks."""
    for square in range(0, len(part), TILE_SHOTS):
        size, mask = 32, np.int64(0xFFFFFFFF)
        while size:
            for pair in range(32):
                upper = square + LANES * (pair + (pair & -size))
                a, b = simd.load(part, upper), simd.load(part, upper + LANES * size)
                change = (simd.shift_right(a, size) ^ b) & simd.repeat(mask)
                simd.store(part, upper, a ^ simd.shift_left(change, size))
                simd.store(part, upper + LANES * size, b ^ change)
            size >>= 1
            mask ^= mask << size


@kernel
def _parity(tile: Words, checks: SparseRows, row: int) -> Any:
    starts, columns, _ = checks
    total = simd.repeat(0)
    for index in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
        total = total ^ simd.load(tile, LANES * columns[index])
    return total


@kernel
def _any_odd(tile: Words, checks: SparseRows, start: int, stop: int) -> Any:
    found = simd.repeat(0)
    for row in range(start, stop):
        found = found | _parity(tile, checks, row)
    return found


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
def _write_parities(result: Words, tile: Words, checks: SparseRows, wanted: Any, outputs: Words) -> None:
    for row in range(len(checks.starts) - 1):
        simd.store(outputs, LANES * row, _parity(tile, checks, row) & wanted)
    _transpose(outputs)
    for shot in range(len(result)):
        for word in range(result.shape[1]):
            result[shot, word] = outputs[TILE_SHOTS * word + shot]
