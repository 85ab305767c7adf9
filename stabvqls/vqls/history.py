"""The record of a descent, in bounded memory."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stabvqls.kernels.jit import kernel
from stabvqls.support.arrays import Floats, Indices
from stabvqls.support.pickles import public

MAX_RECORDS = 2048
FIRST_RECORDS = 64
MAX_AMPLITUDES = 32


@public
@dataclass(frozen=True, eq=False, repr=False)
class Trace:
    """One system's descent. A long one is thinned evenly, and always keeps its last step.

    >>> import stabvqls as sv
    >>> (trace,) = sv.solve_mod2([[1, 1], [0, 1]], [0, 1]).history
    >>> trace.label, list(trace.terms)
    ('primal, block 0', ['sinusoidal', 'equal_modulus', 'pit', 'integer', 'unit_modulus'])
    >>> abs(trace.amplitudes[-1]).round().tolist()
    [1.0, 1.0]
    """

    label: str
    steps: Indices
    """The step of each record, from 1."""
    terms: dict[str, Floats]
    """Each weighted term of the cost, as measured."""
    gamma: Floats
    """|Γ|², the squared norm of the vector that the state stands for."""
    amplitudes: NDArray[Any]
    """Up to 32 of that vector's entries, as the plates were set to make them."""
    indices: Indices
    """Which entries of x those are, or for a dual, of y."""
    angles: Floats
    """The plate angles of the last step."""

    @property
    def cost(self) -> Floats:
        """The sum of the terms."""
        return np.asarray(np.sum(list(self.terms.values()), axis=0))

    def __repr__(self) -> str:
        return f"<Trace {self.label!r}, {self.steps[-1]} steps>"


class Tape(NamedTuple):
    """A recorder's arrays, for kernels."""

    records: NDArray[Any]
    """A row has the step, γ, the terms and the shown amplitudes."""
    shown: Indices
    counts: Indices
    """The steps, the records, the stride between those, and the most records."""


class Recorder:
    def __init__(self, label: str, term_names: Sequence[str], indices: Indices, dtype: type = float) -> None:
        """`indices` gives the entry of the whole solution that each amplitude stands for."""
        self.label, self.term_names = label, term_names
        shown = indices.argsort()[:MAX_AMPLITUDES]
        self._indices = indices[shown]
        records: NDArray[Any] = np.empty((FIRST_RECORDS, 2 + len(term_names) + len(shown)), dtype)
        self._tape = Tape(records, shown, np.array([0, 0, 1, MAX_RECORDS]))
        self.angles = np.zeros(0)
        """Those of the last step."""

    @property
    def steps(self) -> int:
        return self._tape.counts.item(0)

    def tape(self, steps: int) -> Tape:
        """With room for that many more."""
        records, shown, counts = self._tape
        if len(records) < (needed := min(MAX_RECORDS, counts.item(1) + steps)):
            longer = np.empty(
                (min(MAX_RECORDS, max(needed, 2 * len(records))), records.shape[1]), records.dtype
            )
            longer[: len(records)] = records
            self._tape = Tape(longer, shown, counts)
        return self._tape

    def add(self, terms: Any, gamma: float, amplitudes: NDArray[Any], angles: Floats) -> None:
        """Record a step. `angles` is kept, so it must not change afterwards."""
        tape = self.tape(1)
        row = _next_row(tape)
        tape.records[row, 1:] = np.concatenate([[gamma], terms, amplitudes[tape.shown]])
        self.angles = angles

    def trace(self) -> Trace:
        records, first = self._tape.records[: self._tape.counts.item(1)].copy(), 2 + len(self.term_names)
        numbers = records.real
        terms = {name: numbers[:, place] for place, name in enumerate(self.term_names, 2)}
        steps, gamma = numbers[:, 0].astype(np.int64), numbers[:, 1]
        return Trace(self.label, steps, terms, gamma, records[:, first:], self._indices, self.angles)


@kernel
def record(tape: Tape, terms: Floats, gamma: float, amplitudes: Floats) -> None:
    row = tape.records[_next_row(tape)]
    row[1] = gamma
    for term in range(len(terms)):
        row[2 + term] = terms[term]
    for place in range(len(tape.shown)):
        row[2 + len(terms) + place] = amplitudes[tape.shown[place]]


@kernel
def _next_row(tape: Tape) -> int:
    """Overwrite the last record if it is off the stride, and drop every other one when the tape is full."""
    records, _, counts = tape
    steps, used, stride = counts[0], counts[1], counts[2]
    if used and (steps - 1) & (stride - 1):
        used -= 1
    elif used > counts[3] - 2:
        used, stride = (used + 1) // 2, 2 * stride
        for row in range(used):
            for column in range(records.shape[1]):
                records[row, column] = records[2 * row, column]
    counts[0], counts[1], counts[2] = steps + 1, used + 1, stride
    records[used, 0] = steps + 1
    return int(used)
