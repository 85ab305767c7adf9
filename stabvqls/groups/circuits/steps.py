"""A circuit as a flat list of gates, resets and measurements, and which of its qubits hold the data."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import stim

from stabvqls.support.errors import InputError, shortened
from stabvqls.support.limits import require_code_size

MAX_REPEATS = 1024
FEWEST_ROUNDS = 3
PRODUCT_GATES = ("MPP", "MXX", "MYY", "MZZ")
BASES = {name + letter: letter or "Z" for name in ("M", "R", "MR") for letter in ("", "X", "Y")}
ASK = "Name them with --data-qubits, as in 0,2,4-9"


class Step(NamedTuple):
    name: str
    """"measure", "product" for a measurement by MPP or its kin, "reset", or a gate of one or two qubits."""
    qubits: tuple[int, ...]
    letters: str = ""
    is_inverted: bool = False
    record: int = -1


class Steps(NamedTuple):
    steps: list[Step]
    observed: set[int]
    """The records that feed an observable."""
    detectors: list[list[int]]


def flattened(circuit: stim.Circuit) -> Steps:
    """Noise goes, and so does feedback, which is idle while every result is 0."""
    lookback = max(map(int, re.findall(r"rec\[-([0-9]+)", str(circuit))), default=0)
    result, records = Steps([], set(), []), 0
    for instruction in _unrolled(circuit, lookback):
        name = instruction.name
        if name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            places = [
                records + each.value
                for each in instruction.targets_copy()
                if each.is_measurement_record_target
            ]
            if min(places, default=0) < 0:
                raise InputError(f"{shortened(str(instruction))} looks back past the first measurement")
            result.detectors.append(places) if name == "DETECTOR" else result.observed.update(places)
        elif name in BASES or name in PRODUCT_GATES:
            for record, group in enumerate(instruction.target_groups(), records):
                qubits = tuple(each.value for each in group)
                letters = "".join(
                    BASES.get(name) or (each.pauli_type if name == "MPP" else name[1]) for each in group
                )
                is_inverted = sum(each.is_inverted_result_target for each in group) % 2 == 1
                if name.startswith("M"):
                    result.steps.append(
                        Step("measure" if name in BASES else "product", qubits, letters, is_inverted, record)
                    )
                if "R" in name:
                    result.steps.append(Step("reset", qubits, letters))
        elif name.startswith("SPP"):
            result.steps.extend(flattened(stim.Circuit(str(instruction)).decomposed()).steps)
        elif stim.gate_data(name).is_unitary:
            groups = [
                group for group in instruction.target_groups() if all(each.is_qubit_target for each in group)
            ]
            result.steps.extend(Step(name, tuple(each.value for each in group)) for group in groups)
        records += instruction.num_measurements
    return result


def _unrolled(circuit: stim.Circuit, lookback: int, repeats: int = 1) -> Iterator[stim.CircuitInstruction]:
    """Repeat each block just often enough that every look-back lands where it would in the whole circuit."""
    for item in circuit:
        if not isinstance(item, stim.CircuitRepeatBlock):
            yield item
            continue
        body = item.body_copy()
        if body.num_measurements:
            needed = min(item.repeat_count, max(FEWEST_ROUNDS, 1 - -lookback // body.num_measurements))
        else:
            # Fewer turns of its gates would be another circuit.
            has_gates = any(
                isinstance(each, stim.CircuitRepeatBlock) or stim.gate_data(each.name).is_unitary
                for each in body
            )
            needed = item.repeat_count if has_gates else 1
        if repeats * needed > MAX_REPEATS:
            raise InputError("the circuit's REPEAT blocks would have to be unrolled too far")
        yield from list(_unrolled(body, lookback, repeats * needed)) * needed


def with_bases_restored(steps: list[Step], data: set[int]) -> list[Step]:
    """Move gates that undo a data qubit's change of basis to just after its coupling, where they mean the same.

    A change that spans several rounds, or that leads from a preparation to a read-out, is no part of a check.
    """
    on: dict[int, list[int]] = defaultdict(list)
    for place, step in enumerate(steps):
        for qubit in data.intersection(step.qubits):
            on[qubit].append(place)
    places: list[float] = list(range(len(steps)))
    for own in on.values():
        is_turn = {place: len(steps[place].qubits) == 1 and not steps[place].letters for place in own}
        runs = [list(run) for _, run in groupby(own, is_turn.get)]
        for index in range(1, len(runs) - 1):
            before, inside, after = runs[index - 1 : index + 2]
            uses = Counter(steps[place][:2] for place in inside)
            is_memory = index <= 2 and len(runs) == index + 3 and steps[own[-1]].name == "measure"
            if not inside or is_turn[inside[0]] or max(uses.values()) > 1 or is_memory:
                continue
            closed = None
            while (
                before
                and after
                and _undoes(steps[after[0]], steps[before[-1]])
                and not (closed and _undoes(steps[after[0]], closed))
            ):
                closed, places[after[0]] = steps[after[0]], inside[-1] + after[0] / len(steps)
                del before[-1], after[0]
    return [steps[place] for place in sorted(range(len(steps)), key=places.__getitem__)]


def _undoes(step: Step, other: Step) -> bool:
    """Paulis are taken for echoes, which change no basis."""
    return step.name not in "XYZ" and bool(stim.gate_data(step.name).inverse.name == other.name)


def inferred_data_qubits(steps: list[Step], qubit_count: int) -> list[int]:
    """Ancillas are measured again and again, or are the only qubits to be measured, or to be measured and reset."""
    coupled = {qubit for step in steps if len(step.qubits) > 1 and not step.letters for qubit in step.qubits}
    in_products = {
        qubit for step in steps if step.name == "product" and len(step.qubits) > 1 for qubit in step.qubits
    }
    lone = (
        [
            (place, step.qubits[0])
            for place, step in enumerate(steps)
            if step.name == "measure" or (step.name == "product" and step.qubits[0] in coupled - in_products)
        ]
        if coupled
        else []
    )
    if not lone or {qubit for _, qubit in lone} <= in_products:
        require_code_size(qubit_count)
        return list(range(qubit_count))
    used = {qubit for step in steps for qubit in step.qubits}
    resets = {step.qubits[0] for step in steps if step.name == "reset"}
    counts = Counter(qubit for _, qubit in lone)
    last_coupling = max(place for place, step in enumerate(steps) if len(step.qubits) > 1)
    ancillas = {qubit for place, qubit in lone if counts[qubit] > 1 or place < last_coupling}
    if unmeasured := used - counts.keys():
        is_safe = not ancillas or ancillas == counts.keys() or max(counts.values()) == 1
        # An ancilla that only relays a check is reset, and never measured.
        is_safe &= len({qubit in resets for qubit in unmeasured}) == 1
        data = unmeasured
    else:
        is_reset = {
            qubit
            for place, qubit in lone
            if any(step[:2] == ("reset", (qubit,)) for step in steps[place + 1 : place + 2])
        }
        # Ancillas that are measured once, at the end, look just like data.
        is_safe = max(counts.values()) > 1 or (bool(is_reset) and ancillas <= is_reset)
        data = used - ancillas - (is_reset if max(counts.values()) == 1 else set())
    if not (is_safe and data):
        raise InputError(f"it is not clear which of the circuit's qubits hold the data. {ASK}")
    return sorted(data)
