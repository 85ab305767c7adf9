import json
import pickle
from dataclasses import replace
from itertools import compress
from itertools import product as choices

import numpy as np
import pytest
import stim
from helpers import Counting, Garbage, dense_matrix, product, random_code, run

import stabvqls as sv
from stabvqls import crosscheck
from stabvqls.questions import regions

STEANE = sv.load("steane")


def unsigned(pauli):
    return tuple(pauli)


def span(paulis, n):
    return [product(compress(paulis, used), n) for used in choices((0, 1), repeat=len(paulis))]


def random_pauli(rng, n):
    return stim.PauliString(rng.integers(4, size=n).tolist()) * [1, -1][rng.integers(2)]


def random_case(seed):
    """A code, which is a subsystem code for odd seeds, its stabilizers, and some of its qubits."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, 6))
    if seed % 2:
        code = sv.SubsystemCode([random_pauli(rng, n) for _ in range(rng.integers(n + 2))], n=n)
    else:
        code, _ = random_code(rng, n, int(rng.integers(n + 1)), redundant=1)
    qubits = rng.permutation(n)[: rng.integers(n + 1)].tolist()
    return rng, code, getattr(code, "stabilizers", code).generators, qubits


def is_inside(pauli, qubits):
    return set(pauli.pauli_indices()) <= set(qubits)


def test_steane():
    assert sv.region(STEANE, range(3, 7)).stabilizers == ("+IIIXXXX", "+IIIZZZZ")
    assert sv.region(STEANE, [0, 1, 3]).is_correctable
    assert not sv.region(STEANE, np.arange(3)).is_correctable


@pytest.mark.parametrize("seed", range(80))
def test_region_against_enumeration(seed):
    _, code, stabilizers, qubits = random_case(seed)
    result, n = sv.region(code, qubits, verify=seed < 10), code.n
    assert (result.qubits, result.verified) == (tuple(sorted(qubits)), seed < 10 or None)
    found = span(list(map(stim.PauliString, result.stabilizers)), n)
    members = {str(each) for each in span(stabilizers, n) if is_inside(each, qubits)}
    assert sorted(map(str, found)) == sorted(members)

    inside = map(stim.PauliString, choices(*("IXYZ" if qubit in qubits else "I" for qubit in range(n))))
    undetected = {unsigned(each) for each in inside if all(map(each.commutes, stabilizers))}
    harmless = undetected & set(map(unsigned, span(code.generators, n)))
    logicals = span(list(map(stim.PauliString, result.logicals)), n)
    products = [unsigned(logical * stim.PauliString(each)) for logical in logicals for each in harmless]
    assert sorted(products) == sorted(undetected)
    assert result.is_correctable == (undetected == harmless)
    assert result.logical_labels == tuple(map(code.logical_label, result.logicals))

    state = sum(map(dense_matrix, span(stabilizers, n)))
    order = [*qubits, *sorted(set(range(n)) - set(qubits))]
    state = state.reshape([2] * 2 * n).transpose(order + [n + qubit for qubit in order])
    reduced = np.einsum("abcb->ac", state.reshape([2 ** len(qubits), 2 ** (n - len(qubits))] * 2))
    values = np.linalg.eigvalsh(reduced / reduced.trace()).clip(1e-15)
    assert result.entropy == pytest.approx(-values @ np.log2(values), abs=1e-9)


@pytest.mark.parametrize("method", ["vqls", "exact", "auto"])
def test_confine_against_enumeration(method):
    answers = []
    for seed in range(80):
        rng, code, _, qubits = random_case(seed)
        pauli, generators = random_pauli(rng, code.n), code.generators
        result = sv.confine(code, pauli, qubits, method, verify=seed < 10)
        assert result.is_possible == any(is_inside(pauli * each, qubits) for each in span(generators, code.n))
        assert result.method == (
            "commutation" if is_inside(pauli, qubits) else method.replace("auto", "vqls")
        )
        assert result.verified == (seed < 10 or None)
        if result.is_possible:
            moved = stim.PauliString(result.operator)
            assert moved == pauli * product([generators[index] for index in result.factors], code.n)
            assert is_inside(moved, qubits)
        else:
            witness = stim.PauliString(result.witness)
            assert not set(witness.pauli_indices()) & set(qubits)
            assert all(map(witness.commutes, generators))
            assert not witness.commutes(pauli)
        answers.append(result.is_possible)
    assert 15 < sum(answers) < 65


def test_the_cleaning_lemma_on_codes_of_several_words(rng):
    for code in sv.load("gross"), sv.load("toric:6"), random_code(rng, 70, 60)[0]:
        first, second = np.array_split(rng.permutation(code.n), 2)
        assert len(sv.region(code, first).logicals) + len(sv.region(code, second).logicals) == 2 * code.k
        assert sv.region(code, first[:5]).is_correctable
        assert sv.confine(code, code.logical_xs[0], [*first[5:], *second], "exact").is_possible


def test_the_device_decides():
    device = Counting(sv.Mesh())
    result = sv.confine(STEANE, "XXXXXXX", [0, 1, 2], "vqls", backend=device)
    assert (result.operator, len(device.angles) >= result.steps > 0) == ("+XXXIIII", True)
    assert pickle.loads(pickle.dumps(result)) == result
    code, blind = sv.load("surface:7"), Garbage(lambda rng, size: rng.random(size))
    row = range(21, 28)
    spread = product(code.generators, code.n) * stim.PauliString("Y24*I48")
    lost = sv.confine(code, spread, row, "vqls", backend=blind, max_steps=5)
    assert (lost.is_possible, lost.operator, lost.witness) == (None, None, None)
    rescued = sv.confine(code, spread, row, backend=blind, max_steps=5)
    assert (rescued.is_possible, rescued.method, rescued.note) == (True, "exact", lost.note)


def test_wrong_answers_fail_their_certificates(monkeypatch):
    solve, span_inside = regions.solve_mod2, regions._span_inside
    for wrong in {"x": np.zeros(6, np.uint8)}, {"x": None, "witness": np.zeros(8, np.uint8)}:
        monkeypatch.setattr(regions, "solve_mod2", lambda *a, w=wrong, **k: replace(solve(*a, **k), **w))
        with pytest.raises(sv.VerificationError):
            sv.confine(STEANE, "XXXXXXX", [0, 1, 2])
    for spoiled in (lambda *both: span_inside(*both)[1:]), (lambda rows, _: rows[1:3]):
        monkeypatch.setattr(regions, "_span_inside", spoiled)
        with pytest.raises(sv.VerificationError):
            sv.region(STEANE, range(3, 7))


@pytest.mark.parametrize(
    ("qubits", "cause"),
    [
        ([7], "no qubit 7"),
        ([-1], "at least 0"),
        ([1.0], "integer"),
        ([True, False], "integer"),
        (np.ones(7, bool), "integer"),
        ([1, 1, 1, 0, 0, 0, 0], "not a mask"),
        ("0,1", "list of numbers"),
        (3, "list of numbers"),
    ],
)
def test_bad_qubits(qubits, cause):
    with pytest.raises(sv.InputError, match=cause):
        sv.region(STEANE, qubits)


@pytest.mark.parametrize(
    ("arguments", "exit_code", "text"),
    [
        ("steane 0,1,3 --verify", 0, "galois agrees"),
        ("steane 0-2", 1, "not correctable"),
        ("steane 1-3 --first-index 1", 1, "+XXXIIII"),
        ("steane 0-2 --first-index 1", 2, "no qubit 0"),
        ("steane 0-7 X0", 2, "no qubit 7"),
        ("steane 3-1", 2, "rising ranges"),
        ("steane 0-2 -XXXXXXX --verify", 0, "-XXXIIII = it·g"),
        ("steane 0-2 X0", 0, "already"),
        ("steane 0,1 X0 XXXXXXX", 1, "witness"),
        ("steane 0-2 XX XXXXXXX", 2, "can be moved"),
        ("steane 0-2 XXXXXXX --method vqls --max-steps 0", 3, "undecided"),
        ("steane 0-2 XXXXXXX --max-steps 0", 0, "exact elimination, since"),
        ("steane 0-2 --in -", 2, "no operators"),
        ("YZ,ZX 0 IZ --backend bench", 0, "bench"),
        ("bacon-shor:3 0,1,3,4", 0, "entropy is 4 bits"),
    ],
)
def test_the_command(arguments, exit_code, text):
    result = run("region", *arguments.split())
    assert (result.exit_code, text in result.output) == (exit_code, True), result.output


def test_json_and_a_cross_check_that_disagrees(monkeypatch):
    monkeypatch.setattr(crosscheck, "counts_inside", lambda *_: (0, 0))
    monkeypatch.setattr(crosscheck, "agrees_mod2", lambda *_: False)
    for operators, key, value in ([], "entropy", 3), (["-"], "operator", "+ZZZIIII"):
        result = run("region", "steane", "0-2", *operators, "--verify", "--json", stdin="ZZZZZZZ\n")
        printed = json.loads(result.stdout)
        assert (result.exit_code, printed["verified"], printed[key]) == (4, False, value)
