"""The matrix and the vector of a linear system, from .npy, .npz, MatrixMarket or text."""

from functools import partial
from typing import Any

from stabvqls.formats.contents import Contents
from stabvqls.formats.matrices import arrays, mtxe
from stabvqls.formats.source import PathLike, Source, blaming, read_source
from stabvqls.formats.text.tables import read_tables, stacked
from stabvqls.support.arrays import numeric_array
from stabvqls.support.errors import InputError
from stabvqls.support.limits import MAX_COMPLEX_SIDE, MAX_MOD2_SIDE


def read_matrix(path: PathLike, *, binary: bool) -> Any:
    file = read_source(path, partial(mtxe.check_start, MAX_MOD2_SIDE if binary else MAX_COMPLEX_SIDE))
    with blaming(file.name):
        return _read(file, binary, is_vector=False)


def read_vector(path: PathLike, *, binary: bool) -> Any:
    """Written as a row or as a column."""
    file = read_source(path, partial(mtxe.check_start, MAX_MOD2_SIDE if binary else MAX_COMPLEX_SIDE))
    with blaming(file.name):
        array = _read(file, binary, is_vector=True)
        if sum(side != 1 for side in array.shape) > 1:
            raise InputError(f"expected one row or one column, but the shape is {array.shape}")
        return numeric_array(array, "b").ravel()


def _read(file: Source, binary: bool, is_vector: bool) -> Any:
    limit = MAX_MOD2_SIDE if binary else MAX_COMPLEX_SIDE
    if arrays.holds_arrays(file):
        found = arrays.read_arrays(file, limit)
        if len(found) != 1:
            raise InputError(f"expected one array, but there are {len(found)}")
        return found.popitem()[1]
    if mtxe.is_matrix_market(file.head()):
        matrix = mtxe.read_matrix(file, limit, is_binary=binary)[0]
        return mtxe.mod2(matrix) if binary else matrix

    tables = read_tables(file.lines(), Contents(file.name, "text"), binary=binary)
    if sum(table.is_nested for table in tables) > 1:
        raise tables[1].lines[0].error("a second matrix starts here")
    lines = [line for table in tables for line in table.lines]
    if is_vector and len(lines) > 1 and not tables[0].is_nested:
        # On several lines, a vector is a column, whose commas are decimal, or a row that wraps in brackets.
        is_wrapped = "[" in lines[0].text and "]" not in lines[0].text
        tables = read_tables(
            file.lines(), Contents(file.name, "text"), binary=binary, decimal_comma=not is_wrapped
        )
        if is_wrapped:
            tables[0].rows = [
                row[index : index + 1] for table in tables for row in table.rows for index in range(len(row))
            ]
            tables[0].lines, tables = lines[:1] * len(tables[0].rows), tables[:1]
    return stacked(tables, binary=binary)[0]
