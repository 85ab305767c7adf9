"""The tokens of a line. Each has a kind of one character, so that a grammar is a pattern over kinds.

o  an operator, less its sign   s  a sign     n  a number   w  a word      l  a word that ends in a number
,  a separator                  ( )  brackets of any shape  * and |  themselves      ?  anything else
"""

import re

DATE = r"[0-9]{1,4}(?:-[0-9]{1,2}-|/[0-9]{1,2}/|\.[0-9]{1,2}\.)[0-9]{1,4}(?:[ T][0-9:.]{4,15})?"

_LETTERS = (
    r"(?:[IXYZixyz](?:_?[0-9]++|_\{[0-9]+\}|\^\{⊗[ ]*[0-9]+\})?+|[_.])++(?![\w^{\u0300-\u036f]|-[a-z]{2}|-$)"
)
_TOKEN = re.compile(
    rf"""(?P<o>(?!Xi\b){_LETTERS}(?:(?:[ ]*+[*⊗·⋅][ ]*+|[ ]++){_LETTERS})*+
        | (?<![\w|])(?<![01][ ])[01][01 ]*+\|[01 ]*[01](?![\w|]))
    | (?P<date>{DATE})
    | (?P<n>[0-9]++(?:\.[0-9]*+)?(?:e[-+]?[0-9]++)?(?!\w|-[a-z]) | (?i:true|false)\b)
    | (?P<word>(?:(?<=[\w^])\{{[^{{}}]{{0,40}}\}} | [\w.\\^\#\u0300-\u036f] | (?<=\w)[-/](?=\w) | (?<=[IXYZ])-$)++)
    | (?P<separator>[,;&\t] | "\s*") | [^\s"]""",
    re.X,
)
_KINDS = {"o": "o", "n": "n", "date": "w", "separator": ","} | {
    character: kind
    for kind, characters in {"s": "+-", "*": "*·⋅", "|": "|", "(": "([{<⟨", ")": ")]}>⟩"}.items()
    for character in characters
}


class Tokens:
    def __init__(self, text: str) -> None:
        matches = list(_TOKEN.finditer(text))
        self.source, self.spans = text, [match.span() for match in matches]
        self.kinds = "".join(
            _word_kind(each[0]) if each.lastgroup == "word" else _KINDS.get(each.lastgroup or each[0], "?")
            for each in matches
        )

    def text(self, start: int, end: int) -> str:
        """The source of the tokens from `start` up to `end`."""
        return self.source[self.spans[start][0] : self.spans[end - 1][1]] if start < end else ""


def _word_kind(word: str) -> str:
    """A mistyped operator counts as one, so that it is refused and never skipped."""
    fitting = sum(map(word.count, "IXYZixyz"))
    misfits = sum(map(str.isalpha, word)) - fitting
    is_mistyped = fitting > max(2, misfits * (1 if word.isupper() else 2)) and not word.startswith("VI")
    if is_mistyped or re.match(r"σ|\\sigma|\\[cvl]?dots|[IXYZ_]{2,}-$", word):
        return "o"
    return "l" if word.rstrip("}")[-1:].isdigit() else "w"
