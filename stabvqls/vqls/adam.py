"""Adam, and the paper's way to get its gradient from a noisy device."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stabvqls.support.arrays import Floats
from stabvqls.support.errors import InputError, require_integer, require_rates
from stabvqls.support.pickles import public

MEAN_DECAY, SQUARE_DECAY = 0.9, 0.999


@public
@dataclass(frozen=True, kw_only=True)
class Adam:
    """Settings of the paper's optimiser, which moves the plate angles. The weights λ are for GF(2).

    >>> import stabvqls as sv
    >>> sv.solve_mod2([[1, 1], [0, 1]], [0, 1], optimizer=sv.Adam(learning_rate=0.02)).x.tolist()
    [1, 1]
    """

    learning_rate: float = 0.04
    """For the angles, in radians."""
    gamma_rate: float = 0.1
    trial_shift: float = 0.03
    """How far each angle is turned, each way, to measure a gradient under noise."""
    patience: int = 25
    """Steps without a lower cost that count as a stall."""
    min_steps: int = 0
    """Over GF(2): steps before a read-out may end the run, for watching the amplitudes settle."""
    equal_modulus: float = 0.1
    """λ1·2γ."""
    pit: float = 1.0
    """λ2."""
    integer: float = 0.5
    """λ3, which rises to this after the first stall."""

    def __post_init__(self) -> None:
        require_rates(self)
        require_integer("patience", self.patience, 1)
        require_integer("min_steps", self.min_steps, 0)
        if self.trial_shift == 0:
            raise InputError("trial_shift must be above 0")


class Moments:
    """Adam's running averages (Kingma and Ba, 2015)."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._mean, self._square, self._count = np.zeros(shape), np.zeros(shape), 0

    def direction(self, gradient: Floats) -> Floats:
        """Where to go, for a learning rate of 1."""
        self._count += 1
        self._mean += (1 - MEAN_DECAY) * (gradient - self._mean)
        self._square += (1 - SQUARE_DECAY) * (gradient**2 - self._square)
        mean = self._mean / (1 - MEAN_DECAY**self._count)
        return np.asarray(-mean / (np.sqrt(self._square / (1 - SQUARE_DECAY**self._count)) + 1e-12))


def trial_gradient(cost_at: Callable[[Floats], float], point: Floats, shift: float) -> Floats:
    """Central differences: two evaluations for each entry of `point`."""
    gradient = np.zeros_like(point)
    for index in np.ndindex(point.shape):
        ahead, behind = point.copy(), point.copy()
        ahead[index] += shift
        behind[index] -= shift
        gradient[index] = (cost_at(ahead) - cost_at(behind)) / (2 * shift)
    return gradient
