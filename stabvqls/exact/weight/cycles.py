"""Where no site is on more than two checks, sites are the edges of a graph, and solutions are its cycles.

The lightest cycle that fails a tag is made of two shortest paths from one of its nodes, and one more edge.
"""

import numpy as np

from stabvqls.exact.weight.graph import Graph
from stabvqls.exact.weight.problem import Outcome
from stabvqls.exact.words import bit
from stabvqls.kernels.jit import kernel
from stabvqls.support.arrays import Indices
from stabvqls.support.sparse import SparseRows, from_ones


def ends_and_edges(graph: Graph) -> tuple[Indices, SparseRows, Indices]:
    """Each edge's two nodes, each node's edges, and the nodes to start from. The last node is the boundary."""
    checks_of, boundary = graph.checks_of, len(graph.syndrome)
    ends = np.full((checks_of.shape[0], 2), boundary)
    ends[checks_of.rows, np.arange(len(checks_of.columns)) - checks_of.starts[checks_of.rows]] = (
        checks_of.columns
    )
    edges = from_ones(ends.ravel(), np.arange(ends.size) // 2, (boundary + 1, len(ends)))
    return ends, edges, np.flatnonzero(np.bincount(ends[graph.starts, 0]))


@kernel
def lightest_cycle(graph: Graph, ends: Indices, edges: SparseRows, roots: Indices, limit: int) -> Outcome:
    nodes = len(edges.starts) - 1
    depths, arrivals, queue = np.zeros(nodes, np.int64), np.zeros(nodes, np.int64), np.zeros(nodes, np.int64)
    tags, best = np.zeros((nodes, len(graph.target)), np.int64), np.zeros(graph.size, np.int64)
    for root in roots:
        for node in range(nodes):
            depths[node] = -1
        queue[0], depths[root], head, tail = root, 0, 0, 1
        while head < tail and 2 * depths[queue[head]] < limit:
            node = queue[head]
            head += 1
            for place in range(edges.starts[node], edges.starts[node + 1]):
                edge = int(edges.columns[place])
                other = ends[edge, 0] + ends[edge, 1] - node
                is_new, fails = depths[other] < 0, False
                if is_new:
                    queue[tail], depths[other], arrivals[other] = other, depths[node] + 1, edge
                    tail += 1
                for word in range(tags.shape[1]):
                    onward = tags[node, word] ^ graph.tags_of[edge, word]
                    tags[other, word] = onward if is_new else tags[other, word]
                    fails |= tags[other, word] != onward
                if fails and depths[node] + depths[other] + 1 < limit:
                    limit = depths[node] + depths[other] + 1
                    best[:] = 0
                    best[edge >> 6] = bit(edge)
                    for back in (node, other):
                        while back != root:
                            best[arrivals[back] >> 6] ^= bit(arrivals[back])
                            back = ends[arrivals[back], 0] + ends[arrivals[back], 1] - back
    return Outcome(limit, best, roots[:0].copy(), len(roots))
