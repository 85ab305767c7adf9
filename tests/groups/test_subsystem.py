import json
import pickle
from collections import Counter

import numpy as np
import pytest
import stim
from helpers import PHASES, product, random_code, random_product, run, texts, write

import stabvqls as sv

SQUARE = ["XXII", "IIXX", "ZIZI", "IZIZ"]


@pytest.mark.parametrize("method", ["vqls", "exact"])
def test_known_answers(method):
    code = sv.SubsystemCode(gauge_generators=SQUARE)
    assert (texts(code.stabilizers.generators), code.k, code.gauge_qubits) == (["XXXX", "ZZZZ"], 1, 1)
    known = {
        "XXII": "gauge",
        "iYXZI": "gauge",
        "XIXI": "logical",
        "YYYY": "member",
        "-XXXX": "wrong-phase",
        "XIII": "detectable",
    }
    for operator, verdict in known.items():
        result = sv.check(code, operator, method, verify=True)
        assert (result.verdict, result.verified) == (verdict, True)


@pytest.mark.parametrize("method", ["vqls", "exact"])
def test_planted_codes(rng, method):
    seen = Counter()
    for seed in range(40):
        stabilized, gauged, k = (int(each) for each in rng.integers([1, 0, 0], [4, 3, 3]))
        n = stabilized + gauged + k
        encoder = random_code(rng, n, 1)[1]
        zs, xs = ([output(q) for q in range(n)] for output in (encoder.z_output, encoder.x_output))
        basis = zs[: n - k] + xs[stabilized : n - k]
        mixed = [
            each * random_product(rng, basis[:index], n) for index, each in enumerate([*basis, basis[0]])
        ]
        code = sv.SubsystemCode([each * (1j if each.sign.imag else 1) for each in mixed][::-1])
        assert (code.k, code.gauge_qubits, code.stabilizers.rank) == (k, gauged, stabilized)
        assert (
            code == code.with_logicals(code.logical_xs, code.logical_zs) == pickle.loads(pickle.dumps(code))
        )
        planted = [
            (code.stabilizers.generators[0], "member"),
            (-code.stabilizers.generators[0], "wrong-phase"),
            (xs[0], "detectable"),
        ]
        planted += [(xs[stabilized % n] * zs[0], "gauge")] * bool(gauged) + [
            (xs[-1] * random_product(rng, basis, n), "logical")
        ] * bool(k)
        for operator, verdict in planted:
            result = sv.check(code, operator, method, seed, verify=True)
            assert (result.verdict, result.verified) == (verdict, True)
            if verdict != "detectable":
                factors = [code.generators[index] for index in result.factors] + [
                    stim.PauliString(result.logical or n)
                ]
                assert PHASES[result.phase] * product(factors, n) == operator
            shot = [half[None] for half in operator.to_numpy()]
            assert code.classify(*shot, verify=True)[0] == {"logical": 1, "detectable": 2}.get(verdict, 0)
            seen[verdict] += 1
        if k:
            every = np.array([pauli.to_numpy() for pauli in stim.PauliString.iter_all(n, max_weight=3)])
            is_logical = code.classify(every[:, 0], every[:, 1]) == 1
            assert sv.distance(code).upper == every[is_logical].any(axis=1).sum(axis=1).min()
    assert len(seen) == 5


def test_bacon_shor():
    code = sv.load("bacon-shor:4")
    assert (code.n, code.k, code.gauge_qubits, code.is_css) == (16, 1, 9, True)
    assert {each.weight for each in code.stabilizers.generators} == {8}
    assert sv.lightest(code, "X0*X1*X2").upper == 1


def test_a_central_generator_keeps_its_sign():
    assert texts(sv.SubsystemCode(["-ZZI", "IIX", "IIZ"]).stabilizers.generators) == ["-ZZI"]


def test_files_and_commands(tmp_path):
    inline = ",".join(SQUARE)
    path = write(tmp_path, "gauge generators:\n" + inline)
    assert sv.load(write(tmp_path, run("convert", inline, "--gauge").stdout, "own")) == sv.SubsystemCode(
        SQUARE
    )
    for source in (inline, path):
        refused = run("info", source)
        assert (refused.exit_code, "--gauge" in refused.stderr) == (2, True)
    for options in ([], ["--json"]):
        again = write(tmp_path, run("info", path, "--gauge", *options).stdout, "again")
        assert sv.load(again, gauge=True) == sv.SubsystemCode(SQUARE)
    assert run("compare", path, "bacon-shor:2", "--gauge").exit_code == 0
    assert run("compare", "XXXX,ZZZZ", path, "--gauge").stdout.startswith("subgroup")
    assert (
        json.loads(run("classify", path, "--gauge", "--in", "-", "--json", stdin="XXII\nXIXI").stdout)[
            "failure_rate"
        ]
        == 0.5
    )
