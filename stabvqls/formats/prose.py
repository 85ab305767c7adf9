"""What surrounds the data in a text file: comments, row labels and headings."""

import re
from enum import Enum, auto

from stabvqls.formats.source import Line
from stabvqls.groups.pauli import PLAIN_CHARACTERS

PADDING = ' \t\f\v,;"'


class Section(Enum):
    GENERATORS = auto()
    X_CHECKS = auto()
    Z_CHECKS = auto()
    LOGICAL = auto()
    LOGICAL_X = auto()
    LOGICAL_Z = auto()
    DESTABILIZERS = auto()
    GAUGE = auto()

    @property
    def holds_generators(self) -> bool:
        return self in (Section.GENERATORS, Section.X_CHECKS, Section.Z_CHECKS)


GAUGE_MESSAGE = "gauge and normalizer generators do not form a stabilizer group: keep the stabilizers alone"

_COMMENT = re.compile(r"#|//|(?<![0-9])%")
_MISSING_VALUE = re.compile(
    r'(?:^|[,;\t])"?(#N/A|#DIV/0!|#(?:VALUE|REF|NUM|NULL)!|#NAME\?|(?i:n/a|na|null))"?(?:$|[,;\t])'
)
_LABEL = re.compile(r"([^:=]{1,80}?) ?(?::=|[:=])|(\(?[0-9]{1,6}\)|[0-9]{1,6}\.(?= +[-+IXYZixyz]))\s")
_BAR = "\u0304\u0305"
_LOGICAL_SYMBOL = re.compile(
    rf"(?:l[_ ]?([xz])|log[_ ]?([xz])|([xz])[_ ]?\{{?(?:l|log|bar|[{_BAR}])\}}?|\\?(?:bar|overline)\W?([xz])\W?"
    r"|([xz])_?[0-9]+_?(?:l|bar)|l|obs)[_ ]?\W?[0-9]*\W?s?"
)
_SECTION_WORD = re.compile(
    r"(?:(?:the|its|and|[0-9]+)\s+)?(?:([xz])[-_ ]?(?:type[-_ ])?)?"
    r"(logical|observable|encoded|destabili[sz]er|gauge|normali[sz]er|stabili[sz]er|generator|check|h_?[xz]\b)"
    r"(?!s?[-_ ](?:qubit|error|state|gate|dimension))"
)
_LONE_LETTER = re.compile(r"(?<![a-z])([xz])s?(?![a-z])")


def split_comment(text: str) -> tuple[str, str]:
    """A line's data and its comment, in plain characters."""
    plain = text.translate(PLAIN_CHARACTERS)
    marker = _COMMENT.search(plain) if any(sign in plain for sign in "#/%") else None
    return (plain[: marker.start()].strip(), plain[marker.end() :]) if marker else (plain.strip(), "")


def require_no_missing_value(line: Line) -> None:
    """A spreadsheet's mark for a missing value would otherwise pass for a comment or a title."""
    if (
        re.search("[#Nn]", line.text)
        and (mark := _MISSING_VALUE.search(line.text.strip()))
        and not line.text.startswith("# ")
    ):
        raise line.error(f"{mark[1]} marks a missing value")


def split_label(text: str) -> tuple[str, str]:
    """`g1 = …`, `S1: …` or `1) …` as the label and the rest."""
    match = _LABEL.match(text)
    return ((match[1] or match[2]).strip(PADDING), text[match.end() :].strip()) if match else ("", text)


def section_named(text: str) -> Section | None:
    """The section that a heading, a label or a comment opens with, if any."""
    words = text[:200].lower().strip(PADDING + "#%/*=-_[]:")
    if symbol := _LOGICAL_SYMBOL.fullmatch(words):
        return _logical({letter for letter in symbol.groups() if letter})
    match = _SECTION_WORD.match(words)
    if match is None:
        return None
    if match[2] in ("logical", "observable", "encoded"):
        return _logical(set(_LONE_LETTER.findall(words)))
    if match[2].startswith("de"):
        return Section.DESTABILIZERS
    if match[2].startswith(("gauge", "normali")):
        return Section.GAUGE
    letters = set(re.findall(r"\bh_?([xz])\b", words)) | set(match[1] or "")
    return {"x": Section.X_CHECKS, "z": Section.Z_CHECKS}.get("".join(letters), Section.GENERATORS)


def _logical(letters: set[str]) -> Section:
    return {"x": Section.LOGICAL_X, "z": Section.LOGICAL_Z}.get("".join(letters), Section.LOGICAL)


def label_section(label: str) -> Section | None:
    """The section that one row's label puts it in, if any."""
    return section_named(label) or _mention_of_logicals(label)


def comment_heading(comment: str, after_data: bool) -> Section | None:
    """The section that a comment opens: it must read as a heading, and not as a sentence or an equation.

    After the data has begun, any announcement of logical operators counts. Taking generators for logicals
    draws a warning, while the reverse would pass unnoticed.
    """
    words = re.sub(r"\(.*", "", comment[:200]).strip()
    if re.search(r"[=:]\s*[-+\w]|\b(no|not|omitted|without|[IXYZ_]{3,})\b", words):
        return None
    is_sentence = len(words.split()) > 8 or re.search(r"\b(is|are|has|have)\b(?!:| below| as follows)", words)
    return (None if is_sentence else section_named(words)) or (
        _mention_of_logicals(words) if after_data else None
    )


def _mention_of_logicals(text: str) -> Section | None:
    words = text.lower()
    is_mentioned = re.search(r"logical(?!s?[-_ ](?:qubit|error|state|gate|dimension))", words)
    return _logical(set(_LONE_LETTER.findall(words))) if is_mentioned else None
