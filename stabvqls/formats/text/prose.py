"""What text around the data may hold, and what it says.

Readers never decide what to ignore. Whatever `holds_data` is read or refused, so that test errs towards yes.
"""

import re
from enum import Enum, auto

from stabvqls.groups.pauli import PLAIN_CHARACTERS

PADDING = ' \t\f\v,;"'
PARAMETERS = re.compile(r"\[\[ *([2-9]|[1-9][0-9]{1,8}) *[,;] *([0-9]{1,9}) *(?:[,;]([^][,;]{0,12}))?\]\]")
SIGN_WORD = re.compile(
    r"(?<![a-z])(sign|sgn|phase(?![-_ ]?flip)|coef|eigenval|neg|minus|prefactor)[a-z]*", re.I
)
GAUGE_MESSAGE = (
    "gauge and normalizer generators do not form a stabilizer group: keep the stabilizers alone, "
    "or read gauge generators with --gauge"
)


class Section(Enum):
    GENERATORS = auto()
    LOGICAL = auto()
    LOGICAL_X = auto()
    LOGICAL_Z = auto()
    DESTABILIZERS = auto()
    GAUGE = auto()
    NORMALIZER = auto()


_COMMENT = re.compile(r"#|//|(?<![0-9])%")
# Phrases that only look like data.
_PHRASE = re.compile(
    rf"""{PARAMETERS.pattern.replace(" ", "[ ]")}
    | \+1[- ]eigen(space|state)s?\b
    | \b([XYZ]{{2,}}|Z_?2)[- ]((rotated|surface|toric|colou?r|cyclic)[ ])*codes?\b
    | \b(?i:table|section|appendix|chapter|part|type|fig\.?|figure)[- ][IVX]{{1,4}}\b(?![ ][IXYZ]\b)
    | (?<![0-9][ ,])\b[1-9][0-9]*[- ](physical[ ]|data[ ])?(qu[bd]it|bit|generator|stabili[sz]er|check|row|column)s?\b
    | \b[nkd][ ]?=[ ]?[1-9][0-9]*\b(?![ ,]+[0-9]) | \b[0-9]{{1,4}}[-./][0-9]{{1,2}}[-./][0-9]{{1,4}}\b
    | \[[2-9][0-9]*(,[ ]?[0-9]+){{1,2}}\](?=[ ][A-Za-z]{{3}})
    | \b[0-9]+[ ]?[x×][ ]?[0-9]+\b
    | (?<![IXYZ_][|/])\b(X[|/]Z|(?<=[(\[])(X[ ][|][ ]Z|Z[ ]?[|][ ]?X)(?=[])]))\b(?![|/])""",
    re.X,
)
_DATA = re.compile(
    r"""(?<![^\W_])(?<![^\W_]_)(i?[IXYZ]|[ixyz])(_?[{]?[0-9]|[(\[^]) | σ | ⊗ | sigma | \\[cvl]?dots | … | \.\.\.
    | (?<!\w)([IXYZ_]\W+[IXYZ_]|[ixyz](\W+[ixyz_]){2})(?!-?\w)
    | (?<!\S)[-+][IXYZ]\b | [XYZ]\.+[XYZ] | \b[XYZ]_[{]?[i-n]\b
    | (?<![\w)\]])[-+±][ ]?[1i]\b | (?<!\S)[-+][\s,;]+[-+](?!\S)
    | [(\[][-+][)\]] | (?i:\b(minus|negative|negated)\b)
    | (?<![\w.])[01](\.0*)?[\s,;|"]+[01](?![\w]) | (?<![\w.])[01]{3,}(?![\w]) | (?i:\b(true|false)\b)""",
    re.X,
)
_PLAINLY_DATA = re.compile(r'[-+\s,;"]*[IXYZ][IXYZ_0-9*]+[\s,;"]*')
_NUMBER = re.compile(r"[-+]*(?:[0-9.](?!.*[^\W0-9_]{3})|(?:nan|inf|[ij])\b)", re.I)
_LOGICAL_SYMBOL = re.compile(
    r"(?:l[_ ]?\{?([xz])|log[_ ]?([xz])|([xz])[_^ ]?\{?(?:l|ₗ|log|enc|-?bar|[\u0304\u0305])\}?"
    r"|\\?(?:bar|overline|tilde)\W?([xz])\W?"
    r"|([xz])_?[0-9]+_?(?:l|bar)|l|obs)[_ ]?\W?[0-9]*\W?s?"
)
_NOT_OPERATORS = r"(?!s?[-_ ](?:qubit|error|state|gate|dimension))"
_OTHER_KIND = r"logical|observable|encoded|destabili[sz]er|gauge|normali[sz]er"
_CHECKS = r"(?:parity[-_ ])?(?:stab(?:ili[sz]er)?|gen(?:erator)?|check)"
_SECTION_WORD = re.compile(
    rf"(?:(?:the|its|and|[0-9]+)\s+)?(?:[xz][-_ ]?(?:type[-_ ])?)?({_OTHER_KIND}|{_CHECKS}(?=s?(\b|_|[0-9]))|h_?[xz]\b)"
    + _NOT_OPERATORS
)
_LONE_LETTER = re.compile(r"(?<![a-z])([xz])s?(?![a-z])")
_HALF = re.compile(
    r"^(?:[hsgm]|pcm|matrix)?[_^ ]?\{?([xz])[_ ]?\{?[0-9]*\}*$|(?<![a-z])h_?\{?([xz])(?![a-z])"
    rf"|(?<![a-z])([xz])[-_ ]?(?:type|{_CHECKS}|matrix)|(?:{_CHECKS}s?|type|matrix)[-_ (]*([xz])(?![\w-])"
)
_INDIRECT = re.compile(
    r"error|flip|detect|correct|syndrome|\b(not?|end)\b|after|above|previous|follow(?!s\W*$|ing)|second|last"
)
_CHECK_NAME = re.compile(
    r"plaquette|\bstars?\b|\bvert(ex|ices)\b|\bfaces?\b|(flip|phase|bit)[-_ ](parity.)?check"
)


def split_comment(text: str) -> tuple[str, str]:
    """A line's data and its comment, in plain characters."""
    plain = text.translate(PLAIN_CHARACTERS)
    marker = _COMMENT.search(plain) if any(sign in plain for sign in "#/%") else None
    return (plain[: marker.start()].rstrip(), plain[marker.end() :]) if marker else (plain.rstrip(), "")


def holds_data(text: str) -> bool:
    """Whether `text` has anything like an operator, a sign or a row of numbers."""
    if len(text) > 2000 or _PLAINLY_DATA.fullmatch(text):
        return True
    text = _PHRASE.sub(" phrase ", text)
    cells = re.findall(r'[^\s,;|"()[\]]+', text)
    return bool(
        _DATA.search(text)
        or any(map(_is_like_operator, re.findall(r"[^\W0-9]+", text)))
        or 2 * sum(bool(_NUMBER.match(cell)) for cell in cells) > len(cells)
        or re.fullmatch(r"[^\w]*([IXYZixyz_]?|(\w)([^\w]+\w)*[^\w]+\2\b([^\w]+\w)*)[^\w]*", text)
    )


def _is_like_operator(word: str) -> bool:
    """A mistyped one counts too."""
    fitting = sum(letter in "IXYZixyz" for letter in word)
    misfits = len(word) - fitting - word.count("_")
    if not misfits:
        return len(word) > 1 and (word.isupper() or not fitting or (fitting > 1 and word != "Xi"))
    return fitting >= 3 and fitting > (misfits if word.isupper() else 2 * misfits)


def section_named(text: str, *, anywhere: bool = False) -> Section | None:
    """The section that a heading or a label opens with, or that it mentions `anywhere`."""
    words = text[:200].lower().strip(PADDING + "#%/*=-_[]():")
    if symbol := _LOGICAL_SYMBOL.fullmatch(words):
        kind, letters = "logical", "".join(filter(None, symbol.groups()))
    elif match := _SECTION_WORD.match(words) or (
        anywhere and re.search(f"({_OTHER_KIND}){_NOT_OPERATORS}", words)
    ):
        kind, letters = match[1], "".join(set(_LONE_LETTER.findall(words)))
    else:
        return None
    if kind in ("logical", "observable", "encoded"):
        return {"x": Section.LOGICAL_X, "z": Section.LOGICAL_Z}.get(letters, Section.LOGICAL)
    return {"des": Section.DESTABILIZERS, "gau": Section.GAUGE, "nor": Section.NORMALIZER}.get(
        kind[:3], Section.GENERATORS
    )


def comment_heading(comment: str, after_data: bool) -> Section | None:
    """The section that a comment opens: it must read as a heading, and not as a sentence or an equation.

    After the data has begun, any announcement of logical operators counts. Taking generators for logicals
    draws a warning, while the reverse would pass unnoticed.
    """
    words = re.sub(r"\(.*", "", comment[:200]).strip()
    if re.search(r"[=:]\s*[-+\w]|\b(no|not|omitted|without|[IXYZ_]{3,})\b", words):
        return None
    if len(words.split()) > 8 or re.search(r"\b(is|are|has|have)\b(?!:| below| as follows)", words):
        mention = re.search(f"logical{_NOT_OPERATORS}", words.lower())
        return section_named("logical " + words) if mention and after_data else None
    is_announcement = words.endswith(":") or (
        after_data and not re.search("gauge(?! (gen|op))", words.lower())
    )
    return section_named(words, anywhere=is_announcement)


def half_named(label: str) -> str:
    """Which half of a CSS code a label announces: "x", "z", "?" if it hints without saying, or ""."""
    words = label[:200].lower().strip(PADDING + "#%/*=-_[]():{")
    if not (letters := [match[match.lastindex or 0] for match in _HALF.finditer(words)]):
        return (
            "?"
            if _CHECK_NAME.search(words) or re.search(r"(?<![\w|])(?<![0-9] )[xz](?![\w|]|\. \w)", words)
            else ""
        )
    # Checks for X errors are Z checks, and "Hx after Hz" is no label of Hx.
    main = re.sub(r"\(.*", "", words)
    mentions = re.findall(r"(?<![a-gi-z])(?<![0-9] )[xz](?![a-z])", main)
    if _INDIRECT.search(main):
        return "?"
    if len({*mentions, *letters}) > 1:
        return "" if mentions[:1] == ["x"] else "?"
    return letters[0]
