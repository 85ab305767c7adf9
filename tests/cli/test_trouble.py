"""Exit code 1 means no, and nothing else. Limits hold, and lose no answer."""

import json
import pickle
import shlex
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import gaussian, run, write
from threadpoolctl import threadpool_info, threadpool_limits

import stabvqls as sv
from stabvqls import crosscheck


def shell(line, folder):
    command = f"{shlex.quote(sys.executable)} -m stabvqls {line}"
    return subprocess.run(command, shell=True, capture_output=True, text=True, cwd=folder)


@pytest.mark.parametrize("error", [EOFError(), RuntimeError("two\nlines"), OSError(5, "Input/output error")])
def test_anything_unexpected_gives_70_and_one_line(monkeypatch, error):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(sv, "check", fail)
    result = run("check", "steane", "X0")
    assert (result.exit_code, result.stderr.count("\n")) == (70, 1)


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
@pytest.mark.parametrize(
    ("line", "exit_code", "cause"),
    [
        ("check steane X0 > /dev/full", 70, "No space left"),
        ("info steane --json > /dev/full", 70, "No space left"),
        ("--help > /dev/full", 70, "No space left"),
        ("check steane XX 2> /dev/full", 70, ""),
        ("check steane --in - <&-", 2, "standard input: it is closed"),
    ],
)
def test_broken_streams(tmp_path, line, exit_code, cause):
    done = shell(line, tmp_path)
    assert (done.returncode, done.stderr.count("\n")) == (exit_code, bool(cause))
    assert cause in done.stderr


def test_writing_to_dev_stdout_keeps_the_log(tmp_path):
    log = write(tmp_path, "earlier\n", "log")
    assert shell("convert XX /dev/stdout >> log", tmp_path).returncode == 0
    assert log.read_text().startswith("earlier\nformat: stabvqls 1")


def test_past_the_limit_of_verify_the_answer_stands(monkeypatch, tmp_path):
    monkeypatch.setattr(crosscheck, "MAX_VERIFIED_ENTRIES", 3)
    a, b = write(tmp_path, "11\n01", "a"), write(tmp_path, "01", "b")
    for command in (["check", "steane", "IIIXXXX"], ["solve", a, b, "--field", "gf2"]):
        result = run(*command, "--verify", "--json")
        assert (result.exit_code, json.loads(result.stdout)["verified"]) == (0, None)
        assert "unverified" in result.stderr
    with pytest.warns(sv.InputWarning, match="limit is 3 entries"):
        assert sv.load("XX").classify([[1, 1]], [[0, 0]], verify=True).tolist() == [0]


def peak_bytes(work):
    work()
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_memory_follows_the_input():
    assert peak_bytes(lambda: pickle.dumps(sv.StabilizerCode(["Z0*Z1", "X32767"]))) < 5e6
    repeated = np.tile(sv.load("steane").to_numpy(), (10_000, 1))
    assert (
        peak_bytes(lambda: sv.check(sv.StabilizerCode.from_symplectic(repeated), "IIIXXXX", max_steps=9))
        < 60e6
    )


def test_threads_leave_blas_as_they_found_it(rng):
    systems = [(gaussian(rng, size, size), gaussian(rng, size)) for size in range(3, 19)]
    sv.solve_complex(*systems[0])
    with threadpool_limits(2, "blas"), ThreadPoolExecutor(4) as pool:
        before = threadpool_info()
        list(pool.map(lambda system: sv.solve_complex(*system), systems))
        assert threadpool_info() == before
