"""What is searched, and how an exhaustive search is cut into tasks."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stabvqls.exact import words
from stabvqls.exact.linear import RowSpace
from stabvqls.exact.words import Words
from stabvqls.kernels.simd import LANES
from stabvqls.support.arrays import Bits, Indices


@dataclass(frozen=True, eq=False)
class Problem:
    """Vectors have one or two planes of bits, and their weight counts the sites with a one in either.

    With an `offset`, the solutions have its parities under the checks and the tags. Without one, they pass every
    check and fail some tag, or if there are no tags, are not zero.
    """

    sites: int
    planes: int
    checks: Words
    """Sparse, and as redundant as they come."""
    tags: Words
    offset: Words | None = None

    @property
    def size(self) -> int:
        """Words in a plane."""
        return words.word_count(self.sites)

    @cached_property
    def table(self) -> Words:
        """A basis of the differences between solutions, and last the offset or zero.

        After its planes, each row has its parities under the tags, and zeros up to whole vector registers.
        """
        fixed = self.checks if self.offset is None else np.vstack([self.checks, self.tags])
        width = self.planes * self.size
        columns = (np.arange(self.sites) + 64 * self.size * np.arange(self.planes)[:, None]).ravel()
        basis = RowSpace(fixed, 64 * width).null_space(columns)
        tags = self.tags if self.offset is None else self.tags[:0]
        tagged = width + words.word_count(len(tags))
        table = np.zeros((len(basis) + 1, tagged + -tagged % LANES), np.int64)
        table[:-1, :width], table[-1, :width] = basis, 0 if self.offset is None else self.offset
        table[:-1, width:tagged] = words.product(basis, words.transposed(tags))
        return table

    @property
    def needs_tag(self) -> bool:
        return self.offset is None and len(self.tags) > 0

    def weight(self, vector: Words) -> int:
        return int(words.ones_per_row(np.bitwise_or.reduce(vector.reshape(self.planes, -1))))

    def parities(self, rows: Words) -> Bits:
        """Of the offset."""
        return np.zeros(len(rows), np.uint8) if self.offset is None else words.parities(rows, self.offset)


class Task(NamedTuple):
    """The branches of a search tree from `path` on, among those that share its first `floor` choices."""

    path: tuple[int, ...]
    floor: int

    def rest(self, reached: Indices) -> list["Task"]:
        """What is left at the branch `reached`, in several parts so that more workers can join in."""
        path = tuple(reached.tolist())
        floor = min(len(path), self.floor + 2)
        siblings = [Task((*path[:level], path[level] + 1), level) for level in range(self.floor, floor)]
        return [Task(path, floor), *siblings] if path else []


class Outcome(NamedTuple):
    weight: int
    """Of the first lightest solution that was met, if that is below the limit."""
    vector: Words
    reached: Indices
    """Where the budget ran out, or empty."""
    nodes: int
