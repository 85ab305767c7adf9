"""Pauli operators as people type them."""

from collections.abc import Iterable

import stim

from stabvqls.errors import InputError

PauliLike = str | stim.PauliString


def parse_pauli(operator: PauliLike, n: int | None = None) -> stim.PauliString:
    """Read one operator, on exactly `n` qubits if that is given. Only sparse text is padded."""
    pauli = stim.PauliString(operator)
    if n is not None and len(pauli) != n:
        if not (isinstance(operator, str) and any(c.isdigit() for c in operator)) or len(pauli) > n:
            raise InputError(f"{operator} acts on {len(pauli)} qubits, and the code has {n}")
        pauli += stim.PauliString(n - len(pauli))
    return pauli


def parse_paulis(operators: Iterable[PauliLike], n: int | None = None) -> list[stim.PauliString]:
    """Read operators that share their qubits. Without `n`, dense ones or the highest index set it."""
    operators = list(operators)
    if n is None:
        n = max((len(parse_pauli(operator)) for operator in operators), default=0)
    return [parse_pauli(operator, n) for operator in operators]


def dense_text(pauli: stim.PauliString) -> str:
    """`+XIZ`: a letter a qubit, in a form that stim parses."""
    return str(pauli).replace("_", "I")


def short_text(pauli: stim.PauliString) -> str:
    """For people: dense on few qubits, `+X0*Z93` on many."""
    if len(pauli) <= 32:
        return dense_text(pauli)
    sign = {1: "+", -1: "-", 1j: "+i", -1j: "-i"}[pauli.sign]
    return sign + ("*".join(f"{'IXYZ'[pauli[q]]}{q}" for q in pauli.pauli_indices()) or "I0")
