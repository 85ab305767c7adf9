"""The history of one shot: a trace for each lane of each wave."""

import numpy as np

from stabvqls.kernels.jit import fastest
from stabvqls.photonics.backend import Layout
from stabvqls.support.arrays import Floats
from stabvqls.vqls.history import MAX_AMPLITUDES, Trace
from stabvqls.vqls.waves.landscape import Landscape, Prices
from stabvqls.vqls.waves.measuring import vectors
from stabvqls.vqls.waves.state import State
from stabvqls.vqls.waves.weighing import take_columns

TERMS = ("sinusoidal", "slope", "unit_modulus")


class Recording:
    def __init__(self, land: Landscape, prices: Prices, layout: Layout) -> None:
        self._land, self._prices, self._layout = land, prices, layout
        self._slopes = np.where(np.isfinite(prices.slopes), prices.slopes, 0)
        self._shown = np.argsort(land.mode_columns)[:MAX_AMPLITUDES]
        self._lines: list[Floats] = []
        self.traces: list[Trace] = []
        self.weights: list[int | None] = []
        """For each trace, that of the best solution when its wave ended. None while it violates a row."""

    def record(self, state: State) -> None:
        """Call it before each step. The terms have fixed weights, so that one step compares with another."""
        tally, rates = state.tally[0], self._land.rates
        if self._lines and not tally.age:
            copy = state._replace(flags=state.flags.copy())
            columns = np.zeros(len(state.flags), np.int64)
            weight = fastest(take_columns, 200 * tally.chosen)(self._land, self._prices, copy, columns)
            self.end_wave(None if tally.wrong else int(weight))
        self._last = vectors(state, self._layout.modes(len(state.flags)))
        x, sums = self._last[:, : len(state.flags)], state.sums[state.listed[: tally.listed]]
        terms = [
            rates.slope * np.square(np.sin(np.pi / 2 * sums)).sum(axis=0),
            x @ self._slopes,
            rates.cap * (x * (1 - x)).sum(axis=1),
        ]
        self._lines.append(np.column_stack([np.square(x).sum(axis=1), *terms, x[:, self._shown]]))

    def end_wave(self, weight: int | None) -> None:
        steps, first = np.arange(1, len(self._lines) + 1), 1 + len(TERMS)
        for records, last in zip(np.stack(self._lines, axis=1), self._last, strict=True):
            trace = Trace(
                f"round {len(self.traces)}",
                steps,
                dict(zip(TERMS, records.T[1:], strict=False)),
                records[:, 0],
                records[:, first:],
                self._land.mode_columns[self._shown],
                self._layout.angles(last),
            )
            self.traces.append(trace)
            self.weights.append(weight)
        self._lines = []
