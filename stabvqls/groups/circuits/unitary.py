"""Circuits without measurements, as tableaus."""

import stim

from stabvqls.support.errors import InputError
from stabvqls.support.limits import require_code_size

PREPARATIONS = {"R": "I", "RX": "H", "RY": "H_YZ"}


def tableau_of(circuit: stim.Circuit, n: int) -> stim.Tableau:
    """A REPEAT block is raised to its power by squaring."""
    require_code_size(n)
    total, plain = None, stim.Circuit(f"I {n - 1}")
    for item in circuit:
        if isinstance(item, stim.CircuitRepeatBlock):
            part = plain.to_tableau().then(tableau_of(item.body_copy(), n) ** item.repeat_count)
            total, plain = part if total is None else total.then(part), stim.Circuit(f"I {n - 1}")
            continue
        gate = stim.gate_data(item.name)
        is_controlled = any(
            each.is_measurement_record_target or each.is_sweep_bit_target for each in item.targets_copy()
        )
        if gate.is_reset or gate.produces_measurements or (gate.is_unitary and is_controlled):
            raise InputError(
                f"the circuit must be unitary, but it has {item.name}{' with a classical control' * is_controlled}"
            )
        if gate.is_unitary:
            plain.append(item)
    return plain.to_tableau() if total is None else total.then(plain.to_tableau())


def prepared_state(circuit: stim.Circuit) -> list[stim.PauliString]:
    """The stabilizers of what the circuit makes of zeros. A qubit may be reset before its first gate."""
    if not circuit.num_qubits:
        raise InputError("the circuit acts on no qubit")
    unitary, used = stim.Circuit(), set[int]()
    for item in circuit:
        is_block = isinstance(item, stim.CircuitRepeatBlock)
        if is_block or stim.gate_data(item.name).is_unitary or item.name in PREPARATIONS:
            qubits = set(
                range(item.body_copy().num_qubits)
                if is_block
                else (each.value for each in item.targets_copy())
            )
            is_first = item.name in PREPARATIONS and used.isdisjoint(qubits)
            unitary.append(
                stim.CircuitInstruction(PREPARATIONS[item.name], sorted(qubits)) if is_first else item
            )
            used |= qubits
    tableau = tableau_of(unitary, circuit.num_qubits)
    return [tableau.z_output(qubit) for qubit in range(len(tableau))]
