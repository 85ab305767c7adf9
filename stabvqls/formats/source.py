"""The one place where bytes become text, whatever their encoding and line ends."""

import codecs
import io
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from stabvqls.support.errors import InputError, quoted
from stabvqls.support.limits import MAX_FILE_BYTES

PathLike = str | os.PathLike[str]

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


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
        return f"{self.file}, line {self.number}"


class Source(NamedTuple):
    """A whole file."""

    name: str
    data: bytes

    def lines(self) -> Iterator[Line]:
        return read_lines(io.BytesIO(self.data), self.name)

    def text(self) -> str:
        return "\n".join(line.text for line in self.lines())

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


def read_source(path: PathLike) -> Source:
    too_large = LocatedError(
        f"{source_name(path) if path == '-' else path} is larger than the limit of 1 GiB"
    )
    with open_source(path) as stream:
        if (
            path != "-"
            and stat.S_ISREG((status := Path(path).stat()).st_mode)
            and status.st_size > MAX_FILE_BYTES
        ):
            raise too_large
        data = io.BytesIO()
        while chunk := stream.read(2**20):
            if data.write(chunk) and data.tell() > MAX_FILE_BYTES:
                raise too_large
    return Source(source_name(path), data.getvalue())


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
    buffer = io.BufferedReader(_Unowned(stream))
    encoding = _encoding(buffer.peek(4)[:4])
    reader = io.TextIOWrapper(buffer, encoding, "surrogateescape" if encoding == "utf-8-sig" else "replace")
    for number, text in enumerate(iter(lambda: reader.readline(longest + 1), ""), 1):
        line = Line(name, number, text.removesuffix("\n") if text.isascii() else _mended(text))
        if len(text) > longest:
            raise line.error(f"the line is longer than {longest:,} characters")
        if "\0" in text:
            raise LocatedError(f"{name} is neither text nor a binary format that stabvqls reads")
        # A code fence is left over from a copy out of Markdown.
        yield line._replace(text="") if text.startswith("```") else line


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
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if len(start) > 1 and 0 in start[:2]:
        return "utf-16-le" if start[0] else "utf-16-be"
    return "utf-8-sig"


def _mended(text: str) -> str:
    """Data is ASCII in every legacy code page, so taking the wrong one can only garble a comment."""
    text = text.removesuffix("\n")
    try:
        text.encode()
    except UnicodeEncodeError:
        return text.encode(errors="surrogateescape").decode("cp1252", "replace")
    return text
