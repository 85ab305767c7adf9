"""alist: a sparse matrix listed twice, by columns and by rows. The GF(4) form adds the entries' values."""

import re
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from stabvqls.formats.contents import Contents, qudit_message
from stabvqls.formats.source import Line, Source
from stabvqls.formats.text.lines import split_comment
from stabvqls.support.errors import InputError, warn
from stabvqls.support.limits import MAX_MOD2_SIDE, require_matrix_size
from stabvqls.support.sparse import from_supports

if TYPE_CHECKING:
    from scipy.sparse import csr_array

ORDERS = ("columns", "rows")
_EITHER_ORDER = (
    "this is {} (--alist-order columns, as MacKay writes) or {} (--alist-order rows, as ldpc does)"
)
_NUMBERS = re.compile(r"[0-9]{1,18}(?:[\s,;]+[0-9]{1,18})*[\s,;]*")


@dataclass
class Alist:
    notes: Contents
    matrix: "csr_array"
    """As MacKay's order, columns first, would have it."""
    is_padded: bool
    is_quaternary: bool = False

    def contents(self, order: str | None) -> Contents:
        """The ldpc package writes rows first. Unlike MacKay, it never pads, and never writes GF(4)."""
        rows, columns = self.matrix.shape
        if order is None and not (self.is_padded or self.is_quaternary):
            if rows >= columns:
                first, second = f"{rows} checks on {columns} qubits", f"{columns} checks on {rows} qubits"
                raise InputError(_EITHER_ORDER.format(first, second))
            reading = f"{self.notes.file} is read as {rows} checks on {columns} qubits"
            warn(f"{reading}. If rows come first, use --alist-order")
        matrix = self.matrix.T.tocsr() if order == "rows" else self.matrix
        if not self.is_quaternary:
            return replace(self.notes, matrices=[matrix])
        from scipy import sparse

        xs, zs = matrix.copy(), matrix.copy()
        xs.data, zs.data = matrix.data & 1, matrix.data >> 1
        return replace(self.notes, matrices=[sparse.hstack([xs, zs])], layout="xz")


def pair_order(hx: Alist, hz: Alist) -> str | None:
    """The order in which the two commute, if there is just one."""

    def commute(left: "csr_array", right: "csr_array") -> bool:
        return left.shape[1] == right.shape[1] and not ((left @ right.T).data & 1).any()

    fits = [commute(hx.matrix, hz.matrix), commute(hx.matrix.T.tocsr(), hz.matrix.T.tocsr())]
    return ORDERS[fits.index(True)] if sum(fits) == 1 else None


def looks_like_alist(head: list[str]) -> bool:
    cells = [data.split() for line in head if (data := split_comment(line)[0])][:4]
    sizes = [str(len(line)) for line in cells]
    return len(cells) == 4 and sizes[1] == "2" and cells[0][:2] == sizes[2:]


def read(source: Source) -> Alist:
    numbers = _Numbers(source)
    header = numbers.take(1) + numbers.take(len(numbers.pending))
    if len(header) not in (2, 3):
        raise numbers.line.error("expected the numbers of columns and rows")
    if header[2:] not in ([], [2], [4]):
        raise numbers.line.error(qudit_message(f"a field of order {header[2]}"))
    columns, rows = header[:2]
    require_matrix_size((rows, columns), MAX_MOD2_SIDE)
    numbers.take(2)
    column_weights, row_weights = numbers.take(columns), numbers.take(rows)
    by_column = [numbers.take_list(weight, rows) for weight in column_weights]
    by_row = [numbers.take_list(weight, columns) for weight in row_weights]
    matrix, twin = _matrix(by_row, columns), _matrix(by_column, rows)
    if is_quaternary := numbers.has_more():
        matrix.data, twin.data = numbers.take_values(by_row), numbers.take_values(by_column)
    if numbers.has_more():
        raise numbers.line.error("the matrix is complete, but more numbers follow")
    if (difference := matrix - twin.T).count_nonzero():
        row, column = (int(axis[0]) + 1 for axis in difference.nonzero())
        raise InputError(f"the column lists and the row lists disagree on row {row}, column {column}")
    return Alist(numbers.notes, matrix, numbers.saw_padding, is_quaternary)


def _matrix(lists: list[list[int]], columns: int) -> "csr_array":
    return from_supports([[index - 1 for index in row] for row in lists], columns).to_scipy()


class _Numbers:
    """The file's numbers in order. Lists are told apart by their weights, since an empty one has no line."""

    def __init__(self, source: Source) -> None:
        self._lines, self.notes = source.lines(), Contents(source.name, "alist")
        self.line, self.saw_padding = Line(source.name, 1, ""), False
        self.pending: list[int] = []

    def take(self, count: int) -> list[int]:
        taken = [self.pending.pop() for _ in range(count) if self._refill()]
        if len(taken) < count:
            raise self.line.error("the alist ends too early")
        return taken

    def take_list(self, weight: int, largest: int) -> list[int]:
        if weight:
            self.has_more()
        indices = self.take(min(weight, largest))
        if len(set(indices)) < weight or not all(1 <= index <= largest for index in indices):
            raise self.line.error(f"expected {weight} different numbers from 1 to {largest}")
        return indices

    def take_values(self, lists: list[list[int]]) -> NDArray[np.uint8]:
        """One for each index, in the order of a sparse matrix's data."""
        values: list[int] = []
        for indices in filter(None, lists):
            self.has_more()
            if not set(taken := self.take(len(indices))) <= {1, 2, 3}:
                raise self.line.error("expected values from 1 to 3. Larger ones mean qudits, not qubits")
            values += [value for _, value in sorted(zip(indices, taken, strict=True))]
        return np.array(values, np.uint8)

    def has_more(self) -> bool:
        """Skip padding, and say whether anything follows it."""
        while self._refill() and self.pending[-1] == 0:
            self.pending.pop()
            self.saw_padding = True
        return bool(self.pending)

    def _refill(self) -> bool:
        while not self.pending and (line := next(self._lines, None)):
            if _NUMBERS.fullmatch(data := split_comment(line.text)[0].strip()):
                self.line, self.pending = line, [int(cell) for cell in re.findall("[0-9]+", data)][::-1]
            elif data and self.line.text:
                raise line.error("expected whole numbers")
            elif data:
                self.notes.take_title(line, data)
        return bool(self.pending)
