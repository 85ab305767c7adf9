"""Sines, arctangents and random numbers from plain arithmetic, for kernels.

Unlike the C library's, they give the same bits interpreted and compiled, and a loop over them vectorises.
The polynomials are Chebyshev fits in the argument's square, good to about 2e-16.
"""

import math

from stabvqls.support.jit import kernel

_ROUNDER = 1.5 * 2**52
_LOW_32 = 0xFFFFFFFF


@kernel
def nearest_integer(value: float) -> float:
    return (value + _ROUNDER) - _ROUNDER


@kernel
def sin_cos_pi(turns: float) -> tuple[float, float]:
    """sin(π·turns) and cos(π·turns)."""
    quarters = nearest_integer(2 * turns)
    rest = turns - 0.5 * quarters
    s = rest * rest
    sine = (0.000461531855383581 * s - 0.007370021586907771) * s + 0.08214586918000175
    sine = ((sine * s - 0.5992645289396449) * s + 2.5501640398733763) * s - 5.167712780049954
    sine = (sine * s + math.pi) * rest
    cosine = (-0.00010356747255199479 * s + 0.0019294657440800042) * s - 0.025806885652951306
    cosine = ((cosine * s + 0.23533063019088787) * s - 1.3352627688519174) * s + 4.058712126416747
    cosine = (cosine * s - 4.934802200544679) * s + 1.0
    quadrant = quarters - 4 * nearest_integer(0.25 * quarters)
    first = cosine if abs(quadrant) == 1 else sine
    second = sine if abs(quadrant) == 1 else cosine
    return -first if abs(quadrant - 0.5) > 1 else first, -second if abs(quadrant + 0.5) > 1 else second


@kernel
def arctan2(y: float, x: float) -> float:
    is_steep = abs(y) > abs(x)
    low, high = (abs(x), abs(y)) if is_steep else (abs(y), abs(x))
    is_far = low > 0.41421356237309503 * high
    ratio = (low - high if is_far else low) / ((low + high if is_far else high) + 1e-300)
    s = ratio * ratio
    angle = (0.021135373157693246 * s - 0.04348052215716462) * s + 0.056883492268090106
    angle = ((angle * s - 0.06640233930429408) * s + 0.07689953496306857) * s - 0.09090773074808414
    angle = ((angle * s + 0.11111106180455946) * s - 0.14285714180976467) * s + 0.1999999999885511
    angle = ((angle * s - 0.3333333333332844) * s + 1.0) * ratio + (math.pi / 4 if is_far else 0.0)
    angle = math.pi / 2 - angle if is_steep else angle
    angle = math.pi - angle if x < 0 else angle
    return -angle if y < 0 else angle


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
