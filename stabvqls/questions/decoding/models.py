"""Noise models as a check matrix, priors and observables, with a column for each independent mechanism."""

from typing import Any

import numpy as np
import stim

from stabvqls.exact import words
from stabvqls.exact.words import Words
from stabvqls.groups.base import Code, group_of
from stabvqls.support.arrays import Bits, Floats
from stabvqls.support.errors import InputError, quoted, require_number
from stabvqls.support.limits import MAX_MECHANISMS, MAX_MOD2_SIDE
from stabvqls.support.sparse import SparseRows, from_supports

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
    if not isinstance(model, stim.DetectorErrorModel):
        raise InputError(f"model must be a stim.DetectorErrorModel, not {quoted(model)}")
    if max(model.num_detectors, model.num_observables) > MAX_MOD2_SIDE or model.num_errors > MAX_MECHANISMS:
        raise InputError(
            f"the model is past the limit of {MAX_MOD2_SIDE:,} detectors or {MAX_MECHANISMS:,} errors"
        )
    priors: dict[frozenset[int], float] = {}
    for error in model.flattened():
        if error.type == "error":
            flips: set[int] = set()
            for target in error.targets_copy():
                flips ^= (
                    set()
                    if target.is_separator()
                    else {target.val if target.is_relative_detector_id() else ~target.val}
                )
            old, (new,) = priors.get(key := frozenset(flips), 0.0), error.args_copy()
            priors[key] = old * (1 - new) + new * (1 - old)
    detectors = from_supports(
        [[each for each in flips if each >= 0] for flips in priors], model.num_detectors
    )
    observables = from_supports(
        [[~each for each in flips if each < 0] for flips in priors], model.num_observables
    )
    return detectors.transposed(), np.array(list(priors.values())), observables.transposed()
