"""`equivalence` and `symmetries` on disguised codes, in CPU seconds, and the classes of graph states.

python benchmarks/symmetries.py [CODE...]
"""

import os
import sys

import networkx as nx
import numpy as np
from common import print_table

import stabvqls as sv

CODES = ["golay", "bacon-shor:7", "surface:11", "bb:72", "gross", "bb:288"]
# Connected graph states on 2 to 7 qubits: Danielsen and Parker, arXiv:math/0504522.
PUBLISHED_CLASSES = {2: 1, 3: 1, 4: 2, 5: 4, 6: 11, 7: 26}


def disguised(code, local_cliffords, rng):
    """On shuffled qubits, and with dense generators."""
    xs, zs = np.hsplit(code.to_numpy(), 2)
    for step in range(3 * local_cliffords):
        (xs, zs)[step % 2][:] ^= (zs, xs)[step % 2] * rng.integers(2, size=code.n, dtype=np.uint8)
    order = rng.permutation(code.n)
    rows = np.hstack([xs[:, order], zs[:, order]])
    for row in range(len(rows)):
        rows[row] ^= np.bitwise_xor.reduce(
            rows[(rng.random(len(rows)) < 0.5) & (np.arange(len(rows)) != row)]
        )
    # Dependent rows would need signs that agree.
    independent = sv.SubsystemCode.from_symplectic(rows)
    return independent if independent.gauge_qubits else independent.stabilizers


def timed(question, *arguments):
    start = sum(os.times()[:4])
    return question(*arguments, max_seconds=None), f"{sum(os.times()[:4]) - start:.2g} s"


def row(name, local_cliffords):
    code = sv.load(name)
    other = disguised(code, local_cliffords, np.random.default_rng(0))
    same, first = timed(sv.equivalence, code, other, local_cliffords)
    group, second = timed(sv.symmetries, other, local_cliffords)
    assert same.is_equivalent
    return (
        name,
        "yes" if local_cliffords else "no",
        first,
        second,
        f"{'≥ ' * (not group.is_complete)}{group.order:,}",
    )


def classes(n):
    found = []
    for graph in nx.graph_atlas_g():
        if len(graph) == n and nx.is_connected(graph):
            state = sv.StabilizerCode.from_symplectic(np.hstack([np.eye(n), nx.to_numpy_array(graph)]))
            if all(sv.equivalence(state, each, True).is_equivalent is False for each in found):
                found.append(state)
    return len(found)


if __name__ == "__main__":
    row("gross", True)
    header = ["code", "local Cliffords", "equivalence", "symmetries", "order"]
    print_table(header, (row(name, each) for name in sys.argv[1:] or CODES for each in (False, True)))
    if not sys.argv[1:]:
        rows = ((n, classes(n), count) for n, count in PUBLISHED_CLASSES.items())
        print_table(["qubits", "classes of graph states", "published"], rows)
