"""The order in which rows are switched on. It depends on the Tanner graph alone, never on b.

A row that brings in one new unknown is easy to satisfy. When there is none, some unknown is left free, and
must be searched for until a later row confirms it. So a good order has few free unknowns.
"""

import random
from collections import deque
from collections.abc import Collection
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import networkx as nx

MAX_TRIALS = 48
MAX_CANDIDATES = 24
MAX_EDGE_VISITS = 1_500_000


class Order(NamedTuple):
    rows: list[int]
    unknowns: list[int]
    free_count: int


def best_order(
    graph: "nx.Graph[int]", rows: Collection[int], unknowns: Collection[int], effort: float
) -> Order:
    """The best of several greedy sweeps over one component. `effort` is its share of the edge visits."""
    sweeper = _Sweeper({node: list(graph.adj[node]) for node in (*rows, *unknowns)}, rows, effort)
    best = sweeper.sweep()
    for trial in range(1, MAX_TRIALS):
        # Each free unknown can double the search, so more of them are worth more trials.
        if trial >= 2 ** (best.free_count - 2) or sweeper.visits_left <= 0:
            break
        best = min(best, sweeper.sweep(), key=lambda order: order.free_count)
    return best


class _Sweeper:
    def __init__(self, neighbours: dict[int, list[int]], rows: Collection[int], effort: float) -> None:
        self.neighbours, self.rows = neighbours, rows
        self.visits_left = effort * MAX_EDGE_VISITS
        self.random = random.Random(0)

    def sweep(self) -> Order:
        """Take rows with at most one untouched unknown, oldest first, and free an unknown when none is left."""
        untouched = {row: len(self.neighbours[row]) for row in self.rows}
        ready = deque(row for row in self.rows if untouched[row] == 1)
        rows: list[int] = []
        touched: dict[int, None] = {}
        free_count = 0
        while untouched:
            if not ready:
                fresh = [self._unknown_to_free(untouched, touched)]
                free_count += 1
            elif untouched.pop(row := ready.popleft(), None) is None:
                continue
            else:
                rows.append(row)
                fresh = [unknown for unknown in self.neighbours[row] if unknown not in touched]
            for unknown in fresh:
                touched[unknown] = None
                self.visits_left -= len(self.neighbours[unknown])
                for row in filter(untouched.__contains__, self.neighbours[unknown]):
                    untouched[row] -= 1
                    if untouched[row] == 1:
                        ready.append(row)
                    elif untouched[row] == 0:
                        # A row with nothing new tests the free unknowns, which is best done at once.
                        ready.appendleft(row)
        return Order(rows, list(touched), free_count)

    def _unknown_to_free(self, untouched: dict[int, int], touched: Collection[int]) -> int:
        fewest = min(untouched.values())
        nearest = [row for row, count in untouched.items() if count == fewest]
        nearest = self.random.sample(nearest, min(len(nearest), MAX_CANDIDATES))
        candidates = [
            unknown for row in nearest for unknown in self.neighbours[row] if unknown not in touched
        ]
        self.visits_left -= len(untouched)
        if self.visits_left <= 0:
            return candidates[0]
        return max(
            list(dict.fromkeys(candidates))[:MAX_CANDIDATES],
            key=lambda unknown: self._gain(unknown, untouched, touched) * self.random.uniform(1, 1.3),
        )

    def _gain(self, unknown: int, untouched: dict[int, int], touched: Collection[int]) -> float:
        """How much nearer to ready the rows come if `unknown` is freed and every easy row is then taken."""
        remaining: dict[int, int] = {}
        reached, pending = {unknown}, [unknown]
        while pending:
            rows = self.neighbours[pending.pop()]
            self.visits_left -= len(rows)
            for row in rows:
                remaining[row] = count = remaining.get(row, untouched[row]) - 1
                if count == 1:
                    last = [u for u in self.neighbours[row] if u not in touched and u not in reached]
                    reached.update(last)
                    pending.extend(last)
        return sum(0.5**count - 0.5 ** untouched[row] for row, count in remaining.items())
