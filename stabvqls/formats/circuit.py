"""Stim circuits that measure their checks as Pauli products. Products that feed an observable are logical."""

import re
from collections.abc import Iterator

import stim

from stabvqls.formats.contents import Contents
from stabvqls.formats.source import Source
from stabvqls.groups.pauli import PLAIN_CHARACTERS, parse_pauli
from stabvqls.support.errors import InputError, shortened
from stabvqls.support.limits import require_code_size

MAX_NESTING = 16
MAX_REPEATS = 1024
PRODUCT_GATES = ("MPP", "MXX", "MYY", "MZZ")
THROUGH_ANCILLAS = (
    "the circuit measures through ancillas, so its checks are not written in it. "
    "Only circuits that measure their checks with MPP can be read"
)
_INSTRUCTION = re.compile(
    r"(MPP|QUBIT_COORDS|DETECTOR|OBSERVABLE_INCLUDE|CX|CZ|CNOT|MR)(\[.*\])?(\(.*\))? +[!XYZr0-9]|TICK$", re.I
)


def looks_like_circuit(head: list[str]) -> bool:
    return any(map(_INSTRUCTION.match, head))


def read(source: Source) -> Contents:
    circuit = _parse(source)
    require_code_size(circuit.num_qubits)
    instructions = list(_unrolled(circuit, _longest_lookback(circuit)))
    _require_direct_measurement(instructions)
    record: list[str | None] = []
    feeding: dict[str, set[str]] = {"OBSERVABLE_INCLUDE": set(), "DETECTOR": set()}
    for instruction in instructions:
        if instruction.name in PRODUCT_GATES:
            record += [_product(instruction.name, group) for group in instruction.target_groups()]
        elif instruction.name in feeding:
            offsets = [
                target.value for target in instruction.targets_copy() if target.is_measurement_record_target
            ]
            if min(offsets, default=0) < -len(record):
                raise InputError(f"{shortened(str(instruction))} looks back past the first measurement")
            feeding[instruction.name].update((record[offset] or "").lstrip("+-") for offset in offsets)
        else:
            record += [None] * instruction.num_measurements
    logical = feeding["OBSERVABLE_INCLUDE"] - feeding["DETECTOR"]
    checks = [product for product in dict.fromkeys(record) if product and product.lstrip("+-") not in logical]
    if any(
        stim.gate_data(each.name).is_two_qubit_gate and stim.gate_data(each.name).is_unitary
        for each in instructions
    ) and any("*" not in check for check in checks):
        raise InputError(THROUGH_ANCILLAS)
    require_code_size(0, len(checks))
    n = circuit.num_qubits
    return Contents(source.name, "a Stim circuit", operators=[parse_pauli(check, n) for check in checks], n=n)


def _parse(source: Source) -> stim.Circuit:
    lines = [
        line._replace(
            text=re.sub(r"(?<=\w)\[[^]]*#[^]]*\]", "", line.text, count=1)
            .split("#")[0]
            .translate(PLAIN_CHARACTERS)
        )
        for line in source.lines()
    ]
    depth = 0
    for line in lines:
        # stim's parser recurses once for each block, and never returns from a tag that is left open.
        depth += line.text.count("{") - line.text.count("}")
        if depth > MAX_NESTING or line.text.count("{") > 1:
            raise line.error("REPEAT blocks are nested too deeply")
        if line.text.count("[") > line.text.count("]") or not line.text.isascii():
            raise line.error("not a valid Stim instruction")
    try:
        return stim.Circuit("".join(line.text + "\n" for line in lines))
    except (ValueError, IndexError) as error:
        for line in lines:
            try:
                stim.Circuit(line.text.replace("}", "") + "\n" + "}" * line.text.count("{"))
            except (ValueError, IndexError):
                raise line.error(f"not a valid Stim instruction: {str(error).splitlines()[0]}") from None
        raise InputError(f"not a valid Stim circuit: {error}") from None


def _longest_lookback(circuit: stim.Circuit) -> int:
    observables = " ".join(re.findall(r"(?:OBSERVABLE_INCLUDE|DETECTOR).*", str(circuit)))
    return max(map(int, re.findall(r"rec\[-([0-9]+)", observables)), default=0)


def _unrolled(circuit: stim.Circuit, lookback: int, repeats: int = 1) -> Iterator[stim.CircuitInstruction]:
    """Repeat each block just often enough that every look-back lands where it would in the whole circuit."""
    for item in circuit:
        if isinstance(item, stim.CircuitRepeatBlock):
            body = item.body_copy()
            needed = min(
                item.repeat_count, 2 + (lookback // body.num_measurements if body.num_measurements else 0)
            )
            if repeats * needed > MAX_REPEATS:
                raise InputError("the circuit's REPEAT blocks would have to be unrolled too far")
            yield from list(_unrolled(body, lookback, repeats * needed)) * needed
        else:
            yield item


def _require_direct_measurement(instructions: list[stim.CircuitInstruction]) -> None:
    places = [place for place, instruction in enumerate(instructions) if instruction.name in PRODUCT_GATES]
    gates = [stim.gate_data(instruction.name) for instruction in instructions]
    reads_a_qubit = [gate.is_reset or gate.name in ("M", "MX", "MY") for gate in gates]
    entangles = any(gate.is_unitary and not gate.is_single_qubit_gate for gate in gates)
    if not places:
        raise InputError(
            THROUGH_ANCILLAS if entangles else "the circuit has no MPP instruction, and so no checks"
        )
    measures_a_qubit = any(
        gate.produces_measurements and reads for gate, reads in zip(gates, reads_a_qubit, strict=True)
    )
    if (entangles and measures_a_qubit) or any(reads_a_qubit[places[0] : places[-1]]):
        raise InputError(THROUGH_ANCILLAS)
    for gate in gates[places[0] : places[-1]]:
        if gate.is_unitary and gate.name not in ("I", "II", "X", "Y", "Z"):
            raise InputError(
                f"the gate {gate.name} between its measurements changes the code as the circuit runs"
            )


def _product(gate: str, targets: list[stim.GateTarget]) -> str:
    terms = [f"{target.pauli_type if gate == 'MPP' else gate[1]}{target.value}" for target in targets]
    sign = "-" if sum(target.is_inverted_result_target for target in targets) % 2 else "+"
    # A stable sort by qubit gives each product one spelling, and keeps its phase.
    return sign + "*".join(sorted(terms, key=lambda term: int(term[1:])))
