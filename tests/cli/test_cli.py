import dataclasses
import json
import os
import pty
import signal
import subprocess
import sys

import numpy as np
import pytest
import stim
from helpers import random_code, random_member, run, texts, write
from scipy.stats import binomtest

import stabvqls as sv
from stabvqls.cli import VERBS
from stabvqls.formats import source
from stabvqls.formats.stim import samples
from stabvqls.formats.text import operator_lists
from stabvqls.questions import membership
from stabvqls.vqls.mod2 import solver as mod2

PNG = b"\x89PNG"


def objects(result):
    return [json.loads(line) for line in result.stdout.splitlines()]


def test_the_json_of_check():
    result = run("check", "YZ,ZX", "XY", "-XY", "--json", "--verify")
    first, second = objects(result)
    expected = {
        "operator": "+XY",
        "verdict": "wrong-phase",
        "phase": "-1",
        "factors": [0, 1],
        "logical": None,
    }
    expected |= {
        "witness": None,
        "syndrome": [],
        "method": "vqls",
        "factors_method": "vqls",
        "verified": True,
    }
    assert first.items() >= expected.items()
    assert (second["verdict"], result.exit_code, result.stderr) == ("member", 1, "")
    assert first["steps"] > 0


@pytest.mark.parametrize(
    ("arguments", "exit_code", "text"),
    [
        ("YZ,ZX -XY", 0, "-XY = g0·g1 = (+YZ)(+ZX)"),
        ("-YZ,ZX -y0z1 --ignore-phase -- -XY", 0, "ignoring its phase of -1"),
        ("steane X0", 1, "anticommutes with g5"),
        ("steane IIIIIII", 0, "+IIIIIII = I\n  decided by commutation"),
        ("steane XXXXXXX --method exact", 1, "decided by exact elimination"),
        (
            "steane XXXXXXX --max-steps 3",
            1,
            "exact elimination, since the VQLS found no certificate in 3 steps",
        ),
        ("steane XXXXXXX XX X0 --method vqls --max-steps 3", 3, "+XXXXXXX: undecided"),
        ("steane XX IIIXXXX", 2, "+IIIXXXX: member"),
        ("surface:7 Z0*Z1*Z2*Z3*Z4*Z5*Z6", 1, "+Z0*Z1*Z2*Z3*Z4*Z5*Z6: logical"),
        (
            "paper -XY --backend bench --optimizer adam --shots 9000 --loss .1 --distinguishability .1",
            0,
            "photons sent",
        ),
    ],
)
def test_check(arguments, exit_code, text):
    result = run("check", *arguments.split())
    assert result.exit_code == exit_code
    assert text in result.stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("check steane XXX", "acts on 3 qubits, but the code has 7"),
        ("check steane -XQXXXXX", "'Q' is not one of"),
        ("check steane XXXXXXX --verfy", "No such option"),
        ("check steane XXXXXXX -json", "No such option"),
        ("check steane", "Give an OPERATOR"),
        ("check steane --in missing.txt", "cannot read missing.txt"),
        ("check steane --in -", "no operators"),
        ("check - --in -", "only once"),
        ("check steane X0 --shots 0", "shots must be"),
        ("check steane X0 X1 --plot a.png", "one operator"),
        ("check steane X0 --plot a.doc", "must end in"),
        ("check steane X0 --plot nowhere/a.png", "folder does not exist"),
        ("check golay X0*X1*X2*X3*X4*X7*X10*X12 --backend bench", "mesh"),
        ("info XX,ZZ,YY", "multiply to -I"),
        ("convert XX,-ZZ --format mtxe", "minus sign"),
        ("convert XX out.npy", "not written"),
        ("classify steane --in -", "no operators"),
        ("solve a b --field gf2 --delta 1", "complex alone"),
    ],
)
def test_bad_input(arguments, cause):
    result = run(*arguments.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr


@pytest.mark.parametrize(
    ("operator", "lie"),
    [
        ("XY", {"verdict": sv.Verdict.MEMBER, "phase": "+1"}),
        ("XY", {"phase": "+i"}),
        ("XI", {"syndrome": (0,)}),
    ],
)
def test_a_wrong_answer_gives_exit_code_4(monkeypatch, operator, lie):
    honest = membership._decide
    monkeypatch.setattr(
        membership, "_decide", lambda *arguments: dataclasses.replace(honest(*arguments), **lie)
    )
    result = run("check", "YZ,ZX", operator, "--verify")
    assert result.exit_code == 4
    assert "GALOIS DISAGREES" in result.stdout


def test_operators_from_files_and_standard_input(tmp_path):
    path = write(tmp_path, "operator\nXX\n-YY\n".encode("utf-16"))
    result = run("check", "XX,ZZ", "ZZ", "-", "--in", path, "--json", stdin="II\n")
    assert [each["operator"] for each in objects(result)] == ["+ZZ", "+II", "+XX", "-YY"]
    result = run("check", "XX,ZZ", "--in", write(tmp_path, "XX\nXXX\n"))
    assert (result.exit_code, "line 2" in result.stderr, "member" in result.stdout) == (2, True, True)


def test_info_is_a_code_file_too():
    result = run("info", "4-2-2", "--json")
    assert (
        objects(result)[0].items()
        >= {"n": 4, "k": 2, "rank": 2, "css": True, "generators": ["+XXXX", "+ZZZZ"]}.items()
    )
    for printed in (result.stdout, run("info", "4-2-2").stdout):
        (again,) = objects(run("info", "-", "--json", stdin=printed))
        assert again | {"name": "4-2-2", "format": "built-in"} == objects(result)[0]


def test_info_says_how_it_read_a_file(tmp_path):
    path = write(tmp_path, "A Bell pair\nXX\n# YY\nZZ")
    printed = run("info", path).stdout
    assert printed.endswith(
        "# read as Pauli text\n# skipped line 1: 'A Bell pair'\n# skipped line 3: '# YY'\n"
    )
    assert texts(sv.load(write(tmp_path, printed, "again")).generators) == ["XX", "ZZ"]
    (facts,) = objects(run("info", path, "--json"))
    assert (facts["format"], facts["skipped"][1]) == ("Pauli text", {"line": 3, "text": "# YY"})


def test_the_first_index_applies_to_the_code_and_the_operators(tmp_path):
    assert "--first-index 1" in run("info", "Z1Z2,Z2Z3").stderr
    operators = write(tmp_path, "Z3 Z2")
    result = run("check", "Z1Z2,Z2Z3", "Z1*Z3", "--in", operators, "--first-index", 1, "--json")
    assert [each["operator"] for each in objects(result)] == ["+ZIZ", "+IZZ"]
    assert (result.exit_code, result.stderr) == (0, "")
    assert "stabilizer   1" in run("classify", "ZZI,IZZ", "--in", operators, "--first-index", 1).stdout
    assert "no qubit 0" in run("info", "Z0Z1", "--first-index", 1).stderr


def test_warnings_go_to_standard_error():
    result = run("info", "-", "--json", stdin="# [[2,1,1]]\nXX\nZZ")
    assert objects(result)[0]["k"] == 0
    assert result.stderr.startswith("Warning: standard input states k = 1")


def test_every_listed_code_loads():
    listed = [each for each in objects(run("codes", "--json")) if ":" not in each["name"]]
    assert len(listed) == 9
    for each in listed:
        code = sv.load(each["name"])
        assert each["parameters"].startswith(f"[[{code.n},{code.k},")


@pytest.mark.parametrize(
    ("first", "second", "relation", "witnesses"),
    [
        ("XX,ZZ", "-YY,XX", "equal", [None, None]),
        ("XX,ZZ", "YY,XX", "different", ["+ZZ", "+YY"]),
        ("XX", "XX,ZZ", "subgroup", [None, "+ZZ"]),
        ("XX,ZZ", "ZZ", "supergroup", ["+XX", None]),
        ("XX", "XXI", "different", [None, None]),
    ],
)
def test_compare(first, second, relation, witnesses):
    (report,) = objects(run("compare", first, second, "--json"))
    assert [report["relation"], report["only_in_first"], report["only_in_second"]] == [relation, *witnesses]
    result = run("compare", first, second)
    assert result.exit_code == (relation != "equal")
    assert all(witness in result.stdout for witness in witnesses if witness)


@pytest.mark.parametrize("in_format", ["pauli", "01", "b8"])
def test_classify_streams(tmp_path, monkeypatch, in_format):
    monkeypatch.setattr(samples, "BATCH_BYTES", 8)
    monkeypatch.setattr(operator_lists, "BATCH_BYTES", 8)
    monkeypatch.setattr(source, "BLOCK_CHARACTERS", 20)
    paulis = list(map(stim.PauliString, ["-IIIXXXX"] * 6 + ["YYYYYYY"] * 3 + ["ZIIIIII"]))
    path = write(tmp_path, "\n".join(texts(paulis)))
    if in_format != "pauli":
        data = np.array([np.concatenate(pauli.to_numpy()) for pauli in paulis])
        stim.write_shot_data_file(data=data, path=path, format=in_format, num_measurements=14)
    options = ["--in", path, "--in-format", in_format, "--out", tmp_path / "out"]
    (summary,) = objects(run("classify", "steane", *options, "--json", "--verify"))
    assert summary.pop("interval") == pytest.approx(list(binomtest(4, 10).proportion_ci()))
    assert summary == {"shots": 10, "stabilizer": 6, "logical": 3, "detectable": 1, "failure_rate": 0.4}
    written = (tmp_path / "out").read_text()
    assert written.split() == ["stabilizer"] * 6 + ["logical"] * 3 + ["detectable"]

    path.write_bytes(path.read_bytes()[:-3])
    result = run("classify", "steane", *options)
    assert result.exit_code == 2
    assert ("acts on 4 qubits" if in_format == "pauli" else "truncated") in result.stderr
    assert (tmp_path / "out").read_text() == written
    assert sorted(each.name for each in tmp_path.iterdir()) == ["code.txt", "out"]


@pytest.mark.parametrize("n", [3, 8, 37, 70])
def test_tidy_and_untidy_blocks_keep_their_order(rng, tmp_path, monkeypatch, n):
    monkeypatch.setattr(source, "BLOCK_CHARACTERS", 5 * n)
    code, encoder = random_code(rng, n, n - 1)
    kinds = {
        "stabilizer": code.generators[0],
        "logical": encoder.z_output(n - 1),
        "detectable": encoder.x_output(0),
    }
    planted = rng.choice(list(kinds), 700).tolist()
    forms = ["{}"] * 30 + ["g = {}", "{} # a comment", "\n{}"]
    sv.save(code, tmp_path / "code")
    lines = "\n".join(rng.choice(forms).format(kinds[kind]) for kind in planted)
    assert (
        run("classify", tmp_path / "code", "--in", "-", "--out", "-", stdin=lines).stdout.split() == planted
    )
    result = run("classify", tmp_path / "code", "--in", "-", stdin=lines + "\nthe end")
    assert f"line {lines.count(chr(10)) + 2}: expected" in result.stderr


def test_no_command_overwrites_its_input(tmp_path):
    path = write(tmp_path, "XX # precious\n")
    assert (
        run("classify", "XX", "--in", path, "--out", path).exit_code
        == run("convert", path, path).exit_code
        == 2
    )
    assert path.read_text() == "XX # precious\n"


def test_convert(tmp_path):
    hx, hz = write(tmp_path, "1111", "hx"), write(tmp_path, "1111", "hz")
    assert run("convert", hx, "--hz", hz, tmp_path / "code.mtx").exit_code == 0
    assert run("convert", tmp_path / "code.mtx").stdout.split()[-2:] == ["+XXXX", "+ZZZZ"]


@pytest.mark.parametrize(
    ("matrix", "vector", "options", "exit_code", "expected"),
    [
        ("1 1\n0 1", "0 1", "gf2", 0, {"status": "solved", "x": [1, 1], "verified": True}),
        ("11\n11", "0\n1", "gf2", 1, {"status": "inconsistent", "witness": [1, 1], "verified": True}),
        ("11\n11", "0\n1", "gf2 --max-steps 2", 3, {"status": "undecided", "verified": None}),
        ("1+2i 0\n0 1", "5 1j", "complex", 0, {"status": "solved", "verified": True}),
        ("1 1\n1 1", "1 1", "complex --tikhonov always", 0, {"status": "regularized", "verified": True}),
        ("1 1\n1 1", "1 2", "complex", 1, {"status": "inconsistent", "verified": True}),
        ("1 1\n1 1", "1 2", "complex --delta 0.2", 3, {"status": "not-converged", "verified": None}),
    ],
)
def test_solve(tmp_path, matrix, vector, options, exit_code, expected):
    arguments = [
        "solve",
        write(tmp_path, matrix, "a"),
        write(tmp_path, vector, "b"),
        "--field",
        *options.split(),
    ]
    result = run(*arguments, "--verify", "--json")
    assert result.exit_code == exit_code
    assert objects(result)[0].items() >= expected.items()
    assert run(*arguments).stdout.startswith(expected["status"])


@pytest.mark.parametrize(("field", "solver"), [("gf2", "solve_mod2"), ("complex", "solve_complex")])
def test_solve_reads_npy_and_its_cross_check_can_fail(tmp_path, monkeypatch, field, solver):
    np.save(tmp_path / "a.npy", np.eye(2))
    np.save(tmp_path / "b.npy", [1, 0])
    arguments = ["solve", tmp_path / "a.npy", tmp_path / "b.npy", "--field", field, "--verify"]
    assert run(*arguments).exit_code == 0
    honest = getattr(sv, solver)
    monkeypatch.setattr(
        sv, solver, lambda *a, **k: dataclasses.replace(r := honest(*a, **k), x=r.x[::-1].copy())
    )
    assert run(*arguments).exit_code == 4


def test_plots(tmp_path):
    a, b = write(tmp_path, "1 1\n1 1", "a"), write(tmp_path, "1 0", "b")
    commands = [
        ["check", "steane", "XXXXXXX"],
        ["info", write(tmp_path, "name: $\\oops{$\nXX")],
        ["info", "toric:5"],
    ]
    for index, command in enumerate(
        [*commands, ["solve", a, b, "--field", "complex"], ["solve", a, b, "--field", "gf2"]]
    ):
        assert run(*command, "--plot", tmp_path / f"{index}.png").exit_code in (0, 1)
        assert (tmp_path / f"{index}.png").read_bytes().startswith(PNG)


@pytest.mark.parametrize(
    ("module", "arguments", "extra"),
    [
        ("matplotlib", "info steane --plot a.png", "plot"),
        ("distributed", "sweep steane --out a --scheduler x", "cluster"),
    ],
)
def test_a_missing_extra_gives_one_line(monkeypatch, module, arguments, extra):
    monkeypatch.setitem(sys.modules, module, None)
    result = run(*arguments.split())
    assert (result.exit_code, result.stderr.count("\n")) == (2, 1)
    assert f'pip install ".[{extra}]"' in result.stderr


def test_help_and_version():
    assert sv.__version__ in run("--version").stdout
    for verb in VERBS:
        assert f"{verb} [OPTIONS]" in run(verb, "--help").stdout
    assert "|".join(mod2.OPTIMIZERS) in run("check", "--help").stdout


def test_a_long_run_shows_progress_and_stops_cleanly(rng, tmp_path):
    code, _ = random_code(rng, 70, 70)
    sv.save(code, tmp_path / "code.txt")
    terminal, child_end = pty.openpty()
    command = [
        sys.executable,
        "-m",
        "stabvqls",
        "check",
        tmp_path / "code.txt",
        str(random_member(rng, code)),
    ]
    with subprocess.Popen([*command, "--method", "vqls"], stderr=child_end) as process:
        os.close(child_end)
        assert b"step " in os.read(terminal, 1000)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    rest = os.read(terminal, 10_000)
    os.close(terminal)
    assert b"Interrupted" in rest
    assert b"Traceback" not in rest
