"""Arrays from users: checked, and brought to one form."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from stabvqls.support.errors import InputError
from stabvqls.support.limits import MAX_COMPLEX_SIDE, MAX_MOD2_SIDE, require_matrix_size

Bits = NDArray[np.uint8]
Indices = NDArray[np.int64]
Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]


def numeric_array(value: Any, name: str) -> NDArray[Any]:
    """`value` as a plain numpy array of numbers, without a copy where it is one."""
    for part in value if isinstance(value, list | tuple) else [value]:
        if hasattr(type(part), "characteristic") and type(part).order != 2:
            raise InputError(f"{name} is over {type(part).name}, and stabvqls handles no field but GF(2)")
    try:
        array = np.asarray(value.toarray() if hasattr(value, "toarray") else value)
    except ValueError as error:
        raise InputError(f"{name} must be a rectangular array: its rows differ in length") from error
    if array.dtype.kind not in "biufc":
        raise InputError(f"{name} must hold numbers, not values of type {array.dtype}")
    return array


def as_bits(value: Any, name: str) -> Bits:
    """An array of zeros and ones, in any numeric type, as uint8."""
    array = numeric_array(value, name)
    ones = array == 1
    if np.count_nonzero(ones) != np.count_nonzero(array):
        position = tuple(np.argwhere(~ones & (array != 0))[0].tolist())
        raise InputError(f"{name} must hold only 0 and 1, but entry {list(position)} is {array[position]}")
    return np.asarray(ones).view(np.uint8)


def as_bit_matrix(value: Any, name: str) -> sparse.csr_array:
    """A dense or sparse 0/1 matrix as a fresh CSR array with sorted indices and no stored zeros."""
    source: Any = value if sparse.issparse(value) else as_bits(value, name)
    if source.ndim != 2:
        raise InputError(f"{name} must be a matrix, but its shape is {source.shape}")
    require_matrix_size(source.shape, MAX_MOD2_SIDE)
    matrix = sparse.csr_array(source, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if (bad := np.flatnonzero(matrix.data != 1)).size:
        position = [int(axis[bad[0]]) for axis in matrix.tocoo().coords]
        raise InputError(f"{name} must hold only 0 and 1, but entry {position} is {matrix.data[bad[0]]}")
    return sparse.csr_array((np.ones(matrix.nnz, np.uint8), matrix.indices, matrix.indptr), matrix.shape)


def as_vector(b: NDArray[Any], rows: int) -> NDArray[Any]:
    """The right-hand side of a system with `rows` equations, given flat or as a column."""
    if b.shape not in ((rows,), (rows, 1)):
        raise InputError(f"A has {rows} rows, so b must be a vector of {rows}, but its shape is {b.shape}")
    return b.reshape(rows)


def as_complex_system(A: Any, b: Any) -> tuple[Complexes, Complexes]:
    """Fresh dense copies of a finite matrix and its right-hand side."""
    arrays = []
    for name, value in (("A", A), ("b", b)):
        array: Any = value if sparse.issparse(value) else numeric_array(value, name)
        require_matrix_size(array.shape, MAX_COMPLEX_SIDE)
        arrays.append(np.array(numeric_array(array, name), complex, order="C"))
        if (bad := np.argwhere(~np.isfinite(arrays[-1]))).size:
            raise InputError(f"{name} must be finite, but entry {bad[0].tolist()} is NaN or infinite")
    matrix, target = arrays
    if matrix.ndim != 2 or not matrix.size:
        raise InputError(f"A must be a matrix with at least one entry, but its shape is {matrix.shape}")
    return matrix, as_vector(target, len(matrix))


def from_supports(supports: Sequence[Sequence[int]], columns: int) -> sparse.csr_array:
    """The 0/1 matrix whose rows have their ones at the given columns."""
    starts = np.cumsum([0, *map(len, supports)])
    indices = np.fromiter(chain.from_iterable(supports), np.int64, starts[-1])
    matrix = sparse.csr_array((np.ones(len(indices), np.uint8), indices, starts), (len(supports), columns))
    matrix.sort_indices()
    return matrix


def product_mod2(matrix: sparse.csr_array | sparse.csc_array, bits: Bits) -> Bits:
    """`matrix @ bits` over GF(2). The uint8 sums may wrap, which keeps their parity."""
    return np.asarray(matrix @ bits, np.uint8) & np.uint8(1)
