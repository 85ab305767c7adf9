"""The unit vectors that a solver asks a device to project on."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from stabvqls.kernels.jit import fastest, kernel
from stabvqls.support.arrays import Complexes, Floats, Indices


class Projectors(Protocol):
    def __len__(self) -> int: ...

    @property
    def entries(self) -> int:
        """How many numbers describe them."""

    def vectors(self) -> NDArray[Any]:
        """One unit vector v a row."""

    def probabilities(self, state: NDArray[Any]) -> Floats:
        """|⟨v|state⟩|² for each, for a simulator."""


@dataclass(slots=True)
class SupportProjectors:
    """Even superpositions of a few modes each: the first `count` rows of a sparse 0/1 matrix."""

    starts: Indices
    supports: NDArray[np.uint32]
    modes: int
    count: int

    def __len__(self) -> int:
        return self.count

    @property
    def entries(self) -> int:
        return self.starts.item(self.count)

    def vectors(self) -> Floats:
        sizes = np.diff(self.starts[: self.count + 1])
        vectors = np.zeros((self.count, self.modes))
        rows = np.repeat(np.arange(self.count), sizes)
        vectors[rows, self.supports[: self.entries]] = sizes[rows] ** -0.5
        return vectors

    def probabilities(self, state: Floats) -> Floats:
        probabilities = np.zeros(self.count)
        fastest(project_on_supports, self.entries)(self.starts, self.supports, state, probabilities)
        return probabilities


class DenseProjectors:
    """Projectors whose bras ⟨v| are the rows of a matrix. It is normalised in place, to save memory."""

    def __init__(self, bras: Complexes) -> None:
        self.norms: Floats = np.linalg.norm(bras, axis=1)
        """The rows' lengths as given."""
        # A zero row still needs some direction to be measured in. Its norm then gives it no weight.
        bras[self.norms == 0, 0] = 1
        bras /= np.where(self.norms == 0, 1, self.norms)[:, None]
        self._bras = bras

    def __len__(self) -> int:
        return len(self._bras)

    @property
    def entries(self) -> int:
        return self._bras.size

    def vectors(self) -> Complexes:
        return self._bras.conj()

    def probabilities(self, state: NDArray[Any]) -> Floats:
        return np.asarray(np.abs(self._bras @ state) ** 2)


@kernel
def project_on_supports(
    starts: Indices, supports: NDArray[np.uint32], state: Floats, probabilities: Floats
) -> None:
    for row in range(len(probabilities)):
        overlap = state[supports[starts[row]]]
        for edge in range(np.uint64(starts[row] + 1), np.uint64(starts[row + 1])):
            overlap = overlap + state[supports[edge]]
        probabilities[row] = overlap
    for row in range(len(probabilities)):
        probabilities[row] = probabilities[row] * probabilities[row] / (starts[row + 1] - starts[row])
