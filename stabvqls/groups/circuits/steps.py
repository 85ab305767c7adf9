"""A circuit as a flat list of gates, resets and measurements."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import stim

from stabvqls.support.errors import InputError, shortened

FEWEST_ROUNDS = 3
MAX_REPEATS = 1024
# Unrolled, a circuit may be this many times as long, or gain this many characters.
MAX_GROWTH, FREE_LENGTH = 16, 2**20
# Any gates on single qubits come to nothing when they are repeated this often.
PERIOD_OF_TURNS = 12
PRODUCT_GATES = ("MPP", "MXX", "MYY", "MZZ")
BASES = {name + letter: letter or "Z" for name in ("M", "R", "MR") for letter in ("", "X", "Y")}
PAULIS = ("I", "X", "Y", "Z")


class Step(NamedTuple):
    name: str
    """"measure", "product" for a measurement by MPP or its kin, "reset", or a gate of one or two qubits."""
    qubits: tuple[int, ...]
    letters: str = ""
    """The basis on each qubit. A gate has none."""
    is_inverted: bool = False
    record: int = -1

    @property
    def is_turn(self) -> bool:
        return not self.letters and len(self.qubits) == 1

    @property
    def is_coupling(self) -> bool:
        return self.name == "product" or len(self.qubits) > 1


class Flat(NamedTuple):
    steps: list[Step]
    detectors: list[list[int]]
    observables: dict[float, set[int]]


def flattened(circuit: stim.Circuit) -> Flat:
    """Noise goes, and so does feedback, which is idle while every result is 0."""
    text = str(circuit)
    lookback = max(map(int, re.findall(r"rec\[-([0-9]+)", text)), default=0)
    instructions, _ = _unrolled(circuit, lookback, MAX_REPEATS, MAX_GROWTH * len(text) + FREE_LENGTH)
    flat, count = Flat([], [], defaultdict(set)), 0
    for instruction in instructions:
        places = [count + offset for offset in instruction.offsets]
        if min(places, default=0) < 0:
            raise InputError(f"{shortened(str(instruction.source))} looks back past the first measurement")
        if instruction.name == "DETECTOR":
            flat.detectors.append(places)
        elif instruction.name == "OBSERVABLE_INCLUDE":
            flat.observables[instruction.source.gate_args_copy()[0]].update(places)
        flat.steps.extend(
            step if step.record < 0 else step._replace(record=count + step.record)
            for step in instruction.steps
        )
        count += instruction.results
    return flat


class _Instruction:
    """Read once, however often its block is repeated."""

    def __init__(self, source: stim.CircuitInstruction) -> None:
        self.source, self.name, self.results = source, source.name, source.num_measurements
        is_annotation = self.name in ("DETECTOR", "OBSERVABLE_INCLUDE")
        targets = source.targets_copy() if is_annotation else []
        self.offsets = [each.value for each in targets if each.is_measurement_record_target]
        self.steps = [] if is_annotation else list(_steps(source))


def _steps(instruction: stim.CircuitInstruction) -> Iterator[Step]:
    name = instruction.name
    if name in BASES or name in PRODUCT_GATES:
        for record, group in enumerate(instruction.target_groups()):
            qubits = tuple(each.value for each in group)
            letters = BASES.get(name) or "".join(
                each.pauli_type if name == "MPP" else name[1] for each in group
            )
            is_inverted = sum(each.is_inverted_result_target for each in group) % 2 == 1
            if name.startswith("M"):
                yield Step("measure" if name in BASES else "product", qubits, letters, is_inverted, record)
            if "R" in name:
                yield Step("reset", qubits, letters)
    elif name.startswith("SPP"):
        try:
            parts = stim.Circuit(str(instruction)).decomposed()
        except ValueError:
            raise InputError(f"{shortened(str(instruction))} has a product with an imaginary phase") from None
        for part in parts:
            yield from _steps(part)
    elif stim.gate_data(name).is_unitary:
        for group in instruction.target_groups():
            qubits = tuple([each.qubit_value for each in group])
            if None not in qubits:
                # II names its qubits, but does not couple them.
                yield from (Step("I", (qubit,)) for qubit in qubits) if name == "II" else [Step(name, qubits)]


def _unrolled(
    circuit: stim.Circuit, lookback: int, repeats: int, room: int
) -> tuple[list[_Instruction], int]:
    """The instructions and their size. No instruction may come more than `repeats` times."""
    instructions, size = [], 0
    for item in circuit:
        if not isinstance(item, stim.CircuitRepeatBlock):
            instructions.append(_Instruction(item))
            size += 1 + 2 * len(instructions[-1].steps) + instructions[-1].results
            continue
        body = item.body_copy()
        count = _turns_needed(body, item.repeat_count, lookback)
        part, part_size = (
            _unrolled(body, lookback, repeats // count, room) if count <= repeats else ([], room + 1)
        )
        size += count * part_size
        if size > room:
            raise InputError("the circuit's REPEAT blocks would have to be unrolled too far")
        instructions += part * count
    return instructions, size


def _turns_needed(body: stim.Circuit, count: int, lookback: int) -> int:
    if results := body.num_measurements:
        # Just enough that every look-back lands where it would in the whole circuit.
        return min(count, max(FEWEST_ROUNDS, 1 - -lookback // results))
    gates = [gate for gate in _gates_in(body) if gate.is_unitary]
    if all(gate.is_single_qubit_gate for gate in gates):
        return 1 + (count - 1) % PERIOD_OF_TURNS if gates else 1
    return count


def _gates_in(circuit: stim.Circuit) -> Iterator[stim.GateData]:
    for item in circuit:
        is_block = isinstance(item, stim.CircuitRepeatBlock)
        yield from _gates_in(item.body_copy()) if is_block else [stim.gate_data(item.name)]
