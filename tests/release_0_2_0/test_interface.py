"""The tests of 0.1.0's interface, on what 0.2.0 added."""

import json
import shutil
from pathlib import Path

import pytest
from helpers import run
from release_0_1_0 import test_interface as first_release

HERE = Path(__file__).parent
PROMISED = json.loads((HERE / "interface.json").read_text())
INPUTS = {"shot": "100\n", "impossible": "001\n", "pair": "10\n", "s.stim": "S 0 1\n", "x.stim": "X 0\n"}


def test_names_and_attributes(monkeypatch):
    monkeypatch.setattr(first_release, "PROMISED", PROMISED)
    first_release.test_names_and_attributes()


@pytest.mark.parametrize(("name", "promised"), PROMISED["calls"].items())
def test_arguments(name, promised):
    first_release.test_arguments(name, promised)


@pytest.mark.parametrize(("verb", "promised"), PROMISED["flags"].items())
def test_flags(verb, promised):
    first_release.test_flags(verb, promised)


@pytest.mark.parametrize(("command", "promised"), PROMISED["runs"].items())
def test_json_keys_and_exit_codes(command, promised, tmp_path, monkeypatch):
    for name in "gauge.txt", "memory.stim", "model.dem":
        shutil.copy(HERE / name, tmp_path)
    for name, text in INPUTS.items():
        (tmp_path / name).write_text(text)
    first_release.test_json_keys_and_exit_codes(command, promised, tmp_path, monkeypatch)


@pytest.mark.parametrize(
    ("arguments", "shots", "lines", "exit_code"),
    [
        ([HERE / "model.dem"], b"100\n110\n001\n", "1\n0\ninconsistent\n", 1),
        ([HERE / "model.dem", "--in-format", "b8"], b"\x01\x03", "1\n0\n", 0),
        (["five-qubit", "--error-rate", "0.01"], b"1011\n0000\n", "YIIII\nIIIII\n", 0),
        ([HERE / "model.dem"], b"10\n", "", 2),
    ],
)
def test_decode_prints_a_line_a_shot(arguments, shots, lines, exit_code):
    result = run("decode", *arguments, "--in", "-", stdin=shots)
    assert (result.stdout, result.exit_code) == (lines, exit_code)
