"""Noisy, ill-posed problems: the error of `b_error` and of the L-curve's corner, beside the best δ's from numpy."""

import numpy as np
from common import print_table

import stabvqls as sv

SIZE, DRAWS = 32, 21


def midpoints(low, high):
    return low + (np.arange(SIZE) + 0.5) * (high - low) / SIZE


def blur():
    t = midpoints(0, 1)
    return np.exp(-((t[:, None] - t) ** 2) / (2 * 0.05**2)), np.sin(np.pi * t) + 0.5 * np.sin(3 * np.pi * t)


def shaw():
    t = midpoints(-np.pi / 2, np.pi / 2)
    matrix = (np.add.outer(np.cos(t), np.cos(t)) * np.sinc(np.add.outer(np.sin(t), np.sin(t)))) ** 2
    return matrix, 2 * np.exp(-6 * (t - 0.8) ** 2) + np.exp(-2 * (t + 0.5) ** 2)


def phillips():
    def bump(t):
        return (np.abs(t) < 3) * (1 + np.cos(np.pi * t / 3))

    t = midpoints(-6, 6)
    return bump(t[:, None] - t), bump(t)


def errors(matrix, x, level, seed):
    noise = np.random.default_rng(seed).normal(size=SIZE)
    b = matrix @ x + level * np.linalg.norm(matrix @ x) * noise / np.linalg.norm(noise)
    left, values, right = np.linalg.svd(matrix)
    deltas = np.geomspace(1e-14, 1, 300)[:, None] * values[0] ** 2
    candidates = [values / (values**2 + deltas) * (left.T @ b) @ right]
    candidates += [
        sv.solve_complex(matrix, b, **option).x[None] for option in ({"b_error": level}, {"delta": "corner"})
    ]
    return [np.linalg.norm(each - x, axis=1).min() / np.linalg.norm(x) for each in candidates]


def row(problem, level):
    best, *ours = np.median([errors(*problem(), level, seed) for seed in range(DRAWS)], axis=0)
    return (
        problem.__name__,
        f"{level:.1%}",
        f"{best:.2%}",
        *(f"{each:.2%} ({each / best:.1f}×)" for each in ours),
    )


def poisson(name, b):
    result = sv.solve_complex(2 * np.eye(256) - np.eye(256, k=1) - np.eye(256, k=-1), b)
    print(
        f"Poisson, 256 points, {name} b: {result.status} in {result.steps} steps, residual {result.residual:.0e}"
    )


if __name__ == "__main__":
    cases = [(problem, level) for problem in (blur, shaw, phillips) for level in (0.001, 0.01)]
    print_table(["median error", "noise", "best δ", "`b_error`", "corner"], (row(*case) for case in cases))
    poisson("constant", np.ones(256))
    poisson("random", np.random.default_rng(0).normal(size=256))
