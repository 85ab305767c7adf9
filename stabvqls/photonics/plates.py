"""Wave plates as Jones matrices on (H, V), with Perceval's phases."""

import math

import numpy as np

from stabvqls.support.arrays import Complexes


def half_wave(angle: float) -> Complexes:
    return _retarder(angle, math.pi)


def quarter_wave(angle: float) -> Complexes:
    return _retarder(angle, math.pi / 2)


def rotator(last: float, middle: float, first: float) -> Complexes:
    """A quarter-, a half- and a quarter-wave plate, which together make any unitary up to a phase."""
    return quarter_wave(last) @ half_wave(middle) @ quarter_wave(first)


def rotator_angles(unitary: Complexes) -> tuple[float, float, float]:
    """The inverse of `rotator`, whose matrix is −R(last)·exp(−imX)·R(−first), m = 2·middle − last − first."""
    top, bottom = unitary[:, 0] / np.sqrt(unitary[0, 0] * unitary[1, 1] - unitary[0, 1] * unitary[1, 0])
    difference = math.atan2(-bottom.real, -top.real)
    total = math.atan2(-top.imag, bottom.imag)
    mixing = math.atan2(math.hypot(top.imag, bottom.imag), math.hypot(top.real, bottom.real))
    return (total + difference) / 2, (mixing + total) / 2, (total - difference) / 2


def _retarder(angle: float, delay: float) -> Complexes:
    even, odd = math.cos(delay / 2), 1j * math.sin(delay / 2)
    along, across = odd * math.cos(2 * angle), odd * math.sin(2 * angle)
    return np.array([[even + along, across], [across, even - along]])
