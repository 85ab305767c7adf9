"""distance() and lightest(): an interval for the least weight, with an operator at its upper end."""

import json
import math
from concurrent.futures import Executor
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
import stim

from stabvqls.exact import words
from stabvqls.exact.linear import RowSpace
from stabvqls.exact.weight.problem import Problem
from stabvqls.exact.weight.search import Search
from stabvqls.exact.weight.workers import Workers
from stabvqls.exact.words import Words
from stabvqls.groups.base import Code, group_of
from stabvqls.groups.code import as_code
from stabvqls.groups.pauli import PauliLike, dense_text, parse_pauli
from stabvqls.kernels.arithmetic import key_of
from stabvqls.questions.searching import IntervalProgress, SearchOptions
from stabvqls.support.errors import InputError, VerificationError, warn
from stabvqls.support.pickles import public
from stabvqls.support.threads import thread_count

WORK_PER_LIGHT_BASIS = 4e9
# Which of the halves X and Z a search is in.
Sides = tuple[int, ...]


@public
@dataclass(frozen=True, kw_only=True)
class WeightResult:
    """The least weight is from `lower` to `upper`. A weight counts qubits, so Y weighs 1.

    >>> import stabvqls as sv
    >>> result = sv.distance(sv.load("ZZI,IZZ"))
    >>> result.upper, result.x.upper, result.z.upper
    (1, 3, 1)
    """

    lower: int
    """A finished, exhaustive search has excluded everything lighter."""
    upper: int
    is_exact: bool
    operator: str
    """Of weight `upper`, checked with stim, as a dense string."""
    factors: tuple[int, ...] | None = None
    """From `lightest`: `operator` is the given one times these generators in turn, sign included."""
    x: "WeightResult | None" = field(default=None, repr=False)
    """From `distance` of a CSS code: the same among the operators that are all X."""
    z: "WeightResult | None" = field(default=None, repr=False)
    note: str | None = None
    """Why the search ended early."""

    def to_json(self) -> str:
        """Every field, on one line."""
        return json.dumps(asdict(self))


@public
def distance(
    code: Any,
    max_seconds: float | None = 60,
    *,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: IntervalProgress | None = None,
) -> WeightResult:
    """The least weight of a logical operator, dressed in a subsystem code. For k = 0, of a member other than I.

    Args:
        max_seconds: After this, or at Ctrl-C, the result is the interval so far. None sets no limit.
        seed: A search that ends gives the same operator for the same seed, whoever does the work.
        workers: Threads, by default one a core. With an executor, how many of its workers to keep busy.
        executor: Any `concurrent.futures` executor, such as Dask's.
        progress: Called now and then with the two ends.

    >>> import stabvqls as sv
    >>> result = sv.distance(sv.load("shor"))
    >>> result.lower, result.upper, result.is_exact
    (3, 3, True)
    """
    code, options = as_code(code), SearchOptions(max_seconds, seed, workers, executor, progress)
    group = group_of(code)
    if not (code.k or len(group.independent)):
        raise InputError("the code has neither logical qubits nor stabilizers, and so no distance")
    searches: dict[Sides, Search] = {}
    halves: list[Sides] = [(0,), (1,)] if code.is_css else [(0, 1)]
    for sides in halves:
        fixed = group.rows if code.k else group.given.rows
        problem = _problem(code, sides, fixed, None)
        starts = _nonzero(_part(group.logical_rows if code.k else group.rows, sides))
        solutions = (
            row
            for row in sorted(starts, key=problem.weight)
            if not code.k or problem.tags.times(words.unpacked(row, problem.tags.width)).any()
        )
        if (start := next(solutions, None)) is not None:
            searches[sides] = Search(problem, start, options.key)
    note = options.close(list(searches.values()))

    results = {}
    for sides, search in searches.items():
        operator = _as_pauli(search.vector, sides, code.n)
        if code.k:
            is_valid = all(map(operator.commutes, group.each_generator())) and not all(
                map(operator.commutes, group.each_logical(0, 2 * code.k))
            )
        else:
            operator, is_valid = (
                _times(stim.PauliString(code.n), group.generators, group.factorize(operator)),
                True,
            )
        results[sides] = _checked(search, operator, is_valid, note)
    lower, best = (
        min(each.lower for each in results.values()),
        min(results.values(), key=lambda each: each.upper),
    )
    if group.stated_distances and not any(lower <= stated <= best.upper for stated in group.stated_distances):
        found = lower if lower == best.upper else f"from {lower} to {best.upper}"
        warn(f"the code's file states d = {group.stated_distances[0]}, but d is {found}")
    return replace(
        best, lower=lower, is_exact=lower == best.upper, x=results.get((0,)), z=results.get((1,)), note=note
    )


@public
def lightest(
    code: Any,
    operator: PauliLike,
    max_seconds: float | None = 60,
    *,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: IntervalProgress | None = None,
) -> WeightResult:
    """The lightest product of any `operator` with a member, or with a gauge operator. The options are `distance`'s.

    >>> import stabvqls as sv
    >>> result = sv.lightest(sv.load("XXXX,ZZZZ"), "YYYI")
    >>> result.operator, result.factors
    ('+IIIY', (0, 1))
    """
    code, options = as_code(code), SearchOptions(max_seconds, seed, workers, executor, progress)
    pauli = parse_pauli(operator, code.n)
    search, sides = _coset_search(code, pauli, options.key)
    note = options.close([search])
    found, factors = _equivalent(code, pauli, search, sides)
    return replace(_checked(search, found, True, note), factors=factors)


def light_logicals(code: Code) -> list[stim.PauliString]:
    """Light equivalents of the logical Xs and then Zs, from a fixed amount of sampling. Labels stay as they are."""
    group, light = group_of(code), []
    with Workers(thread_count(None), None, math.inf, lambda: None) as workers:
        for pauli in group.logicals:
            search, sides = _coset_search(code, pauli, key_of(0), keeps_bare=True)
            if search.is_graph:
                search.advance(workers)
            for _ in range(0 if search.is_exact else 4):
                search.sample(workers, min(WORK_PER_LIGHT_BASIS / (8 * code.k), 10.0 * code.n**4))
            factors = group.factorize(pauli * _as_pauli(search.vector, sides, code.n))
            light.append(_times(pauli, group.generators, factors))
    return light


def _part(rows: Words, sides: Sides) -> Words:
    halves = np.split(rows, 2, axis=-1)
    return np.concatenate([halves[side] for side in sides], axis=-1)


def _nonzero(rows: Words) -> Words:
    return rows[rows.any(axis=1)]


def _as_pauli(vector: Words, sides: Sides, n: int) -> stim.PauliString:
    row = np.zeros((2, words.word_count(n)), np.int64)
    row[list(sides)] = vector.reshape(len(sides), -1)
    return words.to_pauli(row.ravel(), n)


def _problem(
    code: Code, sides: Sides, checks: Words, offset: Words | None, logicals: Words | None = None
) -> Problem:
    """In a CSS group each half of a member is a member, so the halves can be searched apart."""
    logicals = group_of(code).logical_rows if logicals is None else logicals
    rows, tags = (_nonzero(_part(words.swapped(each), sides)) for each in (checks, logicals))
    distinct = list({row.tobytes(): index for index, row in enumerate(rows)}.values())
    independent = RowSpace(tags, 64 * tags.shape[1]).independent
    return Problem(
        code.n, len(sides), words.supports(rows[distinct]), words.supports(tags[independent]), offset
    )


def _coset_search(
    code: Code, pauli: stim.PauliString, key: int, keeps_bare: bool = False
) -> tuple[Search, Sides]:
    group = group_of(code)
    row = group.row_of(pauli)
    logicals = group.echelon.logical_basis() if keeps_bare and group.gauge else None
    sides: Sides = (0, 1)
    if code.is_css and logicals is None:
        # A half that does no harm by itself can go.
        sides = tuple(
            side
            for side in sides
            if group.given.factorize(_as_pauli(_part(row, (side,)), (side,), code.n)) is None
        ) or (0,)
    offset = _part(row, sides)
    problem = _problem(code, sides, group.rows, offset, logicals)
    has_syndrome, flips = problem.parities(problem.checks).any(), problem.parities(problem.tags)
    if not has_syndrome and flips.tolist() == [1]:
        # With one tag, there is one logical class, and the question is that of the distance.
        problem = replace(problem, offset=None)
    return Search(problem, offset if has_syndrome or flips.any() else 0 * offset, key), sides


def _equivalent(
    code: Code, pauli: stim.PauliString, search: Search, sides: Sides
) -> tuple[stim.PauliString, tuple[int, ...] | None]:
    given = group_of(code).given
    factors = given.factorize(pauli * _as_pauli(search.vector, sides, code.n))
    return _times(pauli, given.generators, factors), factors


def _times(
    pauli: stim.PauliString, generators: list[stim.PauliString], factors: tuple[int, ...] | None
) -> stim.PauliString:
    if factors is None:
        raise VerificationError("the operator that was found is not equivalent to the one asked about")
    product = pauli.copy()
    for index in factors:
        product *= generators[index]
    return product


def _checked(search: Search, operator: stim.PauliString, is_valid: bool, note: str | None) -> WeightResult:
    if not (is_valid and search.lower <= operator.weight == search.upper):
        raise VerificationError("the operator that was found does not show the upper bound")
    return WeightResult(
        lower=int(search.lower),
        upper=search.upper,
        is_exact=search.is_exact,
        operator=dense_text(operator),
        note=None if search.is_exact else note,
    )
