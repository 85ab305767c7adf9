"""Parts of arrays, as Python interprets them. Compiled, each is an addition to a pointer, and checks nothing."""

from typing import Any

from numpy.typing import NDArray

from stabvqls.support.sparse import SparseRows


def part(array: NDArray[Any], start: Any, end: Any) -> Any:
    return array[start:end]


def ones(matrix: SparseRows, row: Any) -> Any:
    """The columns of a row's ones."""
    return matrix.columns[matrix.starts[row] : matrix.starts[row + 1]]
