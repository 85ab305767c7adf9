"""The matrix and the vector of a linear system, from .npy, .npz, MATLAB, MatrixMarket or text."""

import re
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from stabvqls.formats.matrices import arrays, mtxe
from stabvqls.formats.source import PathLike, Source, blaming, read_source
from stabvqls.formats.text.numbers import read_rows, refuse_transposed, stacked
from stabvqls.formats.text.outline import PARTS
from stabvqls.support.arrays import numeric_array
from stabvqls.support.errors import InputError, quoted, warn
from stabvqls.support.limits import MAX_COMPLEX_SIDE, MAX_MOD2_SIDE


def read_matrix(path: PathLike, *, binary: bool) -> Any:
    return _read(path, binary, is_vector=False)


def read_vector(path: PathLike, *, binary: bool) -> Any:
    """Written as a row or as a column."""
    return _read(path, binary, is_vector=True)


def _read(path: PathLike, binary: bool, is_vector: bool) -> Any:
    limit = MAX_MOD2_SIDE if binary else MAX_COMPLEX_SIDE
    file = read_source(path, partial(mtxe.check_start, limit))
    with blaming(file.name):
        if arrays.holds_arrays(file):
            found = arrays.read_arrays(file, limit)
            if len(found) != 1:
                raise InputError(f"expected one array, but there are {len(found)}")
            array = found.popitem()[1]
        elif mtxe.is_matrix_market(file.head()):
            array = mtxe.read_matrix(file, limit, is_binary=binary)[0]
            array = mtxe.mod2(array) if binary else array
        else:
            array = _read_text(file, binary, is_vector)
        if is_vector and sum(side != 1 for side in array.shape) > 1:
            raise InputError(f"expected one row or one column, but the shape is {array.shape}")
        return numeric_array(array, "b").ravel() if is_vector else array


def _read_text(file: Source, binary: bool, is_vector: bool) -> Any:
    rows = read_rows(file.lines(), binary)[0]
    is_column = is_vector and rows[0].line != rows[-1].line
    texts = [row.statement.body for row in rows if not (row.bracket or row.statement.columns)]
    if is_column and any("," in text.strip(",") for text in texts):
        rows = read_rows(file.lines(), binary, in_column=True)[0]
    refuse_transposed([] if is_vector else rows)
    for above, row in pairwise(rows):
        is_another = row.is_nested or above.is_nested or (row.label and not above.label)
        if is_another and row.bracket != above.bracket:
            raise row.line.error("a second matrix starts here")
        if any(each.kind == "heading" for each in row.above):
            warn(f"{row.line.place}: the rows under this heading are read as more of the same matrix")
    has_pairs = is_column and texts and all(re.fullmatch(r"[^,]+,[0-9]+\W*", text) for text in texts)
    if has_pairs or any(re.search(r'(^|[";\s])-?[1-9][0-9]{0,2},[0-9]{3}([";\s]|$)', text) for text in texts):
        warn(f"{file.name}: a comma, as in {quoted(texts[0])}, could also mark thousands or part columns")
    first = rows[0]
    if is_column and first.bracket == rows[-1].bracket > 0 and not first.is_nested:
        # A row that wraps in its brackets.
        rows = [first._replace(values=np.concatenate([row.values for row in rows]))]
    array = stacked(rows, binary=binary)
    is_complex = is_vector and PARTS.fullmatch(" ".join(name for name, _ in first.statement.columns))
    return array @ np.array([[1], [1j]]) if is_complex else array
