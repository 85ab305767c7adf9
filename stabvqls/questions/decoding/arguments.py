"""Priors and syndromes from users, checked before any work and in little memory."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from stabvqls.support.arrays import Bits, as_bits, numeric_array
from stabvqls.support.errors import InputError

BITS_PER_BLOCK = 2**20


def as_probabilities(value: Any, name: str, shapes: list[tuple[int, ...]], wanted: str) -> NDArray[Any]:
    """Without a copy. `wanted` says in words what the `shapes` are."""
    array = numeric_array(value, name)
    if array.shape not in shapes or array.dtype.kind in "bc":
        raise InputError(f"{name} must be {wanted}, not {array.dtype} of shape {array.shape}")
    for extreme in (array.min(initial=0), array.max(initial=0)):
        if not 0 <= extreme <= 1:
            raise InputError(f"{name} must be from 0 to 1, but one is {extreme}")
    return array


def as_priors(priors: Any, columns: int) -> NDArray[np.float64]:
    return np.full(
        columns, as_probabilities(priors, "priors", [(), (columns,)], f"one probability or {columns}"), float
    )


def as_packed_syndromes(value: Any, checks: int, bit_packed: bool) -> Bits:
    array, width = numeric_array(value, "syndromes"), -(-checks // 8) if bit_packed else checks
    if array.ndim != 2 or array.shape[1] != width:
        hint = ". If its rows are checks, transpose it" if array.ndim == 2 and len(array) == width else ""
        raise InputError(f"syndromes must have shape (shots, {width}), not {array.shape}{hint}")
    if not bit_packed:
        packed, size = np.empty((len(array), -(-checks // 8)), np.uint8), BITS_PER_BLOCK // (checks + 1) + 1
        for start in range(0, len(array), size):
            name = f"syndromes[{start}:]" if start else "syndromes"
            bits = as_bits(array[start : start + size], name)
            packed[start : start + size] = np.packbits(bits, axis=1, bitorder="little")
        return packed
    if array.dtype.kind not in "iu" or array.min(initial=0) < 0 or array.max(initial=0) > 255:
        raise InputError("syndromes must hold bytes when bit-packed")
    if checks % 8 and array[:, -1].max(initial=0) >> checks % 8:
        raise InputError(
            f'a syndrome has bits set past its {checks}. Pack as stim does, with bitorder="little"'
        )
    return array.astype(np.uint8, copy=False)
