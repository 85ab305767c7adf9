import numpy as np
import pytest
from helpers import Counting, assert_evidence_holds, gaussian, random_logical, random_member
from scipy.stats import chisquare

import stabvqls as sv
from stabvqls.photonics.noise import detect
from stabvqls.photonics.projectors import DenseProjectors

DEVICES = [sv.Mesh, sv.Bench]
STATE = np.array([0.1, 0.7, -0.5, 0.5])


def measured(device, rng, vectors=((1, 1, 0, 0), (0, 1, 1, 1))):
    return device.measure(device.layout.angles(STATE), DenseProjectors(np.array(vectors, complex)), rng)


def test_counts_follow_their_distribution(rng):
    probabilities, noise = (
        np.array([0.02, 0.05, 0.01, 0.03]),
        sv.Noise(shots=10**6, loss=0.2, dark_counts=0.004),
    )
    frequencies, total = detect(noise, probabilities[None], 2, rng)
    expected = 10**6 * (0.8**2 * probabilities + 0.004)
    assert abs(total - expected.sum()) < 4 * expected.sum() ** 0.5
    assert chisquare(frequencies[0] * total, expected * total / expected.sum()).pvalue > 0.01


@pytest.mark.parametrize("device", DEVICES)
def test_error_falls_as_the_root_of_the_shots(rng, device):
    vectors = gaussian(rng, 3, 4)
    truth, shots = measured(device(), rng, vectors).projections, [10**3, 10**5, 10**7]
    errors = [
        np.sqrt(
            np.mean(
                [
                    (measured(device(sv.Noise(shots=n)), rng, vectors).projections - truth) ** 2
                    for _ in range(150)
                ]
            )
        )
        for n in shots
    ]
    assert np.polyfit(np.log(shots), np.log(errors), 1)[0] == pytest.approx(-0.5, abs=0.03)


@pytest.mark.parametrize(("device", "survival"), [(sv.Mesh, 0.5), (sv.Bench, 0.25 / 9)])
def test_loss_costs_counts_but_adds_no_bias(rng, device, survival):
    result = measured(device(sv.Noise(shots=10**7, loss=0.5)), rng)
    assert result.photons_counted / result.photons_sent == pytest.approx(survival, rel=0.01)
    assert result.populations == pytest.approx(STATE**2, abs=0.005)
    assert not result.exact


@pytest.mark.parametrize("device", DEVICES)
def test_a_setting_with_no_counts_reads_as_uniform(rng, device):
    result = measured(device(sv.Noise(shots=5, loss=1)), rng)
    assert (result.photons_counted, result.populations.tolist()) == (0, [0.25] * 4)
    assert np.isfinite(result.projections).all()


@pytest.mark.parametrize("device", DEVICES)
def test_dark_counts_flatten_and_plate_errors_scatter(rng, device):
    assert 0.01 < measured(device(sv.Noise(dark_counts=0.01)), rng).populations[0] < 0.25
    spreads = [
        np.std([measured(device(sv.Noise(angle_error=error)), rng).populations[1] for _ in range(200)])
        for error in (0.001, 0.01)
    ]
    assert spreads[1] / spreads[0] == pytest.approx(10, rel=0.25)


@pytest.mark.parametrize(
    ("device", "name", "optimizer"),
    [
        *[
            (sv.Bench, name, optimizer)
            for name in ("paper", "five-qubit")
            for optimizer in ("langevin", "adam")
        ],
        (sv.Mesh, "steane", "langevin"),
        (sv.Mesh, "steane", "adam"),
        (sv.Mesh, "bb:144", "langevin"),
    ],
)
def test_ten_thousand_shots_decide_members(rng, device, name, optimizer):
    code, options = sv.load(name), {"optimizer": optimizer, "backend": device(sv.Noise(shots=10_000))}
    results = [
        sv.check(code, random_member(rng, code), "vqls", seed, max_steps=3000, **options)
        for seed in range(20)
    ]
    assert sum(result.is_member for result in results) >= 19
    assert all(result.resources.photons_sent >= 10_000 * result.resources.settings > 0 for result in results)


@pytest.mark.parametrize("optimizer", ["langevin", "adam"])
@pytest.mark.parametrize(
    "device",
    [
        sv.Mesh(sv.Noise(shots=1)),
        sv.Mesh(sv.Noise(shots=50, loss=0.9, dark_counts=0.5, angle_error=1)),
        sv.Bench(sv.Noise(shots=3, distinguishability=1)),
    ],
)
def test_any_noise_leaves_a_result_right_or_undecided(rng, device, optimizer):
    code = sv.load("4-2-2")
    for seed, (make, verdict) in enumerate([(random_member, "member"), (random_logical, "logical")] * 2):
        result = sv.check(
            code, make(rng, code), "vqls", seed, optimizer=optimizer, backend=device, max_steps=200
        )
        assert result.verdict in (verdict, "undecided")
        if result.verdict == verdict:
            assert_evidence_holds(code, result)


def test_under_noise_adam_shifts_each_angle_both_ways():
    device, shift = Counting(sv.Bench(sv.Noise(shots=1000))), sv.Adam().trial_shift
    sv.solve_mod2([[1, 1, 0], [0, 1, 1]], [1, 1], optimizer=sv.Adam(min_steps=9), backend=device, max_steps=2)
    assert len(device.angles) == 1 + 6 + 1
    assert np.array(device.angles[1:7]) - device.angles[0] == pytest.approx(
        np.kron(np.eye(3), [[shift], [-shift]])
    )


def test_the_bench_refuses_a_large_block_and_reports_a_large_dual():
    with pytest.raises(sv.InputError, match=r"block of 5.*mesh"):
        sv.check(sv.load("8-3-3"), "XXXXXXXX", backend="bench")
    result = sv.check(sv.load("five-qubit"), "XXXXX", backend="bench")
    assert (result.verdict, result.method) == ("logical", "exact")
    assert "dual system is too large for the bench" in result.note


@pytest.mark.parametrize(
    "fields",
    [
        {"shots": 0},
        {"shots": 1.5},
        {"shots": 10**30},
        {"loss": 1.1},
        {"dark_counts": -1},
        {"angle_error": np.nan},
        {"distinguishability": "0"},
    ],
)
def test_noise_is_validated(fields):
    with pytest.raises(sv.InputError, match=next(iter(fields))):
        sv.Noise(**fields)


def test_the_mesh_has_no_second_photon():
    with pytest.raises(sv.InputError, match="bench alone"):
        sv.Mesh(sv.Noise(distinguishability=0.1))
