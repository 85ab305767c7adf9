"""The checks that a circuit measures, each as it is measured.

A reset ancilla has a stabilizer. The gates spread that over the data, and the ancilla's measurement leaves the
data's part, with the sign for a result of 0. All checks are then carried on to the last such measurement, since
gates on the data may turn them from round to round, as in stim's colour code.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from itertools import product
from numbers import Integral

import stim

from stabvqls.exact import words
from stabvqls.exact.echelon import Echelon
from stabvqls.exact.linear import RowSpace
from stabvqls.groups.circuits.steps import ASK, Step, flattened, inferred_data_qubits, with_bases_restored
from stabvqls.groups.pauli import short_text
from stabvqls.groups.validation import hermitian_signs
from stabvqls.support.errors import InputError, quoted, shortened
from stabvqls.support.limits import require_code_size

CHANGE = "the circuit's checks change from round to round"
Letters = dict[int, int]


@dataclass(eq=False)
class _Flow:
    letters: Letters
    sign: int = 1
    records: list[int] = field(default_factory=list)
    """Of each time that it was measured."""
    ancilla: int | None = None
    as_measured: Letters = field(default_factory=dict)
    """At the first of those times."""


def measured_checks(
    circuit: stim.Circuit, data_qubits: Iterable[int] | None, gauge: bool
) -> tuple[list[stim.PauliString], tuple[int, ...]] | None:
    """The checks on the data qubits, and those qubits. None if the circuit measures nothing."""
    steps, observed, detectors = flattened(circuit if circuit.num_measurements else stim.Circuit())
    if all(step.record < 0 for step in steps):
        return None
    data = (
        inferred_data_qubits(steps, circuit.num_qubits)
        if data_qubits is None
        else _valid(data_qubits, circuit)
    )
    require_code_size(len(data))
    steps, tracker = with_bases_restored(steps, set(data)), _Tracker(data, gauge)
    reads = [place for place, step in enumerate(steps) if tracker.reads_a_check(step)]
    if not reads:
        raise InputError(f"the circuit measures no checks on what seem to be its data qubits. {ASK}")
    last_use = {
        qubit: place
        for place, step in enumerate(steps[: reads[-1] + 1])
        if step.name not in ("measure", "reset")
        for qubit in step.qubits
    }
    for place, step in enumerate(steps[: reads[-1] + 1]):
        is_final_read_out = step.qubits[0] in tracker.place_of and place > last_use.get(step.qubits[0], -1)
        if not is_final_read_out:
            tracker.take(step)
    detected = {record for detector in detectors for record in detector}
    # What feeds an observable and no detector is a logical operator.
    flows = [
        flow
        for flow in tracker.measured
        if observed.isdisjoint(flow.records) or not detected.isdisjoint(flow.records)
    ]
    if tracker.unfinished or (tracker.seen and not flows):
        raise InputError(
            f"an ancilla's result is by itself no check on what seem to be the data qubits. {ASK}"
        )
    require_code_size(0, len(flows))
    checks = [tracker.on_data(flow.letters) * flow.sign for flow in flows]
    return checks if gauge else _as_one_code(tracker, flows, checks, detectors), tuple(data)


def _valid(qubits: Iterable[int], circuit: stim.Circuit) -> list[int]:
    data = list(qubits) if isinstance(qubits, Iterable) else []
    if (
        not data
        or not all(isinstance(qubit, Integral) and qubit >= 0 for qubit in data)
        or len(set(data)) < len(data)
    ):
        raise InputError(f"the data qubits must be distinct whole numbers, not {quoted(qubits)}")
    if max(data) >= circuit.num_qubits:
        raise InputError(f"the circuit has no qubit {max(data)}: its last is {circuit.num_qubits - 1}")
    return list(map(int, data))


class _Tracker:
    def __init__(self, data: list[int], gauge: bool) -> None:
        self.place_of = {qubit: place for place, qubit in enumerate(data)}
        self.gauge = gauge
        self.on: dict[int, dict[_Flow, None]] = defaultdict(dict)
        """The flows that act on each qubit."""
        self.measured: dict[_Flow, None] = {}
        self.seen: set[int] = set()
        self.unfinished: set[_Flow] = set()
        """Flows that were measured while they still acted on another ancilla."""
        self.histories: dict[int, list[frozenset[tuple[int, int]]]] = defaultdict(list)
        """What each ancilla measured each time, which may be nothing."""

    def reads_a_check(self, step: Step) -> bool:
        return step.name == "product" or (step.name == "measure" and step.qubits[0] not in self.place_of)

    def on_data(self, letters: Letters) -> stim.PauliString:
        pauli = stim.PauliString(len(self.place_of))
        for qubit, letter in letters.items():
            pauli[self.place_of[qubit]] = letter
        return pauli

    def take(self, step: Step) -> None:
        ancillas = [qubit for qubit in step.qubits if qubit not in self.place_of]
        for qubit in set(ancillas) - self.seen:
            self.seen.add(qubit)
            self._add(_Flow({qubit: 3}))
        if not step.letters:
            self._apply(step)
        elif ancillas and len(step.qubits) > 1:
            raise InputError(
                f"ancilla {ancillas[0]} is in a measured product, as only data qubits may be. {ASK}"
            )
        elif ancillas:
            self._read_ancilla(step, ancillas[0], "IXYZ".index(step.letters))
        elif step.name == "product":
            pauli = stim.PauliString(
                "*".join(
                    f"{letter}{self.place_of[qubit]}"
                    for letter, qubit in zip(step.letters, step.qubits, strict=True)
                )
            )
            hermitian_signs([pauli], "the product of record")
            letters = {
                qubit: pauli[place]
                for qubit in step.qubits
                if (place := self.place_of[qubit]) < len(pauli) and pauli[place]
            }
            self._finish(self._add(_Flow(letters, int(pauli.sign.real))), step)
        elif self.on[step.qubits[0]]:
            raise InputError(
                f"qubit {step.qubits[0]} is measured or reset between checks, as no data qubit may be. {ASK}"
            )

    def _add(self, flow: _Flow) -> _Flow:
        for qubit in flow.letters:
            self.on[qubit][flow] = None
        return flow

    def _drop(self, flow: _Flow) -> None:
        for qubit in flow.letters:
            del self.on[qubit][flow]

    def _set(self, flow: _Flow, qubit: int, letter: int) -> None:
        if letter:
            flow.letters[qubit], self.on[qubit][flow] = letter, None
        elif flow.letters.pop(qubit, 0):
            del self.on[qubit][flow]

    def _apply(self, step: Step) -> None:
        table, is_pauli = _images(step.name), step.name in ("X", "Y", "Z")
        for flow in {flow: None for qubit in step.qubits for flow in self.on[qubit]}:
            sign, letters = table[tuple(flow.letters.get(qubit, 0) for qubit in step.qubits)]
            # A Pauli between rounds changes the results, but not what is measured.
            flow.sign *= 1 if is_pauli and flow.records else sign
            for qubit, letter in zip(step.qubits, letters, strict=True):
                self._set(flow, qubit, letter)

    def _read_ancilla(self, step: Step, ancilla: int, basis: int) -> None:
        if step.name != "reset":
            fresh = [flow.letters for flow in self.on[ancilla] if not flow.records]
            self.histories[ancilla].append(
                frozenset(item for each in fresh for item in each.items() if item[0] != ancilla)
            )
        for flow in list(self.on[ancilla]):
            if len(flow.letters) == 1:
                self._drop(flow)
            elif flow.letters[ancilla] == basis and step.name != "reset":
                self._set(flow, ancilla, 0)
                flow.ancilla = flow.ancilla if flow.records else ancilla
                if not flow.records:
                    flow.sign *= -1 if step.is_inverted else 1
                    self._drop_idle_ancillas(flow)
                    self.unfinished.add(flow)
                    if flow.letters.keys() <= self.place_of.keys():
                        self.unfinished.remove(flow)
                        self._finish(flow, step._replace(is_inverted=False))
            elif flow.records and self.gauge:
                self._set(flow, ancilla, 0)
            elif flow.records:
                raise InputError(
                    f"the circuit's checks do not commute: ancilla {ancilla} disturbs an earlier check. "
                    "A gate may be missing or misplaced. For a subsystem code, use --gauge"
                )
            else:
                fault = (
                    "is reset without being measured"
                    if step.name == "reset"
                    else "is left entangled, so the checks do not commute as they are scheduled"
                )
                raise InputError(
                    f"ancilla {ancilla} {fault}. A gate may be missing or misplaced, and cat states are not supported"
                )
        self._add(_Flow({ancilla: basis}))

    def _drop_idle_ancillas(self, flow: _Flow) -> None:
        """One that only relayed the check is back in its own state, whose sign is known."""
        for qubit in flow.letters.keys() - self.place_of.keys():
            if own := next(
                (
                    each
                    for each in self.on[qubit]
                    if each is not flow and each.letters == {qubit: flow.letters[qubit]}
                ),
                None,
            ):
                flow.sign *= own.sign
                self._set(flow, qubit, 0)

    def _finish(self, flow: _Flow, step: Step) -> None:
        """A flow on the data alone has been measured. It joins its twin from an earlier round."""
        flow.sign *= -1 if step.is_inverted else 1
        others = self.on[next(iter(flow.letters), -1)]
        twin = next((other for other in others if other.records and other.letters == flow.letters), None)
        if twin is None:
            flow.as_measured, self.measured[flow] = dict(flow.letters), None
        else:
            self._drop(flow)
            if twin.sign != flow.sign:
                raise InputError(
                    f"{CHANGE}: {shortened(short_text(self.on_data(flow.letters)))} is measured with both signs"
                )
        (twin or flow).records.append(step.record)


@cache
def _images(gate: str) -> dict[tuple[int, ...], tuple[int, tuple[int, ...]]]:
    tableau = stim.Tableau.from_named_gate(gate)
    images = {
        letters: tableau(stim.PauliString(list(letters)))
        for letters in product(range(4), repeat=len(tableau))
    }
    return {letters: (int(image.sign.real), tuple(image)) for letters, image in images.items()}


def _as_one_code(
    tracker: _Tracker, flows: list[_Flow], checks: list[stim.PauliString], detectors: list[list[int]]
) -> list[stim.PauliString]:
    """Refuse checks that are not those of one code all along."""
    n = len(tracker.place_of)
    rows = words.from_paulis(checks, n)

    def named(index: int) -> str:
        ancilla = flows[index].ancilla
        return shortened(short_text(checks[index])) + ("" if ancilla is None else f" (ancilla {ancilla})")

    if pair := words.first_anticommuting_pair(rows, rows):
        raise InputError(
            f"the circuit's checks do not commute: {named(pair[0])} and {named(pair[1])}. "
            "For a subsystem code, use --gauge"
        )
    echelon = Echelon(rows, hermitian_signs(checks), n)
    turned = [index for index, flow in enumerate(flows) if flow.as_measured != flow.letters]
    as_measured = words.from_paulis([tracker.on_data(flow.as_measured) for flow in flows if turned], n)
    own = RowSpace(as_measured, 64 * rows.shape[1])
    for index in turned:
        # Gates on single qubits soon repeat. Any others must keep the group, or a few rounds would not show it all.
        has_moved = flows[index].as_measured.keys() != flows[index].letters.keys()
        is_new = has_moved and own.express(words.unpacked(rows[index], own.width))[0] is None
        if is_new or echelon.factorize(tracker.on_data(flows[index].as_measured)) is None:
            raise InputError(f"{CHANGE}: gates on the data turn one into {named(index)}")
    flow_of = {record: flow for flow in flows for record in flow.records}
    for first, second in (map(flow_of.get, each) for each in detectors if len(each) == 2):
        if (
            first
            and second
            and first.ancilla is not None
            and first.ancilla == second.ancilla
            and first.as_measured != second.as_measured
        ):
            raise InputError(f"{CHANGE}: a detector compares two different checks of ancilla {first.ancilla}")
    _require_steady(tracker.histories)
    if not (turned and echelon.minus_identity):
        return checks
    # Turned checks can be redundant with any sign, as X, Y and Z on six qubits are. The latest decide.
    latest = sorted(range(len(flows)), key=lambda index: -flows[index].records[-1])
    return [
        checks[index]
        for index in sorted(latest[place] for place in RowSpace(rows[latest], 64 * rows.shape[1]).independent)
    ]


def _require_steady(histories: dict[int, list[frozenset[tuple[int, int]]]]) -> None:
    """Once any ancilla repeats a check, each must go through the same ones again and again."""
    if all(len(set(filter(None, each))) == len(list(filter(None, each))) for each in histories.values()):
        return
    for ancilla, history in histories.items():
        periods = range(1, max(2, len(history) // 2 + 1))
        if not any(history[period:] == history[:-period] for period in periods):
            raise InputError(
                f"{CHANGE}: ancilla {ancilla} does not measure the same in each. A gate may be missing or misplaced"
            )
