"""equivalence() and symmetries(): permutations of the qubits, with or without one-qubit Cliffords.

A map of the groups is a map of their light members up to any weight. The converse holds once those span the group.
"""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
import stim

from stabvqls.exact import words
from stabvqls.exact.isomorphism import graphs
from stabvqls.exact.isomorphism.members import LightMembers
from stabvqls.exact.weight.light import distinct, weights
from stabvqls.exact.weight.workers import StoppedError, Workers
from stabvqls.exact.words import Words
from stabvqls.groups.base import Code, group_of
from stabvqls.groups.circuits.unitary import tableau_of
from stabvqls.groups.code import as_code
from stabvqls.questions.gates import GateResult, logical_action
from stabvqls.questions.searching import INTERRUPTED, SearchOptions
from stabvqls.support.arrays import Indices
from stabvqls.support.errors import InputError, VerificationError, quoted
from stabvqls.support.pickles import public

# For each graph of members that are not proved to be all.
GUESSING_SECONDS = 2
# By the letters that X and Z become: 0 is X, 1 is Z and 2 is Y.
GATES = {(1, 0): "H", (2, 1): "S", (0, 2): "SQRT_X", (2, 0): "C_XYZ", (1, 2): "C_ZYX"}


@public
@dataclass(frozen=True, kw_only=True)
class EquivalenceResult:
    """Whether two codes are the same but for the order of their qubits and, if asked, one-qubit Cliffords.

    >>> import stabvqls as sv
    >>> sv.equivalence(sv.load("ZZI"), sv.load("ZZZ")).reason
    'the first has 1 light member of weight 2, and the second 0'
    """

    is_equivalent: bool | None
    """None if undecided."""
    circuit: stim.Circuit | None = None
    """Paulis, one-qubit gates and swaps, checked to take the first group to the second, signs included."""
    permutation: tuple[int, ...] | None = None
    """Where the circuit takes each qubit."""
    reason: str | None = None
    """What differs, or why the search ended early."""

    def to_json(self) -> str:
        """Every field, on one line. The circuit is stim's text."""
        return json.dumps(vars(self), default=str)


@public
@dataclass(frozen=True, kw_only=True)
class SymmetryResult:
    """A group of circuits that preserve a code. Paulis only set the signs right, and are not counted.

    >>> import stabvqls as sv
    >>> result = sv.symmetries(sv.load("XXI,ZZZ"))
    >>> result.order, result.permutations, result.actions[0].preserves
    (2, ((1, 0, 2),), True)
    """

    order: int
    """Of the group that `generators` generate."""
    is_complete: bool
    """Whether it is proved that there are no more. If not, the whole group's order is a multiple of `order`."""
    generators: tuple[stim.Circuit, ...]
    """Paulis, one-qubit gates and swaps, each checked to preserve the code, signs included."""
    permutations: tuple[tuple[int, ...], ...]
    """Where each generator takes each qubit."""
    note: str | None = None
    """Why the search ended early."""
    code: Code = field(repr=False)

    @cached_property
    def actions(self) -> tuple[GateResult, ...]:
        """Each generator's `logical_action`, by elimination, worked out on first use."""
        return tuple(logical_action(self.code, each, method="exact") for each in self.generators)

    def to_json(self) -> str:
        """On one line. A circuit is stim's text, and an action has its gate's `name` and `tableau`."""
        values = {key: getattr(self, key) for key in ("is_complete", "generators", "permutations", "note")}
        actions = (json.loads(action.to_json()) for action in self.actions)
        values["actions"] = [{key: action[key] for key in ("name", "tableau")} for action in actions]
        # Python refuses to write an int of more than 4,300 digits.
        return f'{{"order": {Decimal(self.order)}, {json.dumps(values, default=str)[1:]}'


@public
def equivalence(
    a: Any, b: Any, local_cliffords: bool = False, max_seconds: float | None = 60
) -> EquivalenceResult:
    """Whether a permutation of the qubits takes code `a` to code `b`. Paulis are free, so signs never forbid it.

    Args:
        local_cliffords: Also allow a one-qubit Clifford on each qubit.
        max_seconds: After this, or at Ctrl-C, the result may be undecided. None sets no limit.

    >>> import stabvqls as sv
    >>> print(sv.equivalence(sv.load("ZZI"), sv.load("IXX"), local_cliffords=True).is_equivalent)
    True
    """
    a, b, clock = as_code(a), as_code(b), _clock("equivalence", local_cliffords, max_seconds)
    if reason := _difference(a, b, local_cliffords):
        return EquivalenceResult(is_equivalent=False, reason=reason)

    def yes(corners: Indices | None) -> EquivalenceResult | None:
        if corners is None or (circuit := _circuit(a, b, corners)) is None:
            return None
        return EquivalenceResult(is_equivalent=True, circuit=circuit, permutation=_permutation(corners))

    def guess(first: Words, second: Words) -> EquivalenceResult | None:
        with suppress(StoppedError):
            if np.array_equal(np.sort(weights(first)), np.sort(weights(second))):
                return yes(graphs.isomorphism(a.n, first, second, local_cliffords, GUESSING_SECONDS))
        return None

    if result := yes(np.arange(3 * a.n)) or guess(_given(a), _given(b)):
        return result
    members = [_light_members(code, local_cliffords) for code in (a, b)]
    try:
        for weight, (first, second), is_all in _levels(members, clock):
            if len(first) != len(second):
                own, other = (weights(each).tolist().count(weight) for each in (first, second))
                reason = f"the first has {own:,} light member{'s' * (own != 1)} of weight {weight}"
                return EquivalenceResult(is_equivalent=False, reason=f"{reason}, and the second {other:,}")
            if not (is_all or _reaches_every_qubit(first, a)):
                continue
            corners = graphs.isomorphism(a.n, first, second, local_cliffords, clock.time_left())
            if corners is None:
                reason = (
                    f"each has {len(first):,} light members up to weight {weight}, and no map matches them"
                )
                return EquivalenceResult(is_equivalent=False, reason=reason)
            if result := yes(corners):
                return result
    except (StoppedError, KeyboardInterrupt) as error:
        result = guess(members[0].found, members[1].found)
        return result or EquivalenceResult(is_equivalent=None, reason=str(error) or INTERRUPTED)
    raise VerificationError("the map that was found does not take one code to the other")


@public
def symmetries(code: Any, local_cliffords: bool = False, max_seconds: float | None = 60) -> SymmetryResult:
    """The permutations of the qubits that preserve a code, and their logical gates.

    Args:
        local_cliffords: Also allow a one-qubit Clifford on each qubit.
        max_seconds: After this, or at Ctrl-C, the group may be incomplete. None sets no limit.

    >>> import stabvqls as sv
    >>> sv.symmetries(sv.load("steane")).order, sv.symmetries(sv.load("steane"), local_cliffords=True).order
    (168, 1008)
    """
    code, clock = as_code(code), _clock("symmetries", local_cliffords, max_seconds)

    def checked(order: int, maps: list[Indices], note: str | None = None) -> SymmetryResult | None:
        circuits = []
        for corners in maps:
            if (circuit := _circuit(code, code, corners)) is None:
                return None
            circuits.append(circuit)
        return SymmetryResult(
            order=order,
            is_complete=note is None,
            generators=tuple(circuits),
            permutations=tuple(map(_permutation, maps)),
            note=note,
            code=code,
        )

    members = _light_members(code, local_cliffords)
    try:
        for _, (rows,), is_all in _levels([members], clock):
            if (is_all or _reaches_every_qubit(rows, code)) and (
                result := checked(*graphs.automorphisms(code.n, rows, local_cliffords, clock.time_left()))
            ):
                return result
    except (StoppedError, KeyboardInterrupt) as error:
        groups: list[tuple[int, list[Indices]]] = [(1, [])]
        for rows in (_given(code), members.found):
            with suppress(StoppedError):
                groups.append(graphs.automorphisms(code.n, rows, local_cliffords, GUESSING_SECONDS))
        if result := checked(*max(groups, key=lambda group: group[0]), str(error) or INTERRUPTED):
            return result
    raise VerificationError("a symmetry that was found does not preserve the code")


def _clock(feature: str, local_cliffords: bool, max_seconds: float | None) -> Workers:
    if not isinstance(local_cliffords, bool | np.bool_):
        raise InputError(f"local_cliffords must be True or False, not {quoted(local_cliffords)}")
    seconds = SearchOptions(max_seconds, 0, 1, None, None).seconds
    graphs.require_igraph(feature)
    return Workers(1, None, seconds, lambda: None)


def _difference(a: Code, b: Code, local_cliffords: bool) -> str | None:
    for name, own, other in (
        ("qubit", a.n, b.n),
        ("logical qubit", a.k, b.k),
        ("gauge qubit", *(code.n - code.k - len(group_of(code).independent) for code in (a, b))),
    ):
        if own != other:
            return f"the first has {own:,} {name}{'s' * (own != 1)}, and the second {other:,}"
    if not local_cliffords and a.is_css != b.is_css:
        return f"only the {'first' if a.is_css else 'second'} is a CSS code"
    return None


def _given(code: Code) -> Words:
    return distinct(group_of(code).given.rows)


def _light_members(code: Code, local_cliffords: bool) -> LightMembers:
    group, by_halves = group_of(code), code.is_css and not local_cliffords
    centre = group.rows if group.gauge else None
    return LightMembers(code.n, group.given.rows, centre, group.logical_rows, by_halves)


def _levels(members: list[LightMembers], clock: Workers) -> Iterator[tuple[int, list[Words], bool]]:
    """Each weight that adds a light member, those of each code up to it, and whether they are all."""
    weight, is_all = 0, False
    while not is_all:
        weight += 1
        sets = [each.up_to(weight, clock.time_left) for each in members]
        is_all = all(each.heaviest <= weight for each in members)
        if is_all or any(weight in weights(rows) for rows in sets):
            yield weight, sets, is_all


def _reaches_every_qubit(rows: Words, code: Code) -> bool:
    """Until then their graph has many false symmetries, and is not worth a try."""
    own, whole = (np.bitwise_or.reduce(each, keepdims=True) for each in (rows, group_of(code).given.rows))
    return bool(weights(own) == weights(whole))


def _permutation(corners: Indices) -> tuple[int, ...]:
    return tuple((corners[::3] // 3).tolist())


def _circuit(a: Code, b: Code, corners: Indices) -> stim.Circuit | None:
    """The map as a circuit, if stim confirms that it takes `a` to `b`. Their groups must be of one size."""
    letters, places = corners.reshape(-1, 3)[:, :2] % 3, list(_permutation(corners))
    lines = {name: np.flatnonzero((letters == images).all(axis=1)).tolist() for images, name in GATES.items()}
    lines["SWAP"] = []
    for qubit in range(a.n):
        while (place := places[qubit]) != qubit:
            lines["SWAP"] += [qubit, place]
            places[qubit], places[place] = places[place], place
    gates, first, second = _as_circuit(lines), group_of(a), group_of(b)
    unitary = tableau_of(gates, a.n)
    if first.gauge and any(second.given.factorize(unitary(each)) is None for each in first.gauge.generators):
        return None
    images = list(map(unitary, first.generators))
    if all(image in b for image in images):
        return gates
    if not all(image in b or -image in b for image in images):
        return None

    # The other letter on a reduced row's pivot flips the sign of that row alone.
    reduced = (words.to_pauli(row, a.n) for row in first.reduced_rows)
    is_off = [(each in a) != (unitary(each) in b) for each in reduced]
    sides, qubits = np.divmod(first.echelon.pivots[is_off], 64 * words.word_count(a.n))
    circuit = _as_circuit({"X": qubits[sides == 1].tolist(), "Z": qubits[sides == 0].tolist()}) + gates
    if not all(image in b for image in map(tableau_of(circuit, a.n), first.generators)):
        raise VerificationError("the Paulis that were found do not mend the signs")
    return circuit


def _as_circuit(lines: dict[str, list[int]]) -> stim.Circuit:
    return stim.Circuit("\n".join(" ".join(map(str, [name, *each])) for name, each in lines.items() if each))
