import numpy as np
import pytest
import stim
from helpers import product, random_code, random_product

import stabvqls as sv
from stabvqls.exact import batch, shots
from stabvqls.groups.base import group_of


def planted(rng, code, encoder, count):
    """Operators of a known class: a stabilizer, times a logical operator, times a destabilizer."""
    classes = rng.choice([0] + [1] * (code.k > 0) + [2] * (code.rank > 0), count)
    stabilizers, paulis = code.generators, []
    for kind in classes:
        pauli = random_product(rng, stabilizers, code.n)
        if kind == 1:
            pauli *= (encoder.x_output if rng.random() < 0.5 else encoder.z_output)(
                rng.integers(code.rank, code.n)
            )
        if kind == 2:
            pauli *= encoder.x_output(rng.integers(code.rank))
        pauli.sign = 1
        paulis.append(pauli)
    xs, zs = np.array([pauli.to_numpy() for pauli in paulis]).transpose(1, 0, 2)
    return paulis, xs, zs, classes


def pack(bits):
    return np.packbits(bits, axis=1, bitorder="little")


@pytest.mark.parametrize(("n", "rank"), [(1, 1), (3, 0), (8, 5), (64, 64), (65, 30), (130, 120)])
@pytest.mark.parametrize("bit_packed", [False, True])
def test_every_batch_call_against_stim(rng, n, rank, bit_packed):
    code, encoder = random_code(rng, n, rank, redundant=2 * (rank > 0))
    paulis, xs, zs, classes = planted(rng, code, encoder, 600)
    arrays = (pack(xs), pack(zs), True) if bit_packed else (xs, zs)
    generators, logicals = code.generators, code.logical_xs + code.logical_zs
    assert code.classify(*arrays).dtype == np.uint8
    assert code.classify(*arrays).tolist() == classes.tolist()
    assert code.syndromes(*arrays).tolist() == [[not p.commutes(g) for g in generators] for p in paulis]
    assert code.logical_flips(*arrays).tolist() == [[not p.commutes(g) for g in logicals] for p in paulis]
    for pauli, kind, factors, sign in zip(paulis, classes, *code.factorize(*arrays), strict=True):
        if kind == 0:
            assert int(sign) * product([generators[i] for i in np.flatnonzero(factors)], n) == pauli
        else:
            assert (sign, factors.any()) == (0, False)


@pytest.mark.parametrize(
    "convert",
    [
        lambda a: a.astype(np.uint8),
        lambda a: a.astype(np.int8),
        lambda a: a.astype(">i4"),
        lambda a: a.astype(float),
        np.asfortranarray,
        lambda a: np.repeat(a, 2, axis=1)[:, ::2],
        lambda a: a[::-1].copy()[::-1],
        lambda a: np.frombuffer(a.tobytes(), bool).reshape(a.shape),
        lambda a: a.tolist(),
    ],
)
def test_any_type_and_memory_order(rng, convert):
    code, encoder = random_code(rng, 11, 8)
    _, xs, zs, classes = planted(rng, code, encoder, 50)
    assert code.classify(convert(xs), convert(zs)).tolist() == classes.tolist()


@pytest.mark.parametrize("count", [0, 1, 511, 512, 513, 2048, 7000])
@pytest.mark.parametrize("threads", [1, 3])
def test_tile_and_chunk_boundaries(rng, monkeypatch, count, threads):
    monkeypatch.setattr(shots, "CHUNK_BYTES", 1)
    code, encoder = random_code(rng, 9, 6)
    _, xs, zs, classes = planted(rng, code, encoder, 37)
    rows = np.arange(count) % 37
    xs, zs = xs[rows], zs[rows]
    assert code.classify(xs, zs, threads=threads).tolist() == classes[rows].tolist()
    assert (code.factorize(xs, zs, threads=threads).signs != 0).tolist() == (classes[rows] == 0).tolist()
    assert xs.flags.writeable


def test_stims_own_packing():
    xs, zs = stim.PauliString("XXXXXXXXX").to_numpy(bit_packed=True)
    assert sv.load("shor").classify([xs], [zs], bit_packed=True).tolist() == [1]


def with_entry(shape, value, dtype):
    array = np.zeros(shape, dtype)
    array[-1, -1] = value
    return array


@pytest.mark.parametrize(
    ("zs", "bit_packed", "cause"),
    [
        (np.zeros((600, 8)), False, r"shape \(shots, 9\), not \(600, 8\)"),
        (np.zeros((600, 2)), False, "bit_packed=True"),
        (np.zeros(9), False, "must have shape"),
        (np.zeros((5, 9)), False, "xs has 600 shots, but zs has 5"),
        (with_entry((600, 9), 2, np.uint8), False, r"entry \[599, 8\] is 2"),
        (with_entry((600, 9), 256, int), False, "is 256"),
        (with_entry((600, 9), -1, np.int8), False, "is -1"),
        (with_entry((600, 9), np.nan, float), False, "is nan"),
        (np.full((600, 9), "0"), False, "must hold numbers"),
        (with_entry((600, 2), 2, np.uint8), True, "shot 599 of zs has bits set past qubit 8"),
        (with_entry((600, 2), 256, int), True, "outside 0 to 255"),
        (np.zeros((600, 2), bool), True, "must hold bytes"),
    ],
)
def test_refusals(zs, bit_packed, cause):
    with pytest.raises(sv.InputError, match=cause):
        sv.load("shor").classify(np.zeros((600, 2 if bit_packed else 9), np.uint8), zs, bit_packed)


@pytest.mark.parametrize(
    ("call", "spoil"),
    [
        ("classify", lambda classes: classes ^ 1),
        ("syndromes", np.logical_not),
        ("logical_flips", np.logical_not),
        ("factorize", lambda pair: (~pair[0], pair[1])),
        ("factorize", lambda pair: (pair[0], -pair[1])),
    ],
)
def test_the_cross_check_passes_truth_and_catches_a_fault(rng, monkeypatch, call, spoil):
    code, encoder = random_code(rng, 10, 7, redundant=1)
    _, xs, zs, _ = planted(rng, code, encoder, 40)
    getattr(code, call)(pack(xs), pack(zs), True, verify=True)
    honest = getattr(batch.BatchEngine, call)
    monkeypatch.setattr(batch.BatchEngine, call, lambda *arguments: spoil(honest(*arguments)))
    with pytest.raises(sv.VerificationError, match="galois disagrees"):
        getattr(code, call)(xs, zs, verify=True)


def test_dense_codes_go_through_look_up_tables(rng):
    code, encoder = random_code(rng, 150, 140, redundant=3)
    assert len(group_of(code).batch._membership_checks.tabled) >= 2
    pool = [encoder.z_output(qubit) for qubit in range(141)] + [encoder.x_output(0)]
    shots = np.array([random_product(rng, pool, 150).to_numpy() for _ in range(600)])
    assert set(code.classify(shots[:, 0], shots[:, 1], verify=True)) == {0, 1, 2}
    assert set(code.factorize(shots[:, 0], shots[:, 1], verify=True).signs) == {-1, 0, 1}
    assert code.syndromes(shots[:, 0], shots[:, 1], verify=True).any()
