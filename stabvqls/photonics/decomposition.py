"""The Pauli coefficients of a matrix, by a fast transform."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# Row p, against a 2×2 matrix flattened to (00, 01, 10, 11), gives tr(P·M)/2 for P = I, X, Y, Z.
_ONE_QUBIT = np.array([[1, 0, 0, 1], [0, 1, 1, 0], [0, 1j, -1j, 0], [1, 0, 0, -1]]) / 2


def pauli_coefficients(matrices: NDArray[Any]) -> NDArray[Any]:
    """tr(P·M)/2^q for every P, in O(q·4^q). The last two axes become one, in the order II, IX, … ZZ."""
    leading, size = matrices.shape[:-2], matrices.shape[-1]
    work = matrices.astype(complex)
    while size > 1:
        size //= 2
        blocks = work.reshape(-1, 2, size, 2, size).transpose(0, 1, 3, 2, 4)
        work = _ONE_QUBIT @ blocks.reshape(-1, 4, size * size)
    return work.reshape(*leading, matrices.shape[-1] ** 2)
