"""NumPy files, MTXE, alist, JSON and Stim circuits; the limits; writing; and damage."""

import io
import json
import tracemalloc
import warnings
import zipfile

import numpy as np
import pytest
import scipy.io
from helpers import random_code, texts, write
from scipy import sparse

import stabvqls as sv

CHAIN = np.array([[1, 1, 0], [0, 1, 1]])
BANNER = "%%MatrixMarket matrix coordinate"
MTXE = f"{BANNER} complex general\n%% a comment\n\n2 2 4\n1 1 1 0\n1 2 -1 0\n2 1 0 1\n2 2 2 -1\n"
ALIST = "3 2/2 2/1 2 1/2 2/1 0/1 2/2 0/1 2/2 3".replace("/", "\n")
ROWS_FIRST = "2 3/2 2/2 2/1 2 1/1 2/2 3/1/1 2/2".replace("/", "\n")
QUATERNARY = "2 2/2 2/2 2/2 2/1 2/1 2/1 2/2 1/3 2/1 2/3 2/2 1".replace("/", "\n")
JSON = '{"name": "bell", "n": 2, "k": 0, "checks": {"Z": [[0, 1]], "X": [[1, 0]]}}'
CIRCUIT = """
R 0 1 2
MPP X0*X1*X2
OBSERVABLE_INCLUDE(0) rec[-1]
REPEAT 1000000000000 {
    X_ERROR(0.1) 0 1 2
    MPP(0.01) Z0*Z1 !Z1*Z2
}
MPP Z1*Z0 X0*X1*X2
M 0 1 2
"""


def saved(save, *arrays, **named):
    save(buffer := io.BytesIO(), *arrays, **named)
    return buffer.getvalue()


def npy_header(shape, dtype="|u1"):
    return saved(
        np.lib.format.write_array_header_1_0, {"descr": dtype, "fortran_order": False, "shape": shape}
    )


WITH_STORED_ZERO = sparse.coo_array(([1.0, 1, 0, 1, 1], ([0, 0, 0, 1, 1], [0, 1, 2, 1, 2])))
BARE = {
    "npy": saved(np.save, np.asfortranarray(CHAIN, ">f4")),
    "npy of bools": saved(np.save, CHAIN == 1),
    "npz": saved(np.savez_compressed, CHAIN),
    "coo with a stored zero": saved(sparse.save_npz, WITH_STORED_ZERO),
    "csr": saved(sparse.save_npz, sparse.csr_array(CHAIN), compressed=False),
    "scipy's MatrixMarket": saved(scipy.io.mmwrite, WITH_STORED_ZERO),
    "MatrixMarket array": saved(scipy.io.mmwrite, -CHAIN),
    "MatrixMarket pattern in UTF-16": f"{BANNER} pattern general\r\n2 3 4\r\n1 1\r\n1 2\r\n2 2\r\n2 3".encode(
        "utf-16"
    ),
    "alist": ALIST,
}
WHOLE = {
    "mtxe": (MTXE, ["XX", "ZZ"]),
    "npz pair": (saved(np.savez, hz=CHAIN, Hx=[[1, 1, 1]]), ["XXX", "ZZI", "IZZ"]),
    "GF(4) alist": (QUATERNARY, ["YZ", "ZX"]),
    "json": (JSON, ["XX", "ZZ"]),
    "json of strings": ('{"generators": ["XX", "-ZZ"]}', ["XX", "-ZZ"]),
    "circuit": (CIRCUIT, ["ZZI", "-IZZ"]),
    "circuit with an observable in a block": (
        "REPEAT 99 {\nMPP Z0*Z1 X0*X1\n}\nREPEAT 50 {\nMZZ 1 0\n}\nOBSERVABLE_INCLUDE(0) rec[-53]",
        ["ZZ"],
    ),
}


@pytest.mark.parametrize("content", BARE.values(), ids=BARE)
def test_bare_matrices_need_a_layout(tmp_path, content):
    path = write(tmp_path, content)
    assert texts(sv.load(path, layout="hz").generators) == ["ZZI", "IZZ"]
    with pytest.raises(sv.InputError, match="--layout"):
        sv.load(path)


@pytest.mark.parametrize(("content", "generators"), WHOLE.values(), ids=WHOLE)
def test_whole_codes(tmp_path, content, generators):
    assert texts(sv.load(write(tmp_path, content)).generators) == generators


def test_the_order_of_an_alist_is_not_guessed_silently(tmp_path):
    path = write(tmp_path, ROWS_FIRST, "h.alist")
    with pytest.raises(sv.InputError, match=r"3 checks on 2 qubits.*2 checks on 3 qubits"):
        sv.load(path, layout="hz")
    assert texts(sv.load(path, layout="hz", alist_order="rows").generators) == ["ZZI", "IZZ"]
    hx = write(tmp_path, "1 3/3 1/3/1 1 1/1 2 3/1/1/1".replace("/", "\n"), "x.alist")
    assert texts(sv.load(hx, hz=path).generators) == ["XXX", "ZZI", "IZZ"]
    with pytest.warns(sv.InputWarning, match="read as 2 checks on 3 qubits"):
        sv.load(write(tmp_path, ALIST.replace(" 0", ""), "h.alist"), layout="hz")


def test_a_wrong_k_in_json_warns(tmp_path):
    with pytest.warns(sv.InputWarning, match="states k = 1"):
        assert sv.load(write(tmp_path, JSON.replace('"k": 0', '"k": 1'))).name == "bell"


REFUSED = {
    "pickled": saved(np.save, np.array([{}], object), allow_pickle=True),
    "must be a matrix": saved(np.save, np.zeros((2, 2, 2))),
    "expected one array": saved(np.savez, a=CHAIN, b=CHAIN),
    "damaged": saved(np.savez, format="csr", shape=[1, 2], data=[1], indices=[10**6], indptr=[0, 1]),
    "line 2: a field of order 3 means qudits": MTXE.replace("%% a comment", "% Field: GF(3)"),
    "line 4: the size line claims 4 entries, but 3": MTXE.replace("2 1 0 1\n", ""),
    "line 7: expected an index from 1 to 2": MTXE.replace("2 1 0 1", "2 0 0 1"),
    "whole numbers": MTXE.replace("2 1 0 1", "2 1 0 0.5"),
    "second header": MTXE + MTXE,
    "disagree on row 2, column 1": ALIST[:-3] + "1 3",
    "ends too early": ALIST[:-4],
    "mean qudits": QUATERNARY[:-1] + "7",
    "has qubit 2, but n is 2: indices start at 0": JSON.replace("[0, 1]", "[1, 2]"),
    "lists a qubit twice": JSON.replace("[0, 1]", "[1, 1]"),
    "comes twice": JSON.replace('"X"', '"Z"'),
    "q = 3 means qudits": JSON.replace('"k": 0', '"q": 3'),
    "several codes": f"[{JSON}, {JSON}]",
    "line 2: not valid JSON": '{\n"n": }',
    "line 2: not a valid Stim instruction": "MPP Z0*Z1\nMPQ X0",
    "line 2: not a valid Stim instruction\n": "MPP Z0*Z1\nTICK[open",
}


@pytest.mark.parametrize(("cause", "content"), REFUSED.items(), ids=range(len(REFUSED)))
def test_refusals(tmp_path, cause, content):
    with pytest.raises(sv.InputError, match=cause):
        sv.load(write(tmp_path, content), layout="hx")


def zip_bomb():
    """Its directory admits to 2 GiB, which is all that a reader should need to see."""
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("h.npy", npy_header((2**15, 2**16)))
        archive.getinfo("h.npy").file_size = 2**31
    return buffer.getvalue()


OVERSIZED = {
    "sparse index": "Z0*X99999999999",
    "stated n": "n: 99999999999\nX0",
    "long line": "X" * 40_000,
    "npy shape": npy_header((10**6, 10**6)),
    "npy without its data": npy_header((60_000, 60_000), "<f8"),
    "npz": zip_bomb(),
    "sparse npz shape": saved(sparse.save_npz, sparse.coo_array((10**12, 10**12))),
    "mtxe entries": f"{BANNER} complex general\n2 2 1000000000000\n1 1 1 0",
    "mtxe shape": f"{BANNER} integer general\n1000000 1000000 0",
    "alist": "1000000 1000000\n1 1\n1 1",
    "json n": '{"n": 1e12, "checks": {"X": []}}',
    "json nesting": '{"n": ' + "[" * 100_000,
    "list nesting": "[" * 100_000 + "1" + "]" * 100_000,
    "circuit qubit": "MPP X16000000",
    "circuit nesting": "TICK\n" + "REPEAT 2 {\n" * 20_000,
}


@pytest.mark.parametrize(("name", "content"), OVERSIZED.items(), ids=OVERSIZED)
def test_oversized_input_is_refused_before_it_is_allocated(tmp_path, name, content):
    path, load = write(tmp_path, content, "h.alist" if name == "alist" else "h"), sv.load
    tracemalloc.start()
    try:
        with pytest.raises(sv.InputError, match=r"limit|claims|nest"):
            load(path, layout="hx")
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_other_limits(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(2**30 + 1)
    for source in (tmp_path / "huge", "surface:100000", "toric:129", write(tmp_path, "Z\n" * 70_000)):
        with pytest.raises(sv.InputError, match="limit"):
            sv.load(source)


def test_twenty_thousand_qubits_are_within_the_limits(tmp_path):
    code = sv.load(write(tmp_path, "".join(f"Z{i}*Z{i + 1}\n" for i in range(0, 20_000, 10)) + "I19999"))
    assert (code.n, code.rank) == (20_000, 2000)


@pytest.mark.parametrize("name", ["", "plain", ' "q" # [[9,9,9]] \n XX\\', "=1+1", "Müller’s 符号 \u2028"])
def test_writing_and_reading_round_trips(rng, tmp_path, name):
    for n in (1, 2, 5, 40):
        rank = int(rng.integers(0, n + 1))
        random, encoder = random_code(rng, n, rank, redundant=rng.integers(3))
        chosen = sv.StabilizerCode.from_tableau(encoder, k=n - rank)
        code = sv.StabilizerCode(random.generators, n=n, name=name)
        code = code.with_logicals(chosen.logical_xs, chosen.logical_zs)
        sv.save(code, tmp_path / "code.txt")
        with warnings.catch_warnings(action="error"):
            again = sv.load(tmp_path / "code.txt")
        for attribute in ("name", "n", "generators", "logical_xs", "logical_zs"):
            assert getattr(again, attribute) == getattr(code, attribute)

        unsigned = sv.StabilizerCode.from_symplectic(chosen.to_sparse(), name=name)
        sv.save(unsigned, tmp_path / "code.mtx")
        again = sv.load(tmp_path / "code.mtx")
        assert (again.name, again.n, again.generators) == (name, n, unsigned.generators)
        letters = scipy.io.mmread(tmp_path / "code.mtx").toarray()
        assert np.array_equal(np.hstack([letters.real, letters.imag]), unsigned.to_numpy())


def test_format_1_still_opens(tmp_path):
    text = 'format: stabvqls 1\nname: "a #1"\nn: 3\n\nstabilizers:\n+ZZI\n-IZZ\n'
    text += "\nlogical X:\n+XXX\n\nlogical Z:\n-ZII\n"
    code = sv.load(write(tmp_path, text))
    assert (code.name, texts(code.generators + code.logical_zs)) == ("a #1", ["ZZI", "-IZZ", "-ZII"])


def test_signs_are_not_dropped_silently(tmp_path):
    path = write(tmp_path, "before", "code.mtx")
    with pytest.raises(sv.InputError, match="generator 1 has a minus sign"):
        sv.save(sv.load("XX,-ZZ"), path)
    assert path.read_text() == "before"
    sv.save(sv.load("XX,-ZZ"), path, drop_signs=True)
    assert texts(sv.load(path).generators) == ["XX", "ZZ"]
    with pytest.raises(sv.InputError, match="do not stay consistent"):
        sv.save(sv.load("XX,ZZ,-YY"), path, drop_signs=True)


MUTATIONS = 150
SEEDS = [
    *BARE.values(),
    *(content for content, _ in WHOLE.values()),
    json.dumps(CHAIN.tolist()),
    "[1 0|0 1]\n[0 1|1 0]",
]
SEEDS += [
    'name: "a"\nn: 3\ng1 = Z0*Z1\n-IZZ\nlogical X:\nXXX\nlogical Z:\nZII',
    "q0,q1\n1.0,1\n\n1,1",
    "<pre>[1|0]</pre>",
]


@pytest.mark.filterwarnings("ignore::stabvqls.InputWarning")
@pytest.mark.parametrize("seed", range(len(SEEDS)))
def test_a_mutated_file_gives_a_code_or_our_error(tmp_path, seed):
    rng, refusals = np.random.default_rng(seed), 0
    for _ in range(MUTATIONS):
        data = bytearray(SEEDS[seed].encode() if isinstance(SEEDS[seed], str) else SEEDS[seed])
        for _ in range(rng.integers(1, 4)):
            start = rng.integers(len(data) + 1)
            sources = [
                b"",
                rng.bytes(1),
                bytes([rng.choice(list(b'0129XYZi-+ \n,;:.[]{}|"#*e'))]),
                data[:start][-9:],
            ]
            data[start : start + rng.choice([0, 1, 1, 8])] = sources[rng.integers(4)]
        try:
            assert sv.load(write(tmp_path, bytes(data)), layout=[None, "hx", "xz"][rng.integers(3)]).n > 0
        except sv.InputError:
            refusals += 1
    assert refusals > 0
