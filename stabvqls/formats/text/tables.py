"""The tables of numbers in a text file: plain rows, CSV, nested lists and NumPy's print form."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stabvqls.formats.contents import SEVERAL_CODES, Contents
from stabvqls.formats.source import Line, LocatedError
from stabvqls.formats.text.cells import parse_row
from stabvqls.formats.text.headers import Header
from stabvqls.formats.text.lines import CELL_BREAK, Note, Row, scan
from stabvqls.formats.text.prose import PADDING, Section, half_named
from stabvqls.support.errors import InputError, warn
from stabvqls.support.limits import MAX_COMPLEX_SIDE, MAX_MOD2_SIDE, require_matrix_size

_ROW_NAME = re.compile(r"|[0-9().]+|([gsmr]|(row|gen|stab|check)\w*)[_ ]?\{?[0-9]+\}?", re.I)
_COLUMN_NAMES = re.compile(
    r'(?:[\s,;|"]*(?!(?:true|false|nan|inf|[ijw])\b)[a-z][a-z_]*+[0-9]*+\b)++[\s,;"]*', re.I
)


@dataclass
class Table:
    section: Section
    titles: list[str]
    """The comments, headings and labels above it."""
    is_nested: bool = False
    """Whether brackets mark its ends, which blank lines do only loosely."""
    rows: list[NDArray[Any]] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    has_bar: bool = False


def read_tables(
    lines: Iterable[Line], contents: Contents, *, binary: bool, decimal_comma: bool = False
) -> list[Table]:
    """Every run of rows. What the titles and comments say goes to `contents`."""
    reader = _TableReader(contents, binary, decimal_comma)
    for item in scan(lines):
        try:
            reader.take_row(item) if isinstance(item, Row) else reader.take_note(item)
        except LocatedError:
            raise
        except InputError as error:
            raise item.line.error(error) from None
    return reader.finish()


def stacked(tables: list[Table], *, binary: bool) -> tuple[NDArray[Any], list[Line]]:
    """The tables' rows as one matrix, less a header or a column that only numbers them."""
    rows = [row for table in tables for row in table.rows]
    lines = [line for table in tables for line in table.lines]
    if (
        binary
        and len(rows) > 1
        and _counts(rows[0])
        and len(rows[0]) == len(rows[1])
        and not _counts(rows[1])
    ):
        rows, lines = rows[1:], lines[1:]
    if binary and all(len(set(row.tolist())) == len(row) for row in rows) and any(map(_has_indices, rows)):
        raise lines[0].error(
            "these look like support lists, and not rows of bits. Write them as operators, as in X0 X1"
        )
    for row, line in zip(rows, lines, strict=True):
        if len(row) != len(rows[0]):
            raise line.error(
                f"this row has {len(row)} entries, but line {lines[0].number} has {len(rows[0])}"
            )
    if binary and len(rows) > 2 and len(rows[0]) > 1 and _counts(np.array([row[0] for row in rows])):
        rows = [row[1:] for row in rows]
    if not binary:
        return np.array(rows), lines
    for row, line in zip(rows, lines, strict=True):
        if row.dtype != np.uint8 and (stray := row[(row != 0) & (row != 1)]).size:
            value = stray[0] if stray[0].imag else stray[0].real
            raise line.error(
                f"{value:g} is neither 0 nor 1. Only GF(2) is supported, so no qudits and no signs"
            )
    return np.array([row.real.astype(np.uint8, copy=False) for row in rows]), lines


def _counts(values: NDArray[Any]) -> bool:
    """Whether the values count up from 0 or 1, and far enough that they cannot be bits."""
    return values[0] in (0, 1) and abs(values[-1]) > 1 and bool((np.diff(values.astype(complex)) == 1).all())


def _has_indices(row: NDArray[Any]) -> bool:
    return any(value.real > 2 and f"{value.real:.0f}".strip("01") for value in row)


class _TableReader:
    def __init__(self, contents: Contents, binary: bool, decimal_comma: bool) -> None:
        self.contents, self.binary, self.decimal_comma = contents, binary, decimal_comma
        self.tables = [Table(Section.GENERATORS, [])]
        self.titles: list[str] = []
        self.row_count = self.depth = 0
        self.opened: Line | None = None
        self.inner: list[str] = []
        """The text so far of a row in double brackets, which may wrap."""
        self.footer: Line | None = None
        self.header: Header | None = None
        self.has_numbered_columns = False
        self.rows_since_label = 0
        self.margin: tuple[int, Line] | None = None
        """The empty cells before the first row."""

    def take_note(self, note: Note) -> None:
        self.contents.take(note)
        if self.depth:
            if note.kind in ("prose", "heading"):
                raise InputError("expected a row of numbers")
            self.tables[-1].titles += [note.text] * (half_named(note.text) in ("x", "z"))
            return
        if note.kind == "comment" and not self.row_count and re.fullmatch(r" ?\w+([,;\t] ?\w+)+", note.text):
            # As numpy.savetxt writes one.
            self.header = Header(note)
        if note.kind == "prose" and self.row_count and not note.text.endswith(":"):
            self.footer = self.footer or note.line
        elif note.kind in ("prose", "heading"):
            self.header, self.margin = Header(note), None
            self._start_table()
        elif note.kind in ("gap", "comment heading") or half_named(note.text) in ("x", "z"):
            self._start_table()
        if note.kind in ("comment", "comment heading", "heading", "prose", "format") or half_named(
            note.text
        ) in (
            "x",
            "z",
        ):
            self.titles.append(note.text)

    def take_row(self, row: Row) -> None:
        is_first = not (self.row_count or self.depth)
        if is_first and _COLUMN_NAMES.fullmatch(row.text) and not re.search("[IXYZ]{2}", row.text):
            self.take_note(Note(row.line, f"{row.label},{row.text}" if row.label else row.text, "prose"))
            return
        if self.binary and re.fullmatch(r"\s*\([0-9]+, [0-9]+\)\s+\S+|<.*sparse.*", row.text, re.I):
            raise InputError("this is scipy's print of a sparse matrix: write it with scipy.sparse.save_npz")
        if re.search(r"\]\.?'", row.line.text) and "'[" not in row.line.text:
            raise InputError(
                "the matrix is transposed here: write it out with a row for each generator or equation"
            )
        if self.binary and re.search(r"[01]\)[\s,]*\([01]", row.text):
            raise InputError(
                "several rows share this line: put each in square brackets, or on a line of its own"
            )
        if not self.depth:
            is_labelled = half_named(row.label) in ("x", "z") or not _ROW_NAME.fullmatch(row.label)
            # One label above several rows named a matrix, so the next names another.
            follows_matrix = is_labelled and self.rows_since_label > 1
            if (
                row.section is not self.tables[-1].section
                or half_named(row.label) in ("x", "z")
                or follows_matrix
            ):
                self._start_table()
            self.rows_since_label *= not row.label
            self.tables[-1].section = row.section
            self.titles += [row.label + ":"] if is_labelled else []
        if self.depth == 0 and "[" not in row.text and "]" not in row.text:
            self._check_margin(row)
            self._add_row(row, row.text, bracketed=False)
            return
        for piece in re.findall(r"[][]|[^][]+", row.text):
            if piece == "[":
                self._open(row.line)
            elif piece == "]":
                self._close(row)
            elif self.depth == 2:
                self.inner.append(piece)
            elif piece.strip(PADDING + "(){}"):
                if self.depth == 0 or self.tables[-1].is_nested:
                    raise InputError("there is text outside the rows' brackets")
                for text in filter(str.strip, piece.split(";")):
                    self._add_row(row, text, bracketed=True)

    def finish(self) -> list[Table]:
        if self.depth and self.opened:
            raise self.opened.error("a bracket opened here is never closed")
        tables = [table for table in self.tables if table.rows]
        if not tables:
            raise InputError("the file has neither Pauli operators nor rows of numbers")
        if (
            self.binary
            and len(tables) > 1
            and (late := [each for each in self.titles if half_named(each) in ("x", "z")])
        ):
            raise InputError(
                f"the label {late[0].strip()!r} has no matrix after it: put each label above its matrix"
            )
        if self.footer and not tables[-1].has_bar:
            if len(self.footer.text.split()) == 1:
                raise self.footer.error("expected a row of numbers")
            warn(f"{self.footer.place} is no row of numbers, and is left out")
        return tables

    def _open(self, line: Line) -> None:
        self.depth += 1
        if self.depth > 2:
            raise InputError(f"brackets nest more than two deep. If they list matrices, {SEVERAL_CODES}")
        if self.depth == 1:
            self.opened = line
        elif not self.tables[-1].is_nested:
            self._start_table()
            self.tables[-1].is_nested = True

    def _close(self, row: Row) -> None:
        self.depth -= 1
        if self.depth < 0:
            raise InputError("a bracket closes that was never opened")
        if self.depth == 1:
            self._add_row(row, " ".join(self.inner), bracketed=True)
            self.inner = []
        elif self.tables[-1].is_nested:
            self._start_table()

    def _start_table(self) -> None:
        previous = self.tables[-1] if self.tables[-1].rows else self.tables.pop()
        self.tables.append(Table(previous.section, []))

    def _check_margin(self, row: Row) -> None:
        if row.label or not CELL_BREAK.search(row.text.strip(PADDING)):
            return
        blanks = len(
            re.findall(
                "[,;]" if re.search("[,;]", row.text) else "\t", row.text[: -len(row.text.lstrip(PADDING))]
            )
        )
        self.margin = self.margin or (blanks, row.line)
        if blanks != self.margin[0]:
            raise max(self.margin, (blanks, row.line))[1].error("the row has an empty cell")

    def _add_row(self, row: Row, text: str, *, bracketed: bool) -> None:
        if self.footer:
            raise self.footer.error(f"expected a row of numbers. If this is a title, {SEVERAL_CODES}")
        options = {"binary": self.binary, "bracketed": bracketed, "decimal_comma": self.decimal_comma}
        halves = [parse_row(half, **options) for half in text.split("|", 2)]
        if len(halves) > 2 or len(halves[0]) != len(halves[-1]):
            raise InputError("a bar must part the row into two equal halves")
        values = np.concatenate(halves)
        if not len(values):
            raise InputError("a row is empty")
        has_corner = len(values) > 1 and bool(re.match(r'("")?[,;\t]', row.text.lstrip(" ")))
        has_corner = has_corner or (
            len(values) > 2 and row.line.text.startswith("  ") and self.binary and not bracketed
        )
        if (
            has_corner
            and not (self.row_count or self.has_numbered_columns)
            and np.array_equal(values, range(len(values)))
        ):
            self.has_numbered_columns = True
            self.take_note(Note(row.line, text, "prose"))
            return
        values = self.header.entries(values, row, binary=self.binary) if self.header else values
        self.row_count, self.rows_since_label = self.row_count + 1, self.rows_since_label + 1
        require_matrix_size((self.row_count, len(values)), MAX_MOD2_SIDE if self.binary else MAX_COMPLEX_SIDE)
        table = self.tables[-1]
        table.titles += [] if table.rows else self.titles
        self.titles = []
        table.rows.append(values)
        table.lines.append(row.line)
        table.has_bar |= len(halves) == 2
