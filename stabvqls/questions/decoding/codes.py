"""Pauli noise on a code as a check matrix, priors and observables, with a column for each X, Y and Z."""

from typing import Any

import numpy as np

from stabvqls.exact import words
from stabvqls.exact.words import Words
from stabvqls.groups.base import Code, group_of
from stabvqls.questions.decoding.arguments import as_probabilities
from stabvqls.support.arrays import Bits, Floats
from stabvqls.support.errors import InputError
from stabvqls.support.sparse import SparseRows

Model = tuple[SparseRows, Floats, SparseRows]


def pauli_noise(code: Code, error_rate: Any) -> Model:
    """Columns 3q, 3q + 1 and 3q + 2 are X, Y and Z on qubit q."""
    wanted = f"a number from 0 to 1, or (px, py, pz), or {code.n} such rows"
    rates = as_probabilities(error_rate, "error_rate", [(), (3,), (code.n, 3)], wanted)
    priors = np.full((code.n, 3), rates if rates.ndim else float(rates) / 3, float)
    if (total := priors.sum(axis=1).max(initial=0)) > 1 + 1e-6:
        raise InputError(f"px + py + pz must be at most 1 on each qubit, but on one it is {total:g}")

    def flipped_by(rows: Words) -> SparseRows:
        xs, zs = np.hsplit(rows, 2)
        return words.interleaved([zs, xs ^ zs, xs], code.n)

    group = group_of(code)
    return flipped_by(group.rows), priors.ravel(), flipped_by(group.logical_rows)


def pauli_letters(corrections: Bits) -> Bits:
    """In ASCII, the operator that each row of a `pauli_noise` model's corrections stands for, without its phase."""
    x, y, z = (corrections[:, place::3] for place in range(3))
    return np.asarray(np.frombuffer(b"IXZY", np.uint8)[(x ^ y) + 2 * (y ^ z)])
