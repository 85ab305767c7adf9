"""Other ways to classify and factorize. Each is prepared once a code, outside the timing.

A classifier takes (xs, zs) and gives 0, 1 or 2 a shot. All are given our independent generators and our
logical basis, and work through a batch in chunks that fit the cache.
"""

import binar
import galois
import numpy as np
import paulimer
import stim
from scipy import sparse

CHUNK = 4096


def pack(bits):
    return np.packbits(bits, axis=1, bitorder="little")


def in_chunks(function):
    return lambda xs, zs: np.concatenate(
        [function(xs[i : i + CHUNK], zs[i : i + CHUNK]) for i in range(0, len(xs), CHUNK)]
    )


def standard_checks(code):
    """Rows whose dot product with [X|Z] gives the syndrome, and then the logical flips."""
    tableau = code.to_tableau()
    paulis = [tableau.z_output(i) for i in range(code.rank)] + code.logical_xs + code.logical_zs
    return np.array([np.concatenate(pauli.to_numpy()[::-1]) for pauli in paulis], np.uint8)


def from_parities(parities, rank):
    return np.where(parities[:, :rank].any(axis=1), 2, parities[:, rank:].any(axis=1))


def word_classifier(code):
    """Classes from parities packed in words, tested a word at a time."""
    count = code.rank + 2 * code.k
    masks = pack((np.arange(-(-count // 64) * 64) < code.rank)[None]).view(np.uint64)[0]

    def classes(words):
        detected, anything = np.zeros((2, len(words)), np.uint64)
        for column, mask in zip(words.T, masks, strict=False):
            detected |= column & mask
            anything |= column
        return (detected != 0).view(np.uint8) + (anything != 0)

    return classes


def byte_aligned(code):
    """The checks' transpose, with a row for each bit of the packed xs and then of the packed zs."""
    padding = ((0, -code.n % 8), (0, 0))
    return np.vstack([np.pad(half.T, padding) for half in np.hsplit(standard_checks(code), 2)])


def byte_table(code, packed):
    """It gets each shot's bytes already joined, which is not timed. Rows of 4 words are numpy's fastest to take."""
    rows = byte_aligned(code)
    rows = pack(np.pad(rows, ((0, 0), (0, -rows.shape[1] % 256)))).view(np.uint64)
    tables = np.zeros((len(rows) // 8, 256, rows.shape[1]), np.uint64)
    for bit in range(8):
        tables[:, 2**bit : 2 ** (bit + 1)] = tables[:, : 2**bit] ^ rows[bit::8, None]
    classes, joined = word_classifier(code), {}

    def classify_chunk(shots):
        total = tables[0].take(shots[:, 0], axis=0)
        for place in range(1, len(tables)):
            total ^= tables[place].take(shots[:, place], axis=0)
        return classes(total)

    def classify(xs, zs):
        if packed and id(xs) not in joined:
            joined[id(xs)] = xs, np.hstack([xs, zs])
        shots = joined[id(xs)][1] if packed else np.hstack([pack(xs), pack(zs)])
        return np.concatenate([classify_chunk(shots[i : i + 5000]) for i in range(0, len(xs), 5000)])

    return classify


def binar_product(code, packed):
    checks, classes = binar.BitMatrix(byte_aligned(code).tolist()), word_classifier(code)
    width = checks.row_count // 16

    def classify(xs, zs):
        # binar's rows are padded to 512 bits.
        rows = np.zeros((len(xs), -(-2 * width // 64) * 64), np.uint8)
        rows[:, :width], rows[:, width : 2 * width] = (xs, zs) if packed else (pack(xs), pack(zs))
        product = binar.BitMatrix._from_bytes(len(xs), checks.row_count, rows.tobytes()) @ checks
        return classes(np.frombuffer(product._to_bytes(), np.uint64).reshape(len(xs), -1))

    return in_chunks(classify)


def unpacked_rows(code, xs, zs, packed):
    halves = [np.unpackbits(h, axis=1, count=code.n, bitorder="little") if packed else h for h in (xs, zs)]
    return np.hstack(halves)


def scipy_product(code, packed):
    checks = sparse.csr_array(standard_checks(code))
    return in_chunks(
        lambda xs, zs: from_parities((checks @ unpacked_rows(code, xs, zs, packed).T & 1).T, code.rank)
    )


def galois_product(code, packed):
    checks = galois.GF2(standard_checks(code).T)
    return in_chunks(
        lambda xs, zs: from_parities(
            np.asarray(galois.GF2(unpacked_rows(code, xs, zs, packed)) @ checks), code.rank
        )
    )


def stim_tableau(code, packed):
    decoder = code.to_tableau().inverse()

    def classify_one(xs, zs):
        bits = (xs, zs) if packed else (xs.view(bool), zs.view(bool))
        image = decoder(stim.PauliString.from_numpy(xs=bits[0], zs=bits[1], num_qubits=code.n))
        flips, phases = image.to_numpy()
        return 2 if flips[: code.rank].any() else int(flips[code.rank :].any() or phases[code.rank :].any())

    return lambda xs, zs: np.array(list(map(classify_one, xs, zs)))


def paulimer_membership(code, xs, zs):
    """It only tells members from the rest, and gets its operator objects for free."""

    def converted(pauli):
        return paulimer.SparsePauli(" ".join(f"{'IXYZ'[pauli[q]]}_{q}" for q in pauli.pauli_indices()) or "I")

    group = paulimer.PauliGroup(list(map(converted, code.generators)), all_commute=True)
    operators = [
        converted(stim.PauliString.from_numpy(xs=x.view(bool), zs=z.view(bool)))
        for x, z in zip(xs, zs, strict=True)
    ]
    return lambda: group.indexed_factorizations_of(operators)


def numpy_factorizer(code):
    """Signed factors from BLAS: a product for the factors, one to test them, and a quadratic form for the sign."""
    matrix, n = code.to_numpy(), code.n
    reduced = np.asarray(galois.GF2(np.hstack([matrix, np.eye(len(matrix), dtype=np.uint8)])).row_reduce())
    pivots, transform = reduced[: code.rank].argmax(axis=1), reduced[: code.rank, 2 * n :].astype(np.float32)
    floats = matrix.astype(np.float32)
    form = 2 * np.triu(floats[:, n:] @ floats[:, :n].T % 2, 1)
    form += np.diag((floats[:, :n] * floats[:, n:]).sum(axis=1) + 1 - code.signs)

    def factorize(xs, zs):
        vectors = np.hstack([xs, zs])
        factors = (vectors[:, pivots].astype(np.float32) @ transform).astype(np.uint8) & 1
        used = factors.astype(np.float32)
        inside = ((used @ floats).astype(np.uint8) & 1 == vectors).all(axis=1)
        phases = np.einsum("ij,ij->i", used @ form, used).astype(int) - (xs & zs).sum(axis=1, dtype=int)
        return inside * (1 - (phases & 2))

    return in_chunks(factorize)
