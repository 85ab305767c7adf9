"""Noise models as a check matrix, priors and observables, with a column for each independent mechanism."""

from typing import Any

import numpy as np

from stabvqls.exact import words
from stabvqls.exact.words import Words
from stabvqls.groups.base import Code, group_of
from stabvqls.models.columns import merged_columns
from stabvqls.support.arrays import Bits, Floats
from stabvqls.support.errors import require_number
from stabvqls.support.sparse import SparseRows

Model = tuple[SparseRows, Floats, SparseRows]


def depolarizing(code: Code, error_rate: float) -> Model:
    """Columns 3q, 3q + 1 and 3q + 2 are X, Y and Z on qubit q."""
    require_number("error_rate", error_rate, 0, 1)

    def flipped_by(rows: Words) -> SparseRows:
        xs, zs = np.hsplit(rows, 2)
        return words.interleaved([zs, xs ^ zs, xs], code.n)

    group = group_of(code)
    return flipped_by(group.rows), np.full(3 * code.n, error_rate / 3), flipped_by(group.logical_rows)


def pauli_letters(corrections: Bits) -> list[str]:
    """The operator that each row of a `depolarizing` model's corrections stands for, without its phase."""
    x, y, z = (corrections[:, place::3] for place in range(3))
    letters = np.frombuffer(b"IXZY", np.uint8)[(x ^ y) + 2 * (y ^ z)]
    return [row.tobytes().decode() for row in letters]


def of_detector_error_model(model: Any) -> Model:
    """Errors with the same detectors and the same observables become one mechanism. `^` is only a hint."""
    detectors, observables, priors, _ = merged_columns(model)
    return detectors.transposed(), priors, observables.transposed()
