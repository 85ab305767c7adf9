"""Machine instructions that numba does not offer, as Python interprets them. `llvm` has their compiled forms.

A `Lanes` value is eight 64-bit words, which compile to vector registers. Compiled, nothing checks bounds.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

LANES = 8
Lanes = NDArray[np.int64]


def count_ones(word: Any) -> int:
    return (int(word) & (2**64 - 1)).bit_count()


def lowest_one(word: Any) -> Any:
    """The place of the lowest one, or 64."""
    return np.int64(count_ones((int(word) & -int(word)) - 1))


def prefetch(data: NDArray[np.uint8], index: int) -> None:
    """A hint, for which any address will do."""


def load_four_columns(data: NDArray[np.uint8], index: int, stride: int) -> tuple[Lanes, ...]:
    """The first four words of eight rows that start `stride` bytes apart, with a row to a lane."""
    rows = data[index + stride * np.arange(LANES)[:, None] + np.arange(32)]
    return tuple(rows.view(np.int64).T.copy())


def load(data: NDArray[Any], index: int) -> Lanes:
    return np.frombuffer(data[index : index + 8 * LANES // data.itemsize].tobytes(), np.int64)


def store(data: NDArray[np.int64], index: int, value: Lanes) -> None:
    data[index : index + LANES] = value


def store_low_bytes(data: NDArray[np.uint8], index: int, value: Lanes) -> None:
    data[index : index + LANES] = value.astype(np.uint8)


def repeat(word: Any) -> Lanes:
    return np.full(LANES, word, np.int64)


def shift_left(value: Lanes, places: int) -> Lanes:
    return value << places


def shift_right(value: Lanes, places: int) -> Lanes:
    return (value.view(np.uint64) >> np.uint64(places)).view(np.int64)


def nonzero_bytes(value: Lanes) -> Any:
    """A word with one bit for each of the 64 bytes."""
    return np.packbits(value.view(np.uint8), bitorder="little").view(np.int64)[0]
