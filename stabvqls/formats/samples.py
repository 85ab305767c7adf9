"""Streams of operators for `classify`, read in batches of bounded size.

A record of stim's `01` or `b8` format has 2n bits: the X part and then the Z part.
"""

from collections.abc import Iterator
from itertools import islice
from typing import BinaryIO

import numpy as np

from stabvqls.formats.pauli_lines import read_operators
from stabvqls.formats.source import LocatedError, read_lines
from stabvqls.support.arrays import Bits

BATCH_BITS = 2**23
MAX_BATCH_LINES = 2**15


def read_batches(stream: BinaryIO, name: str, format: str, n: int, first_index: int) -> Iterator[Bits]:
    """Yield arrays of [X|Z] rows."""
    size = max(1, BATCH_BITS // (2 * n))
    if format == "b8":
        return _read_b8(stream, name, n, size)
    size = min(size, MAX_BATCH_LINES)
    return (
        _read_01(stream, name, n, size)
        if format == "01"
        else _read_paulis(stream, name, n, size, first_index)
    )


def _read_paulis(stream: BinaryIO, name: str, n: int, size: int, first_index: int) -> Iterator[Bits]:
    operators = read_operators(stream, name, n, first_index)
    while batch := [str(pauli)[-n:] for pauli in islice(operators, size)]:
        letters = np.frombuffer("".join(batch).encode(), np.uint8).reshape(-1, n)
        is_y = letters == ord("Y")
        yield np.hstack([is_y | (letters == ord("X")), is_y | (letters == ord("Z"))]).view(np.uint8)


def _read_01(stream: BinaryIO, name: str, n: int, size: int) -> Iterator[Bits]:
    lines = (line for line in read_lines(stream, name, 4 * n + 1000) if line.text.strip())
    while batch := list(islice(lines, size)):
        records = [line.text.strip() for line in batch]
        bits = np.frombuffer("".join(records).encode(), np.uint8) - np.uint8(ord("0"))
        if bits.max() > 1 or set(map(len, records)) != {2 * n}:
            for line, record in zip(batch, records, strict=True):
                if record.strip("01"):
                    raise line.error("a 01 record has only the characters 0 and 1")
                if len(record) != 2 * n:
                    fault = "is truncated" if len(record) < 2 * n else "is too long"
                    raise line.error(
                        f"the record {fault}: it has {len(record)} bits, and [X|Z] needs {2 * n}"
                    )
        yield bits.reshape(-1, 2 * n)


def _read_b8(stream: BinaryIO, name: str, n: int, size: int) -> Iterator[Bits]:
    width, done = -(-2 * n // 8), 0
    while data := stream.read(size * width):
        count, extra = divmod(len(data), width)
        if extra:
            raise LocatedError(f"{name}: record {done + count} is truncated: it has {extra} of {width} bytes")
        bits = np.unpackbits(np.frombuffer(data, np.uint8).reshape(count, width), axis=1, bitorder="little")
        if (padded := np.flatnonzero(bits[:, 2 * n :].any(axis=1))).size:
            raise LocatedError(f"{name}: record {done + padded[0]} has bits set past the {2 * n} of [X|Z]")
        done += count
        yield bits[:, : 2 * n]
