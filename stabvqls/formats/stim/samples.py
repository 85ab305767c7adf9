"""Streams of records, read in batches of bounded size. Every batch is packed as stim's `b8` format is."""

from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from stabvqls.formats.source import Line, LocatedError, read_blocks
from stabvqls.support.arrays import Bits

BATCH_BYTES = 2**20


def read_records(stream: BinaryIO, name: str, format: str, bits: int, meaning: str) -> Iterator[Bits]:
    """Stim's `01` or `b8`. `meaning` names a record in messages. A batch lasts until the next is asked for."""
    return (_read_b8 if format == "b8" else _read_01)(stream, name, bits, meaning)


def _tidy_digits(data: bytes, width: int) -> Bits | None:
    line_ends = b"\n" * (len(data) // (width + 1))
    if len(data) % (width + 1) or not data[width :: width + 1] == data.translate(None, b"01") == line_ends:
        return None
    return np.frombuffer(data, np.uint8).reshape(-1, width + 1)[:, :width]


def _read_01(stream: BinaryIO, name: str, bits: int, meaning: str) -> Iterator[Bits]:
    for text, lines in read_blocks(stream, name, 2 * bits + 1000):
        if (digits := _tidy_digits(text.encode(errors="replace"), bits)) is None:
            records = [_checked_01(line, bits, meaning) for line in lines if line.text.strip()]
            digits = np.frombuffer("".join(records).encode(), np.uint8).reshape(len(records), bits)
        yield np.packbits(digits & 1, axis=1, bitorder="little")


def _checked_01(line: Line, bits: int, meaning: str) -> str:
    record = line.text.strip()
    if record.strip("01"):
        raise line.error("a 01 record has only the characters 0 and 1")
    if len(record) != bits:
        fault = "is truncated" if len(record) < bits else "is too long"
        raise line.error(f"the record {fault}: it has {len(record)} bits, and {meaning} needs {bits}")
    return record


def _read_b8(stream: Any, name: str, bits: int, meaning: str) -> Iterator[Bits]:
    width, done = -(-bits // 8), 0
    buffer = np.empty(max(1, BATCH_BYTES // width) * width, np.uint8)
    while size := stream.readinto(buffer):
        count, extra = divmod(size, width)
        if extra:
            raise LocatedError(f"{name}: record {done + count} is truncated: it has {extra} of {width} bytes")
        records = buffer[:size].reshape(count, width)
        if bits % 8 and records[:, -1].max() >> bits % 8:
            culprit = done + np.flatnonzero(records[:, -1] >> bits % 8)[0]
            raise LocatedError(f"{name}: record {culprit} has bits set past the {bits} of {meaning}")
        done += count
        yield records
