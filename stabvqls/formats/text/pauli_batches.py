"""A stream of operators, in batches of bounded size that are packed as stim's `b8` format is."""

from collections import deque
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from stabvqls.formats.source import Line, read_blocks
from stabvqls.formats.text.pauli_lines import LONGEST_LIST_LINE, parse_operators
from stabvqls.support.arrays import Bits

BATCH_BYTES = 2**20
MAX_BATCH_LINES = 2**12


def read_paulis(stream: BinaryIO, name: str, n: int, first_index: int) -> Iterator[Bits]:
    """An operator list as [X|Z] records."""
    bulk: deque[Bits] = deque()

    def untidy_lines() -> Iterator[Line]:
        for text, lines in read_blocks(stream, name, LONGEST_LIST_LINE):
            if (letters := _tidy_letters(text, n)) is None:
                yield from lines
            else:
                # The scanner sees one line of a tidy block, so that it knows that the list has begun.
                yield next(lines)
                bulk.append(letters[1:])

    batch: list[str] = []
    for pauli in parse_operators(untidy_lines(), n, first_index):
        if bulk or len(batch) >= min(MAX_BATCH_LINES, BATCH_BYTES // n):
            yield _packed_letters(batch, bulk, n)
        batch.append(str(pauli)[-n:])
    yield _packed_letters(batch, bulk, n)


def _tidy_letters(text: str, n: int) -> Bits | None:
    """The letters, if every line is an optional sign and n of IXYZ_."""
    data = np.frombuffer(text.encode(errors="replace"), np.uint8)
    ends = np.flatnonzero(data == ord("\n"))
    starts = np.concatenate([[0], ends[:-1] + 1])
    if (starts + np.isin(data[starts], tuple(b"+-")) + n != ends).any():
        return None
    letters = np.lib.stride_tricks.sliding_window_view(data, n)[ends - n]
    is_tidy = ((letters - np.uint8(ord("X")) < 3) | (letters == ord("I")) | (letters == ord("_"))).all()
    return letters if is_tidy else None


def _packed_letters(batch: list[str], bulk: deque[Bits], n: int) -> Bits:
    """Empty both into one array, in their order."""
    letters = np.vstack([np.frombuffer("".join(batch).encode(), np.uint8).reshape(-1, n), *bulk])
    batch.clear()
    bulk.clear()
    return np.packbits(
        np.hstack([letters - np.uint8(ord(low)) < 2 for low in "XY"]), axis=1, bitorder="little"
    )
