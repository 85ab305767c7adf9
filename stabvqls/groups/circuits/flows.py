"""What each result of a round measures, and what the round makes of operators on the data."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple

from stabvqls.groups.circuits.certificate import Certifier, Flow
from stabvqls.groups.circuits.roles import NO_ONE_GROUP
from stabvqls.groups.circuits.rounds import Round
from stabvqls.groups.circuits.sparse import Letters, SparsePauli, conjugated, independent, outside
from stabvqls.support.errors import InputError

NOT_COMMUTING = "the circuit's checks do not commute"
USE_GAUGE = "For a subsystem code, use --gauge"


class Measured(NamedTuple):
    """A check as the round leaves it and as it finds it, with the signs for results of 0."""

    results: list[int]
    """The round's results that multiply to it."""
    after: SparsePauli
    before: SparsePauli
    ancilla: str = ""
    """The name of the one with the last of those results."""


class Image(NamedTuple):
    pauli: SparsePauli
    disturbed_by: str = ""
    """The measurement that makes it random, if one does."""


class _Elimination:
    """Multiplies flows together to cancel their obstacles: the letters that a reset or measurement stops."""

    def __init__(self, obstacles: Callable[[Flow], list[int]], flows: Iterable[Flow]) -> None:
        self.obstacles = obstacles
        self.blocked: dict[int, Flow] = {}
        """By their last obstacle, which no two share."""
        self.clear: list[Flow] = []
        for flow in map(self.reduced, flows):
            if left := obstacles(flow):
                self.blocked[max(left)] = flow
            else:
                self.clear.append(flow)

    def reduced(self, flow: Flow) -> Flow:
        while (last := max(self.obstacles(flow), default=None)) in self.blocked:
            flow = flow.times(self.blocked[last])
        return flow


class RoundFlows:
    """Every result ends as a check, a part of one, a flag, a preparation or a refusal. Stim confirms each flow."""

    def __init__(self, round_: Round) -> None:
        self.round, self.n = round_, round_.n
        self._result_of = {wire: result for result, wire in enumerate(round_.results)}
        self._images: dict[Letters, Image] = {}
        """Of operators with the phase 0, on the wires that the round touches."""
        if (product := round_.product) is None:
            self.checks = self._ask_results()
        else:
            self.checks = [Measured([0], product, product)] if product.support else []

    def carried(self, paulis: list[SparsePauli]) -> list[Image]:
        """What each operator on the data is after the round, if every result is 0."""
        if new := {pauli.letters: None for pauli in paulis if pauli.letters not in self._images}:
            self._follow([SparsePauli(*letters) for letters in new])
        images = [self._images[pauli.letters] for pauli in paulis]
        return [
            Image(image.pauli.turned(pauli.phase), image.disturbed_by)
            for pauli, image in zip(paulis, images, strict=True)
        ]

    def _ask_results(self) -> list[Measured]:
        """Take each result back to the start. The data fix a product of them that has no X on a fresh ancilla."""
        ends = [SparsePauli.of("Z", wire) for wire in self.round.results]
        flows = list(map(Flow, conjugated(ends, self.round.gates, backwards=True), ends))
        # In the order of the wires, so that each product ends in a wire of its own.
        found = _Elimination(self._random_at_start, sorted(flows, key=lambda flow: max(flow.end.zs)))
        self._certifier.confirm_results(found.clear, list(found.blocked.values()))

        # A flag is fixed whatever the data are.
        checks = [(flow, before) for flow in found.clear if (before := flow.start.below(self.n)).support]
        befores = [before for _, before in checks]
        images = self.carried(befores)
        afters = [image.pauli for image in images]
        if afters != befores and sum(independent(afters)) < sum(independent(befores)):
            afters = self._held_still(befores)
        accounted = {wire for flow in found.clear for wire in flow.end.zs}
        for wire, flow in zip(self.round.results, flows, strict=True):
            if wire not in accounted and min(flow.start.support) < self.n:
                self._refuse_random(wire, max(self._random_at_start(flow)))
        for (flow, _), image in zip(checks, images, strict=True):
            if image.disturbed_by:
                own = self.round.name_of(max(flow.end.zs))
                raise InputError(
                    f"{NOT_COMMUTING}: {image.disturbed_by} disturbs the check of {own}. {USE_GAUGE}"
                )
        self._require_no_stray_ancilla(accounted)
        results = [sorted(self._result_of[wire] for wire in flow.end.zs) for flow, _ in checks]
        names = [self.round.name_of(self.round.results[each[-1]]) for each in results]
        return sorted(map(Measured, results, afters, befores, names), key=lambda check: check.results[-1])

    def _refuse_random(self, wire: int, cause: int) -> None:
        name = self.round.name_of
        why = (
            "it is not measured in the basis that its gates keep"
            if name(cause) == name(wire)
            else f"it is left entangled with {name(cause)}, as when checks do not commute as they are scheduled"
        )
        raise InputError(f"the result of {name(wire)} is random, and is no part of any check: {why}")

    def _held_still(self, checks: list[SparsePauli]) -> list[SparsePauli]:
        """The round moves checks off the data and onto ancillas. That is one code only if it puts them back."""
        prepared = [flow.end.below(self.n) for flow in self._from_resets.clear]
        if outside(prepared, checks) or outside(checks, prepared):
            raise InputError(
                f"a round takes its checks off the data qubits and leaves others there, {NO_ONE_GROUP}"
            )
        self._images |= {check.letters: Image(SparsePauli(*check.letters)) for check in checks}
        return checks

    def _require_no_stray_ancilla(self, accounted: set[int]) -> None:
        """One that is in no check or flag may not act on the data either, since a check of it would be lost."""
        if len(accounted) == len(self.round.ancillas):
            return
        accounted = accounted | self.round.results_before_the_data()
        for obstacle, flow in self._from_resets.blocked.items():
            wire = abs(obstacle) // 2
            if wire in accounted or min(flow.end.support) >= self.n:
                continue
            if wire in self._result_of:
                self._refuse_random(wire, wire)
            raise InputError(
                f"{self.round.name_of(wire)} is left entangled with the data, and is not measured"
            )

    def _follow(self, paulis: list[SparsePauli]) -> None:
        touched = self._certifier.places.__contains__
        starts = [
            SparsePauli(frozenset(filter(touched, xs)), frozenset(filter(touched, zs)))
            for xs, zs, _ in paulis
        ]
        kept, lost = list[Flow](), list[Flow]()
        for pauli, start, end in zip(paulis, starts, conjugated(starts, self.round.gates), strict=True):
            flow, culprit = Flow(start, end), ""
            if self._random_at_end(flow):
                mended = self._from_resets.reduced(flow)
                if left := self._random_at_end(mended):
                    culprit = self.round.name_of(abs(max(left)) // 2)
                else:
                    flow = mended
            (lost if culprit else kept).append(flow)
            idle = SparsePauli(pauli.xs - start.xs, pauli.zs - start.zs)
            self._images[pauli.letters] = Image(idle.times(flow.end.below(self.n)), culprit)
        self._certifier.confirm(kept, lost)

    @cached_property
    def _certifier(self) -> Certifier:
        return Certifier(self.round)

    @cached_property
    def _from_resets(self) -> _Elimination:
        """What the fresh ancillas' own stabilizers become. Those that keep off the data are used first."""
        starts = [SparsePauli.of("Z", self.n + index) for index in range(len(self.round.ancillas))]
        flows = map(Flow, starts, conjugated(starts, self.round.gates))
        return _Elimination(
            self._random_at_end, sorted(flows, key=lambda flow: len(flow.end.below(self.n).support))
        )

    def _random_at_start(self, flow: Flow) -> list[int]:
        return [wire for wire in flow.start.xs if wire >= self.n]

    def _random_at_end(self, flow: Flow) -> list[int]:
        """Twice the wire for an X, and one more for a Z. They are negative on a wire that is thrown away."""
        xs = [2 * wire if wire in self._result_of else -2 * wire for wire in flow.end.xs if wire >= self.n]
        return xs + [-2 * wire - 1 for wire in flow.end.zs if wire >= self.n and wire not in self._result_of]
