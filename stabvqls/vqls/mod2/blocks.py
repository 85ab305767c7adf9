"""A matrix split into the components of its Tanner graph, each of which is a system of its own."""

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import sparse

from stabvqls.support.arrays import Bits, Indices
from stabvqls.vqls.mod2.cost import Equations
from stabvqls.vqls.mod2.order import best_order

if TYPE_CHECKING:
    import networkx as nx


class Block(NamedTuple):
    """One component, with its rows and columns in the order that they are switched on."""

    rows: Indices
    columns: Indices
    matrix: sparse.csr_array
    mirror: sparse.csr_array
    """The transpose with both orders reversed, which has as few free unknowns to search as `matrix`."""

    def primal(self, target: Bits) -> Equations:
        """A x = b."""
        starts, supports = self.matrix.indptr.astype(np.int64), self.matrix.indices.astype(np.int64)
        return Equations(starts, supports, target[self.rows], len(self.columns))

    def dual(self, target: Bits) -> Equations:
        """Aᵀy = 0, and last b·y = 1. The unknowns are the rows, reversed."""
        supports = np.concatenate([self.mirror.indices, np.flatnonzero(target[self.rows[::-1]])])
        targets = np.zeros(len(self.columns) + 1, np.uint8)
        targets[-1] = 1
        starts = np.append(self.mirror.indptr, len(supports))
        return Equations(starts.astype(np.int64), supports.astype(np.int64), targets, len(self.rows))


class Blocks:
    """The blocks of one matrix. Each is ordered on first use, and kept for the next b."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        self.matrix = matrix
        self._ordered: dict[int, Block] = {}

    def touched_by(self, target: Bits) -> list[int]:
        """The numbers of the blocks in which b is not zero. In the others x = 0, which the cost excludes."""
        return sorted({self._block_of[row] for row in np.flatnonzero(target).tolist()})

    def __getitem__(self, number: int) -> Block:
        if number not in self._ordered:
            self._ordered[number] = self._order(self._components[number])
        return self._ordered[number]

    @cached_property
    def _graph(self) -> "nx.Graph[int]":
        """Row i is node i, and column j is node j + the number of rows."""
        import networkx as nx

        graph: nx.Graph[int] = nx.empty_graph(self.matrix.shape[0])
        rows, columns = self.matrix.nonzero()
        graph.add_edges_from(zip(rows.tolist(), (columns + self.matrix.shape[0]).tolist(), strict=True))
        return graph

    @cached_property
    def _components(self) -> list[list[int]]:
        import networkx as nx

        return [sorted(nodes) for nodes in nx.connected_components(self._graph)]

    @cached_property
    def _block_of(self) -> dict[int, int]:
        return {node: number for number, nodes in enumerate(self._components) for node in nodes}

    def _order(self, nodes: list[int]) -> Block:
        height = self.matrix.shape[0]
        rows, unknowns = [node for node in nodes if node < height], [node for node in nodes if node >= height]
        if unknowns:
            rows, unknowns, _ = best_order(self._graph, rows, unknowns, len(nodes) / len(self._graph))
        row_order, column_order = np.array(rows), np.array(unknowns, np.int64) - height
        matrix = self.matrix[row_order][:, column_order]
        mirror = sparse.csr_array(matrix[::-1, ::-1].T)
        return Block(row_order, column_order, matrix.sorted_indices(), mirror.sorted_indices())
