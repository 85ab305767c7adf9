"""MatrixMarket, and its MTXE dialect for codes, in which a complex entry is X + iZ."""

import io
import math
import re
from typing import Any

import numpy as np
from scipy import sparse

from stabvqls.formats.contents import SEVERAL_CODES, Contents
from stabvqls.formats.pauli_text import name_text, parse_name
from stabvqls.formats.source import Line, Source
from stabvqls.groups.code import StabilizerCode
from stabvqls.groups.pauli import PLAIN_CHARACTERS
from stabvqls.support.errors import InputError
from stabvqls.support.limits import MAX_MOD2_SIDE, require_code_size, require_matrix_size

BANNER = "%%matrixmarket"
_HEADER = re.compile(
    rf"{BANNER} matrix (coordinate|array) (integer|real|complex|pattern) (general|symmetric|skew-symmetric|hermitian)"
)
_VALUES_PER_ENTRY = {"pattern": 0, "integer": 1, "real": 1, "complex": 2}
_INDEX = re.compile(r"[0-9]{1,18}")


def is_matrix_market(head: list[str]) -> bool:
    return any(line.lower().startswith(BANNER) for line in head)


def read(source: Source) -> Contents:
    contents = Contents(source.name)
    matrix = read_matrix(source, MAX_MOD2_SIDE, contents)
    if matrix.dtype.kind == "c":
        require_code_size(matrix.shape[1], matrix.shape[0])
        matrix, contents.layout = sparse.hstack([matrix.real, matrix.imag]), "xz"
    contents.matrices = [mod2(matrix)]
    return contents


def mod2(matrix: Any) -> sparse.csr_array:
    """Entries are field elements, so −1 is 1, and no sign."""
    bits = sparse.csr_array(matrix)
    if bits.dtype.kind == "c" or not (np.abs(bits.data) < 2**53).all() or (bits.data % 1).any():
        raise InputError("entries over GF(2) must be whole numbers")
    bits.data %= 2
    return bits


def read_matrix(source: Source, side_limit: int, contents: Contents | None = None) -> sparse.coo_array:
    """scipy builds the matrix, once each line is known to be sound, since its own errors are less exact."""
    from scipy.io import mmread

    header, size, entries = _parts(source, contents)
    storage, field, symmetry = header.groups()
    counts = size.text.split()
    if len(counts) != (3 if storage == "coordinate" else 2) or not all(map(_INDEX.fullmatch, counts)):
        raise size.error("expected the numbers of rows and columns, and of entries if they have coordinates")
    rows, columns = int(counts[0]), int(counts[1])
    require_matrix_size((rows, columns), side_limit)
    if (symmetry != "general" and rows != columns) or (storage, field) == ("array", "pattern"):
        raise size.error(f"a {rows}×{columns} matrix cannot be {storage} {field} {symmetry}")
    in_full = {"general": rows * columns, "skew-symmetric": rows * (rows - 1) // 2}
    claimed = int(counts[2]) if len(counts) == 3 else in_full.get(symmetry, rows * (rows + 1) // 2)
    if claimed != len(entries):
        raise size.error(f"the size line claims {claimed:,} entries, but {len(entries):,} follow")
    if not entries:
        return sparse.coo_array((rows, columns), dtype=complex if field == "complex" else float)

    bounds = (rows, columns) if storage == "coordinate" else ()
    body = [_tidy_entry(entry, bounds, _VALUES_PER_ENTRY[field]) for entry in entries]
    text = [
        f"%%MatrixMarket matrix {storage} {field.replace('integer', 'real')} {symmetry}",
        " ".join(counts),
    ]
    try:
        return sparse.coo_array(mmread(io.BytesIO("\n".join([*text, *body, ""]).encode())))
    except ValueError as error:
        raise InputError(f"not valid MatrixMarket: {error}") from None


def write(code: StabilizerCode) -> bytes:
    """Written here because scipy's writer gives a matrix with no entries the field `real`."""
    matrix = code.to_sparse()
    letters = sparse.coo_array(matrix[:, : code.n] + 2 * matrix[:, code.n :])
    lines = ["%%MatrixMarket matrix coordinate complex general", "% Field: GF(2)"]
    lines += [f"% name: {name_text(code.name)}"] if code.name else []
    lines.append(f"{matrix.shape[0]} {code.n} {letters.nnz}")
    for row, column, letter in zip(*letters.coords, letters.data, strict=True):
        lines.append(f"{row + 1} {column + 1} {letter & 1} {letter >> 1}")
    return "".join(line + "\n" for line in lines).encode()


def _parts(source: Source, contents: Contents | None) -> tuple[re.Match[str], Line, list[Line]]:
    header, data = None, []
    for line in source.lines():
        text = line.text.translate(PLAIN_CHARACTERS).strip()
        if text.lower().startswith(BANNER):
            if header:
                raise line.error(f"this is a second header, so {SEVERAL_CODES}")
            if not (header := _HEADER.fullmatch(" ".join(text.lower().split()))):
                raise line.error("expected a header such as %%MatrixMarket matrix coordinate integer general")
        elif contents and (name := re.fullmatch(r'\s*% name: (".*)', line.text)):
            contents.name = parse_name(name[1])
        elif text.startswith(("%", "#")):
            if contents:
                contents.note_prose(line, text)
        elif text and header:
            data.append(line._replace(text=text))
    if not (header and data):
        raise InputError("the MatrixMarket file has no size line")
    return header, data[0], data[1:]


def _tidy_entry(line: Line, bounds: tuple[int, ...], values: int) -> str:
    cells = line.text.split("%")[0].split()
    if len(cells) != len(bounds) + values:
        raise line.error(f"expected {len(bounds) + values} numbers")
    for cell, bound in zip(cells, bounds, strict=False):
        if not (_INDEX.fullmatch(cell) and 1 <= int(cell) <= bound):
            raise line.error(f"expected an index from 1 to {bound}")
    try:
        numbers = [float(cell.replace(",", ".")) for cell in cells[len(bounds) :]]
    except ValueError:
        numbers = [math.nan]
    if not all(map(math.isfinite, numbers)):
        raise line.error("expected a finite number")
    return " ".join([*cells[: len(bounds)], *map(repr, numbers)])
