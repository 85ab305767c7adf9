"""Exhaustive search of a sparse problem: grow a solution from the checks that it still violates.

A lightest solution has no part that passes every check and every tag, so some further site of it lies on each
violated check. Once a branch has tried an option, its later siblings do without.
"""

from typing import NamedTuple

import numpy as np

from stabvqls.exact import words
from stabvqls.exact.weight.problem import Outcome, Problem
from stabvqls.exact.words import Words, bit
from stabvqls.kernels.jit import kernel
from stabvqls.kernels.simd import lowest_one
from stabvqls.support.arrays import Bits, Indices
from stabvqls.support.sparse import SparseRows, from_ones, stacked


class Graph(NamedTuple):
    """An option is a letter on a site: number letters·site + letter, whose planes are the bits of letter + 1."""

    letters: int
    size: int
    checks_of: SparseRows
    tags_of: Words
    branches: SparseRows
    """The options that flip each check, then each tag, and last those that a search may start from."""
    syndrome: Bits
    target: Words
    """The offset's tags."""
    has_offset: bool
    most_checks: int


def graph_of(problem: Problem) -> Graph:
    checks, tags = (_by_option(problem, rows) for rows in (problem.checks, problem.tags))
    checks_of = checks.transposed()
    # What fails a tag has an option on it.
    starts = np.flatnonzero(np.bincount(tags.columns, minlength=tags.width) + (not len(problem.tags)))
    branches = stacked(stacked(checks, tags), from_ones(0 * starts, starts, (1, tags.width)))
    failed = np.flatnonzero(problem.parities(problem.tags))
    return Graph(
        letters=2**problem.planes - 1,
        size=problem.size,
        checks_of=checks_of,
        tags_of=words.packed(tags.transposed()),
        branches=branches,
        syndrome=problem.parities(problem.checks),
        target=words.packed(from_ones(0 * failed, failed, (1, len(problem.tags))))[0],
        has_offset=problem.offset is not None,
        most_checks=int(checks_of.sizes.max()),
    )


def _by_option(problem: Problem, rows: Words) -> SparseRows:
    planes = np.hsplit(rows, problem.planes)
    return words.interleaved(
        planes if problem.planes == 1 else [*planes, planes[0] ^ planes[1]], problem.sites
    )


@kernel
def grow(graph: Graph, weight: int, path: Indices, floor: int, budget: int) -> Outcome:
    """Look for a solution of at most `weight`, given that there is no lighter one."""
    (check_starts, checks, _), (branch_starts, options, option_count) = graph.checks_of, graph.branches
    violated, banned = graph.syndrome.copy(), np.zeros(option_count, np.int64)
    # Checks are queued as they become violated, and the oldest that still is one comes first.
    queue = np.zeros(len(violated) + (weight + 1) * graph.most_checks + 1, np.uint32)
    levels = np.zeros((weight + 1, 5), np.int64)
    chosen = np.zeros(weight + 1, np.int64)
    head = tail = 0
    for check in range(len(violated)):
        queue[tail] = check
        tail += int(violated[check])
    count, depth, nodes, replayed = tail, 0, 0, 0
    row = int(queue[0]) if count else _next_cluster(graph, chosen, 0)
    place = first = branch_starts[row]
    end = branch_starts[row + 1]
    while True:
        if depth == replayed < len(path):
            while place < min(end, first + path[depth]):
                banned[options[np.uint64(place)]] += 1
                place += 1
            replayed += 1
        elif nodes >= budget:
            reached = np.zeros(depth + 1, np.int64)
            for level in range(depth):
                reached[level] = levels[level, 0] - levels[level, 1]
            reached[depth] = place - first
            return Outcome(weight + 1, _vector(graph, chosen, 0), reached, nodes)
        if place < end:
            option = options[np.uint64(place)]
            edges = range(np.uint64(check_starts[option]), np.uint64(check_starts[option + np.uint32(1)]))
            after = count
            for edge in edges:
                after += 1 - 2 * int(violated[checks[edge]])
            nodes += replayed >= len(path) and (depth >= len(path) - 1 or nodes > 0)
            if after <= (weight - depth - 1) * graph.most_checks and not banned[option]:
                chosen[depth] = option
                row = -2 if after else _next_cluster(graph, chosen, depth + 1)
                if row == -1:
                    return Outcome(depth + 1, _vector(graph, chosen, depth + 1), path[:0].copy(), nodes)
                if depth + 1 < weight and (after or graph.has_offset):
                    levels[depth, 0], levels[depth, 1], levels[depth, 2] = place, first, end
                    levels[depth, 3], levels[depth, 4] = head, tail
                    _ban_site(graph.letters, banned, option, 1)
                    for edge in edges:
                        violated[checks[edge]] ^= 1
                        queue[np.uint64(tail)] = checks[edge]
                        tail += int(violated[checks[edge]])
                    while head < tail and not violated[queue[np.uint64(head)]]:
                        head += 1
                    count, depth, row = after, depth + 1, int(queue[np.uint64(head)]) if after else row
                    place = first = branch_starts[row]
                    end = branch_starts[row + 1]
                    continue
        else:
            for each in range(np.uint64(first), np.uint64(end)):
                banned[options[each]] -= 1
            depth -= 1
            if depth >= 0:
                place, first, end = levels[depth, 0], levels[depth, 1], levels[depth, 2]
                head, tail, option = levels[depth, 3], levels[depth, 4], options[np.uint64(place)]
                _ban_site(graph.letters, banned, option, -1)
                for edge in range(
                    np.uint64(check_starts[option]), np.uint64(check_starts[option + np.uint32(1)])
                ):
                    count += 1 - 2 * int(violated[checks[edge]])
                    violated[checks[edge]] ^= 1
        if depth < floor:
            return Outcome(weight + 1, _vector(graph, chosen, 0), path[:0].copy(), nodes)
        banned[options[np.uint64(place)]] += 1
        place += 1
        replayed = len(path)


@kernel
def _ban_site(letters: int, banned: Indices, option: int, change: int) -> None:
    if letters == 1:
        banned[option] += change
    else:
        for letter in range(3):
            banned[int(option) // 3 * 3 + letter] += change


@kernel
def _next_cluster(graph: Graph, chosen: Indices, count: int) -> int:
    """With every check passed: −1 if the options are a solution, and otherwise the row to branch on."""
    if not (graph.has_offset or count):
        return len(graph.branches.starts) - 2
    for place in range(len(graph.target)):
        word = graph.target[place]
        for option in chosen[:count]:
            word ^= graph.tags_of[option, place]
        if word:
            return int(len(graph.syndrome) + 64 * place + lowest_one(word)) if graph.has_offset else -1
    return -1 if graph.has_offset or not len(graph.target) else -2


@kernel
def _vector(graph: Graph, chosen: Indices, count: int) -> Words:
    vector = np.zeros(graph.size * (graph.letters + 1) // 2, np.int64)
    for option in chosen[:count]:
        site, planes = option // graph.letters, option % graph.letters + 1
        for plane in range(2):
            if planes >> plane & 1:
                vector[plane * graph.size + (site >> 6)] |= bit(site)
    return vector
