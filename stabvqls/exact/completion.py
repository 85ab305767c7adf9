"""Ordered elimination: a solution of H x = s on the most promising columns that are independent."""

from typing import NamedTuple

import numpy as np

from stabvqls.exact.words import Words, bit
from stabvqls.kernels.arithmetic import normal
from stabvqls.kernels.jit import kernel
from stabvqls.kernels.simd import lowest_one
from stabvqls.support.arrays import Bits, Floats, Indices
from stabvqls.support.sparse import SparseRows

SHAKING = 0.7
LOYALTY = 4.0


class Completion(NamedTuple):
    """Working room."""

    transform: Words
    """For each row of H, what the row operations so far make of its unit vector. The last is the syndrome's."""
    vector: Words
    unused: Words
    """The rows without a pivot."""
    pivots: Indices
    gains: Floats
    """For each row, what flipping its pivot adds to the cost."""
    order: Indices
    buckets: Indices


@kernel
def lightest_completion(
    columns: SparseRows,
    costs: Floats,
    ranking: Floats,
    syndrome: Bits,
    tries: int,
    best: Bits,
) -> bool:
    """Write the lightest of several solutions, and return False if there is none. `columns` is Hᵀ.

    `ranking` is like a log-likelihood. Later tries shake it, and every other one favours the lightest solution so far.
    """
    room, scores, candidate = _new_room(len(syndrome), len(costs)), ranking.copy(), best.copy()
    lightest = np.inf
    for number in range(tries):
        if not _complete(columns, costs, scores, syndrome, room, candidate):
            return False
        cost = 0.0
        for column in range(len(costs)):
            cost += costs[column] * candidate[column]
        for column in range(len(costs)):
            best[column] = candidate[column] if cost < lightest else best[column]
            loyalty = LOYALTY * best[column] * (number % 2)
            scores[column] = ranking[column] + loyalty + SHAKING * normal(number, column)
        lightest = min(lightest, cost)
    return True


@kernel
def _new_room(rows: int, columns: int) -> Completion:
    size = (rows + 63) // 64
    return Completion(
        np.zeros((rows + 1, size), np.int64),
        np.zeros(size, np.int64),
        np.zeros(size, np.int64),
        np.zeros(rows, np.int64),
        np.zeros(rows),
        np.zeros(columns, np.int64),
        np.zeros(4 * columns + 2, np.int64),
    )


@kernel
def _complete(
    columns: SparseRows,
    costs: Floats,
    scores: Floats,
    syndrome: Bits,
    room: Completion,
    solution: Bits,
) -> bool:
    """Write the solution, improved by the best flips of other columns. Return False if there is none.

    The candidates for a flip have the highest scores, and are twice as many as the rows.
    """
    transform, vector, unused, pivots, gains, order, _ = room
    rows, size = len(syndrome), len(vector)
    _rank(scores, room)
    for place in range(size):
        unused[place] = transform[rows, place] = 0
    for row in range(rows):
        for place in range(size):
            transform[row, place] = 0
        transform[row, row >> 6] = bit(row)
        unused[row >> 6] |= bit(row)
        transform[rows, row >> 6] |= bit(row) if syndrome[row] else 0
    rest, seen = transform[rows], 0
    while seen < len(order) and (seen < 2 * rows or _first_common(rest, unused) >= 0):
        _reduce(columns, order[seen], room)
        pivot = _first_common(vector, unused)
        if pivot >= 0:
            pivots[pivot] = order[seen]
            unused[pivot >> 6] ^= bit(pivot)
            vector[pivot >> 6] ^= bit(pivot)
            for row in range(rows + 1):
                if transform[row, pivot >> 6] & bit(pivot):
                    for place in range(size):
                        transform[row, place] ^= vector[place]
        seen += 1
    if _first_common(rest, unused) >= 0:
        return False

    for column in range(len(solution)):
        solution[column] = 0
    for row in range(rows):
        if not unused[row >> 6] & bit(row):
            is_on = rest[row >> 6] & bit(row) != 0
            solution[pivots[row]], gains[row] = is_on, -costs[pivots[row]] if is_on else costs[pivots[row]]
    improved = True
    while improved:
        improved = False
        for column in order[:seen]:
            _reduce(columns, column, room)
            # A flip can only pay if it turns something off. A pivot's own changes nothing.
            if _first_common(vector, rest) < 0 or pivots[_first_common(vector, vector)] == column:
                continue
            if _change(room) + (-costs[column] if solution[column] else costs[column]) < -1e-9:
                _flip(room, column, solution)
                improved = True
    return True


@kernel
def _rank(scores: Floats, room: Completion) -> None:
    """Falling scores, by a counting sort that is exact enough."""
    order, buckets = room.order, room.buckets
    low = high = scores[0]
    for score in scores:
        low, high = min(low, score), max(high, score)
    scale = (len(buckets) - 2) / (high - low + 1e-30)
    for bucket in range(len(buckets)):
        buckets[bucket] = 0
    for score in scores:
        buckets[int((high - score) * scale) + 1] += 1
    for bucket in range(1, len(buckets)):
        buckets[bucket] += buckets[bucket - 1]
    for column in range(len(scores)):
        bucket = int((high - scores[column]) * scale)
        order[buckets[bucket]] = column
        buckets[bucket] += 1


@kernel
def _reduce(columns: SparseRows, column: int, room: Completion) -> None:
    for place in range(len(room.vector)):
        word = np.int64(0)
        for edge in range(np.uint64(columns.starts[column]), np.uint64(columns.starts[column + 1])):
            word ^= room.transform[columns.columns[edge], place]
        room.vector[place] = word


@kernel
def _first_common(first: Words, second: Words) -> int:
    for place in range(len(first)):
        if first[place] & second[place]:
            return int(64 * place + lowest_one(first[place] & second[place]))
    return -1


@kernel
def _change(room: Completion) -> float:
    change = 0.0
    for place in range(len(room.vector)):
        word = room.vector[place]
        while word:
            change += room.gains[64 * place + lowest_one(word)]
            word &= word - 1
    return change


@kernel
def _flip(room: Completion, column: int, solution: Bits) -> None:
    solution[column] ^= 1
    for place in range(len(room.vector)):
        word = room.vector[place]
        room.transform[-1, place] ^= word
        while word:
            row = 64 * place + lowest_one(word)
            solution[room.pivots[row]] ^= 1
            room.gains[row] = -room.gains[row]
            word &= word - 1
