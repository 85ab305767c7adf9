"""Objects of Qiskit and qLDPC, known by their classes' names so that neither package is imported."""

from typing import Any

import numpy as np
import stim

from stabvqls.support.arrays import as_bits
from stabvqls.support.errors import InputError


def _is_a(value: object, package: str, *names: str) -> bool:
    return any(kind.__name__ in names and kind.__module__.startswith(package) for kind in type(value).__mro__)


def is_pauli(value: object) -> bool:
    return _is_a(value, "qiskit.", "Pauli")


def is_clifford(value: object) -> bool:
    return _is_a(value, "qiskit.", "Clifford")


def is_group(value: object) -> bool:
    return _is_a(value, "qiskit.", "PauliList", "Clifford", "StabilizerState") or _is_a(
        value, "qldpc.", "AbstractCode"
    )


def pauli(value: Any) -> stim.PauliString:
    """Qiskit's qubit q is our qubit q, although its labels are printed the other way round."""
    return stim.PauliString.from_numpy(xs=value.x, zs=value.z) * (1, -1j, -1, 1j)[int(value.phase)]


def tableau(clifford: Any) -> stim.Tableau:
    return stim.Tableau.from_numpy(
        x2x=clifford.destab_x,
        x2z=clifford.destab_z,
        z2x=clifford.stab_x,
        z2z=clifford.stab_z,
        x_signs=clifford.destab_phase,
        z_signs=clifford.stab_phase,
    )


def generators(group: Any) -> list[Any]:
    """A Clifford stands for the state that it prepares from zeros."""
    if _is_a(group, "qldpc.", "ClassicalCode"):
        raise InputError(
            "a classical code does not say if its checks are X or Z: give its matrix to from_css"
        )
    if _is_a(group, "qldpc.", "AbstractCode"):
        return list(as_bits(group.matrix, "the code's matrix")) or [np.zeros(2 * len(group))]
    if _is_a(group, "qiskit.", "PauliList"):
        return list(group)
    encoder = tableau(group if is_clifford(group) else group.clifford)
    return [encoder.z_output(qubit) for qubit in range(len(encoder))]
