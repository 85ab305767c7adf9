import json

import numpy as np
import pytest
import stim
from helpers import assert_evidence_holds, dense_matrix, random_code, run

import stabvqls as sv

ALL = " 0 1 2 3 4 5 6"
BETWEEN_BLOCKS = "CX " + " ".join(f"{qubit} {qubit + 7}" for qubit in range(7))


@pytest.mark.parametrize("method", ["vqls", "exact"])
@pytest.mark.parametrize(
    ("text", "blocks", "name"),
    [
        ("S" + ALL, 1, "S_DAG"),
        ("H" + ALL, 1, "H"),
        ("X 0 1 2", 1, "X"),
        (BETWEEN_BLOCKS, 2, "CX"),
        (f"REPEAT 1000000002 {{\nS{ALL}\n}}", 1, "Z"),
    ],
)
def test_transversal_gates_of_steanes_code(text, blocks, name, method):
    action = sv.logical_action(
        sv.load("steane"), stim.Circuit(text), blocks=blocks, method=method, verify=True
    )
    assert (action.preserves, action.name, action.correction, action.verified) == (True, name, None, True)
    assert action.tableau == stim.Tableau.from_named_gate(name)
    assert {image.method for image in action.images} == {method}


def test_a_correction_and_a_culprit():
    code, circuit = sv.load("XXXXXX,ZZZZZZ"), stim.Circuit("S 0 1 2 3 4 5")
    action = sv.logical_action(code, circuit)
    corrected = sv.logical_action(
        code, circuit.to_tableau().then(stim.PauliString(action.correction).to_tableau())
    )
    assert (action.preserves, action.correction_method, corrected.preserves) == (False, "vqls", True)
    assert action.tableau == corrected.tableau
    code = sv.load("XXXX,ZZZZ")
    action = sv.logical_action(code, stim.Circuit("S 0 1"))
    assert (action.preserves, action.culprit, action.tableau, action.correction) == (False, 0, None, None)
    assert_evidence_holds(code, action.images[0])


def test_random_cases_agree_with_dense_matrices(rng):
    seen = set()
    for trial in range(90):
        n = int(rng.integers(2, 5))
        code, encoder = random_code(rng, n, rank := int(rng.integers(1, n)), redundant=trial % 2)
        inside = stim.Tableau(rank) + random_code(rng, n - rank, 1)[1]
        flips = stim.PauliString(rng.integers(0, 4, n).tolist() if trial % 3 else n).to_tableau()
        tableau = (
            encoder.inverse().then(inside).then(flips).then(encoder)
            if trial % 4
            else random_code(rng, n, 1)[1]
        )
        action, unitary = (
            sv.logical_action(code, tableau.to_circuit()),
            tableau.to_unitary_matrix(endian="big"),
        )
        projector = np.linalg.multi_dot(
            [np.eye(2**n)] + [(np.eye(2**n) + dense_matrix(each)) / 2 for each in code.generators]
        )
        assert action.preserves == np.allclose(unitary @ projector, projector @ unitary, atol=1e-5)
        seen.add((action.preserves, action.correction is None))
        if action.tableau is None:
            continue
        unitary = dense_matrix(stim.PauliString(action.correction or n)) @ unitary
        basis = [
            dict(zip("XZ", map(dense_matrix, pair), strict=True))
            for pair in zip(code.logical_xs, code.logical_zs, strict=True)
        ]
        for qubit in range(code.k):
            for letter, image in [
                ("X", action.tableau.x_output(qubit)),
                ("Z", action.tableau.z_output(qubit)),
            ]:
                expected = image.sign * projector
                for each, index in zip(basis, image, strict=True):
                    expected = (
                        expected @ [np.eye(2**n), each["X"], 1j * each["X"] @ each["Z"], each["Z"]][index]
                    )
                assert np.allclose(
                    unitary @ basis[qubit][letter] @ projector @ unitary.conj().T, expected, atol=1e-5
                )
    assert len(seen) == 3


def test_a_gate_on_a_subsystem_code():
    code = sv.load("bacon-shor:2")
    assert sv.logical_action(code, stim.Circuit("H 0 1 2 3\nSWAP 1 2"), verify=True).name == "H"
    assert sv.logical_action(code, stim.Circuit("H 0 1 2 3")).preserves is False


@pytest.mark.parametrize(
    ("arguments", "exit_code", "text"),
    [
        (["steane", "H" + ALL + "; DEPOLARIZE1(0.1) 0; TICK"], 0, "acts as H"),
        (["XXXXXX,ZZZZZZ", "S 0 1 2 3 4 5"], 1, "up to signs"),
        (["XXXX,ZZZZ", "S 0 1"], 1, "g0 becomes +YYXX"),
        (["steane", "S" + ALL, "--method", "vqls", "--max-steps", 0], 3, "undecided"),
        (["steane", BETWEEN_BLOCKS], 2, "--blocks 2"),
        (["steane", "H 0; M 0"], 2, "must be unitary"),
        (["steane", "missing.stim"], 2, "is no file"),
    ],
)
def test_the_command(arguments, exit_code, text):
    result = run("gate", *arguments)
    assert (result.exit_code, text in result.output) == (exit_code, True)


def test_the_json():
    printed = json.loads(run("gate", "steane", "S" + ALL, "--json").stdout)
    assert (printed["tableau"], printed["images"][0]["verdict"]) == ({"xs": ["-Y"], "zs": ["+Z"]}, "member")
