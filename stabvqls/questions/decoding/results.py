"""What a decoder returns."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from stabvqls.support.arrays import Bits, Indices
from stabvqls.support.pickles import public
from stabvqls.vqls.history import Trace
from stabvqls.vqls.status import Status


@public
@dataclass(frozen=True, eq=False, kw_only=True)
class DecodeResult:
    """One shot. The correction has been checked against the syndrome. What does not apply is None.

    >>> import stabvqls as sv
    >>> result = sv.Decoder([[1, 1], [1, 1]], 0.1).decode([0, 1])
    >>> print(result.status, result.method, result.correction, result.witness)
    inconsistent none None [1 1]
    """

    status: Status
    """`solved`, `inconsistent` if nothing can cause the syndrome, or `undecided` if the VQLS alone gave up."""
    correction: Bits | None
    observables: Bits | None
    """Those that the correction flips."""
    weight: int | None
    """The correction's number of ones."""
    method: str
    """"vqls" if the correction was read out of the device, "vqls+exact" if elimination completed it, or "none"."""
    steps: int
    """Of all rounds. The likeliest syndrome takes none, since x = 0 is outside the pit."""
    witness: Bits | None = None
    """If inconsistent: checks whose parity no possible error changes, and which the syndrome gets wrong."""
    history: tuple[Trace, ...] = field(default=(), repr=False)
    """One for each round."""
    round_weights: tuple[int | None, ...] = field(default=(), repr=False)
    """The weight that each round ended with."""


@public
@dataclass(frozen=True, eq=False, kw_only=True)
class DecodeBatchResult:
    """A row for each shot. Where `decided` is false there is no correction, and the row's zeros mean nothing.

    >>> import stabvqls as sv
    >>> batch = sv.Decoder([[1, 1], [1, 1]], [0.1, 0.2]).decode_batch([[1, 1], [0, 1]])
    >>> batch.decided.tolist(), batch.impossible.tolist(), batch.corrections[0].tolist()
    ([True, False], [False, True], [0, 1])
    """

    corrections: Bits
    observables: Bits
    decided: NDArray[np.bool_]
    by_vqls: NDArray[np.bool_]
    """Whether the correction was read out of the device."""
    impossible: NDArray[np.bool_]
    """Whether nothing can cause the syndrome."""
    steps: Indices
