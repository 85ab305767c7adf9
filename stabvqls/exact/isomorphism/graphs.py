"""A set of Paulis as a graph: a triangle for each qubit's X, Z and Y, and a node joined to each Pauli's letters.

A map takes corner 3·qubit + letter to another. Colours on the corners forbid it to change letters.
"""

import pickle
import subprocess
import sys
from importlib.util import find_spec
from typing import Any

import numpy as np

from stabvqls.exact import words
from stabvqls.exact.isomorphism import bliss
from stabvqls.exact.weight.workers import StoppedError
from stabvqls.exact.words import Words
from stabvqls.support.arrays import Indices
from stabvqls.support.errors import MissingExtraError

# igraph takes no time limit, so a graph with more nodes and edges goes to a process that can be ended.
LARGEST_IN_PROCESS = 7000
MOST_EDGES = 5_000_000
LONGEST_WAIT = 1e6


def require_igraph(feature: str) -> None:
    if find_spec("igraph") is None:
        raise MissingExtraError(feature, "symmetry")


def isomorphism(n: int, first: Words, second: Words, local_cliffords: bool, seconds: float) -> Indices | None:
    """A map that takes one set to the other, if there is any. Neither may repeat a row."""
    graphs = [_graph(n, rows, local_cliffords) for rows in (first, second)]
    if len(first) != len(second) or len(graphs[0][1]) != len(graphs[1][1]):
        return None
    found = _ask("isomorphism", 3 * n, graphs, seconds)
    return None if found is None else np.array(found)


def automorphisms(n: int, rows: Words, local_cliffords: bool, seconds: float) -> tuple[int, list[Indices]]:
    """The number of maps that keep the set, and generators of them."""
    order, generators = _ask("automorphisms", 3 * n, [_graph(n, rows, local_cliffords)], seconds)
    return order, list(map(np.array, generators))


def _graph(n: int, rows: Words, local_cliffords: bool) -> bliss.Coloured:
    xs, zs = np.hsplit(rows, 2)
    if words.ones_per_row(xs | zs).sum() > MOST_EDGES:
        raise StoppedError("the graph was too large")
    letters, corners = words.interleaved([xs & ~zs, zs & ~xs, xs & zs], n), np.arange(3 * n)
    ends = (
        np.append(corners, letters.columns),
        np.append(corners // 3 * 3 + (corners + 1) % 3, 3 * n + letters.rows),
    )
    colours = [1, 1, 1] if local_cliffords else [1, 2, 3]
    return colours * n + [0] * len(rows), np.column_stack(ends).tolist()


def _ask(question: str, corners: int, graphs: list[bliss.Coloured], seconds: float) -> Any:
    if len(graphs[0][0]) + len(graphs[0][1]) <= LARGEST_IN_PROCESS:
        return getattr(bliss, question)(corners, *graphs)
    try:
        done = subprocess.run(
            [sys.executable, "-P", bliss.__file__],
            input=pickle.dumps((sys.path, question, corners, graphs)),
            capture_output=True,
            timeout=seconds if seconds < LONGEST_WAIT else None,
        )
    except subprocess.TimeoutExpired:
        raise StoppedError("the time ran out") from None
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise StoppedError(f"igraph failed ({cause or f'exit code {done.returncode}'})")
    return pickle.loads(done.stdout)
