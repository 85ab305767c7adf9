"""Other packages' objects, against the packages themselves."""

import galois
import numpy as np
import pytest
import stim
from helpers import dense_matrix, texts, write
from qiskit import quantum_info as qi
from qldpc import codes
from scipy import sparse

import stabvqls as sv
from stabvqls.groups.pauli import parse_pauli


def qiskit_matrix(pauli):
    return dense_matrix(pauli.sign * pauli[::-1])


@pytest.mark.parametrize("label", ["XYZ", "-IYY", "iZIX", "-iYII"])
def test_a_qiskit_pauli_keeps_its_matrix(label):
    assert np.allclose(qiskit_matrix(parse_pauli(qi.Pauli(label), 3)), qi.Pauli(label).to_matrix())


@pytest.mark.parametrize("seed", range(5))
def test_a_qiskit_state_is_stabilized_by_its_code(seed):
    clifford = qi.random_clifford(3, seed)
    vector = qi.Statevector(clifford.to_circuit()).data
    code = sv.load(qi.StabilizerState(clifford))
    assert code.k == 0
    assert all(np.allclose(qiskit_matrix(each) @ vector, vector) for each in code.generators)
    listed = qi.PauliList(clifford.to_labels(mode="S"))
    assert code == sv.StabilizerCode(clifford) == sv.load(listed) == sv.StabilizerCode.from_tableau(clifford)
    assert sv.check(clifford, listed[0].dot(listed[2])).is_member
    with pytest.raises(sv.InputError, match="not its labels"):
        sv.StabilizerCode.from_qiskit_labels(listed)


@pytest.mark.parametrize("make", [codes.FiveQubitCode, codes.SteaneCode, lambda: codes.SurfaceCode(2, 3)])
def test_qldpc_codes_and_their_print(make, tmp_path):
    theirs = make()
    code = sv.load(theirs)
    assert texts(code.generators) == [text.replace(" ", "") for text in theirs.get_strings()]
    assert sv.check(theirs, theirs.get_logical_ops()[0]).verdict == "logical"
    assert sv.load(write(tmp_path, str(theirs)), layout=None if code.is_css else "xz") == code


@pytest.mark.parametrize("form", [list, tuple, np.array, galois.GF2, lambda row: sparse.csr_array([row])])
def test_a_binary_row_is_an_operator(form):
    code = sv.StabilizerCode([form([1, 1, 0, 0]), form([0, 0, 1, 1])])
    assert sv.check(code, form([1, 1, 1, 1])).operator == "+YY"
    assert form([0, 0, 1, 1]) in code
    assert code.syndrome(form([1, 0, 0, 0])) == (1,)
    assert code.generators == [stim.PauliString("XX"), stim.PauliString("ZZ")]


QUTRITS = galois.GF(3)([[1, 1, 0], [0, 1, 1], [1, 0, 1]])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: sv.StabilizerCode.from_css(None, QUTRITS), r"GF\(3\)"),
        (lambda: sv.StabilizerCode.from_css(None, list(QUTRITS)), r"GF\(3\)"),
        (lambda: sv.solve_mod2(QUTRITS, [0, 0, 0]), r"GF\(3\)"),
        (lambda: sv.load("ZZZ").classify(QUTRITS, QUTRITS), r"GF\(3\)"),
        (lambda: sv.load(codes.SurfaceCode(2, field=3)), r"GF\(3\)"),
        (lambda: sv.load(codes.HammingCode(3)), "classical code"),
        (lambda: sv.StabilizerCode.from_symplectic([[0, 1]], signs=[True]), "booleans"),
        (lambda: sv.StabilizerCode.from_symplectic([[0, 1], [0, 1]], signs=[True, 1]), "booleans"),
        (lambda: sv.check(sv.load("ZZ"), [1, 1]), "must have 4 bits"),
        (lambda: sv.check(sv.load("ZZ"), [0, 3, 0, 0]), "only 0 and 1"),
        (lambda: sv.StabilizerCode(qi.Pauli("XX")), "list of operators"),
        (lambda: sv.load("ZZZ").classify(np.zeros((3, 50)), np.zeros((3, 50))), "transpose"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(sv.InputError, match=cause):
        call()
