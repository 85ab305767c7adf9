"""The tables of numbers in a text file: plain rows, CSV, nested lists and NumPy's print form."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stabvqls.formats.cells import is_prose, parse_row
from stabvqls.formats.contents import PARAMETERS, SEVERAL_CODES, Contents, warn
from stabvqls.formats.pauli_lines import KEYS
from stabvqls.formats.prose import (
    PADDING,
    Section,
    comment_heading,
    label_section,
    require_no_missing_value,
    section_named,
    split_comment,
    split_label,
)
from stabvqls.formats.source import Line, LocatedError
from stabvqls.support.errors import InputError
from stabvqls.support.limits import MAX_COMPLEX_SIDE, MAX_MOD2_SIDE, require_matrix_size

_WRAPPER = re.compile(
    r"\b[\w.]{0,20}(?:array|matrix|GF2?) ?\(|\b(?:dtype|order|shape)=(?:\([^)]*\)|[\w.\"]+)", re.I
)
_ROW_NAME = re.compile(
    r'"?(?!(?:true|false|nan|inf|[ij])\b)([^\W0-9_][\w ]{0,20}?)"?\s*[,;\t]|([a-z]{1,9}_?[0-9]+) ', re.I
)
_DATE = re.compile(r"[0-9]{1,4}([-./])[0-9]{1,2}\1[0-9]{1,4}")


@dataclass
class Table:
    section: Section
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
    for line in lines:
        try:
            reader.take(line)
        except LocatedError:
            raise
        except InputError as error:
            raise line.error(error) from None
    return reader.finish()


def stacked(tables: list[Table], *, binary: bool) -> tuple[NDArray[Any], list[Line]]:
    """The tables' rows as one matrix, less a header or a column that only numbers them."""
    rows = [row for table in tables for row in table.rows]
    lines = [line for table in tables for line in table.lines]
    if binary and len(rows) > 1 and _counts(rows[0]):
        rows, lines = rows[1:], lines[1:]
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


class _TableReader:
    def __init__(self, contents: Contents, binary: bool, decimal_comma: bool) -> None:
        self.contents, self.binary, self.decimal_comma = contents, binary, decimal_comma
        self.tables = [Table(Section.GENERATORS)]
        self.row_count = 0
        self.depth = 0
        self.opened: Line | None = None
        self.inner: list[str] = []
        """The text so far of a row in double brackets, which may wrap."""
        self.footer: Line | None = None
        self.header_width: int | None = None
        """The number of columns under a header with an empty corner, which is above an index column."""

    def take(self, line: Line) -> None:
        data, comment = split_comment(line.text)
        if "(" in data or "=" in data:
            data = _WRAPPER.sub("", data)
        require_no_missing_value(line)
        self.contents.note_prose(line, comment)
        if not data.strip(PADDING) or re.fullmatch(r"[-=+| ]{3,}", data):
            heading = comment_heading(comment, self.row_count > 0)
            if self.depth == 0 and (heading or not comment):
                self._start_table(heading)
        elif self.depth:
            self._take_rows(line, data)
        else:
            self._take_outer(line, data, comment_heading(comment, self.row_count > 0))

    def finish(self) -> list[Table]:
        if self.depth and self.opened:
            raise self.opened.error("a bracket opened here is never closed")
        tables = [table for table in self.tables if table.rows]
        if not tables:
            raise InputError("the file has neither Pauli operators nor rows of numbers")
        if self.footer and not tables[-1].has_bar:
            if len(self.footer.text.split()) == 1:
                raise self.footer.error("expected a row of numbers")
            warn(f"{self.footer.place} is no row of numbers, and is left out")
        return tables

    def _take_outer(self, line: Line, data: str, remark: Section | None) -> None:
        label, body = split_label(data)
        if not label and (name := _ROW_NAME.match(data)):
            label, body = name[1] or name[2], data[name.end() :]
        is_key = label.lower() in KEYS or bool(label and _DATE.match(body))
        is_parameters = self.binary and PARAMETERS.search(data) is not None
        is_empty = not body.strip(PADDING + "()")
        if is_key or is_parameters or is_prose(body) or (is_empty and label) or len(label.split()) > 3:
            self._take_prose(line, f"{label}={body}" if is_key else data, is_key)
        elif not is_empty:
            section, named = self.tables[-1].section, label_section(label) or remark
            if named and named is not section:
                self._start_table(named)
            self._take_rows(line, body)
            if named and not named.holds_generators and not self.depth:
                self._start_table(section)

    def _take_prose(self, line: Line, data: str, is_key: bool) -> None:
        self.contents.note_prose(line, data)
        if section := section_named(data):
            self._start_table(section)
        elif self.row_count and not is_key:
            self.footer = self.footer or line
        elif not self.row_count:
            self._note_corner(line)

    def _take_rows(self, line: Line, data: str) -> None:
        if self.depth == 0 and "[" not in data and "]" not in data:
            self._add_row(line, data, bracketed=False)
            return
        for match in re.finditer(r"[][]|[^][]+", data):
            piece = match[0]
            if piece == "[":
                self._open(line)
            elif piece == "]":
                self._close(line)
            elif self.depth == 2:
                self.inner.append(piece)
            elif piece.strip(PADDING + "()"):
                if self.depth == 0 or self.tables[-1].is_nested:
                    raise InputError("there is text outside the rows' brackets")
                for row in filter(str.strip, piece.split(";")):
                    self._add_row(line, row, bracketed=True)

    def _open(self, line: Line) -> None:
        self.depth += 1
        if self.depth > 2:
            raise InputError(f"brackets nest more than two deep. If they list matrices, {SEVERAL_CODES}")
        if self.depth == 1:
            self.opened = line
        elif not self.tables[-1].is_nested:
            self._start_table(None)
            self.tables[-1].is_nested = True

    def _close(self, line: Line) -> None:
        self.depth -= 1
        if self.depth < 0:
            raise InputError("a bracket closes that was never opened")
        if self.depth == 1:
            self._add_row(line, " ".join(self.inner), bracketed=True)
            self.inner = []
        elif self.tables[-1].is_nested:
            self._start_table(None)

    def _start_table(self, section: Section | None) -> None:
        previous = self.tables[-1] if self.tables[-1].rows else self.tables.pop()
        self.tables.append(Table(section or previous.section))

    def _add_row(self, line: Line, text: str, *, bracketed: bool) -> None:
        if self.footer:
            raise self.footer.error(f"expected a row of numbers. If this is a title, {SEVERAL_CODES}")
        options = {"binary": self.binary, "bracketed": bracketed, "decimal_comma": self.decimal_comma}
        halves = [parse_row(half, **options) for half in text.split("|", 2)]
        if len(halves) > 2 or len(halves[0]) != len(halves[-1]):
            raise InputError("a bar must part the row into two equal halves")
        row = np.concatenate(halves)
        if not len(row):
            raise InputError("a row is empty")
        is_first = not self.row_count and self.header_width is None
        if is_first and np.array_equal(row, np.arange(len(row))) and self._note_corner(line):
            return
        if len(row) - 1 == self.header_width:
            row = row[1:]
        self.row_count += 1
        require_matrix_size((self.row_count, len(row)), MAX_MOD2_SIDE if self.binary else MAX_COMPLEX_SIDE)
        self.tables[-1].rows.append(row)
        self.tables[-1].lines.append(line)
        self.tables[-1].has_bar |= len(halves) == 2

    def _note_corner(self, header: Line) -> bool:
        corner, *names = re.split(r"[,;\t]", header.text.rstrip(PADDING))
        if names and corner in ("", '""'):
            self.header_width = len(names)
        return self.header_width is not None
