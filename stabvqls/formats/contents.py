"""What a reader found in a file, and the code that it makes."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from stabvqls.formats.source import Line, LocatedError
from stabvqls.groups.code import StabilizerCode
from stabvqls.groups.pauli import PauliLike
from stabvqls.support.errors import GeneratorError, InputError, InputWarning, quoted

SEVERAL_CODES = "the file holds several codes: give each a file of its own"
NEEDS_LAYOUT = (
    "a bare matrix does not say what its columns mean. Choose a layout: --layout xz for [X|Z], zx for [Z|X], "
    "interleaved for x0 z0 x1 z1 …, or hx or hz for that half of a CSS code alone. For a CSS pair, use --hz FILE"
)

PARAMETERS = re.compile(r"\[\[ *([2-9]|[1-9][0-9]{1,8}) *[,;] *([0-9]{1,9}) *(?:[,;][^][,;]{0,12})?\]\]")
_QUDIT_MARK = re.compile(
    r"\]\]_\{?([0-9]+)|\bfield\W{0,4}(?:GF)?\(?([0-9]+(?:\^[0-9]+)?)|quantum code over GF\(([0-9]+)\^2\)",
    re.I,
)


def qudit_message(evidence: str) -> str:
    return f"{evidence} means qudits, and stabvqls handles qubits only"


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)


@dataclass
class Contents:
    """Either operators or matrices, and what the file says about them."""

    file: str
    operators: Sequence[PauliLike] | None = None
    n: int | None = None
    matrices: Sequence[Any] = ()
    """One matrix, or Hx and Hz."""
    layout: str | None = None
    """Of a single matrix, if the file states it."""
    name: str = ""
    logicals: tuple[Sequence[PauliLike], Sequence[PauliLike]] | None = None
    lines: Sequence[Line] = ()
    """Where each generator stands, if the format has a line for each."""
    stated: list[tuple[int | None, int | None]] = field(default_factory=list)
    """Every (n, k) that the file mentions."""

    @property
    def is_bare(self) -> bool:
        return len(self.matrices) == 1 and self.layout is None

    def note_prose(self, line: Line, text: str) -> None:
        """Take in what a title or a comment says about the code."""
        self.stated += [(int(match[1]), int(match[2])) for match in PARAMETERS.finditer(text)]
        n, k = (re.search(rf"(?<![-+\w]){letter} ?= ?([0-9]{{1,9}})\b", text) for letter in "nk")
        if n or k:
            self.stated.append((int(n[1]) if n else None, int(k[1]) if k else None))
        for mark in _QUDIT_MARK.finditer(text):
            if (mark[1] or mark[2] or mark[3]) not in ("2", "2^1"):
                raise line.error(qudit_message(f"a field of order {mark[1] or mark[2] or mark[3]}"))

    def to_code(self, layout: str | None) -> StabilizerCode:
        try:
            code = self._bare_code(layout)
        except GeneratorError as error:
            raise self._located(error) from None
        self._compare_with_stated(code)
        return code if self.logicals is None else self._with_logicals(code, *self.logicals)

    def _bare_code(self, layout: str | None) -> StabilizerCode:
        if self.operators is not None:
            return StabilizerCode(self.operators, n=self.n, name=self.name)
        if len(self.matrices) == 2:
            return StabilizerCode.from_css(*self.matrices, name=self.name)
        if (chosen := self.layout or layout) is None:
            raise InputError(NEEDS_LAYOUT)
        return StabilizerCode.from_symplectic(self.matrices[0], layout=chosen, name=self.name)

    def _with_logicals(
        self, code: StabilizerCode, xs: Sequence[PauliLike], zs: Sequence[PauliLike]
    ) -> StabilizerCode:
        try:
            return code.with_logicals(xs, zs)
        except InputError as error:
            if len(xs) == len(zs) == code.k:
                raise
            warn(f"{self.file}: its logical operators are left out, since {error}")
            return code

    def _located(self, error: GeneratorError) -> InputError:
        if not (self.lines and error.indices):
            return error
        culprits = [self.lines[index] for index in error.indices[:6]]
        where = "".join(f"\n  {line.place}: {quoted(line.text.strip())}" for line in culprits)
        breaks = [i for i in range(1, len(self.lines)) if self.lines[i].number > self.lines[i - 1].number + 1]
        apart = any(min(error.indices) < index <= max(error.indices) for index in breaks)
        hint = (
            "\n  They are in different paragraphs. If those are several codes, give each a file of its own."
        )
        return LocatedError(f"{self.file}: {error}{where}{hint if apart else ''}")

    def _compare_with_stated(self, code: StabilizerCode) -> None:
        for axis, (letter, actual) in enumerate([("n", code.n), ("k", code.k)]):
            values = [pair[axis] for pair in self.stated if pair[axis] is not None]
            # A comment may mention other codes, such as those that this one is built from.
            if values and actual not in values:
                warn(
                    f"{self.file} states {letter} = {values[0]}, but its generators give {letter} = {actual}"
                )
