"""The only importer of igraph. As a script, it answers one pickled question, and needs nothing of the package."""

import pickle
import sys
from typing import Any

# Each node's colour, and the edges.
Coloured = tuple[list[int], list[list[int]]]


def isomorphism(kept: int, first: Coloured, second: Coloured) -> list[int] | None:
    """Where the first `kept` nodes go."""
    is_found, images, _ = _graph(first).isomorphic_bliss(
        _graph(second), color1=first[0], color2=second[0], return_mapping_12=True
    )
    return images[:kept] if is_found else None


def automorphisms(kept: int, coloured: Coloured) -> tuple[int, list[list[int]]]:
    graph = _graph(coloured)
    generators = graph.automorphism_group(color=coloured[0])
    return graph.count_automorphisms(color=coloured[0]), [images[:kept] for images in generators]


def _graph(coloured: Coloured) -> Any:
    import igraph

    return igraph.Graph(len(coloured[0]), coloured[1])


if __name__ == "__main__":
    sys.path[:], question, corners, graphs = pickle.load(sys.stdin.buffer)
    # igraph reads a group's order from its digits, and would take longer to import matplotlib than to answer.
    sys.set_int_max_str_digits(0)
    sys.modules["matplotlib"] = None  # type: ignore[assignment]
    pickle.dump(globals()[question](corners, *graphs), sys.stdout.buffer)
