import json
import pickle
from pathlib import Path

import numpy as np
import pytest
import stim
from helpers import texts

import stabvqls as sv

pytestmark = pytest.mark.filterwarnings("error::stabvqls.InputWarning")
HERE = Path(__file__).parent


def unpickled(name):
    return pickle.loads((HERE / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("open_code", [lambda n: sv.load(HERE / f"{n}.txt"), lambda n: unpickled("codes")[n]])
def test_pauli_text_and_pickled_codes(open_code):
    gauge, sparse = open_code("gauge"), open_code("sparse-gauge")
    assert (type(gauge), gauge.name, gauge.gauge_qubits) == (sv.SubsystemCode, "four, gauged", 1)
    assert texts(gauge.generators) == ["XXII", "-IIXX", "ZIZI", "IZIZ", "-ZZZZ"]
    assert texts(gauge.stabilizers.generators) == ["-ZZZZ", "XXXX"]
    assert texts(gauge.logical_xs + gauge.logical_zs) == ["-XIXI", "ZZII"]
    assert sparse.generators == [stim.PauliString(each + "*I39") for each in ("X0*X1", "Z1*Z38", "-Y5")]
    assert texts(open_code("from-circuit").generators) == ["ZZI", "IZZ"]


def test_a_pickled_code_keeps_its_data_qubits():
    assert unpickled("codes")["from-circuit"].data_qubits == (0, 2, 4)


def test_pickled_decoders_still_decode():
    decoders = unpickled("decoders")
    matrix, code = decoders["matrix"], decoders["code"]
    assert matrix.checks.toarray().tolist() == [[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 0, 1]]
    assert matrix.observables.toarray().tolist() == [[1, 0, 0, 0]]
    assert matrix.priors.tolist() == [0.1, 0.2, 0.15, 1]
    result = matrix.decode([1, 0, 1])
    assert (result.correction.tolist(), result.method) == ([1, 0, 0, 1], "vqls")
    assert len(result.history) == len(result.round_weights) > 0
    assert code.priors == pytest.approx([0.01] * 15)
    assert code.decode([1, 0, 1, 1]).correction.nonzero()[0].tolist() == [1]
    for name in "model", "noisy", "bench":
        batch = decoders[name].decode_batch([[1, 0, 0], [0, 0, 1], [1, 1, 0]])
        assert batch.observables[batch.decided].tolist() == [[1], [0]]
        assert batch.impossible.tolist() == [False, True, False]
    assert all(each is getattr(sv, each.__name__) for each in decoders["functions"])


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("matrix", {"method": "vqls", "seed": 7, "max_steps": 5000}),
        ("noisy", {"backend": sv.Mesh(sv.Noise(shots=1000))}),
        ("bench", {"backend": "bench"}),
    ],
)
def test_pickled_decoders_keep_their_options(name, options):
    old = unpickled("decoders")[name]
    new = sv.Decoder(old.checks, old.priors, old.observables, **options)
    first, second = (each.decode([1, 0, name == "matrix"]) for each in (old, new))
    assert first.steps == second.steps
    assert np.array_equal(first.history[-1].angles, second.history[-1].angles)


def test_constructors_pass_their_options_on():
    options = {"method": "vqls", "seed": 1, "backend": "mesh", "max_steps": 5000}
    model = stim.DetectorErrorModel.from_file(HERE / "model.dem")
    assert sv.Decoder.from_detector_error_model(model, **options).decode([1, 1, 0]).weight == 1
    assert sv.Decoder.from_code(sv.load("five-qubit"), 0.01, **options).decode([1, 0, 1, 1]).weight == 1


def test_the_pickled_sinter_factory(tmp_path):
    factory, events = unpickled("decoders")["sinter"]["stabvqls"], np.array([[1], [3]], np.uint8)
    compiled = factory.compile_decoder_for_dem(dem=stim.DetectorErrorModel.from_file(HERE / "model.dem"))
    assert compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events).tolist() == [[1], [0]]
    events.tofile(tmp_path / "in")
    factory.decode_via_files(
        num_shots=2,
        num_dets=3,
        num_obs=1,
        dem_path=HERE / "model.dem",
        dets_b8_in_path=tmp_path / "in",
        obs_predictions_b8_out_path=tmp_path / "out",
        tmp_dir=tmp_path,
    )
    assert (tmp_path / "out").read_bytes() == b"\x01\x00"


@pytest.fixture(params=["as written", "pickled again"])
def results(request):
    old = unpickled("results")
    assert all(type(each).__name__ in repr(each) for each in old.values())
    return old if request.param == "as written" else pickle.loads(pickle.dumps(old))


def test_pickled_corrections(results):
    decoded, impossible, batch = results["decoded"], results["impossible"], results["batch"]
    assert (type(decoded), decoded.status, decoded.method) == (sv.DecodeResult, sv.Status.SOLVED, "vqls")
    assert (decoded.correction.tolist(), decoded.observables.tolist(), decoded.weight) == ([1, 0, 0], [1], 1)
    assert (decoded.round_weights, [type(each) for each in decoded.history]) == ((1,), [sv.Trace])
    assert (impossible.status, impossible.witness.tolist()) == (sv.Status.INCONSISTENT, [0, 0, 1])
    assert isinstance(batch, sv.DecodeBatchResult)
    assert batch.corrections.tolist() == [[1, 0, 0], [0, 0, 0], [0, 1, 0]]
    assert batch.observables.tolist() == [[1], [0], [0]]
    assert batch.decided.tolist() == batch.by_vqls.tolist() == (~batch.impossible).tolist() == [1, 0, 1]
    assert batch.steps[0] == 488


def test_pickled_weights(results):
    distance, unfinished, lightest = results["distance"], results["open"], results["lightest"]
    assert isinstance(distance, sv.WeightResult)
    assert (distance.upper, distance.is_exact, json.loads(distance.to_json())["x"]["upper"]) == (1, True, 3)
    assert (unfinished.lower, unfinished.upper, unfinished.note) == (1, 12, "the time ran out")
    assert (lightest.operator, lightest.factors) == ("-ZII", (1,))


def test_pickled_gates(results):
    gate, corrected, broken = results["gate"], results["corrected"], results["broken"]
    assert isinstance(gate, sv.GateResult)
    assert (gate.preserves, gate.name, gate.tableau) == (True, "S", stim.Tableau.from_named_gate("S"))
    assert [each["logical_label"] for each in json.loads(gate.to_json())["logical_images"]] == ["Y0", "Z0"]
    assert (corrected.preserves, corrected.correction, corrected.correction_method) == (False, "+XI", "exact")
    assert broken.images[broken.culprit].operator == "+YYXX"


def test_pickled_results_that_gained_fields(results):
    assert (results["gauge"].verdict, results["gauge"].factors) == (sv.Verdict.GAUGE, (0,))
    assert (results["mod2"].method, results["mod2"].witness.tolist()) == ("exact", [1, 1])
    assert (results["complex"].x, results["complex"].delta) == (pytest.approx([1, 1]), None)
