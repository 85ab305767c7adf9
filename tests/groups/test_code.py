import pickle
from itertools import combinations, product

import galois
import networkx as nx
import numpy as np
import pytest
import stim
from helpers import random_code, random_member, texts, write
from scipy import sparse

import stabvqls as sv

BUILT_IN = {
    "paper": (2, 0),
    "five-qubit": (5, 1),
    "steane": (7, 1),
    "shor": (9, 1),
    "4-2-2": (4, 2),
    "8-3-3": (8, 3),
    "15-7-3": (15, 7),
    "golay": (23, 1),
    "gross": (144, 12),
    **{f"surface:{d}": (d * d, 1) for d in (2, 3, 4, 11)},
    **{f"toric:{size}": (2 * size * size, 2) for size in (2, 3, 12)},
    **{f"bb:{n}": (n, k) for n, k in {72: 12, 90: 8, 108: 8, 144: 12, 288: 12, 360: 12, 756: 16}.items()},
}


@pytest.mark.parametrize("name", BUILT_IN)
def test_built_in_parameters(name):
    code = sv.load(name)
    assert (code.n, code.k) == BUILT_IN[name]
    assert code.rank == np.linalg.matrix_rank(code.to_galois())


@pytest.mark.parametrize(
    "name", ["five-qubit", "steane", "shor", "8-3-3", "15-7-3", "golay", "surface:3", "toric:3"]
)
def test_built_in_codes_correct_one_error(name):
    code = sv.load(name)
    errors = product(combinations(range(code.n), 2), "IXYZ", "XYZ")
    pairs = [f"{first}{a}*{second}{b}" for (a, b), first, second in errors]
    assert all(code.syndrome(error) or error in code for error in pairs)


@pytest.mark.parametrize(
    ("generators", "cause"),
    [
        (["XX", "ZZ", "YY"], r"generators 0, 1, 2 multiply to -I.*\(\+XX\)\(\+ZZ\)\(\+YY\) = -I"),
        (["ZZI", "IZZ", "XXX", "-ZIZ"], "generators 0, 1, 3 multiply to -I"),
        (["ZZ", "-II"], "generator 1 is -I"),
        (["YYI", "IIZ", "YZI"], r"generators 0 and 2 anticommute: \+YYI and \+YZI"),
        (["XX", "iZZ"], r"generator 1 \(\+iZZ\) has an imaginary phase"),
        (["XX", "ZZZ"], "generators 0 and 1 differ in length"),
        (["XX", "Z2"], "generators 0 and 1 differ in length"),
        (["XX", "ZQ"], "generator 1: cannot read 'ZQ'"),
        (["X99999999999"], "past the limit"),
        ([], "needs n"),
        ([stim.PauliString(0)], "at least one qubit"),
        ("XX", "must be a list"),
        (None, "must be a list"),
    ],
)
def test_refusals(generators, cause):
    with pytest.raises(sv.InputError, match=cause):
        sv.StabilizerCode(generators)


@pytest.mark.parametrize(
    ("generators", "rank", "k"),
    [("XX,ZZ,-YY", 2, 0), ("ZZI,IZZ,ZIZ,ZZI,III", 2, 1), ("XZ,ZX", 2, 0), ("Z0*Z1,Z2", 2, 1)],
)
def test_rank(generators, rank, k):
    code = sv.load(generators)
    assert (code.rank, code.k, len(code.logical_xs), len(code.generators)) == (
        rank,
        k,
        k,
        generators.count(",") + 1,
    )


@pytest.mark.parametrize(("n", "rank"), [(1, 0), (1, 1), (6, 3), (63, 60), (64, 64), (65, 1), (130, 100)])
def test_logical_basis_and_tableau(rng, n, rank):
    code, encoder = random_code(rng, n, rank, redundant=3)
    logicals = code.logical_xs + code.logical_zs
    assert all(logical.commutes(generator) for logical in logicals for generator in code.generators)
    overlaps = [[not a.commutes(b) for b in logicals] for a in logicals]
    assert overlaps == np.roll(np.eye(2 * code.k, dtype=bool), code.k, axis=1).tolist()
    assert code == sv.StabilizerCode.from_tableau(encoder, k=code.k)
    again = sv.StabilizerCode.from_tableau(code.to_tableau(), k=code.k)
    assert (again, again.logical_xs, again.logical_zs) == (code, code.logical_xs, code.logical_zs)
    assert hash(again) == hash(code)


def test_in_agrees_with_stims_simulator(rng):
    code, encoder = random_code(rng, 70, 70)
    simulator = stim.TableauSimulator()
    simulator.do_tableau(encoder, range(70))
    for _ in range(100):
        operator = int(rng.choice([1, -1])) * random_member(rng, code)
        if rng.random() < 0.3:
            operator[3] = "X"
        assert (operator in code) == (simulator.peek_observable_expectation(operator) == 1)
        assert 1j * operator not in code


def test_groups_compare_with_their_signs():
    bell = sv.load("XX,ZZ")
    assert bell == sv.load("-YY,ZZ,XX")
    assert bell not in [sv.load("YY,ZZ"), sv.load("XX"), sv.load("XXI,ZZI"), "XX,ZZ"]
    assert sv.load("-YY").is_subgroup_of(bell)
    assert not sv.load("YY").is_subgroup_of(bell)
    assert not bell.is_subgroup_of(sv.load("XX"))


def test_equivalent_errors():
    shor = sv.load("shor")
    assert shor.are_equivalent("Z0", "Z2")
    assert not shor.are_equivalent("Z0", "Z3")
    assert not shor.are_equivalent("X0", "X1*X2")


def test_labels_follow_the_users_logicals():
    code = sv.load("XXXX,ZZZZ").with_logicals(["XIXI", "-XXII"], ["IIZZ", "IZIZ"])
    assert [code.logical_label(each) for each in ["XXII", "XZXZ", "XIYZ", "YYYY"]] == [
        "X1",
        "X0*Z1",
        "Y0",
        "I",
    ]
    result = sv.check(code, "XXII")
    assert (result.logical, result.phase, result.logical_label) == ("-XXII", "-1", "X1")
    with pytest.raises(sv.InputError, match="anticommutes with generator 1"):
        code.logical_label("XIII")


@pytest.mark.parametrize(
    ("xs", "zs", "cause"),
    [
        (["XXII"], ["IZIZ"], "k = 2, but 1 logical X and 1"),
        (["XXII", "XIII"], ["IZIZ", "IIZZ"], "logical X1 anticommutes with generator 1"),
        (["XXII", "XIXI"], ["IIZZ", "IZIZ"], "logical X0 and logical Z0 must anticommute"),
        (["XXII", "XIXI"], ["IZIZ", "IZZI"], "logical X0 and logical Z1 must commute"),
        (["iXXII", "XIXI"], ["IZIZ", "IIZZ"], "imaginary"),
    ],
)
def test_bad_logicals(xs, zs, cause):
    with pytest.raises(sv.InputError, match=cause):
        sv.load("XXXX,ZZZZ").with_logicals(xs, zs)


def test_conversions_round_trip(rng):
    code, _ = random_code(rng, 67, 40, redundant=2)
    assert code.to_numpy().tolist() == [np.concatenate(each.to_numpy()).tolist() for each in code.generators]
    assert isinstance(code.to_galois(), galois.GF2)
    for matrix in (
        code.to_numpy(),
        code.to_galois(),
        code.to_sparse(),
        sparse.coo_matrix(code.to_numpy() * 1.0),
    ):
        assert sv.StabilizerCode.from_symplectic(matrix, signs=code.signs).generators == code.generators
    assert sv.StabilizerCode.from_qiskit_labels(code.to_qiskit_labels()).generators == code.generators
    assert sv.load("ZZI,IIX").to_qiskit_labels() == ["IZZ", "XII"]


@pytest.mark.parametrize(
    ("layout", "meant"), [("xz", "YX"), ("zx", "YZ"), ("interleaved", "YX"), ("hx", "XXXI"), ("hz", "ZZZI")]
)
def test_layouts(layout, meant):
    assert texts(sv.StabilizerCode.from_symplectic([[1, 1, 1, 0]], layout=layout).generators) == [meant]


def test_xz_order_is_not_the_papers():
    assert sv.load("XYZI").to_numpy().tolist() == [[1, 1, 0, 0, 0, 1, 1, 0]]
    assert texts(
        sv.StabilizerCode.from_symplectic([[1, 0, 0, 1, 1, 1]], layout="interleaved").generators
    ) == ["XZY"]


def test_a_stored_zero_is_zero():
    matrix = sparse.coo_array(([1.0, 1, 0, 1, 1], ([0, 0, 0, 1, 1], [0, 1, 2, 1, 2])))
    assert texts(sv.StabilizerCode.from_css(None, matrix).generators) == ["ZZI", "IZZ"]


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: sv.StabilizerCode.from_symplectic([[1, 0, 1]]), "2n columns"),
        (lambda: sv.StabilizerCode.from_symplectic([[1, 2]]), r"entry \[0, 1\] is 2"),
        (lambda: sv.StabilizerCode.from_symplectic([[1, 0], [1]]), "rows differ in length"),
        (lambda: sv.StabilizerCode.from_symplectic([[1, 0]], signs=[0]), "signs must be"),
        (lambda: sv.StabilizerCode.from_css([[1, 1]], [[1, 1, 0]]), "Hx has 2 columns and Hz has 3"),
        (lambda: sv.StabilizerCode.from_css(sparse.coo_array((10**9, 10**9)), None), "past the limit"),
        (lambda: sv.StabilizerCode(["X0"], n=10**9), "more than the limit"),
    ],
)
def test_bad_matrices(build, cause):
    with pytest.raises(sv.InputError, match=cause):
        build()


def test_tanner_graph():
    graph = sv.load("steane").to_tanner_graph()
    assert nx.is_bipartite(graph)
    assert (len(graph), graph.number_of_edges()) == (13, 24)
    assert dict(graph["generator", 3]) == {("qubit", qubit): {"pauli": "Z"} for qubit in (3, 4, 5, 6)}


def test_a_code_cannot_be_changed_through_its_generators():
    given = [stim.PauliString("XX")]
    code = sv.StabilizerCode(given)
    given[0][0] = code.generators[0][1] = "Z"
    assert texts(code.generators) == ["XX"]


def test_pickles():
    code = sv.load("shor")
    result = sv.check(code, "ZZZZZZZZZ")
    code_again, result_again = pickle.loads(pickle.dumps((code, result)))
    assert (code_again.name, code_again.generators, code_again.logical_xs) == (
        "shor",
        code.generators,
        code.logical_xs,
    )
    assert result_again == result == sv.check(code_again, "ZZZZZZZZZ")
    assert len(result_again.history) == len(result.history) > 0


def test_a_pickle_keeps_the_stated_distance(tmp_path):
    code = sv.load(write(tmp_path, "# [[4,2,3]]\nXXXX\nZZZZ\n"))
    with pytest.warns(sv.InputWarning, match="states d = 3"):
        sv.distance(pickle.loads(pickle.dumps(code)))
