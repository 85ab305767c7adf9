import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import stim

import stabvqls as sv

pytestmark = pytest.mark.filterwarnings("error::stabvqls.InputWarning")
HERE = Path(__file__).parent


def paulis(*texts):
    return list(map(stim.PauliString, texts))


def unpickled(name):
    return pickle.loads((HERE / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("open_code", [lambda n: sv.load(HERE / f"{n}.txt"), lambda n: unpickled("codes")[n]])
def test_pauli_text_and_pickled_codes(open_code):
    signed, sparse = open_code("signed"), open_code("sparse")
    assert signed.name == 'Müller’s "chain" #1'
    assert signed.generators == paulis("ZZI", "-IZZ", "-ZIZ")
    assert signed.logical_xs + signed.logical_zs == paulis("XXX", "-ZII")
    assert sparse.generators == paulis("Z1*Z2*I39", "-X1*X2*Y38*I39")


def test_mtxe():
    code = sv.load(HERE / "five-qubit.mtx")
    assert code.name == "five, and one more"
    assert code.generators == paulis("XZZXI", "IXZZX", "XIXZZ", "ZXIXZ", "XYIYX")


def test_a_half_finished_sweep_resumes(tmp_path):
    path = Path(shutil.copy(HERE / "half-finished.csv", tmp_path))
    finished = path.read_text().splitlines()[:-1]
    with ThreadPoolExecutor(1) as pool:
        noises = [sv.Noise(), sv.Noise(shots=1000)]
        points = sv.sweep(
            ["steane"], path, noises=noises, queries=["member", "logical"], seeds=3, executor=pool
        )
    assert [(point.runs, point.successes) for point in points] == [(3, 3)] * 4
    lines = path.read_text().splitlines()
    assert (lines[:8], len(lines)) == (finished, 13)


def test_pickled_results():
    results = unpickled("results")
    check, mod2, regularized = results["check"], results["mod2"], results["complex"]
    assert isinstance(check, sv.CheckResult)
    assert check.verdict is sv.Verdict.LOGICAL
    assert (check.factors, check.logical, check.resources.device) == ((0,), "+XXXXXXX", "mesh")
    assert sum(len(trace.cost) for trace in check.history) == check.steps
    assert '"logical_label": "X0"' in check.to_json()
    assert isinstance(mod2, sv.Mod2Result)
    assert (mod2.status, mod2.x.tolist()) == (sv.Status.SOLVED, [1, 1])
    assert isinstance(regularized, sv.ComplexResult)
    assert regularized.x == pytest.approx([0.5, 0.5])
    assert [point.delta for point in regularized.path] == [0.2, 1e-8]
    assert "solved" in repr(mod2)
    assert "regularized" in repr(regularized)
    assert results["factorization"].signs.tolist() == [-1]
    assert (results["point"].noise, results["point"].runs) == (sv.Noise(shots=1000), 3)
    assert results["measurement"].settings == 2
    assert isinstance(results["anticommuting"], sv.InputError)
    assert isinstance(results["unreadable"], sv.InputError)


def test_pickled_settings_still_run():
    settings, code = unpickled("settings"), sv.load("five-qubit")
    assert (settings["langevin"].momentum, settings["langevin"].lookahead) == (0.1, 7)
    assert settings["adam"].learning_rate == 0.02
    assert settings["noise"] == sv.Noise(shots=100, loss=0.25)
    assert [layout.name for layout in settings["layouts"]] == ["mesh", "bench"]
    assert all(each is getattr(sv, each.__name__) for each in settings["functions"] + settings["categories"])
    for optimizer, backend in [("langevin", "mesh"), ("adam", "bench")]:
        result = sv.check(code, "XZZXI", "vqls", optimizer=settings[optimizer], backend=settings[backend])
        assert (result.factors, result.resources.device) == ((0,), backend)
