"""The one place where bytes become text, whatever their encoding and line ends."""

import io
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from stabvqls.support.errors import InputError, quoted
from stabvqls.support.limits import MAX_FILE_BYTES

PathLike = str | os.PathLike[str]

CHUNK_BYTES = 2**20
BLOCK_CHARACTERS = 2**18
_MARKS = {b"\xff\xfe\0\0": "utf-32", b"\0\0\xfe\xff": "utf-32", b"\xff\xfe": "utf-16", b"\xfe\xff": "utf-16"}


class LocatedError(InputError):
    """An error that already names its file."""


class Line(NamedTuple):
    file: str
    number: int
    text: str

    def error(self, message: object) -> LocatedError:
        return LocatedError(f"{self.place}: {message}\n  in {quoted(self.text.strip())}")

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.number}" if self.file else f"generator {self.number - 1}"


class Source(NamedTuple):
    """A whole file."""

    name: str
    data: bytes

    def lines(self) -> Iterator[Line]:
        return read_lines(io.BytesIO(self.data), self.name)

    def head(self) -> list[str]:
        """The first lines that are not blank, to tell the format by."""
        lines = Source(self.name, self.data[:200_000]).lines()
        return [text for line in lines if (text := line.text.strip())][:200]


def source_name(path: PathLike) -> str:
    return "standard input" if path == "-" else os.fspath(path)


@contextmanager
def open_source(path: PathLike) -> Iterator[BinaryIO]:
    """A file, or standard input for "-"."""
    if path == "-":
        if sys.stdin is None:
            raise LocatedError("cannot read standard input: it is closed")
        yield sys.stdin.buffer
        return
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {quoted(path)}")
    try:
        file = Path(path).open("rb")  # noqa: SIM115
    except (OSError, ValueError) as error:
        raise LocatedError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    with file:
        yield file


def read_source(path: PathLike, check_start: Callable[[Source], None] | None = None) -> Source:
    """`check_start` can refuse a long file by its first part, before the rest is read."""
    with open_source(path) as stream:
        name, data = source_name(path), io.BytesIO()
        size = Path(path).stat().st_size if path != "-" else 0
        while size <= MAX_FILE_BYTES and (chunk := stream.read(CHUNK_BYTES)):
            if check_start and not data.tell() and len(chunk) == CHUNK_BYTES:
                with blaming(name):
                    check_start(Source(name, chunk))
            data.write(chunk)
            size = max(size, data.tell())
    if size > MAX_FILE_BYTES:
        raise LocatedError(f"{name} is larger than the limit of 1 GiB")
    return Source(name, data.getvalue())


@contextmanager
def blaming(name: str) -> Iterator[None]:
    """Put a file's name on the errors that lack one."""
    try:
        yield
    except LocatedError:
        raise
    except InputError as error:
        raise LocatedError(f"{name}: {error}") from None


def read_lines(stream: Any, name: str, longest: int = MAX_FILE_BYTES) -> Iterator[Line]:
    """Decode a binary stream as it comes. The stream is left open."""
    reader = _decoded(stream)
    for number, text in enumerate(iter(lambda: reader.readline(longest + 1), ""), 1):
        yield _checked(Line(name, number, text.removesuffix("\n")), longest)


def read_blocks(stream: Any, name: str, longest: int) -> Iterator[tuple[str, Iterator[Line]]]:
    """Many whole lines at a time: their text, for a reader that can take it in bulk, and the lines one by one."""
    reader, first = _decoded(stream), 1
    while text := reader.read(BLOCK_CHARACTERS):
        text = (text + reader.readline(longest + 1)).removesuffix("\n") + "\n"
        lines = enumerate(re.finditer("(.*)\n", text), first)
        yield text, (_checked(Line(name, number, each[1]), longest) for number, each in lines)
        first += text.count("\n")


def _decoded(stream: Any) -> io.TextIOWrapper:
    buffer = io.BufferedReader(_Unowned(stream))
    encoding = _encoding(buffer.peek(4)[:4])
    return io.TextIOWrapper(buffer, encoding, "surrogateescape" if encoding == "utf-8-sig" else "replace")


def _checked(line: Line, longest: int) -> Line:
    text = line.text
    if len(text) > longest:
        raise line.error(f"the line is longer than {longest:,} characters")
    if "\0" in text:
        raise LocatedError(f"{line.file} is neither text nor a binary format that stabvqls reads")
    if text.startswith("```") and re.fullmatch(r"```([a-hj-w]\w*|yaml|ini|xml)?\s*", text):
        # A code fence is left over from a copy out of Markdown.
        return line._replace(text="")
    return line if text.isascii() else line._replace(text=_mended(text))


class _Unowned(io.RawIOBase):
    """Shields a stream from wrappers, which close what they wrap."""

    def __init__(self, stream: Any) -> None:
        self._read = getattr(stream, "read1", stream.read)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    if len(start) > 1 and 0 in start[:2]:
        return "utf-16-le" if start[0] else "utf-16-be"
    return "utf-8-sig"


def _mended(text: str) -> str:
    """Data is ASCII in every legacy code page, so taking the wrong one can only garble a comment."""
    try:
        text.encode()
    except UnicodeEncodeError:
        return text.encode(errors="surrogateescape").decode("cp1252", "replace")
    return text
