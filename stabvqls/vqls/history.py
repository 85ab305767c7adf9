"""The record of a descent, in bounded memory."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stabvqls.support.arrays import Floats, Indices
from stabvqls.support.pickles import public

MAX_RECORDS = 2048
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


class Recorder:
    def __init__(self, label: str, term_names: Sequence[str], indices: Indices) -> None:
        """`indices` gives the entry of the whole solution that each amplitude stands for."""
        self.label, self.term_names = label, term_names
        self._shown = np.argsort(indices)[:MAX_AMPLITUDES]
        self._indices = indices[self._shown]
        self.steps = 0
        self._stride = 1
        self._records: list[tuple[int, Any, float, NDArray[Any]]] = []
        self._angles = np.zeros(0)

    def add(self, terms: Any, gamma: float, amplitudes: NDArray[Any], angles: Floats) -> None:
        """Record a step. `terms` and `angles` are kept, so they must not change afterwards."""
        if (self.steps - 1) % self._stride and self._records:
            self._records.pop()
        elif len(self._records) > MAX_RECORDS - 2:
            self._stride *= 2
            del self._records[1::2]
        self.steps += 1
        self._records.append((self.steps, terms, gamma, amplitudes[self._shown]))
        self._angles = angles

    def trace(self) -> Trace:
        steps, terms, gamma, amplitudes = (np.array(column) for column in zip(*self._records, strict=True))
        by_name = dict(zip(self.term_names, terms.T, strict=True))
        return Trace(self.label, steps, by_name, gamma, amplitudes, self._indices, self._angles)
