import json

import numpy as np
import pytest
from helpers import run

import stabvqls as sv
from stabvqls.formats.stim import samples


@pytest.mark.parametrize("threads", [1, 3])
def test_b8_records_count_the_same_on_any_number_of_threads(rng, monkeypatch, threads):
    monkeypatch.setattr(samples, "BATCH_BYTES", 64)
    bits = rng.integers(0, 2, (500, 6), np.uint8)
    data = np.packbits(bits, axis=1, bitorder="little").tobytes()
    command = "classify", "ZZI,IZZ", "--in", "-", "--in-format", "b8", "--threads", threads, "--json"
    counts = json.loads(run(*command, stdin=data).stdout)
    expected = np.bincount(sv.load("ZZI,IZZ").classify(*np.hsplit(bits, 2))).tolist()
    assert [counts[name] for name in ("stabilizer", "logical", "detectable")] == expected
    refused = run(*command, stdin=data + b"\xff")
    assert (refused.exit_code, "record 500 has bits set" in refused.stderr) == (2, True)
