"""Memory experiments as compilers and authors write them, and stim's own account of what a round measures."""

from functools import cache

import numpy as np
import stim

ONE_QUBIT = {
    str(gate.tableau): gate.name
    for gate in stim.gate_data().values()
    if gate.is_single_qubit_gate and gate.is_unitary
}
named_gate = cache(stim.Tableau.from_named_gate)


def circuit(text):
    return stim.Circuit(text.replace(";", "\n"))


def listed(qubits):
    return " ".join(map(str, qubits))


def compiled(original):
    """With CZ, R and M alone, and the gates on a qubit merged into one between each two of those.

    A gate that follows a coupling comes before the next measurement, so the rounds keep their frame, but the last.
    """
    lines, waiting = [], {}
    items = list(original.flattened())
    last = max(place for place, item in enumerate(items) if item.name == "CX")

    def turn(name, qubits):
        for qubit in qubits:
            waiting[qubit] = waiting.get(qubit, named_gate("I")).then(named_gate(name))

    def flush(qubits):
        names = [(ONE_QUBIT[str(waiting.pop(qubit))], qubit) for qubit in qubits if qubit in waiting]
        lines.extend(f"{name} {qubit}" for name, qubit in names if name != "I")

    end = []
    for place, item in enumerate(items):
        name, qubits = item.name, [target.value for target in item.targets_copy()]
        basis = {"X": "H", "Y": "H_YZ"}.get(name[-1], "I")
        if name == "CX":
            for control, target in zip(qubits[::2], qubits[1::2], strict=True):
                turn("H", [target])
                flush([control, target])
                lines.append(f"CZ {control} {target}")
                turn("H", [target])
        elif name in ("M", "MX", "MY", "MR", "MRX", "R", "RX"):
            if name[0] == "M":
                turn(basis, qubits)
                flush(list(waiting) * (place < last))
                (lines if place < last else end).append(f"M {listed(qubits)}")
            if "R" in name and place < last:
                lines.append(f"R {listed(qubits)}")
                turn(basis, qubits)
        elif stim.gate_data(name).is_unitary:
            turn(name, qubits)
        else:
            (lines if place < last else end).append(str(item))
    flush(list(waiting))
    return stim.Circuit("\n".join(lines + end))


def memory_of(body, n, rounds, basis="Z"):
    data, letter = listed(range(n)), basis.strip("Z")
    return circuit(f"R{letter} {data}") + circuit(body) * rounds + circuit(f"M{letter} {data}")


def css_round(code, cat=1):
    """All X checks and then all Z checks, each through a cat state of so many ancillas."""
    lines, ancilla = [], code.n
    for check in code.generators:
        support, own = check.pauli_indices(), range(ancilla, ancilla + cat)
        lines += [f"RX {ancilla}", *(f"R {other}; CX {ancilla} {other}" for other in own[1:])]
        lines += [
            f"C{'IXYZ'[check[qubit]]} {own[place % cat]} {qubit}" for place, qubit in enumerate(support)
        ]
        ancilla += cat
    return ";".join([*lines, f"MX {listed(range(code.n, ancilla))}"])


def superdense_round(faces, n):
    """A Bell pair reads both checks of a face."""
    pairs = [(n + 2 * index, n + 2 * index + 1) for index in range(len(faces))]
    links = [
        (qubit, pair[place % 2])
        for face, pair in zip(faces, pairs, strict=True)
        for place, qubit in enumerate(face)
    ]
    (xs, zs), bell = map(listed, zip(*pairs, strict=True)), "CX " + listed(np.ravel(pairs))
    there, back = listed(np.ravel(links)), listed(np.ravel(np.fliplr(links)))
    return f"RX {xs}; R {zs}; {bell}; CX {there}; CX {back}; {bell}; MX {xs}; M {zs}"


def bits(paulis, n):
    padded = (pauli + stim.PauliString(max(0, n - len(pauli))) for pauli in paulis)
    return np.array([np.concatenate(pauli[:n].to_numpy()) for pauli in padded], np.uint8).reshape(-1, 2 * n)


def rank(*matrices):
    return len(reduced(np.vstack(matrices)))


def reduced(matrix):
    """Independent rows, whose first ones are in rising columns."""
    rows, kept = list(matrix), []
    for column in range(matrix.shape[1]):
        if (pivot := next((row for row in rows if row[column]), None)) is not None:
            rows = [row ^ pivot if row[column] else row for row in rows]
            kept.append(pivot)
    return kept


def measured_and_prepared(one_round, n):
    """By stim's flows, the operators on the first n qubits that the results give before the round, and after it."""
    flows = (one_round + circuit(f"I {n - 1}")).flow_generators()
    size = max(n, one_round.num_qubits)
    inputs, outputs = [flow.input_copy() for flow in flows], [flow.output_copy() for flow in flows]

    def without(other, own):
        rows = reduced(np.hstack([bits(other, size), bits(own, n)]))
        return np.array([row[2 * size :] for row in rows if not row[: 2 * size].any()], np.uint8).reshape(
            -1, 2 * n
        )

    return without(outputs, inputs), without(inputs, outputs)
