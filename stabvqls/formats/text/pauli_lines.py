"""The operators in rows of text. Code files and operator lists share this."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

import stim

from stabvqls.formats.source import Line, read_lines
from stabvqls.formats.text.lines import CELL_BREAK, INDEX_COLUMN, Note, Row, scan
from stabvqls.formats.text.prose import PADDING, SIGN_WORD, holds_data, section_named
from stabvqls.groups.pauli import is_sparse, parse_pauli
from stabvqls.support.errors import InputError, warn
from stabvqls.support.limits import MAX_QUBITS

LONGEST_LIST_LINE = 64 * MAX_QUBITS
ONE_OR_SEVERAL = "this could be one operator or several: join its terms with *, or use a line for each"

_ROW_NUMBER = re.compile(r'[\s,;]*"?([0-9]{1,12})"?[\s,;]+(?=[^\s0-9|])')
_SIGN_CELL = re.compile(r'[\s"]*([-+])1?"?\s*[,;\t]')
_ONE_LETTER = re.compile(r"[+-]?i?\s*[IXYZixyz_.]?")
_ONE_TERM = re.compile(r"[+-]?[IXYZixyz]_?\{?[0-9]+\}?")


def operators(items: Iterable[Row | Note]) -> Iterator[Row | Note]:
    """Split rows, so that each has the text of one operator."""
    header, margin, has_rows, was_labelled = "", None, False, False
    number = -1
    held: list[Row | Note] = []
    for item in items:
        if isinstance(item, Row) and (_is_setting(item) or (not has_rows and _numbers_columns(item.text))):
            item = Note(
                item.line, f"{item.label} {item.text}".strip() if _is_setting(item) else item.text, "prose"
            )
        if isinstance(item, Note):
            if item.kind in ("prose", "heading", "comment heading"):
                header, margin = item.text * (item.kind != "comment heading"), None
                number = -1 if not held else number
            if held and item.kind != "gap":
                held.append(item)
            else:
                yield item
            continue
        if item.text.lstrip().startswith(";") and not item.label and "&" in item.line.text and was_labelled:
            raise item.line.error("this could go on from the line above: write each operator on one line")
        has_rows, was_labelled = True, bool(item.label)
        if item.label and re.fullmatch(r"[a-hj-w][a-z ]*", item.text):
            raise item.line.error("expected a Pauli operator")
        if item.text.strip("+-IXYZ_") and (numbered := _ROW_NUMBER.match(item.text)):
            if int(numbered[1]) not in ((0, 1) if number < 0 else (number + 1,)) and not (
                number < 0 and int(numbered[1]) > 4
            ):
                raise item.line.error(_doubt_about_numbers(header))
            number = int(numbered[1])
            item = item._replace(text=item.text[numbered.end() :], has_label_cell=True)
        elif held:
            raise item.line.error(_doubt_about_numbers(header))
        elif not item.label and len(cells := CELL_BREAK.split(item.text)) > 1:
            blanks = next((index for index, cell in enumerate(cells) if cell.strip()), 0)
            if margin not in (None, blanks) and sum(len(cell.strip()) == 1 for cell in cells) > 1:
                raise item.line.error("a cell is empty here or above: write I for the identity")
            margin = blanks
        held += _split(item, header)
        # Numbers that stop at 1 could be signs, so their rows wait for a 2.
        if not 0 <= number < 2 or INDEX_COLUMN.match(header):
            yield from held
            held = []
    if held:
        raise held[0].line.error(_doubt_about_numbers(header))


def read_operators(stream: Any, name: str, n: int, first_index: int = 0) -> Iterator[stim.PauliString]:
    """A list of operators on `n` qubits, in constant memory. It ends at the first bad line."""
    return parse_operators(read_lines(stream, name, LONGEST_LIST_LINE), n, first_index)


def parse_operators(lines: Iterable[Line], n: int, first_index: int) -> Iterator[stim.PauliString]:
    first, all_dashed = None, True
    for item in operators(scan(lines)):
        if isinstance(item, Row):
            first, all_dashed = first or item.line, all_dashed and is_dashed(item)
            try:
                yield parse_pauli(item.text, n, first_index)
            except InputError as error:
                raise item.line.error(error) from None
        elif (item.kind == "prose" and (first or could_be_mistyped(item.text, n))) or _could_be_asked(item):
            raise item.line.error("expected a Pauli operator")
    if first and all_dashed:
        warn_of_dashes(first)


def _could_be_asked(note: Note) -> bool:
    """In a list, a symbol such as X_L is more likely a question than a heading."""
    if note.kind in ("name", "format", "sep"):
        return re.search(r"(?<!\w)[IXYZ][IXYZ_0-9]+\b", note.text) is not None
    return note.kind in ("prose", "heading") and bool(
        re.fullmatch(r"\s*(([XYZ]_?\w{1,2}\*?)+|(?i:identity))", note.text)
    )


def is_dashed(row: Row) -> bool:
    return re.match(r"\s*[-–—]\s+[IXYZixyz_.]", row.line.text) is not None


def warn_of_dashes(line: Line) -> None:
    warn(f"{line.place}: the dashes are read as minus signs. If they only mark a list, remove them")


def could_be_mistyped(title: str, n: int) -> bool:
    word = title.strip().lstrip("+-")
    return len(word) == n and word.isalnum() and word.isupper() and word != "PAULI"


def _is_setting(row: Row) -> bool:
    """Such as `p = 0.001` or `L = 4`, whose label is no sign's, and whose value is no row of bits."""
    is_value = re.fullmatch(r"(?![01]{3,}$)[0-9]+([./][0-9]+)?(e-?[0-9]+)?|true|false", row.text, re.I)
    return bool(
        is_value
        and not row.has_label_cell
        and re.fullmatch(r"[A-Za-z ]{2,}|[Lpw]", row.label)
        and row.label.lower() not in ("xs", "zs")
    )


def _numbers_columns(text: str) -> bool:
    """Whether a row is a header such as `qubit, 1, 2, 3`."""
    corner, *cells = re.split(r'[\s,;"]+(?=[0-9])', " " + text.rstrip(PADDING))
    counts = (list(map(str, range(first, first + len(cells)))) for first in (0, 1))
    return "2" in cells and cells in counts and not holds_data(corner + " column")


def _doubt_about_numbers(header: str) -> str:
    column = SIGN_WORD.search(header)
    subject = (
        f"the column {column[0]!r} could hold" if column else "the leading numbers could be row numbers or"
    )
    return f"{subject} signs. Write each sign before its operator, and number rows as in '1) XZ'"


def _split(row: Row, header: str) -> list[Row]:
    """Cells are operators, unless they are the letters of one."""
    if not row.text.strip("+-IXYZ_") and not row.has_label_cell:
        return [row]
    sign = _SIGN_CELL.match(row.text)
    if SIGN_WORD.search(header) and not sign and row.has_label_cell:
        raise row.line.error(_doubt_about_numbers(header))
    text = row.text[sign.end() :] if sign else row.text
    if re.search(r'[-+]\s*[(\[⟨<{"]|\w\(', text.lstrip(PADDING)) and (
        len(CELL_BREAK.split(text.strip(PADDING))) > 1 or "(" in text or "[" in text
    ):
        hint = (
            ". For Qiskit's objects, pass them to stabvqls.load"
            if re.search("Pauli|State|Clifford", text)
            else ""
        )
        raise row.line.error(f"this is no operator in a form that stabvqls reads{hint}")
    if not row.label and re.fullmatch(r"\s*\[\s*\],?", text):
        raise row.line.error("this operator is empty: write I0 for the identity")
    raw = [cell.strip(PADDING + "[]()⟨⟩<>{") for cell in CELL_BREAK.split(text)]
    raw = [cell if "{" in cell else cell.rstrip('}")]') for cell in raw]
    filled = [index for index, cell in enumerate(raw) if cell]
    cells = [raw[index] for index in filled]
    names = CELL_BREAK.split(header)[row.has_label_cell + bool(sign) :]
    names = names if len(names) == len(raw) and len(cells) > 1 else [""] * len(raw)
    if len(cells) > 1 and all(map(_ONE_LETTER.fullmatch, cells)):
        if filled[-1] - filled[0] >= len(cells) or any(
            name.strip() and not cell for name, cell in zip(names, raw, strict=True)
        ):
            raise row.line.error("a cell is empty: write I for the identity")
        cells, filled = ["".join(cells)], [0]
        names = [""]
    terms = sum(bool(_ONE_TERM.fullmatch(cell)) for cell in cells)
    is_named_by_term = (
        terms
        and _ONE_TERM.fullmatch(CELL_BREAK.split(text)[0].strip(" [(⟨<{"))
        and (len(cells) == 2 or not is_sparse(cells[-1]))
    )
    if (len(cells) > 1 and (terms == len(cells) or is_named_by_term or sign)) or any(
        map(is_run_together, cells)
    ):
        raise row.line.error(ONE_OR_SEVERAL)
    return [
        row._replace(
            text=(sign[1] if sign else "") + cell, section=section_named(names[index]) or row.section
        )
        for index, cell in zip(filled, cells, strict=True)
    ]


def is_run_together(text: str) -> bool:
    """Whether spaces might part sparse operators, as in `X0*X1 Z0*Z1`, or a product goes on in the next line."""
    if text.endswith(("*", "⊗", "·")) or text.startswith(("*", "⊗", "·")):
        return True
    groups = re.sub(r"\s*[*⊗·⋅]\s*", "*", text).lstrip("+- ").removeprefix("i ").split()
    if len(groups) < 2 or not is_sparse(text):
        return False
    qubits = re.findall("[0-9]+", text)
    is_uneven = re.search(r"\S \S", text.lstrip("+- ")) and "   " in text
    return bool(is_uneven) or len(qubits) > len(groups) or len(set(qubits)) < len(qubits)
