"""Accounts for every line of a text file, as a row of data or as a note. All readers of free text share this."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from stabvqls.formats.source import Line
from stabvqls.formats.text.prose import (
    PADDING,
    SIGN_WORD,
    Section,
    comment_heading,
    half_named,
    holds_data,
    section_named,
    split_comment,
)
from stabvqls.groups.pauli import without_latex

CELL_BREAK = re.compile(r'[,;\t]|"\s+"')
INDEX_COLUMN = re.compile(
    r'[\s"]*(|id|index|idx|no\.?|nr|num(ber)?|row|name|label|generator|check)["\s]*[,;\t]', re.I
)

_TIDY = re.compile(r"[+-]?(?:[IXYZ_]++|[IXYZ][0-9]++(?:[* ][IXYZ][0-9]++)*+)|[01][01 ]*+")
_RULE = re.compile(r"(?=.*(--|==|~~|\*\*\*|:-))[-=+|:~* ]{3,}")
_TEXT_KEY = re.compile(
    r'\W{0,2}(format|name|sep)"?\s*[:=]\s*("(?:[^"\\]|\\.)*"[\s,;]*(?:#.*)?|(?:(?![,;].*[IXYZ][IXYZ0-9]).)*)',
    re.I,
)
_NUMBER_KEY = re.compile(r'\W{0,2}(n|k|d|qubits|distance)"?\s*[:=]\s*"?([0-9]+)\b(?![\s,;]+[0-9])(.*)', re.I)
_INFO_HEADLINE = re.compile(r".*\[\[([0-9]+),([0-9]+)\]\]: (?:not )?CSS, [0-9,]+ (gauge )?generators? .*")
_MISSING_VALUE = re.compile(
    r'(?:^|[,;\t])"?(#N/A|#DIV/0!|#(?:VALUE|REF|NUM|NULL)!|#NAME\?|(?i:n/a|na|null))"?(?:$|[,;\t])'
)
_LATEX_FRAME = re.compile(
    r"\\(?:begin|end)\{\w+\*?\}(?:\[[a-z!]*\])?(?:\{[lcr| ]*\})?|(?<=\\\\)\[[0-9.]+[a-z]+\]"
    r"|(?<!\\)\\(?:hline|(?:top|mid|bottom)rule|centering|nonumber|item\b|[][])"
)
# A call around the data is syntax, unless it may change the order of the qubits, or the signs, as Qiskit's do.
_WRAPPER = re.compile(
    r"(?<![\w.])(?![\w.]*(?:Pauli(?:List|Op)?\(|State|Clifford|conjugated|(?i:qiskit|label|revers|flip|transpos|neg|minus)))"
    r'(?![IXYZ_]+\()[A-Za-z][\w.]{0,60}\((?=\s*(?:["\[]|\w+=|$))|\b(?:dtype|shape)=(?:\([^)]*\)|[\w."<]+)|\border=2\b'
)
_LABEL = re.compile(
    r'(?:- )?([^:=]{1,80}?) ?(?::=|[:=])|(\(?[0-9]{1,6}\)|[0-9]{1,6}\.(?=\s+[-+]? ?[IXYZixyz_"]))\s'
)
_NEXT_LABEL = re.compile(r'[,;]\s*(?=(?![IXYZ_]+\b)[A-Za-z"][\w{}"]{0,20}\s*[=:][\s"(+-]*[IXYZ\[])')
_SIGN_LABEL = re.compile(rf"(\w+_)?{SIGN_WORD.pattern}(_(bits?|vector|list|[xz]))?|odd|even", re.I)
_FIRST_WORD = re.compile(
    r'\s*"?((?:row|op|gen|stab|[gsml])[a-z]{0,9}[_ ]?\{?[0-9]{1,6}\}?'
    r'|[a-z]{1,9}_?[0-9]+(?= +[-\[]?[0-9]))"? +(?=[^\s,;|])',
    re.I,
)
_FIRST_CELL = re.compile(r'[\s,;"]*((?:[^\W0-9_]|\\)[^,;\t|"[]{0,80}?)"?\s*[,;\t|]')
_SYMBOL = re.compile(
    r"(?<![^\W_])(?<![-+])(?<![IXYZ_]_)[XYZxyz](?:_?\{?[0-9]+\}?)?(?![^\W_]|_[IXYZ_])"
    r"|(?<=[^\W0-9]_)\{[\w,]*\}|\^\{?\(?\w+\)?\}?|[0-9]+$|\([0-9]+, ?[0-9]+\)$"
)


class Row(NamedTuple):
    """Data, which a reader must read or refuse."""

    line: Line
    text: str
    section: Section
    label: str = ""
    has_label_cell: bool = False
    """Whether the label stood in a column of its own, which a header may name."""


class Note(NamedTuple):
    line: Line
    text: str
    kind: str
    """One of "gap", "comment", "remark" (beside data), "heading", "comment heading", "prose", or a line's key."""


def scan(lines: Iterable[Line]) -> Iterator[Row | Note]:
    section, last = Section.GENERATORS, None
    for line in lines:
        if _TIDY.fullmatch(tidy := line.text.strip(" ")):
            yield (last := Row(line, tidy, section))
            continue
        if keys := _keys(line, after_label=bool(last and last.label)):
            yield from keys
            continue
        if (mark := _MISSING_VALUE.search(line.text.strip())) and not line.text.startswith("# "):
            # A spreadsheet's mark would otherwise pass for a comment or a title.
            raise line.error(f"{mark[1]} marks a missing value")
        data, comment = split_comment(line.text)
        remark = comment_heading(comment, last is not None) if comment else None
        if not data.strip(PADDING) or _RULE.fullmatch(data):
            section = remark or section
            yield Note(line, comment, "comment heading" if remark else "comment" if comment else "gap")
            continue
        if comment:
            yield Note(line, comment, "remark")
        for text in _without_markup(data):
            label, body, is_cell = _split_label(line, text)
            is_empty = not body.strip(PADDING + "[({⟨")
            is_data = not is_empty and (holds_data(body) or _is_code(body) or _is_row_name(label))
            if not is_data and (label or not is_empty):
                title = label + ":" if is_empty else text
                heading = _heading(title, last is not None or is_empty) if is_empty or not label else None
                section = heading or section
                yield Note(line, title, "heading" if heading or "[" in body[-1:] else "prose")
            if is_data or (is_empty and "[" in body):
                named = section_named(label, anywhere=True) if label else None
                own = named or (remark if remark is not Section.GENERATORS else None) or section
                yield (last := Row(line, body, own, label, is_cell))
                # A list that its line leaves open goes on below, in the same section.
                section = last.section if body.count("[") > body.count("]") else section
        if "\\end{" in data:
            yield Note(line, "", "gap")


def _keys(line: Line, after_label: bool) -> list[Note]:
    text = line.text.strip()
    if pair := _TEXT_KEY.fullmatch(text):
        return [Note(line, pair[2], pair[1].lower())]
    if headline := _INFO_HEADLINE.fullmatch(text):
        return [Note(line, headline[1], "n"), Note(line, headline[2], "k")]
    pair = _NUMBER_KEY.fullmatch(text)
    # Rows can be labelled a, b, c, d too.
    is_bits = pair and not pair[2].strip("01") and (after_label or (pair[1] == "d" and len(pair[2]) > 2))
    if not pair or is_bits or holds_data("key " + split_comment(pair[3])[0]):
        return []
    return [Note(line, pair[2] + pair[3], pair[1].lower())]


def _without_markup(data: str) -> list[str]:
    """The rows on a line, less the syntax of LaTeX, Markdown and Python. Their cells are parted by semicolons."""
    if re.search(r"[\\$&]", data):
        data = re.sub(r"(?<=\$)\s+(?=\$)|(?<=[\w}$])\s*\\q?quad\b(?=.*\w)", ";", data)
        data = re.sub(r"&\s*=\s*&?|=\s*&", "=", without_latex(_LATEX_FRAME.sub("", data))).replace("&", ";")
    data = re.sub(
        r"(?<![\w)])\*\*([^*]+)\*\*(?![\w(])|^\s*(?:[*•]\s(?=\S)|-\s(?=[-+\"[]))",
        r"\1",
        _WRAPPER.sub("(", data),
    )
    if table_row := re.fullmatch(r"\s*\|(.*)\|", data):
        data = table_row[1].replace("|", ";")
    rows = [
        text
        for row in data.split("\\\\")
        for text in (_NEXT_LABEL.split(row) if re.search("[=:]", re.split("[,;]", row)[0]) else [row])
    ]
    return [text for text in rows if text.strip(PADDING + "(){}⟨⟩")]


def _is_code(text: str) -> bool:
    """Brackets that reach other lines, or a call that is not known: what they do to the data is not known either."""
    return bool(
        re.search(r'^\s*[\])]|[\[(][\s"]*$|\w\(\s*["\[]|^\s*\[(?![\w |]{3,}\]\s*$|\[?[1-9][0-9]*[,;])', text)
    )


def _heading(title: str, anywhere: bool) -> Section | None:
    return section_named(title, anywhere=anywhere) or (
        Section.GENERATORS if half_named(title) in ("x", "z") else None
    )


def _split_label(line: Line, text: str) -> tuple[str, str, bool]:
    """`g1 = …`, `S1: …`, `1) …` or `g1,…` as the label, the rest, and whether the label was a cell."""
    if match := _LABEL.match(text.lstrip()):
        label, body = (match[1] or match[2]).strip(PADDING + "{("), text.lstrip()[match.end() :].strip()
        if label.startswith("[") and "]" not in label:
            label, body = label.lstrip("["), "[" + body
        if _SIGN_LABEL.fullmatch(label):
            raise line.error(
                f"{label!r} cannot be read apart from the generators: put each sign before its own"
            )
        if match[2] or _is_name(label):
            return label, body, False
    elif match := _FIRST_WORD.match(text) or _FIRST_CELL.match(text):
        label, body = match[1], text[match.end() :]
        # X1 names a row of bits, but among operators it is one of them.
        is_logical = len(label.split()) < 3 and section_named(label) not in (None, Section.GENERATORS)
        is_apart = re.match(r'[\s"\[]*[-+]?[0-9]', body) or is_logical or not holds_data(label + " I")
        is_sign = _SIGN_LABEL.fullmatch(label) or re.fullmatch(r"(?i)yes|no|plus|pos\w*", label)
        if is_apart and not is_sign and _is_name(label) and holds_data(body):
            return label, body, True
    return "", text, False


def _is_name(label: str) -> bool:
    """One symbol such as X1 or S_Z may name a row. A product, a sign or an open call may not."""
    is_plain = not re.match(r"[-+±\[]", label) and label.count("(") == label.count(")")
    is_plain &= len(re.findall(r"(?<![^\W_])[IXYZ](?![^\W_])", label)) < 2 or bool(section_named(label))
    return is_plain and not holds_data(_SYMBOL.sub("gen", label, count=1)) and not _is_code(label)


def _is_row_name(label: str) -> bool:
    return re.fullmatch(r"[a-zA-Z]{1,3}_?\{?[0-9]+\}?", label) is not None
