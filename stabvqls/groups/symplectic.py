"""The ways to lay a code out as binary matrices, each brought to [X|Z]."""

from typing import Any

import numpy as np

from stabvqls.support.arrays import as_bit_matrix
from stabvqls.support.errors import InputError, require_choice
from stabvqls.support.limits import require_code_size
from stabvqls.support.sparse import SparseRows, from_supports, stacked

LAYOUTS = ("xz", "zx", "interleaved", "hx", "hz")


def from_layout(matrix: Any, layout: str) -> SparseRows:
    require_choice("layout", layout, LAYOUTS)
    if layout in ("hx", "hz"):
        return from_css(matrix, None) if layout == "hx" else from_css(None, matrix)
    bits = as_bit_matrix(matrix, "the check matrix")
    n, odd = divmod(bits.shape[1], 2)
    if odd:
        raise InputError(f"layout {layout} needs 2n columns, but the matrix has {bits.shape[1]}")
    require_code_size(n, bits.shape[0])
    if layout == "xz":
        return bits
    columns = np.arange(2 * n)
    return bits.renumbered(
        (columns + n) % (2 * n) if layout == "zx" else columns // 2 + columns % 2 * n, 2 * n
    )


def from_css(hx: Any, hz: Any) -> SparseRows:
    """The rows of Hx and then those of Hz. Either may be None."""
    halves = [None if half is None else as_bit_matrix(half, name) for name, half in (("Hx", hx), ("Hz", hz))]
    widths = [half.shape[1] for half in halves if half is not None]
    if not widths:
        raise InputError("a CSS code needs Hx, Hz or both")
    if widths[0] != widths[-1]:
        raise InputError(f"Hx has {widths[0]} columns and Hz has {widths[1]}, but both need one a qubit")
    n = widths[0]
    x, z = (from_supports([], n) if half is None else half for half in halves)
    require_code_size(n, x.shape[0] + z.shape[0])
    return stacked(x, SparseRows(z.starts, z.columns + np.uint32(n), 2 * n))
