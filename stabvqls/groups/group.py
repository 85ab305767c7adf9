"""What stands behind a code: its packed generators, and the tables that are derived from them on first use."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import stim

from stabvqls.exact import words
from stabvqls.exact.batch import BatchEngine
from stabvqls.exact.echelon import Echelon
from stabvqls.exact.words import Words
from stabvqls.support.arrays import Bits
from stabvqls.support.sparse import SparseRows


@dataclass(frozen=True, eq=False)
class Group:
    """The package's own view of a code. Nothing here is copied, so nothing may be changed."""

    n: int
    rows: Words
    negative: Bits
    echelon: Echelon
    chosen_logicals: tuple[stim.PauliString, ...] = ()
    """The user's logical Xs and then Zs, if there are any."""

    @cached_property
    def generators(self) -> list[stim.PauliString]:
        return list(self.each_generator())

    def each_generator(self) -> Iterator[stim.PauliString]:
        """One at a time, since all of a large code's take much memory."""
        return (
            words.to_pauli(row, self.n, minus) for row, minus in zip(self.rows, self.negative, strict=True)
        )

    def each_logical(self, start: int, stop: int) -> Iterator[stim.PauliString]:
        return iter(
            self.chosen_logicals[start:stop]
            or (words.to_pauli(row, self.n) for row in self.logical_rows[start:stop])
        )

    @cached_property
    def logical_rows(self) -> Words:
        if self.chosen_logicals:
            return words.from_paulis(self.chosen_logicals, self.n)
        return self.echelon.logical_basis()

    @cached_property
    def logicals(self) -> list[stim.PauliString]:
        return list(self.each_logical(0, len(self.logical_rows)))

    @cached_property
    def batch(self) -> BatchEngine:
        return BatchEngine(self.rows, self.logical_rows, self.echelon)

    def to_sparse(self) -> SparseRows:
        return words.to_sparse(self.rows, self.n)

    def row_of(self, pauli: stim.PauliString) -> Words:
        return words.from_paulis([pauli], self.n).ravel()
