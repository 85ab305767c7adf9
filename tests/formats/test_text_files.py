"""Pauli text and dense matrices, under the variation of real files."""

import io

import numpy as np
import pytest
from helpers import texts, write

import stabvqls as sv
from stabvqls.formats.systems import read_matrix, read_vector
from stabvqls.formats.text.operator_lists import read_list

pytestmark = pytest.mark.filterwarnings("error::stabvqls.InputWarning")

GENERATORS = ["XZZXI", "-IXZZX", "XIXZZ"]
PAULI = "XZZXI\n-IXZZX\nXIXZZ\n"
BITS = "1 1 1 1 0 0\n0 0 1 1 1 1\n"
HX, HZ = "1 1 1 1\n", "1 1 0 0\n0 0 1 1\n"

FILE_VARIATIONS = {
    "as is": lambda text: text,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16, big-endian and unmarked": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Windows-1252 comment": lambda text: ("# Müller’s…\n" + text).encode("cp1252"),
    "Shift JIS comment": lambda text: ("# 表示符号\n" + text).encode("cp932"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "blank lines": lambda text: "\n \n" + text.replace("\n", "\n\n"),
    "empty cells": lambda text: text.replace("\n", ",,\n,,,\n"),
    "indentation": lambda text: "\t" + text.replace("\n", "  \n\u00a0 "),
    "comments": lambda text: "# one\n// two\n% three\n" + text.replace("\n", "  # note\n"),
    "title": lambda text: "My favourite code, from a table\n" + text,
    "underlined title": lambda text: "An example\n---------\n" + text,
    "labels with =": lambda text: "".join(
        f"g{i} = {line}" for i, line in enumerate(text.splitlines(True), 1)
    ),
    "labels with :": lambda text: "".join(f"S{i}: {line}" for i, line in enumerate(text.splitlines(True), 1)),
    "label column": lambda text: "".join(f"g{i}\t{line}" for i, line in enumerate(text.splitlines(True), 1)),
    "numbered list": lambda text: "".join(f"{i}) {line}" for i, line in enumerate(text.splitlines(True), 1)),
    "quotes": lambda text: "".join(f'"{line}"\n' for line in text.splitlines()),
    "curly quotes": lambda text: "".join(f"‘{line}’\n" for line in text.splitlines()),
    "Unicode minus": lambda text: text.replace("-", "−"),
    "lower case": str.lower,
    "code fence": lambda text: f"```text\n{text}```\n",
}
PAULI_SPELLINGS = [
    "X Z Z X I\n- I X Z Z X\nX I X Z Z",
    "X⊗Z⊗Z⊗X⊗I\n-I ⊗ X ⊗ Z ⊗ Z ⊗ X\nX⊗I⊗X⊗Z⊗Z",
    "+ XZZX_\n- .XZZX\n+X_XZZ",
    "X0*Z1*Z2*X3\n-X1 Z2 Z3 X4\nX0X2Z3Z4",
    "q0,q1,q2,q3,q4\nX,Z,Z,X,I\n-I,X,Z,Z,X\nX,I,X,Z,Z",
    "sign;0;1;2;3;4\n+;X;Z;Z;X;I\n-;I;X;Z;Z;X\n+;X;I;X;Z;Z",
    ",pauli\n0,XZZXI\n1,-IXZZX\n2,XIXZZ",
    "sep=;\nname;operator\nfirst;XZZXI\nsecond;-IXZZX\nthird;XIXZZ",
    "XZZXI, -IXZZX; XIXZZ",
    '["XZZXI", "-IXZZX", "XIXZZ"]',
    "[\n 'XZZXI',\n '-IXZZX',\n 'XIXZZ',\n]",
    "S = ⟨XZZXI, -IXZZX, XIXZZ⟩",
    "[[5,2]]\nStabilizers:\n1. XZZXI\n2. -IXZZX\n3. XIXZZ",
    "# 2 logical qubits\n# logical operators are not listed\nXZZXI\n-IXZZX\nXIXZZ",
]


@pytest.mark.parametrize("content", [*(vary(PAULI) for vary in FILE_VARIATIONS.values()), *PAULI_SPELLINGS])
def test_pauli_text_and_operator_lists(tmp_path, content):
    path = write(tmp_path, content)
    assert texts(sv.load(path).generators) == GENERATORS
    assert texts(read_list(io.BytesIO(path.read_bytes()), "list", 5)) == GENERATORS


BIT_SPELLINGS = [
    "111100\n001111",
    "1111 00\n0011 11",
    "1,1,1,1,0,0\n0, 0, 1, 1, 1, 1",
    "1\t1\t1\t1\t0\t0\n0\t0\t1\t1\t1\t1",
    "1,0;1,0;1,0;1,0;0,0;0,0\n0,0;0,0;1,0;1,0;1,0;1,0",
    "1,0 1,0 1,0 1,0 0,0 0,0\n0,0 0,0 1,0 1,0 1,0 1,0",
    '"1","1","1","1","0","0"\n"0","0","1","1","1","1"',
    "1.000e+00 1.0 1. 1 0.000e+00 0\n0 0 1 1 1 1",
    "TRUE,TRUE,TRUE,TRUE,FALSE,FALSE\nFALSE,FALSE,TRUE,TRUE,TRUE,TRUE",
    "X1,X2,X3,Z1,Z2,Z3\n1,1,1,1,0,0\n0,0,1,1,1,1",
    "0,1,2,3,4,5\n1,1,1,1,0,0\n0,0,1,1,1,1",
    ",0,1,2,3,4,5\n0,1,1,1,1,0,0\n1,0,0,1,1,1,1",
    ",a,b,c,d,e,f\n0,1,1,1,1,0,0\n1,0,0,1,1,1,1",
    "[[1,1,1,1,0,0],[0,0,1,1,1,1]]",
    "[\n [\n  1, 1, 1,\n  1, 0, 0\n ],\n\n [0, 0, 1, 1, 1, 1]\n]",
    "[[1 1 1 1\n  0 0]\n [0 0 1 1\n  1 1]]",
    "H = np.array([[1, 1, 1, 1, 0, 0],\n       [0, 0, 1, 1, 1, 1]], dtype=uint8)",
    "[1 1 1 1 0 0; 0 0 1 1 1 1]",
    "[1 1 1 1 0 0]\n[0 0 1 1 1 1]",
]


@pytest.mark.parametrize("content", [*(vary(BITS) for vary in FILE_VARIATIONS.values()), *BIT_SPELLINGS])
def test_dense_matrices(tmp_path, content):
    path = write(tmp_path, content)
    assert texts(sv.load(path, layout="hx").generators) == ["XXXXII", "IIXXXX"]
    assert read_matrix(path, binary=True).tolist() == [[1, 1, 1, 1, 0, 0], [0, 0, 1, 1, 1, 1]]


NUMBERS = np.array([[1.5, -2j], [-3 + 0.25j, 1000]])


@pytest.mark.parametrize(
    "content",
    [
        *(vary("1.5 -2j\n-3+0.25j 1e3\n") for vary in FILE_VARIATIONS.values()),
        "1.5,-2i\n-3 + 0.25i,1000",
        "1,5;-2I\n-3+0,25J;1000",
        "(1.5+0j) (0-2j)\n(-3+2.5e-1j) (1000+0j)",
        ",0,1\n0,1.5,-2j\n1,-3+0.25j,1000",
        str(NUMBERS),
        repr(NUMBERS),
        str(NUMBERS.tolist()),
        "%%MatrixMarket matrix array complex general\n2 2\n1.5 0\n-3 .25\n0 -2\n1000 0",
    ],
)
def test_complex_matrices(tmp_path, content):
    matrix = read_matrix(write(tmp_path, content), binary=False)
    assert (matrix == NUMBERS).sum() == 4


@pytest.mark.parametrize(
    "content",
    [
        "1.5 -2 3",
        "1.5\n-2\n3",
        "1,5\n-2\n3,0",
        "b\n1.5\n-2\n3",
        "[ 1.5 -2.\n 3. ]",
        "[[1.5],[-2],[3]]",
        "[1.5,\n-2,\n3]",
        ",phase\n0,1.5\n1,-2\n2,3",
        "re,im\n1.5,0\n-2,0\n3,0",
        "     0\n0  1.5\n1 -2.0\n2  3.0",
        "{1.5, -2, 3}",
    ],
)
def test_vectors(tmp_path, content):
    assert read_vector(write(tmp_path, content), binary=False).tolist() == [1.5, -2, 3]


@pytest.mark.parametrize("content", ["1,200\n3,450", "0,3\n1,8"])
def test_a_decimal_comma_in_doubt_is_told(tmp_path, content):
    with pytest.warns(sv.InputWarning, match="thousands or part columns"):
        vector = read_vector(write(tmp_path, content), binary=False)
    assert vector.tolist() == [float(text.replace(",", ".")) for text in content.split()]


@pytest.mark.parametrize("source", ["steane", "XX,ZZ", None])
def test_data_qubits_of_what_is_no_circuit(tmp_path, source):
    with pytest.warns(sv.InputWarning, match="no circuit, so --data-qubits is ignored"):
        sv.load(source or write(tmp_path, PAULI), data_qubits=[0, 1])


def test_numpys_padding_inside_complex_numbers(tmp_path):
    vector = np.array([1 + 2j, 3.25 - 1.5j] * 10)
    assert read_vector(write(tmp_path, str(vector)), binary=False).tolist() == vector.tolist()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("(2.5),1\n1,1", "parentheses"),
        ("#N/A,1\n1,1", "missing value"),
        ("50%,1\n1,1", "not a number"),
        ("1,,1\n1,1,1", "empty"),
        ("1.0e+03 *\n1 2", "not a number"),
        ("Columns 1 through 2:\n1 2", "blocks of columns"),
        ("- 1 2\n- 3 4", "dash"),
    ],
)
def test_doubtful_numbers(tmp_path, content, cause):
    with pytest.raises(sv.InputError, match=f"line 1: .*{cause}"):
        read_matrix(write(tmp_path, content), binary=False)


@pytest.mark.parametrize(
    "content",
    [
        f"{HX}\n{HZ}",
        f"Hz:\n{HZ}Hx:\n{HX}",
        f"# Hx\n{HX}\n\n# Hz\n{HZ}".replace("0\n0", "0\n\n0"),
        "[[1 1 1 1]]\n[[1 1 0 0]\n\n [0 0 1 1]]",
        "hz = [[1,1,0,0],[0,0,1,1]]\nhx = [[1,1,1,1]]",
        "[1 1 1 1|0 0 0 0]\n[0 0 0 0|1 1 0 0]\n\n[0 0 0 0|0 0 1 1]",
        "1111|0000\n0000|1100\n0000|0011",
        "Construction of a [[4,1,2]] quantum code:\n[1]:  [[4, 2, 2]] quantum code over GF(2^2)\n"
        "    stabilizer matrix:\n\n [1 1 1 1|0 0 0 0]\n [0 0 0 0|1 1 0 0]\n [0 0 0 0|0 0 1 1]\n"
        "\nlast modified: 2001-01-01",
        "<html><h3>Bounds on [[4,1]]<SUB>2</SUB></h3><pre>[1]: [[4, 1, 2]]\n"
        "[1 1 1 1|0 0 0 0]\n[0 0 0 0|1 1 0 0]\n[0 0 0 0|0 0 1 1]</pre></html>",
    ],
)
def test_matrices_that_state_their_layout(tmp_path, content):
    assert texts(sv.load(write(tmp_path, content)).generators) == ["XXXX", "ZZII", "IIZZ"]


def test_a_pair_of_files(tmp_path):
    hx, hz = write(tmp_path, HX, "hx.txt"), write(tmp_path, HZ.replace("\n", "\n\n"), "hz.txt")
    assert texts(sv.load(hx, hz=hz).generators) == ["XXXX", "ZZII", "IIZZ"]
    with pytest.raises(sv.InputError, match=r"(?s)anticommute.*hx.txt, line 1.*bad.txt, line 2"):
        sv.load(hx, hz=write(tmp_path, "1 1 0 0\n1 0 0 0", "bad.txt"))
    with pytest.raises(sv.InputError, match="this is a whole code"):
        sv.load(hx, hz=write(tmp_path, PAULI))


@pytest.mark.parametrize(
    "logicals",
    [
        "logical X:\nXXX\nlogical Z:\nZII",
        "Logical operators\nXXX\nZII",
        "# Logical operators (weight 3 and 1)\nZII\nXXX",
        "[logicals]\nX = XXX\nZ = ZII",
        "# and here are the logical operators\nXXX\nZII",
        "our logical X: XXX\nour logical Z: ZII",
        "X_L = XXX\nZ_L = ZII",
        "LX1: XXX\nLZ1: ZII",
        "Xbar,XXX\nZbar,ZII",
        "X̄ = XXX\nZ̄ = ZII",
        "XXX  # logical X\nZII  # logical Z",
        "destabilizers:\nXII\nIIX\nX logicals:\nX0*X1*X2\nZ logicals:\nZ0",
    ],
)
def test_logical_operators_are_never_generators(tmp_path, logicals):
    code = sv.load(write(tmp_path, f"ZZI\nIZZ\n{logicals}\n"))
    assert (texts(code.generators), texts(code.logical_xs + code.logical_zs)) == (
        ["ZZI", "IZZ"],
        ["XXX", "ZII"],
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("# [[3,2,1]]\nZZI\nIZZ", "states k = 2, but its generators give k = 1"),
        ("n = 4\nZZI\nIZZ", "states n = 4"),
        ("ZZI\nIZZ\nlogical X:\nXXX", "logical operators are left out"),
        ("ZZI\nIZZ\nlogicals:\nYXX\nZZZ", "does not say if it is a logical X or Z"),
        ("000|110\n000|011\nlogical operators:\n111|000", "line 4: these rows are no generators"),
        ("Z1*Z2\nZ0*Z1\nthat is all", "line 3 is no data"),
    ],
)
def test_warnings(tmp_path, content, cause):
    with pytest.warns(sv.InputWarning, match=cause):
        assert sv.load(write(tmp_path, content)).k == 1


def test_sparse_generators_and_their_size(tmp_path):
    assert sv.load(write(tmp_path, "n: 5\nZ1*Z2")).n == 5
    with pytest.warns(sv.InputWarning, match="Indices start at 0"):
        assert sv.load(write(tmp_path, "Z1*Z2")).n == 3


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "the file is empty"),
        ("# nothing", "no generators"),
        ("XZZXQ\nIXZZX", r"(?s)'Q' is not one of.*code.txt, line 1: 'XZZXQ'"),
        ("ABCDE\nIXZZX", "line 1: expected a Pauli operator"),
        ("g1 = hello\ng2 = IXZZX", "line 1: expected a Pauli operator"),
        ("XZZXI see the appendix for more\nIXZZX", "line 1"),
        ("XX\n\nZZZ", "(?s)differ in length.*line 1.*line 3.*several codes"),
        ("XX\nZI", "gauge and normalizer"),
        ("ZZI\ngauge operators:\nXXI", "line 3: gauge"),
        ("n: 3\nZ0*Z3", "indices start at 0"),
        ("0,XX\n2,ZZ", "line 2"),
        ("XXXX ZZZZ", "one generator or several"),
        ("Z0,Z1\nZ1,Z2", "one operator or several"),
        ("X,,X\nZ,Z,Z", "cell is empty"),
        ("name: a\nXX\nname: b\nXX", "several codes"),
        ("Bell pair\nXX\nAnother code\nZZ", "line 3.*several codes"),
        ("format: stabvqls 2\nXX", "newer stabvqls"),
        ("ZZI\nIZZ\nlogical X:\nXII\nlogical Z:\nZII", "logical X0 anticommutes"),
        (BITS, "--layout xz.*zx.*interleaved.*hx or hz.*--hz"),
        ("1 0 l 1\n0 1 0 1", "line 1: 'l' is not a number"),
        ("1 0|0 1\n1 0 1|0 0 1", "line 2: this row has 6 entries, but the first has 4"),
        ("1 0 1|0", "equal halves"),
        ("1 0|0 1\n2 0|0 1", "line 2: 2 is neither 0 nor 1.*qudits"),
        ("# [[5,1,3]]_3\n[1 0|0 1]", "qudits"),
        ("<pre>[[5, 1, 3]] quantum code over GF(3^2)\n[1 0|0 1]</pre>", "qudits"),
        ("<pre>[1 0|0 1]\nanother\n[1 0|0 1]</pre>", "several codes"),
        ("<html>Bounds only</html>", "no stabilizer matrix"),
        ("2,0,2\n1100\n0011\n\n3,2,1\n111000", "line 5.*several codes"),
        ("11\n\n11\n\n11", "line 5.*several codes"),
        ("[[1 0 ... 0 1]\n [1 0 ... 0 1]]", "not printed"),
        ("[[1, 0], [0, 1]", "never closed"),
        (b"\x1f\x8b\x08\x00\x00\x00", "neither text nor"),
    ],
)
def test_refusals(tmp_path, content, cause):
    with pytest.raises(sv.InputError, match=cause) as caught:
        sv.load(write(tmp_path, content))
    assert "code.txt" in str(caught.value)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("stean", "Did you mean steane"),
        ("missing.txt", "missing.txt is no file"),
        ("surface:1", "at least 2"),
        ("toric", "as in toric:5"),
        ("bb:100", "72, 90"),
        (".", "cannot read"),
        (None, "expected the path"),
    ],
)
def test_bad_sources(source, cause):
    with pytest.raises(sv.InputError, match=cause):
        sv.load(source)
