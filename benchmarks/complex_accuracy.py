"""The complex solver against numpy: accuracy by size, statuses on mixed systems, and memory."""

import resource
from collections import Counter

import numpy as np
from common import print_table

import stabvqls as sv

rng = np.random.default_rng(0)


def gaussian(*shape):
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def random_matrix(rows, columns, rank, kappa):
    left, right = (np.linalg.qr(gaussian(side, rank))[0] for side in (rows, columns))
    return left * np.geomspace(1, 1 / kappa, rank) @ right.conj().T


def accuracy(kind, size):
    errors, steps, statuses = [], [], set()
    for scale in (1, 1e8, 1e-8):
        rank, kappa = (size, 100) if kind == "regular" else (size * 3 // 4, 10)
        matrix = scale * random_matrix(size, size, rank, kappa)
        target = matrix @ gaussian(size) if kind == "singular" else gaussian(size)
        result, reference = sv.solve_complex(matrix, target), np.linalg.pinv(matrix, rcond=1e-10) @ target
        errors.append(np.linalg.norm(result.x - reference) / np.linalg.norm(reference))
        steps.append(result.steps)
        statuses.add(str(result.status))
    return kind, size, ", ".join(sorted(statuses)), f"{max(errors):.0e}", f"{max(steps):,}"


def mixed_systems():
    tally = Counter()
    for seed in range(1000):
        rows, columns = rng.integers(1, 13, 2)
        rank, exponent = rng.integers(1, min(rows, columns) + 1), rng.choice([0, 1, 2, 4, 8, 12])
        matrix = 10.0 ** rng.integers(-8, 9) * random_matrix(rows, columns, rank, 10.0**exponent)
        is_planted = rng.random() < 0.5
        target = matrix @ gaussian(columns) if is_planted else gaussian(rows)
        result = sv.solve_complex(matrix, target, seed=seed)
        residual = np.linalg.norm(matrix @ result.x - target) / np.linalg.norm(target)
        if result.status == "solved" and residual > result.zeta1:
            raise SystemExit(f"system {seed} is called solved with a residual of {residual}")
        tally[
            "solvable" if is_planted or rank == rows else "unsolvable", bool(exponent > 2), str(result.status)
        ] += 1
    statuses = ["solved", "regularized", "inconsistent", "not-converged"]
    print_table(
        ["1,000 systems", *statuses],
        (
            [
                f"{kind}, {'κ from 1e4 to 1e12' if is_hard else 'κ ≤ 100'}",
                *(tally[kind, is_hard, s] for s in statuses),
            ]
            for kind in ("solvable", "unsolvable")
            for is_hard in (False, True)
        ),
    )


if __name__ == "__main__":
    large = sv.solve_complex(gaussian(1024, 1024) / 200 + np.eye(1024), gaussian(1024), tikhonov="always")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"1024×1024 through the Tikhonov branch: {large.status}, peak memory {peak:.0f} MB")
    cases = [(kind, size) for kind in ("regular", "singular", "inconsistent") for size in (4, 64, 256)]
    print_table(["kind", "size", "status", "worst error", "most steps"], (accuracy(*case) for case in cases))
    mixed_systems()
