"""Sines, arctangents and random numbers from plain arithmetic, for kernels.

Unlike the C library's, they give the same bits interpreted and compiled. The polynomials are Chebyshev fits in the
argument's square, good to about 2e-16, and grouped so that few operations wait for each other.
"""

import math

from stabvqls.kernels.jit import kernel

_ROUNDER = 1.5 * 2**52
_LOW_32 = 0xFFFFFFFF


@kernel
def _either(condition: bool, first: float, second: float) -> float:
    """Both are worked out first, so that compiled loops have no branch."""
    return first if condition else second


@kernel
def nearest_integer(value: float) -> float:
    return (value + _ROUNDER) - _ROUNDER


@kernel
def sin_cos_pi(turns: float) -> tuple[float, float]:
    """sin(π·turns) and cos(π·turns)."""
    quarters = nearest_integer(2 * turns)
    rest = turns - 0.5 * quarters
    s = rest * rest
    s2 = s * s
    s4 = s2 * s2
    sine = (math.pi - 5.167712780049954 * s) + s2 * (2.5501640398733763 - 0.5992645289396449 * s)
    sine = rest * (sine + s4 * ((0.08214586918000175 - 0.007370021586907771 * s) + 0.000461531855383581 * s2))
    cosine = (0.23533063019088787 - 0.025806885652951306 * s) + s2 * (
        0.0019294657440800042 - 0.00010356747255199479 * s
    )
    cosine = (1.0 - 4.934802200544679 * s) + s2 * (4.058712126416747 - 1.3352627688519174 * s) + s4 * cosine
    quadrant = quarters - 4 * nearest_integer(0.25 * quarters)
    first, second = _either(abs(quadrant) == 1, cosine, sine), _either(abs(quadrant) == 1, sine, cosine)
    return _either(abs(quadrant - 0.5) > 1, -first, first), _either(abs(quadrant + 0.5) > 1, -second, second)


@kernel
def arctan2(y: float, x: float) -> float:
    is_steep = abs(y) > abs(x)
    low, high = _either(is_steep, abs(x), abs(y)), _either(is_steep, abs(y), abs(x))
    is_far = low > 0.41421356237309503 * high
    ratio = _either(is_far, low - high, low) / (_either(is_far, low + high, high) + 1e-300)
    s = ratio * ratio
    s2 = s * s
    s4 = s2 * s2
    head = (1.0 - 0.3333333333332844 * s) + s2 * (0.1999999999885511 - 0.14285714180976467 * s)
    body = (0.11111106180455946 - 0.09090773074808414 * s) + s2 * (
        0.07689953496306857 - 0.06640233930429408 * s
    )
    tail = (0.056883492268090106 - 0.04348052215716462 * s) + 0.021135373157693246 * s2
    angle = (head + s4 * (body + s4 * tail)) * ratio + _either(is_far, math.pi / 4, 0.0)
    angle = _either(is_steep, math.pi / 2 - angle, angle)
    angle = _either(x < 0, math.pi - angle, angle)
    return _either(y < 0, -angle, angle)


@kernel
def scrambled(key: int, index: int) -> int:
    """32 random bits for each pair of numbers. No product passes 63 bits, so Python and machine integers agree."""
    bits = (key + (index & _LOW_32) * 0x4F1BBCDD) & _LOW_32
    bits = ((bits ^ (bits >> 16)) * 0x21F0AAAD) & _LOW_32
    bits = ((bits ^ (bits >> 15)) * 0x735A2D97) & _LOW_32
    return bits ^ (bits >> 15)


@kernel
def uniform(key: int, index: int) -> float:
    """Between 0 and 1."""
    return (scrambled(key, index) + 0.5) * 2.0**-32


@kernel
def normal(key: int, index: int) -> float:
    """Nearly Gaussian, with variance 1: a sum of four random bytes."""
    bits = scrambled(key, index)
    pairs = (bits & 0x00FF00FF) + ((bits >> 8) & 0x00FF00FF)
    return ((pairs & 0xFFFF) + (pairs >> 16) - 510) * (1 / 147.8)


def key_of(seed: int) -> int:
    """32 bits that depend on the whole of a seed of any size."""
    seed, key = int(seed), 0x1234567
    for shift in range(0, seed.bit_length() + 1, 32):
        key = scrambled(key, seed >> shift)
    return key
