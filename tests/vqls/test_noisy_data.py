import json

import numpy as np
import pytest
from helpers import gaussian, run

import stabvqls as sv

T = np.linspace(0, 1, 32)
BLUR, SIGNAL = np.exp(-((T[:, None] - T) ** 2) / (2 * 0.05**2)), np.sin(np.pi * T) ** 2 + T


def noisy(rng, level):
    noise = rng.normal(size=32)
    return BLUR @ SIGNAL + level * np.linalg.norm(BLUR @ SIGNAL) * noise / np.linalg.norm(noise)


def tikhonov(b, delta):
    return np.linalg.solve(BLUR.T @ BLUR + delta * np.linalg.norm(BLUR, 2) ** 2 * np.eye(32), BLUR.T @ b)


@pytest.mark.parametrize("level", [1e-4, 0.01, 0.3])
def test_the_path_stops_where_the_residual_meets_the_noise(rng, level):
    b = noisy(rng, level)
    result = sv.solve_complex(BLUR, b, b_error=level)
    assert (result.status, result.note) == ("regularized", None)
    assert level < result.residual <= result.zeta2 == 1.05 * level
    assert result.x == pytest.approx(tikhonov(b, result.delta), abs=0.01)
    best = min(np.linalg.norm(tikhonov(b, delta) - SIGNAL) for delta in np.geomspace(1e-12, 1, 100))
    assert np.linalg.norm(result.x - SIGNAL) < 2 * best


def test_the_corner_needs_no_noise_level(rng):
    result = sv.solve_complex(BLUR, noisy(rng, 0.01), delta="corner")
    assert (result.status, result.delta in [point.delta for point in result.path]) == ("regularized", True)
    assert np.linalg.norm(result.x - SIGNAL) < 0.15 * np.linalg.norm(SIGNAL)
    assert sv.solve_complex([[2, 1], [0, 1]], [3, 1], delta="corner").x == pytest.approx([1, 1], abs=1e-5)


def test_what_does_not_converge_says_what_to_try(rng):
    assert "b_error" in sv.solve_complex(BLUR, noisy(rng, 0.01), max_steps=9).note
    assert "ill-conditioned" in sv.solve_complex(BLUR, noisy(rng, 0.01)).note
    assert sv.solve_complex(np.eye(32) + BLUR, SIGNAL).note is None
    result = sv.solve_complex(gaussian(rng, 9, 2), gaussian(rng, 9), b_error=0.01)
    assert (result.status, "no δ" in result.note) == ("not-converged", True)


def test_the_poisson_matrix_is_solved(rng):
    matrix, b = 2 * np.eye(256) - np.eye(256, k=1) - np.eye(256, k=-1), rng.normal(size=256)
    result = sv.solve_complex(matrix, b)
    assert (result.status, result.delta) == ("solved", None)
    assert result.x == pytest.approx(np.linalg.solve(matrix, b), rel=1e-5)


@pytest.mark.parametrize("option", [["--b-error", 0.01], ["--delta", "corner"]])
def test_the_command(rng, tmp_path, option):
    np.save(tmp_path / "a.npy", BLUR)
    np.save(tmp_path / "b.npy", noisy(rng, 0.01))
    result = run(
        "solve",
        tmp_path / "a.npy",
        tmp_path / "b.npy",
        "--field",
        "complex",
        *option,
        "--verify",
        "--json",
        "--plot",
        tmp_path / "a.png",
    )
    printed = json.loads(result.stdout)
    assert (result.exit_code, printed["verified"], 1e-5 < printed["delta"] < 0.1) == (0, True, True)


@pytest.mark.parametrize(
    "options",
    [
        {"b_error": 0},
        {"b_error": 0.1, "delta": "corner"},
        {"b_error": 0.1, "tikhonov": "never"},
        {"delta": "edge"},
    ],
)
def test_refusals(options):
    with pytest.raises(sv.InputError, match=r"b_error|delta must be"):
        sv.solve_complex([[1]], [1], **options)
