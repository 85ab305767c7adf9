import json
import pickle
from itertools import product as grid

import numpy as np
import pytest
import stim
from helpers import Counting, Garbage, run, write

import stabvqls as sv
from stabvqls.cli import decode as command
from stabvqls.questions.decoding import decoder as decoding
from stabvqls.questions.decoding import rounds

METHODS = ["auto", "vqls"]


def bit_flips(rng, name, p, shots):
    code = sv.load(name)
    checks = code.to_numpy()[:, code.n :]
    errors = (rng.random((shots, code.n)) < p).astype(np.uint8)
    return checks, errors, errors @ checks.T % 2


@pytest.mark.parametrize("method", METHODS)
def test_small_problems_agree_with_brute_force(rng, method):
    likeliest = solvable = 0
    for _ in range(60):
        rows, columns = rng.integers(1, 7), rng.integers(1, 10)
        checks, priors = (
            rng.random((rows, columns)) < 0.4,
            rng.choice([0, 1, 0.5, 0.9, 0.3, 0.1, 0.1, 0.01], columns),
        )
        errors = np.array(list(grid([0, 1], repeat=columns)))
        chances = np.where(errors, priors, 1 - priors).prod(axis=1)
        decoder, syndromes = (
            sv.Decoder(checks, priors, np.eye(columns)[:1], method),
            rng.integers(0, 2, (4, rows)),
        )
        batch = decoder.decode_batch(syndromes, verify=True)
        for shot, syndrome in enumerate(syndromes):
            best, result = (
                chances[(errors @ checks.T % 2 == syndrome).all(axis=1)].max(initial=0),
                decoder.decode(syndrome),
            )
            assert (result.status == "inconsistent", result.steps) == (best == 0, batch.steps[shot])
            assert (batch.impossible[shot], batch.decided[shot]) == (best == 0, result.correction is not None)
            solvable += best > 0
            if result.correction is None:
                assert (result.method, result.weight, best == 0 or method == "vqls") == ("none", None, True)
                continue
            assert (checks @ result.correction % 2 == syndrome).all()
            assert (result.correction.tolist(), result.observables[0]) == (
                batch.corrections[shot].tolist(),
                result.correction[0],
            )
            chance = np.where(result.correction, priors, 1 - priors).prod()
            assert chance > 0
            likeliest += np.isclose(chance / best, 1)
    assert likeliest >= {"auto": 1, "vqls": 0.95}[method] * solvable > 60


@pytest.mark.parametrize(("name", "method"), [("bb:144", "auto"), ("bb:144", "vqls"), ("surface:9", "auto")])
def test_corrections_are_as_light_as_the_planted_errors(rng, name, method):
    checks, errors, syndromes = bit_flips(rng, name, 0.04, 300)
    batch = sv.Decoder(checks, 0.04, method=method).decode_batch(syndromes)
    assert (batch.decided & (batch.corrections.sum(axis=1) <= errors.sum(axis=1))).sum() >= 298
    assert batch.by_vqls.mean() > 0.9


def test_vqls_never_eliminates_and_garbage_decodes_nothing(rng, monkeypatch):
    checks, _, syndromes = bit_flips(rng, "bb:72", 0.05, 3)
    device = Garbage(lambda rng, size: rng.choice([np.nan, 0.3, -1, np.inf], size))
    result = sv.Decoder(checks, 0.05, method="vqls", backend=device, max_steps=600).decode(syndromes[0])
    assert (result.status, result.method, result.correction) == ("undecided", "none", None)
    assert sv.Decoder(checks, 0.05, backend=device, max_steps=600).decode(syndromes[0]).method == "vqls+exact"
    # The completion's tables have no rows, so it could not run.
    monkeypatch.delattr(decoding.RowSpace, "of")
    alone = sv.Decoder(checks, 0.05, method="vqls")
    assert alone.decode(syndromes[0]).method == "vqls"
    assert not len(rounds.new_room(alone._system).completion.pivots)


def test_any_backend_gives_the_same_rounds(rng):
    checks, _, syndromes = bit_flips(rng, "bb:72", 0.06, 4)
    device = Counting(sv.Mesh())
    direct, wrapped = (
        sv.Decoder(checks, 0.06, backend=each).decode_batch(syndromes) for each in ("mesh", device)
    )
    assert np.array_equal(direct.corrections, wrapped.corrections)
    assert direct.steps.sum() == wrapped.steps.sum() == len(device.angles)
    result = sv.Decoder(checks, 0.06).decode(syndromes[0])
    assert sum(len(trace.cost) for trace in result.history) == result.steps
    assert min(filter(None, result.round_weights)) == result.weight


@pytest.mark.parametrize(
    "device", [sv.Mesh(sv.Noise(shots=10_000, angle_error=0.002)), sv.Bench(sv.Noise(shots=10_000))]
)
def test_noisy_devices(device):
    decoder = sv.Decoder([[1, 1, 0], [0, 1, 1]], 0.1, method="vqls", backend=device)
    assert decoder.decode_batch([[1, 0], [1, 1], [0, 1]]).corrections.tolist() == np.eye(3).tolist()


def test_a_batch_repeats_whatever_the_threads_the_packing_or_the_process(rng, monkeypatch):
    monkeypatch.setattr(decoding, "COLUMNS_PER_TASK", 500)
    checks, _, syndromes = bit_flips(rng, "bb:72", 0.07, 100)
    decoder, done = sv.Decoder(checks, 0.07, seed=4), []
    first = decoder.decode_batch(syndromes, threads=1, progress=done.append)
    packed = np.packbits(syndromes[::-1], axis=1, bitorder="little")
    again = pickle.loads(pickle.dumps(decoder)).decode_batch(packed, bit_packed=True, threads=3)
    assert np.array_equal(first.corrections, again.corrections[::-1])
    assert (done == sorted(done), done[-1], len(done) > 5) == (True, 100, True)
    assert not np.array_equal(first.steps, sv.Decoder(checks, 0.07, seed=5).decode_batch(syndromes).steps)


@pytest.mark.parametrize("name", ["five-qubit", "steane", "8-3-3", "bacon-shor:3"])
def test_every_one_qubit_error_is_corrected(name):
    code = sv.load(name)
    errors = np.array(
        [each.to_numpy() for each in stim.PauliString.iter_all(code.n, min_weight=1, max_weight=1)]
    )
    batch = sv.Decoder.from_code(code, 0.01).decode_batch(code.syndromes(errors[:, 0], errors[:, 1]))
    assert np.array_equal(batch.observables, code.logical_flips(errors[:, 0], errors[:, 1]))


def test_a_detector_error_model():
    text = "error(0.1) D0 L0\nerror(0.2) D0\nerror(0.2) D0 D1 ^ D1\nerror(0.6) L1\n"
    text += "repeat 2 {\nerror(0.1) D0 D1 ^ D2\nshift_detectors 1\n}\ndetector D2"
    decoder = sv.Decoder.from_detector_error_model(stim.DetectorErrorModel(text))
    assert decoder.checks.toarray().T.tolist() == [[1, 0, 0, 0, 0]] * 2 + [
        [0] * 5,
        [1, 1, 1, 0, 0],
        [0, 1, 1, 1, 0],
    ]
    assert decoder.priors == pytest.approx([0.1, 0.32, 0.6, 0.1, 0.1])
    assert decoder.decode([1, 0, 0, 0, 0]).observables.tolist() == [0, 1]
    assert decoder.decode([0, 0, 0, 0, 1]).witness.tolist() == [0, 0, 0, 0, 1]


def test_a_wrong_correction_cannot_pass(monkeypatch):
    def lie(system, room, syndrome, key, meter, best, tally, indices):
        tally[rounds.FINDER] = rounds.BY_VQLS
        return [], []

    monkeypatch.setattr(rounds, "decode_shot", lie)
    with pytest.raises(sv.VerificationError):
        sv.Decoder([[1, 1]], 0.1).decode([1])


def test_the_command(tmp_path, monkeypatch):
    monkeypatch.setattr(command, "BYTES_PER_BATCH", 1)
    result = run(
        "decode", "ZZI,IZZ,ZIZ", "--error-rate", 0.1, "--in", "-", "--verify", stdin="000\n100\n" * 9
    )
    assert (result.exit_code, result.stdout.split()) == (1, ["III", "inconsistent"] * 9)

    circuit = stim.Circuit.generated(
        "repetition_code:memory", distance=5, rounds=3, after_clifford_depolarization=0.02
    )
    events, flips = circuit.compile_detector_sampler(seed=1).sample(50, separate_observables=True)
    stim.write_shot_data_file(
        data=events, path=tmp_path / "events", format="b8", num_detectors=circuit.num_detectors
    )
    for model in (circuit, circuit.detector_error_model()):
        options = ["decode", write(tmp_path, str(model)), "--in", tmp_path / "events", "--in-format", "b8"]
        assert run(*options, "--out", tmp_path / "out").exit_code == 0
        assert (tmp_path / "out").read_text().split() == [str(int(flip)) for flip in flips[:, 0]]
    assert [
        json.loads(line)["observables"] for line in run(*options, "--json").stdout.splitlines()
    ] == flips.tolist()

    assert (
        run(
            "decode", "steane", "--error-rate", 0.1, "--in", "-", "--plot", tmp_path / "a.png", stdin="100100"
        ).stdout
        == "IIIYIII\n"
    )
    assert (tmp_path / "a.png").stat().st_size > 0
    assert "needs --error-rate" in run("decode", "steane", "--in", "-").stderr
    assert (
        "a syndrome needs 6" in run("decode", "steane", "--error-rate", 0.1, "--in", "-", stdin="101").stderr
    )


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: sv.Decoder([[1, 1]], [0.1]), "one probability or 2"),
        (lambda: sv.Decoder([[1, 1]], np.nan), "from 0 to 1"),
        (lambda: sv.Decoder([[1, 1]], 0.1, [[1]]), "observables has 1"),
        (lambda: sv.Decoder([[1, 1]], 0.1, method="exact"), "method must be"),
        (lambda: sv.Decoder(np.ones((1, 5)), 0.1, backend="bench"), "hold 4 unknowns"),
        (lambda: sv.Decoder([[1, 1]], 0.1).decode([1, 0]), "must have 1 bits"),
        (lambda: sv.Decoder([[1, 1]], 0.1).decode_batch([[1, 0]]), "transpose"),
        (lambda: sv.Decoder([[1, 1]], 0.1).decode_batch([[128]], bit_packed=True), "past its 1"),
        (
            lambda: sv.Decoder.from_detector_error_model(
                stim.DetectorErrorModel("repeat 99999999999 {\nerror(0.1) D0\n}")
            ),
            "limit",
        ),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(sv.InputError, match=cause):
        call()
