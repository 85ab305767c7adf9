"""One row of numbers, as spreadsheets, NumPy and people write it."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stabvqls.formats.text.prose import PADDING
from stabvqls.support.errors import InputError, quoted

_NUMBER = r"(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:e[-+]?[0-9]++)?"
_VALUE = re.compile(rf"[-+]?(?:{_NUMBER}|nan|inf)(?:[-+](?:{_NUMBER}|nan|inf)?j)?|[-+]?(?:{_NUMBER})?j")
_SPACED_SIGN = re.compile(rf"(?<=[0-9.]) +([-+]) +(?=(?:{_NUMBER}|[0-9]+,[0-9]+)?[ij]\b)", re.I)
_NUMPY_PADDING = re.compile(rf"(?<=[0-9.]) +(?=[-+]{_NUMBER} *j)|(?<=[0-9.]) +(?=j)")
_IN_PARENTHESES = re.compile(r"\([0-9]+(?:\.[0-9]*)?\)|(?:^|;)\([0-9]+,[0-9]+\)(?:;|$)")
_BARE_GAP = re.compile(r"[^\s,]\s+[^\s,]")
_TIDY_BITS = re.compile(r"[01](?:[01]++|(?: [01])++|(?:, ?[01])++)?")
_GF4 = re.compile(r"(?i)(w|ω|a|alpha|α|\\?omega)(\^?\{?2\}?|²|bar)?")


def parse_row(
    text: str, *, binary: bool, bracketed: bool = False, decimal_comma: bool = False
) -> NDArray[Any]:
    """The numbers in `text`. Where the matrix is `binary`, digits need nothing between them."""
    text = text.strip(PADDING.replace('"', ""))
    if binary and _TIDY_BITS.fullmatch(text) and not decimal_comma:
        characters = np.frombuffer(text.encode(), np.uint8)
        return characters[characters >= ord("0")] - np.uint8(ord("0"))
    if "..." in text or "…" in text:
        raise InputError("'...' stands for entries that were not printed: save the array with numpy.save")
    if text.count('"') == 2 and text[0] == text[-1] == '"':
        return parse_row(text[1:-1], binary=binary, decimal_comma=decimal_comma)
    if "(" in text and _IN_PARENTHESES.search(text):
        raise InputError("a lone number in parentheses could be a negative one: write it without them")
    text = text.replace("(", "").replace(")", "")
    if not binary:
        text = _with_complex_numbers_joined(text, bracketed)
    cells = _split(text, decimal_comma)
    if binary and not text.strip("01 \t"):
        cells = list("".join(cells))
    values = {cell: _value(cell) for cell in dict.fromkeys(cells)}
    if binary and set(values.values()) <= {0, 1}:
        bits = {cell: int(value.real) for cell, value in values.items()}
        return np.frombuffer(bytes(map(bits.__getitem__, cells)), np.uint8)
    return np.array(list(map(values.__getitem__, cells)))


def _with_complex_numbers_joined(text: str, bracketed: bool) -> str:
    """`1 + 2j` is one entry. `1 +2j` is two, except in NumPy's print form, as in `[1. +2.j 3.5-1.j]`."""
    text = _SPACED_SIGN.sub(r"\1", text)
    joined = _NUMPY_PADDING.sub("", text) if bracketed and "." in text else text
    return joined if all(cell.strip().endswith("j") for cell in _split(joined, False)) else text


def _split(text: str, decimal_comma: bool) -> list[str]:
    """A comma parts cells only if nothing else does."""
    if '"' in text:
        return [inside or bare for inside, bare in re.findall(r'"([^"]*)"|([^\s",;]+)', text)]
    if ";" in text:
        return text.split(";")
    if decimal_comma or ((" " in text or "\t" in text) and _BARE_GAP.search(text)):
        return [cell.strip(",") for cell in text.split() if cell != ","]
    return text.split(",")


def _value(cell: str) -> complex:
    plain = cell.strip().lower().replace(",", ".")
    plain = {"true": "1", "false": "0"}.get(plain, re.sub(r"\*?[ij]$", "j", plain))
    if _GF4.fullmatch(plain):
        raise InputError(
            f"{cell.strip()!r} is not a number. These look like GF(4) rows: write them as Pauli letters"
        )
    if not _VALUE.fullmatch(plain):
        raise InputError(f"{quoted(cell.strip())} is not a number" if plain else "a cell is empty")
    return complex(plain)
