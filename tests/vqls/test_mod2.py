import galois
import numpy as np
import pytest
from scipy import sparse

import stabvqls as sv
from stabvqls.support.arrays import as_bit_matrix
from stabvqls.vqls import history
from stabvqls.vqls.mod2.blocks import Blocks
from stabvqls.vqls.mod2.schedule import NO_LEAD, make_schedule, suspects

FRUSTRATED = [[1, 1, 0, 0], [0, 1, 1, 0], [1, 0, 1, 0], [0, 0, 1, 1]], [1, 1, 1, 1]
OPTIMIZERS = ["langevin", "adam"]


def assert_certificate_holds(A, b, result):
    if result.status == "solved":
        assert (A @ result.x % 2 == b).all()
    else:
        assert result.status == "inconsistent"
        assert not (result.witness @ A % 2).any()
        assert result.witness @ b % 2 == 1


@pytest.mark.parametrize("optimizer", OPTIMIZERS)
def test_random_systems_of_any_shape_agree_with_galois(rng, optimizer):
    statuses = []
    for seed in range(80):
        rows, columns = rng.integers(1, 8, 2)
        A, b = (rng.random((rows, columns)) < rng.uniform(0.2, 0.7)).astype(int), rng.integers(0, 2, rows)
        result = sv.solve_mod2(A, b, optimizer=optimizer, seed=seed, max_steps=50_000)
        ranks = [np.linalg.matrix_rank(galois.GF2(matrix)) for matrix in (A, np.column_stack([A, b]))]
        assert (result.status == "solved") == (ranks[0] == ranks[1])
        assert_certificate_holds(A, b, result)
        statuses.append(result.status)
    assert min(map(statuses.count, ["solved", "inconsistent"])) > 20


@pytest.mark.parametrize("optimizer", OPTIMIZERS)
@pytest.mark.parametrize("backend", ["mesh", "bench"])
def test_a_zero_cost_is_no_verdict(optimizer, backend):
    for seed in range(4):
        result = sv.solve_mod2(*FRUSTRATED, optimizer=optimizer, backend=backend, seed=seed)
        assert (result.status, result.x, result.witness.tolist()) == ("inconsistent", None, [1, 1, 1, 0])


def test_where_rounding_least_squares_fails():
    A, b = np.array([[1, 0], [1, 1], [0, 1]]), [1, 0, 1]
    assert np.linalg.lstsq(A, b)[0].round().tolist() == [0, 0]
    assert sv.solve_mod2(sparse.csc_matrix(A), b).x.tolist() == [1, 1]


def test_the_papers_joint_system():
    code = sv.load("five-qubit")
    paulis = code.generators + code.logical_xs + code.logical_zs
    A = np.array([np.concatenate(pauli.to_numpy()) for pauli in paulis], int).T
    assert sv.solve_mod2(A, A @ [1, 0, 1, 0, 1, 1] % 2, optimizer="adam").x.tolist() == [1, 0, 1, 0, 1, 1]


@pytest.mark.parametrize(
    ("shape", "b", "status"),
    [
        ((2, 3), [0, 0], "solved"),
        ((2, 3), [0, 1], "inconsistent"),
        ((0, 2), [], "solved"),
        ((2, 0), [1, 1], "inconsistent"),
    ],
)
def test_zero_and_empty_matrices(shape, b, status):
    A = np.zeros(shape, int)
    result = sv.solve_mod2(A, b)
    assert (result.status, result.steps == 0) == (status, not any(b))
    assert_certificate_holds(A, np.array(b), result)


def test_a_stall_switches_on_integer_annealing_and_the_next_restarts():
    result = sv.solve_mod2(*FRUSTRATED, optimizer=sv.Adam(min_steps=600), max_steps=1000)
    primal = result.history[0]
    is_on = primal.terms["integer"] > 0
    assert not is_on[: sv.Adam().patience].any()
    assert np.count_nonzero(np.diff(is_on)) >= 3
    assert not primal.terms["unit_modulus"].any()
    assert np.sum(primal.amplitudes**2, axis=1) == pytest.approx(primal.gamma)


def test_the_default_run_has_all_five_terms():
    trace = sv.solve_mod2(*dense_system(np.random.default_rng(0), 60, 30), max_steps=500).history[0]
    assert [name for name, values in trace.terms.items() if not values.any()] in ([], ["pit"])
    assert sv.Langevin().pit > 0


def test_a_trace_is_in_the_users_order():
    A = np.array([[1, 0, 0, 0, 0], [0, 0, 0, 0, 1], [0, 0, 0, 1, 1], [0, 0, 1, 1, 0]])
    (trace,) = sv.solve_mod2(A, [0, 1, 1, 0]).history
    assert trace.indices.tolist() == [2, 3, 4]
    assert abs(trace.amplitudes[-1]).round().tolist() == [0, 0, 1]


@pytest.mark.parametrize("steps", [1, 2, 7, 8, 9, 16, 17, 100, 1001])
def test_a_long_history_is_thinned_evenly(monkeypatch, steps):
    monkeypatch.setattr(history, "MAX_RECORDS", 8)
    recorder = history.Recorder("", ["term"], np.arange(100))
    for step in range(steps):
        recorder.add([step], 1.0, np.zeros(100), np.zeros(99))
    trace = recorder.trace()
    assert (trace.steps[0], trace.steps[-1], trace.amplitudes.shape[1]) == (1, steps, 32)
    assert len(trace.steps) <= 8
    assert len(set(np.diff(trace.steps[:-1]))) <= 1
    assert (trace.cost == trace.steps - 1).all()


def test_the_schedule_of_a_ring():
    """One unknown is free, each row but the last leads one more, and the last row tests the free one."""
    ring, b = (
        sparse.csr_array(np.eye(9, dtype=np.uint8) + np.roll(np.eye(9, dtype=np.uint8), 1, 1)),
        np.ones(9, np.uint8),
    )
    equations = Blocks(as_bit_matrix(ring, "A"))[0].primal(b)
    schedule = make_schedule(equations, 0.01, 1.0)
    assert (schedule.leads == NO_LEAD).tolist() == [False] * 8 + [True]
    marks = np.zeros((3, 10), np.int64)
    assert (suspects(equations, schedule, 8, 0, marks), marks[0, 0]) == (1, 0)
    assert np.flatnonzero(schedule.stages >= 0).tolist() == [0]
    assert np.bincount(equations.supports, schedule.shares) == pytest.approx(np.ones(9))


def test_progress_is_reported_and_can_interrupt():
    def interrupt(steps):
        raise KeyboardInterrupt(steps)

    with pytest.raises(KeyboardInterrupt, match=r"^\d\d\d?$"):
        sv.solve_mod2(np.eye(2), [1, 1], progress=interrupt, optimizer=sv.Adam(min_steps=1000))
    with pytest.raises(KeyboardInterrupt, match=r"^\d\d\d?$"):
        sv.solve_mod2(*dense_system(np.random.default_rng(0), 80, 40), progress=interrupt)


def dense_system(rng, rows, columns):
    A = rng.integers(0, 2, (rows, columns))
    return A, A @ rng.integers(0, 2, columns) % 2


@pytest.mark.parametrize("shape", [(80, 40), (130, 70), (70, 130), (3, 0), (0, 3)])
def test_elimination_answers_what_the_vqls_cannot(rng, shape):
    A, planted = dense_system(rng, *shape)
    for b in (planted, rng.integers(0, 2, len(A))):
        result = sv.solve_mod2(A, b, method="exact")
        assert (result.method, result.steps, result.note) == ("exact", 0, None)
        assert_certificate_holds(A, b, result)
        assert sv.solve_mod2(A, b, method="auto", max_steps=50).status == result.status


def test_auto_says_who_answered(rng):
    assert sv.solve_mod2(*FRUSTRATED, method="auto").method == "vqls"
    result = sv.solve_mod2(*dense_system(rng, 160, 80), method="auto")
    assert (result.status, result.method, result.steps, "not tried" in result.note) == (
        "solved",
        "exact",
        0,
        True,
    )


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: sv.solve_mod2([[1, 2]], [1]), "A must hold only 0 and 1"),
        (lambda: sv.solve_mod2([[1, 1]], [1, 0]), "b must be a vector of 1"),
        (lambda: sv.solve_mod2([1, 1], [1, 0]), "A must be a matrix"),
        (lambda: sv.Langevin(kick=-1), "kick must be a number"),
        (lambda: sv.Adam(learning_rate=float("nan")), "learning_rate must be a number"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(sv.InputError, match=cause):
        call()
