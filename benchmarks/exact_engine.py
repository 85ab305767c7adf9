"""The exact engine beside its peers, on one thread. Every peer's answers are checked against ours."""

import resource
import subprocess
import sys
from functools import partial

import binar
import numpy as np
import peers
import stim
import zoo
from common import print_table, race
from threadpoolctl import threadpool_limits

import stabvqls as sv
from stabvqls.sweeps.study import random_query

BATCH_BYTES = 300_000_000
DISTINCT_SHOTS = 6000
PEERS = {
    "binar": (peers.binar_product, 60_000),
    "byte table": (peers.byte_table, 60_000),
    "scipy": (peers.scipy_product, 8192),
    "galois": (peers.galois_product, 1024),
    "stim": (peers.stim_tableau, 1024),
}
rng = np.random.default_rng(0)


def batch(code, mixed):
    """Planted shots: an even mix of the three classes, or stabilizers only."""
    classes = rng.integers(0, 3 if mixed else 1, DISTINCT_SHOTS)
    vectors = (
        rng.integers(0, 2, (DISTINCT_SHOTS, len(code.signs))) @ code.to_numpy().astype(float) % 2
    ).astype(np.uint8)
    vectors[classes == 1] ^= np.concatenate(code.logical_xs[0].to_numpy())
    vectors[classes == 2, code.to_numpy()[0].argmax() - code.n] ^= 1
    return vectors[:, : code.n], vectors[:, code.n :], classes


def repeated(array, shots):
    return np.ascontiguousarray(array[np.arange(shots) % len(array)])


def classification(name, code, packed, mixed):
    xs, zs, classes = batch(code, mixed)
    contenders, shots = {"paulimer": peers.paulimer_membership(code, xs[:100], zs[:100])}, {"paulimer": 100}
    if packed:
        xs, zs = peers.pack(xs), peers.pack(zs)
    # Our batch is far larger than the processor's caches, except on the dense code, which memory does not limit.
    shots["stabvqls"] = 60_000 if "dense" in name else BATCH_BYTES // (2 * xs.shape[1])
    classifiers = {"stabvqls": partial(code.classify, bit_packed=packed, threads=1)}
    for peer, (prepare, count) in PEERS.items():
        classifiers[peer], shots[peer] = prepare(code, packed), count // (8 if "dense" in name else 1)
    for peer, classify in classifiers.items():
        contenders[peer] = partial(classify, repeated(xs, shots[peer]), repeated(zs, shots[peer]))
        if not np.array_equal(contenders[peer](), repeated(classes, shots[peer])):
            raise SystemExit(f"{peer} is wrong on {name}")
    memory = np.ones(BATCH_BYTES // 8, np.uint64)
    times = race(contenders | {"memory": memory.max}, rounds=3)
    rates = {peer: shots[peer] / times[peer] / 1e6 for peer in ("stabvqls", *PEERS, "paulimer")}
    ours, *others = rates.values()
    share = ours * 1e6 * 2 * xs.shape[1] / (BATCH_BYTES / times["memory"])
    label = f"{name}, {'packed' if packed else 'uint8'}{'' if mixed else ', stabilizers only'}"
    return [label, *(f"{rate:.3g}" for rate in rates.values()), f"{ours / max(others):.1f}×", f"{share:.0%}"]


def factorization():
    code = sv.load("bb:144")
    xs, zs = (repeated(half, 200_000) for half in batch(code, mixed=False)[:2])
    peer = peers.numpy_factorizer(code)
    if not np.array_equal(peer(xs, zs), code.factorize(xs, zs).signs):
        raise SystemExit("the signs differ from numpy's")
    times = race({"ours": lambda: code.factorize(xs, zs, threads=1), "numpy": lambda: peer(xs, zs)})
    return "signed factorization, bb:144, a shot", times["ours"] / len(xs), "numpy", times["numpy"] / len(xs)


def set_up():
    code = sv.load("toric:71")
    generators, matrix = code.generators, code.to_sparse()
    supports = [row.tolist() for row in np.split(matrix.indices, matrix.indptr[1:-1])]
    contenders = {
        "ours": lambda: sv.StabilizerCode(generators).logical_xs,
        "stim": lambda: stim.Tableau.from_stabilizers(
            generators, allow_redundant=True, allow_underconstrained=True
        ),
        "binar, unsigned": lambda: binar.BitMatrix.from_sparse_rows(supports, *matrix.shape).echelonize(),
    }
    times = race(contenders, rounds=1)
    return [("set-up, 10,082 qubits", times["ours"], peer, times[peer]) for peer in list(times)[1:]]


def single_query():
    code = sv.load("bb:144")
    operators = [random_query(code, "member", rng) for _ in range(2000)]
    decoder, rank = code.to_tableau().inverse(), code.rank

    def by_stim(operator):
        image = decoder(operator)
        return image.sign == 1 and not image.pauli_indices("XY") and not image[rank:].weight

    times = race(
        {"ours": lambda: all(o in code for o in operators), "stim": lambda: all(map(by_stim, operators))}
    )
    return "one signed `in`, bb:144", times["ours"] / len(operators), "stim", times["stim"] / len(operators)


def duration(seconds):
    scale, unit = next(
        pair for pair in [(1, "s"), (1e3, "ms"), (1e6, "µs"), (1e9, "ns")] if seconds * pair[0] >= 1
    )
    return f"{seconds * scale:.3g} {unit}"


def main():
    # First, while this process is small: a child's peak starts from its parent's size.
    subprocess.run(
        [sys.executable, "-c", "import stabvqls; stabvqls.load('toric:71').logical_xs"], check=True
    )
    print(f"Peak memory for toric:71: {resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024:.0f} MB")
    codes = {name: sv.load(name) for name in ("bb:144", "surface:25")}
    cases = [
        (*item, packed, mixed)
        for packed in (True, False)
        for item in codes.items()
        for mixed in (True, False)
    ]
    cases.append(("dense n = 1000", zoo.dense_random(990, 1000, 0), True, True))
    header = [
        "million shots a second",
        "stabvqls",
        *PEERS,
        "paulimer",
        "over the best",
        "of memory bandwidth",
    ]
    print_table(header, (classification(*case) for case in cases))
    rows = [factorization(), *set_up(), single_query()]
    print_table(
        ["work", "stabvqls", "peer", "its time", "ratio"],
        (
            [work, duration(ours), peer, duration(theirs), f"{ours / theirs:.3f}"]
            for work, ours, peer, theirs in rows
        ),
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
