import dataclasses
import json
from itertools import compress
from itertools import product as grid

import numpy as np
import pytest
import stim
from helpers import (
    Counting,
    Garbage,
    assert_evidence_holds,
    dense_matrix,
    product,
    random_code,
    random_logical,
    random_member,
    random_product,
)

import stabvqls as sv
from stabvqls.exact.echelon import Echelon
from stabvqls.questions import linear
from stabvqls.vqls.mod2 import blocks

CHAIN = ",".join(f"Z{i}*Z{i + 1}" for i in range(69))
ROUTES = [("auto", "langevin"), ("vqls", "langevin"), ("vqls", "adam"), ("exact", "langevin")]


@pytest.mark.parametrize(("method", "optimizer"), ROUTES)
@pytest.mark.parametrize(
    ("generators", "operator", "verdict", "details"),
    [
        ("YZ,ZX", "XY", "wrong-phase", {"phase": "-1"}),
        ("YZ,ZX", "-XY", "member", {"factors": (0, 1)}),
        ("YZ,ZX", "iXY", "wrong-phase", {"phase": "-i"}),
        ("XXX,ZZI,IZZ", "-YYX", "member", {}),
        ("XXX,ZZI,IZZ", "YYX", "wrong-phase", {}),
        ("XXX,ZZI,IZZ", "ZII", "detectable", {"method": "commutation", "factors": None, "phase": None}),
        ("XXXXXX,ZZZZZZ", "-YYYYYY", "member", {}),
        ("XXXX,ZZZZ", "YYYY", "member", {}),
        ("XXXX,ZZZZ", "XXII", "logical", {}),
        ("XXXX,ZZZZ", "ZIII", "detectable", {"syndrome": (0,)}),
        ("XXXX,ZZZZ", "IIII", "member", {"factors": (), "method": "commutation", "steps": 0}),
        ("XXXX,ZZZZ", "-IIII", "wrong-phase", {"factors": ()}),
        ("ZZI,IZZ,ZIZ,ZZI,III", "ZIZ", "member", {}),
        ("XZ,ZX", "YY", "member", {}),
        ("ZZI,IIX", "Z0*Z1", "member", {}),
        ("ZZI,IIX", "Z1*Z2", "detectable", {}),
        ("ZZ", "ZI", "logical", {}),
        (None, "III", "member", {}),
        (None, "XII", "logical", {"logical_label": "X0"}),
    ],
)
def test_known_answers(generators, operator, verdict, details, method, optimizer):
    code = sv.load(generators) if generators else sv.StabilizerCode.from_symplectic(np.zeros((0, 6)))
    result = sv.check(code, operator, method, verify=True, optimizer=optimizer)
    assert (result.verdict, result.verified, result.is_member) == (verdict, True, verdict == "member")
    assert {name: getattr(result, name) for name in details} == details
    assert result.method in ("commutation", "exact" if method == "exact" else "vqls")
    assert_evidence_holds(code, result)


@pytest.mark.parametrize("method", ["vqls", "exact"])
def test_a_long_chain(method):
    code = sv.load(CHAIN)
    assert sv.check(code, "Z0*Z69", method).factors == tuple(range(69))
    assert sv.check(code, "Z69", method).verdict == "logical"


@pytest.mark.parametrize("name", ["five-qubit", "steane", "shor", "8-3-3", "surface:3"])
@pytest.mark.parametrize("optimizer", ["langevin", "adam"])
def test_the_vqls_decides_small_codes(rng, name, optimizer):
    code, count, undecided = sv.load(name), 200 if optimizer == "langevin" else 30, 0
    for seed in range(count):
        verdict = ["member", "wrong-phase", "logical"][seed % 3]
        operator = random_logical(rng, code) if verdict == "logical" else random_member(rng, code)
        operator *= [-1, 1j, -1j][rng.integers(3)] if verdict == "wrong-phase" else 1
        result = sv.check(code, operator, "vqls", seed, optimizer=optimizer, max_steps=20_000)
        undecided += result.verdict == "undecided"
        if result.verdict != "undecided":
            assert (result.verdict, result.method) == (verdict, "vqls")
            assert_evidence_holds(code, result)
    assert undecided <= count // 100


@pytest.mark.parametrize("name", ["golay", "surface:11", "toric:12", "bb:144", "bb:288"])
def test_the_vqls_decides_real_codes_in_any_order(rng, name):
    code = sv.load(name)
    qubits = rng.permutation(code.n)
    matrix = code.to_numpy()[rng.permutation(len(code.signs))][:, [*qubits, *(qubits + code.n)]]
    code = sv.StabilizerCode.from_symplectic(matrix)
    for seed, (make, verdict) in enumerate([(random_member, "member"), (random_logical, "logical")] * 3):
        result = sv.check(code, make(rng, code), "vqls", seed, max_steps=20_000)
        assert (result.verdict, result.method) == (verdict, "vqls")
        assert_evidence_holds(code, result)


def dense_verdict(code, operator):
    matrices, target = [dense_matrix(each) for each in code.generators], dense_matrix(operator)
    if any(not np.allclose(each @ target, target @ each) for each in matrices):
        return "detectable"
    for used in grid([0, 1], repeat=len(matrices)):
        element = np.linalg.multi_dot([np.eye(len(target))] * 2 + list(compress(matrices, used)))
        overlap = np.trace(element @ target) / len(target)
        if abs(overlap) > 0.5:
            return "member" if np.isclose(overlap, 1) else "wrong-phase"
    return "logical"


@pytest.mark.parametrize("method", ["vqls", "exact"])
def test_random_signed_codes_agree_with_galois_and_dense_matrices(rng, method):
    seen = set()
    for seed in range(150):
        n = int(rng.integers(1, 10))
        rank = int(rng.integers(0, n + 1))
        code, encoder = random_code(rng, n, rank, redundant=rng.integers(3))
        pool = [encoder.z_output(i) for i in range(n if seed % 2 else rank)] + [encoder.x_output(0)] * (
            seed % 5 == 0
        )
        operator = random_product(rng, pool, n) * [1, 1, -1, 1j][rng.integers(4)]
        result = sv.check(code, operator, method, seed, verify=True)
        assert result.verified
        assert_evidence_holds(code, result)
        assert result.is_member == (operator in code)
        if n <= 4:
            assert result.verdict == dense_verdict(code, operator)
            seen.add(result.verdict)
    assert len(seen) == 4


@pytest.mark.parametrize("optimizer", ["langevin", "adam"])
@pytest.mark.parametrize(
    "device",
    [
        Garbage(lambda rng, size: rng.random(size)),
        Garbage(lambda rng, size: rng.choice([np.nan, np.inf, -1, 0], size)),
        Garbage(lambda rng, size: rng.random(size), keeps_populations=True),
    ],
    ids=["random", "not numbers", "true populations"],
)
def test_garbage_decides_nothing(rng, optimizer, device):
    code = sv.load("bb:144")
    for operator in (random_member(rng, code), random_logical(rng, code)):
        result = sv.check(
            code, operator, "vqls", optimizer=optimizer, backend=device, max_steps=1500, verify=True
        )
        assert (result.verdict, result.factors, result.witness, result.verified) == (
            "undecided",
            None,
            None,
            None,
        )
        assert result.steps == 1500


@pytest.mark.parametrize("optimizer", ["langevin", "adam"])
def test_a_counting_backend_sees_every_step(optimizer):
    device = Counting(sv.Mesh())
    result = sv.check(sv.load("steane"), "XXXIIII", "vqls", optimizer=optimizer, backend=device)
    assert len(device.angles) == result.steps == sum(trace.steps[-1] for trace in result.history) > 3
    assert result.resources.angles[-1] == tuple(device.angles[-1])


def test_the_vqls_gets_no_help_from_elimination(rng, monkeypatch):
    code = sv.load("bb:72")
    monkeypatch.delattr(Echelon, "factorize")
    monkeypatch.delattr(Echelon, "contains")
    result = sv.check(code, random_logical(rng, code), "vqls")
    assert (result.verdict, result.method, result.factors_method) == ("logical", "vqls", "vqls")


def test_auto_says_when_it_falls_back(rng, monkeypatch):
    code, _ = random_code(rng, 60, 58)
    operator = random_logical(rng, code)
    skipped = sv.check(code, operator)
    assert (skipped.method, skipped.steps, "would have to guess" in skipped.note) == ("exact", 0, True)

    monkeypatch.setattr(linear, "AUTO_BUDGET_SECONDS", 0.05)
    monkeypatch.setattr(linear, "AUTO_GUESSING_WORK", 1e30)
    code = sv.StabilizerCode(code.generators)
    result = sv.check(code, operator, verify=True)
    assert (result.verdict, result.method, result.factors_method, result.verified) == (
        "logical",
        "exact",
        "exact",
        True,
    )
    assert f"no certificate in {result.steps:,} steps" in result.note
    assert result == sv.check(code, operator, verify=True)

    monkeypatch.setattr(linear, "AUTO_MAX_NONZEROS", 10)
    assert "not tried" in sv.check(code, operator).note


def test_redundant_generators_do_not_scare_auto_off():
    assert sv.check(sv.StabilizerCode(sv.load("steane").generators * 40), "IIIXXXX").method == "vqls"


def test_a_fallback_for_the_factors_alone_shows(rng):
    code = sv.load("bb:72")
    operator = random_logical(rng, code)
    budget = sv.check(code, operator).steps - 1
    result = sv.check(code, operator, max_steps=budget)
    assert (result.method, result.factors_method) == ("vqls", "exact")
    assert sv.check(code, operator, "vqls", max_steps=budget).verdict == "undecided"


def test_an_easy_member_pays_nothing_for_the_dual_and_the_order_is_kept(rng, monkeypatch):
    code = sv.load("bb:144")
    sv.check(code, random_member(rng, code))
    monkeypatch.delattr(blocks, "best_order")
    result = sv.check(code, random_member(rng, code))
    assert [trace.label for trace in result.history] == ["primal, block 0", "primal, block 1"]


def test_groups_that_are_equal_keep_their_own_factors():
    assert sv.check(sv.load("XX,ZZ"), "ZZ").factors == (1,)
    assert sv.check(sv.load("ZZ,XX"), "ZZ").factors == (0,)


@pytest.mark.parametrize(("operator", "answer"), [("XXXX", (1,)), ("XXXX", None), ("XXII", (0,))])
def test_a_wrong_solver_cannot_pass_the_certificate(monkeypatch, operator, answer):
    monkeypatch.setattr(Echelon, "factorize", lambda *_: answer)
    with pytest.raises(sv.VerificationError):
        sv.check(sv.load("XXXX,ZZZZ"), operator, "exact")


def test_results_are_frozen_and_repeat():
    code = sv.load("steane")
    result = sv.check(code, "XXXXXXX", seed=5)
    assert result == sv.check(code, stim.PauliString("XXXXXXX"), seed=5)
    assert result.resources != sv.check(code, "XXXXXXX", seed=6).resources
    assert json.loads(result.to_json())["verdict"] == "logical"
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.verdict = "member"


def test_ignore_phase_keeps_the_phase():
    code = sv.load("YZ,ZX")
    result = sv.check(code, "XY", verify=True, ignore_phase=True)
    assert (result.verdict, result.phase, result.verified) == ("member", "-1", True)
    assert product(code.generators, 2) == stim.PauliString("-XY")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "fast"}, "method must be one of auto, vqls, exact"),
        ({"optimizer": "sgd"}, "optimizer must be"),
        ({"backend": "chip"}, "backend must be"),
        ({"backend": sv.Mesh}, "backend must be"),
        ({"backend": Garbage(lambda *_: np.zeros(99))}, "must return 1 populations"),
        ({"seed": -1}, "seed must be"),
        ({"max_steps": 1.5}, "max_steps must be"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(sv.InputError, match=cause):
        sv.check(sv.load("XX"), "XX", **options)
