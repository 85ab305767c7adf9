"""What can go wrong in the lab, and how detectors turn probabilities into counts."""

from dataclasses import dataclass

import numpy as np

from stabvqls.support.arrays import Floats
from stabvqls.support.errors import InputError, quoted, require_integer, require_number
from stabvqls.support.pickles import public

MAX_SHOTS = 10**12


@public
@dataclass(frozen=True, kw_only=True)
class Noise:
    """A device's flaws. The default has none, and gives exact probabilities.

    >>> import stabvqls as sv
    >>> device = sv.Bench(sv.Noise(shots=10_000, loss=0.2, distinguishability=0.05))
    >>> print(sv.check(sv.load("YZ,ZX"), "-XY", method="vqls", backend=device).verdict)
    member
    """

    shots: int | None = None
    """Photons, or pairs, sent for each measurement setting. None is the limit of very many."""
    loss: float = 0.0
    """The chance that a photon is lost."""
    dark_counts: float = 0.0
    """Mean dark or accidental counts in each outcome, for each shot."""
    angle_error: float = 0.0
    """The standard deviation of a plate's angle in radians, drawn anew whenever the plates are set."""
    distinguishability: float = 0.0
    """One minus the visibility of the two photons' interference at the CNOT. For the bench alone."""

    def __post_init__(self) -> None:
        if self.shots is not None:
            require_integer("shots", self.shots, 1)
            require_number("shots", self.shots, 1, MAX_SHOTS)
        for name in ("loss", "dark_counts", "distinguishability"):
            require_number(name, getattr(self, name), 0, 1)
        require_number("angle_error", self.angle_error, 0, np.pi)


def is_ideal(noise: Noise) -> bool:
    return not (
        noise.shots or noise.loss or noise.dark_counts or noise.angle_error or noise.distinguishability
    )


def require_noise(noise: object) -> None:
    if not isinstance(noise, Noise):
        raise InputError(f"noise must be a stabvqls.Noise, not {quoted(noise)}")


def set_plates(noise: Noise, angles: Floats, rng: np.random.Generator) -> Floats:
    """The angles that the plates really take."""
    return rng.normal(angles, noise.angle_error) if noise.angle_error else angles


def detect(noise: Noise, probabilities: Floats, photons: int, rng: np.random.Generator) -> tuple[Floats, int]:
    """Observed frequencies and the number of counts, given each setting's row of outcome probabilities.

    A row sums to less than 1 where post-selection discards shots. A setting with no counts says nothing,
    and reads as uniform.
    """
    counts = probabilities.clip(0, None) * (1 - noise.loss) ** photons
    if noise.shots is None:
        counts += noise.dark_counts
    else:
        # numpy gives the last outcome whatever probability is left: here, no detection.
        chances = np.zeros((len(counts), counts.shape[1] + 1))
        chances[:, :-1] = counts * (1 - 1e-12)
        counts = rng.multinomial(noise.shots, chances)[:, :-1].astype(float)
        if noise.dark_counts:
            counts += rng.poisson(noise.shots * noise.dark_counts, counts.shape)
    totals = counts.sum(axis=1, keepdims=True)
    frequencies = np.divide(counts, totals, out=np.full_like(counts, 1 / counts.shape[1]), where=totals > 0)
    return frequencies, int(totals.sum()) if noise.shots else 0
