"""What the header of a table of numbers says about its columns. One that is no entry is dropped or refused."""

import re
from itertools import groupby, pairwise
from typing import Any

from numpy.typing import NDArray

from stabvqls.formats.text.lines import CELL_BREAK, INDEX_COLUMN, Note, Row
from stabvqls.formats.text.prose import PADDING, SIGN_WORD
from stabvqls.support.errors import InputError


class Header:
    def __init__(self, note: Note) -> None:
        self.line, self.text = note.line, note.text.rstrip(PADDING)
        cells = CELL_BREAK.split(self.text) if CELL_BREAK.search(self.text) else self.text.split()
        self.names = [name.strip(PADDING) for name in cells]
        self.row_numbers: set[complex] = set()

    def entries(self, values: NDArray[Any], row: Row, *, binary: bool) -> NDArray[Any]:
        names = self.names
        is_numbered = 2 * sum(name[-1:].isdigit() for name in names) > len(names)
        # pandas prints nothing above its index, and CSV files leave that corner empty or name it.
        has_blank_corner = is_numbered and len(names) == len(values) - 1 and self.line.text.startswith(" ")
        has_corner = (
            len(names) == len(values) > 1
            and INDEX_COLUMN.match(self.text)
            and not re.match("[,;\t]", row.text)
        )
        if row.has_label_cell and len(names) == len(values) + 1 and not SIGN_WORD.match(names[0]):
            names = names[1:]
        elif (has_corner or has_blank_corner) and not row.label:
            if values[0] in self.row_numbers:
                raise InputError("the first column has no name of its own, and does not number the rows")
            self.row_numbers.add(values[0])
            names, values = names[len(names) - len(values) + 1 :], values[1:]
        elif is_numbered and all(names) and len(CELL_BREAK.split(row.text)) == len(names) > len(values):
            raise InputError("the row has an empty cell")
        if (
            binary
            and len(names) == len(values)
            and not any(len(name.split()) > 2 or "]" in name for name in names)
        ):
            self._require_qubits(names, is_numbered)
        return values

    def _require_qubits(self, names: list[str], is_numbered: bool) -> None:
        for name in filter(None, names):
            if (
                SIGN_WORD.match(name)
                or name.lower() in ("syndrome", "parity")
                or (is_numbered and not name[-1].isdigit())
            ):
                raise self.line.error(f"the column {name!r} is no qubit, and matrices carry no signs")
        parts = [match.groups() for name in names if (match := re.fullmatch(r"(\D*)([0-9]{1,9})", name))]
        for _, run in groupby(parts, lambda part: part[0]):
            if any(int(first[1]) >= int(second[1]) for first, second in pairwise(run)):
                raise self.line.error(
                    "the columns are not numbered in rising order, and qubit 0 must be leftmost"
                )


def stated_layout(titles: list[str]) -> str | None:
    """From a title such as `(Hz|Hx)`, or from the names of the columns."""
    for title in reversed(titles):
        letters = "".join(re.findall(r"(?<![a-gi-z])[xz](?![a-z])", title.lower()))
        if named := re.search(r"(?:layout|format|order|^)\W*(xz|zx)\W*$", title.lower()):
            return named[1]
        if ("|" in title or len(letters) > 3) and (order := re.fullmatch("(x+z+)|(z+x+)|(xz)+", letters)):
            return "xz" if order[1] else "zx" if order[2] else "interleaved"
    return None
