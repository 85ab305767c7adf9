"""Lines of Pauli operators, among titles, labels and comments. Code files and operator lists share this."""

import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import stim

from stabvqls.formats.contents import PARAMETERS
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
from stabvqls.formats.source import Line, read_lines
from stabvqls.groups.pauli import is_sparse, parse_pauli
from stabvqls.support.errors import InputError
from stabvqls.support.limits import MAX_QUBITS

LONGEST_LIST_LINE = 64 * MAX_QUBITS
KEYS = ("format", "name", "n", "k", "d", "qubits", "distance", "sep")

_TIDY = re.compile(r"[+-]?(?:[IXYZ_]++|[IXYZ][0-9]++(?:\*[IXYZ][0-9]++)*+)")
_KEY = re.compile(rf'\W{{0,2}}({"|".join(KEYS)})"?\s*[:=]\s*(.*)', re.I)
_CELL_BREAK = re.compile(r'[,;\t]|"\s+"')
_ROW_NAME = re.compile(
    r'"?((?:row|op|gen|stab|[gsml])[a-z]{0,9}[_ ]?[0-9]{1,6}|[0-9]{1,12})"?[\s,;]+(?=\S)', re.I
)
_ONE_LETTER = re.compile(r"[+-]?i?\s*[IXYZixyz_.]?")
_ONE_TERM = re.compile(r"[+-]?[IXYZixyz]_?[0-9]+")
_COLUMN_NUMBERS = re.compile(r"\W*[01]\W+[12]\W[0-9\W]*")


class Operator(NamedTuple):
    line: Line
    text: str
    section: Section


class Prose(NamedTuple):
    """A comment, a title, or a `key: value` line."""

    line: Line
    text: str
    key: str = ""
    is_comment: bool = False


def looks_like_operator(text: str) -> bool:
    """Generous, so that a mistyped operator is refused, and not skipped as a title."""
    letters = re.sub(r"[\W0-9]", "", text[:400]) + "." * bool(re.fullmatch(r"[-+. ]*\.", text))
    fitting = sum(letter in "IXYZixyz_." for letter in letters)
    return fitting > 0 and (2 * fitting > len(letters) or (2 * fitting == len(letters) and text.isupper()))


def scan(lines: Iterable[Line]) -> Iterator[Operator | Prose]:
    section, count = Section.GENERATORS, 0
    for line in lines:
        if _TIDY.fullmatch(line.text):
            count += 1
            yield Operator(line, line.text, section)
            continue
        if pair := _KEY.fullmatch(line.text.strip()):
            yield Prose(line, pair[2], pair[1].lower())
            continue
        require_no_missing_value(line)
        data, comment = split_comment(line.text)
        if comment:
            yield Prose(line, comment, is_comment=True)
        if not data.strip(PADDING + "[]()=*~") or re.fullmatch(r"[-=]{3,}", data):
            section = comment_heading(comment, count > 0) or section
            continue
        label, body = _without_label(data, count)
        named = label_section(label)
        if not label and (heading := section_named(body)):
            section = heading
        elif looks_like_operator(body):
            remark = comment_heading(comment, count > 0)
            own = named or (remark if remark and not remark.holds_generators else section)
            for text in _operators(line, body):
                count += 1
                yield Operator(line, text, own)
        elif named and not body.strip(PADDING + "[("):
            section = named
        elif label[-1:].isdigit() or not (re.search(r"[^\W0-9]", data) or _is_numeric_title(data)):
            raise line.error("expected a Pauli operator")
        else:
            yield Prose(line, data)


def read_operators(stream: Any, name: str, n: int) -> Iterator[stim.PauliString]:
    """A list of operators on `n` qubits, in constant memory. It ends at the first bad line."""
    started = False
    for item in scan(read_lines(stream, name, LONGEST_LIST_LINE)):
        if isinstance(item, Operator):
            started = True
            try:
                yield parse_pauli(item.text, n)
            except InputError as error:
                raise item.line.error(error) from None
        elif not (item.is_comment or item.key) and (started or could_be_mistyped(item.text, n)):
            raise item.line.error("expected a Pauli operator")


def could_be_mistyped(title: str, n: int) -> bool:
    """Whether a supposed title is as long as an operator, or has one in a cell, or starts with one."""
    word = title.lstrip("+-")
    is_one_word = len(word) == n and word.isalnum() and word.isupper() and word != "PAULI"
    return (
        is_one_word
        or re.search(rf"(^|[,;\t] *)[-+]?[IXYZ_]{{{max(n, 1)}}}(?![\w-]| +code)", title) is not None
    )


def _is_numeric_title(data: str) -> bool:
    return bool(PARAMETERS.match(data) or _COLUMN_NUMBERS.fullmatch(data))


def _without_label(data: str, count: int) -> tuple[str, str]:
    label, body = split_label(data)
    if label:
        return label, body
    if name := _ROW_NAME.match(data):
        # A bare number is a label only if it counts the rows. Otherwise it might be a sign.
        is_label = not name[1].isdigit() or int(name[1]) in (count, count + 1)
        is_cell = (
            not name[1].isdigit()
            and _CELL_BREAK.search(name[0])
            and not re.match(r'"?[a-z]+_?[0-9]', data[name.end() :])
        )
        if is_label and (is_cell or looks_like_operator(data[name.end() :])):
            return name[1], data[name.end() :]
    first, *rest = _CELL_BREAK.split(data.lstrip(PADDING), maxsplit=1)
    is_name = label_section(first) or (re.search("[a-z]", first) and not looks_like_operator(first))
    if rest and is_name and looks_like_operator(rest[0]):
        return first, rest[0]
    return "", data


def _operators(line: Line, body: str) -> list[str]:
    """Cells are operators, unless they are the letters of one."""
    cells = [cell.strip(PADDING + "[]()⟨⟩<>{") for cell in _CELL_BREAK.split(body.strip(PADDING))]
    cells = [cell if "{" in cell else cell.rstrip('}"') for cell in cells]
    if len(cells) > 1 and all(_ONE_LETTER.fullmatch(cell) for cell in cells):
        if "" in cells:
            raise line.error("a cell is empty: write I for the identity")
        return ["".join(cells)]
    if len(cells) > 1 and all(_ONE_TERM.fullmatch(cell) for cell in cells):
        raise line.error(
            "this could be one operator or several: join its terms with *, or use a line for each"
        )
    return [cell for cell in cells if cell]


def has_grouped_letters(text: str) -> bool:
    """Whether spaces part runs of letters, as in `XXX XXX III` but also in `XZZXI IXZZX`."""
    groups = text.lstrip("+- ").split()
    return not is_sparse(text) and sum(len(group) > 1 for group in groups) > 1
