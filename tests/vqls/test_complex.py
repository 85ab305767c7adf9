import numpy as np
import pytest
import scipy.linalg
import stim
from helpers import Counting, Garbage, dense_matrix, gaussian
from scipy import sparse

import stabvqls as sv


def random_matrix(rng, rows, columns, rank, kappa):
    left, right = (np.linalg.qr(gaussian(rng, side, rank))[0] for side in (rows, columns))
    return left * np.geomspace(1, 1 / kappa, rank) @ right.conj().T


def error(result, A, b):
    reference = np.linalg.pinv(A, rcond=1e-10) @ b
    return np.linalg.norm(result.x - reference) / np.linalg.norm(reference)


@pytest.mark.parametrize("backend", ["mesh", "bench"])
@pytest.mark.parametrize(
    ("A", "b", "x"),
    [
        ([[1, 0], [0, -2]], [-3, 8], [-3, -4]),
        ([[1, 1], [0, 1]], [1, 1], [0, 1]),
        ([[1, 1, 0], [0, 1, 1], [0, 0, 1]], [1, 1, 1], [1, 0, 1]),
        ([[2j]], [4], [-2j]),
        ([[1, 1]], [2], [1, 1]),
        (sparse.csr_array([[0, 1j], [1, 0]]), [[1], [2]], [2, -1j]),
    ],
)
def test_known_answers(A, b, x, backend):
    result = sv.solve_complex(A, b, backend=backend)
    assert result.status == "solved"
    assert result.x == pytest.approx(x, abs=1e-8)


@pytest.mark.parametrize("size", [2, 5, 33, 256])
def test_regular_systems(rng, size):
    A, b = random_matrix(rng, size, size, size, 100), gaussian(rng, size)
    result = sv.solve_complex(A, b)
    assert (result.status, result.path) == ("solved", ())
    assert error(result, A, b) <= 1e-6


@pytest.mark.parametrize("shape", [(4, 4, 2), (9, 5, 5), (5, 9, 3), (24, 24, 17)])
@pytest.mark.parametrize(
    ("a_scale", "b_scale"), [(1, 1), (1e8, 1), (1e-8, 1), (1, 1e8), (1, 1e-8), (1e-200, 1e-190)]
)
def test_singular_and_inconsistent_systems_at_any_scale(rng, shape, a_scale, b_scale):
    A = random_matrix(rng, *shape, 10)
    reachable, anywhere = A @ gaussian(rng, shape[1]), gaussian(rng, shape[0])
    for b, tikhonov, status in [
        (reachable, "auto", "solved"),
        (reachable, "always", "regularized"),
        (anywhere, "auto", "inconsistent"),
        (reachable + 1e-4 * anywhere, "auto", "inconsistent"),
    ]:
        result = sv.solve_complex(a_scale * A, b_scale * b, tikhonov=tikhonov)
        assert result.status == status
        assert error(result, a_scale * A, b_scale * b) <= 1e-6


def test_statuses_are_truthful_at_any_conditioning(rng):
    statuses = set()
    for seed in range(120):
        rows, columns = rng.integers(1, 7, 2)
        rank = rng.integers(1, min(rows, columns) + 1)
        A = random_matrix(rng, rows, columns, rank, 10.0 ** rng.integers(0, 13))
        b = A @ gaussian(rng, columns) if seed % 2 else gaussian(rng, rows)
        result = sv.solve_complex(A, b, seed=seed, max_steps=600)
        residual = np.linalg.norm(A @ result.x - b) / np.linalg.norm(b)
        assert result.residual == pytest.approx(
            residual, abs=1e-15 * (1 + np.linalg.norm(result.x) / np.linalg.norm(b))
        )
        assert residual <= {"solved": result.zeta1, "regularized": result.zeta2}.get(result.status, np.inf)
        assert not (result.status == "inconsistent" and (seed % 2 or rank == rows))
        statuses.add(result.status)
    assert statuses >= {"solved", "inconsistent", "not-converged"}


@pytest.mark.parametrize("max_steps", [0, 1, 5, 30])
def test_too_small_a_budget_is_not_converged(rng, max_steps):
    result = sv.solve_complex(random_matrix(rng, 20, 20, 20, 50), gaussian(rng, 20), max_steps=max_steps)
    assert (result.status, result.steps) == ("not-converged", max_steps)


@pytest.mark.parametrize(
    ("A", "b", "status", "residual"),
    [
        ([[1, 2], [3, 4]], [0, 0], "solved", 0),
        ([[0, 0], [0, 0]], [0, 0], "solved", 0),
        ([[0, 0], [0, 0]], [1, 0], "inconsistent", 1),
        ([[1, 2], [1, 2]], [1, -1], "inconsistent", 1),
    ],
)
def test_systems_whose_answer_is_zero(A, b, status, residual):
    result = sv.solve_complex(A, b)
    assert (result.status, result.x.tolist(), result.steps) == (status, [0, 0], 0)
    assert result.residual == pytest.approx(residual)


def test_the_papers_single_delta_is_biased_and_the_path_is_not(rng):
    A = 3 * random_matrix(rng, 6, 6, 4, 10)
    b = A @ gaussian(rng, 6)
    single = sv.solve_complex(A, b, tikhonov="always", delta=0.2)
    assert single.x == pytest.approx(
        np.linalg.solve(A.conj().T @ A + 0.2 * 9 * np.eye(6), A.conj().T @ b), rel=1e-4
    )
    assert (single.status, len(single.path)) == ("not-converged", 1)
    assert error(single, A, b) > 0.3

    deltas, residuals, norms = np.array(sv.solve_complex(A, b, tikhonov="always").path).T
    assert deltas == pytest.approx(0.2 * 0.1 ** np.arange(8))
    assert (np.diff(residuals) < 0).all()
    assert (np.diff(norms) > 0).all()


@pytest.mark.parametrize(
    ("device", "tolerance"),
    [
        (sv.Mesh(), 1e-3),
        (sv.Bench(), 1e-3),
        (sv.Mesh(sv.Noise(shots=10**4)), 0.1),
        (sv.Bench(sv.Noise(shots=10**6)), 0.1),
    ],
)
def test_adam(rng, device, tolerance):
    A, b = random_matrix(rng, 3, 3, 3, 2), gaussian(rng, 3)
    result = sv.solve_complex(A, b, optimizer="auto" if device.noise.shots else "adam", backend=device)
    assert result.status == "solved"
    assert error(result, A, b) < tolerance
    assert result.resources.settings > 10 * result.steps


def test_the_answer_comes_through_the_backend_and_from_no_direct_solver(rng, monkeypatch):
    A, b, device = random_matrix(rng, 7, 5, 4, 5), gaussian(rng, 7), Counting(sv.Mesh())
    with monkeypatch.context() as patch:
        for name in ("solve", "inv", "pinv", "lstsq", "svd", "qr", "eig", "eigh", "cholesky"):
            patch.delattr(np.linalg, name)
            patch.delattr(scipy.linalg, name)
        result = sv.solve_complex(A, b, backend=device)
    assert error(result, A, b) < 1e-6
    assert len(device.angles) == result.steps + 1


@pytest.mark.parametrize(
    "source", [lambda rng, size: rng.random(size), lambda _, size: np.full(size, np.nan)]
)
@pytest.mark.parametrize("optimizer", ["lbfgs", "adam"])
def test_garbage_does_not_converge(rng, source, optimizer):
    A, b = random_matrix(rng, 5, 5, 5, 5), gaussian(rng, 5)
    result = sv.solve_complex(A, b, backend=Garbage(source), optimizer=optimizer, max_steps=200)
    assert result.status == "not-converged"


def test_the_hamiltonians_ground_state_is_the_solution_and_the_papers_is_not(rng):
    A, b = gaussian(rng, 3, 3), 3 * gaussian(rng, 3)
    solution = np.linalg.solve(A, b) / np.linalg.norm(np.linalg.solve(A, b))
    terms = sv.hamiltonian_terms(A, b)
    energies, states = np.linalg.eigh(
        sum(value * dense_matrix(stim.PauliString(key)) for key, value in terms.items())
    )
    assert (energies[0], abs(np.vdot(states[:3, 0], solution))) == pytest.approx((0, 1), abs=1e-9)
    assert energies[1] > 1e-3

    squared_norm = np.vdot(b, b).real
    as_printed = A.conj().T @ (squared_norm * np.eye(3) - np.outer(b, b.conj()) / squared_norm) @ A
    assert abs(np.vdot(np.linalg.eigh(as_printed)[1][:, 0], solution)) < 0.999


def test_the_input_is_left_alone(rng):
    A, b = gaussian(rng, 3, 3), gaussian(rng, 3)
    copies = A.copy(), b.copy()
    sv.solve_complex(A, b)
    assert np.array_equal(A, copies[0])
    assert np.array_equal(b, copies[1])


@pytest.mark.parametrize(
    ("A", "b", "options", "cause"),
    [
        ([[1, np.nan]], [1], {}, r"A must be finite, but entry \[0, 1\]"),
        ([[1]], [np.inf], {}, "b must be finite"),
        ([[1, 2]], [1, 2], {}, "b must be a vector of 1"),
        ([1, 2], [1, 2], {}, "A must be a matrix"),
        ([["1"]], [1], {}, "must hold numbers"),
        (sparse.eye_array(10**6), [1], {}, "past the limit of 2,048"),
        ([[1e-200]], [1e200], {}, "outside the range"),
        (np.eye(5), np.ones(5), {"backend": "bench"}, "mesh"),
        ([[1]], [1], {"delta": 0}, "delta must be"),
        ([[1]], [1], {"zeta1": -1}, "zeta1 must be"),
        ([[1]], [1], {"optimizer": "langevin"}, "optimizer must be"),
    ],
)
def test_refusals(A, b, options, cause):
    with pytest.raises(sv.InputError, match=cause):
        sv.solve_complex(A, b, **options)
