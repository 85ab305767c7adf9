""".npy and .npz. Every header is checked before its array is read, and nothing is unpickled."""

import io
import math
import tokenize
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from scipy import sparse

from stabvqls.formats.contents import SEVERAL_CODES, Contents, warn
from stabvqls.formats.prose import Section, section_named
from stabvqls.formats.source import Source
from stabvqls.support.errors import InputError, shortened
from stabvqls.support.limits import MAX_EXPANDED_BYTES, MAX_MOD2_SIDE, require_matrix_size

NPY_MAGIC, ZIP_MAGIC = b"\x93NUMPY", (b"PK\x03\x04", b"PK\x05\x06")
_SPARSE_VECTORS = ("data", "indices", "indptr", "row", "col", "coords", "offsets")
# A damaged file raises any of these from inside numpy, scipy or zipfile.
_DAMAGE = (
    ValueError, TypeError, LookupError, AttributeError, ArithmeticError, EOFError, OSError, SyntaxError,
    RuntimeError, tokenize.TokenError, zipfile.BadZipFile, zlib.error,
)  # fmt: skip


def is_numpy(source: Source) -> bool:
    return source.data.startswith((NPY_MAGIC, *ZIP_MAGIC))


def read(source: Source) -> Contents:
    """One matrix, or the arrays named hx and hz."""
    arrays = read_arrays(source, MAX_MOD2_SIDE)
    if len(arrays) == 1:
        return Contents(source.name, matrices=list(arrays.values()))
    by_section = {section_named(name): name for name in arrays}
    if not {Section.X_CHECKS, Section.Z_CHECKS} <= by_section.keys():
        raise InputError(
            f"expected one array, or hx and hz, not {shortened(', '.join(arrays))}. Perhaps {SEVERAL_CODES}"
        )
    names = [by_section[Section.X_CHECKS], by_section[Section.Z_CHECKS]]
    if others := [name for name in arrays if name not in names]:
        warn(f"{source.name}: the arrays {shortened(', '.join(others))} are left out")
    return Contents(source.name, matrices=[arrays[name] for name in names])


def read_arrays(source: Source, side_limit: int) -> dict[str, Any]:
    with _reporting_damage():
        if source.data.startswith(NPY_MAGIC):
            _check_header(io.BytesIO(source.data), len(source.data), side_limit)
            return {"": np.load(io.BytesIO(source.data), allow_pickle=False)}
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            is_sparse = _check_archive(archive, side_limit)
        with np.load(io.BytesIO(source.data), allow_pickle=False) as arrays:
            if not is_sparse:
                return dict(arrays)
            require_matrix_size(tuple(arrays["shape"].tolist()), side_limit)
        matrix = sparse.load_npz(io.BytesIO(source.data))
        if hasattr(matrix, "check_format"):
            # scipy trusts the indices otherwise, and would read outside its arrays.
            matrix.check_format(full_check=True)
        return {"": matrix}


@contextmanager
def _reporting_damage() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"the NumPy file is damaged: {shortened(str(error))}") from None


def _check_archive(archive: zipfile.ZipFile, side_limit: int) -> bool:
    """Return whether it holds a scipy sparse matrix."""
    members = archive.infolist()
    if not members or not all(member.filename.endswith(".npy") for member in members):
        raise InputError(
            "this zip archive is no .npz file. Save a spreadsheet as CSV, and unpack anything else"
        )
    if (size := sum(member.file_size for member in members)) > MAX_EXPANDED_BYTES:
        raise InputError(
            f"it expands to {size:,} bytes, past the limit of 256 MiB. Use scipy.sparse.save_npz"
        )
    is_sparse = "format.npy" in archive.namelist()
    for member in members:
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError("the archive is compressed in a way that NumPy never uses")
        is_vector = is_sparse and member.filename.removesuffix(".npy") in _SPARSE_VECTORS
        with archive.open(member) as stream:
            _check_header(stream, member.file_size, MAX_EXPANDED_BYTES if is_vector else side_limit)
    return is_sparse


def _check_header(stream: IO[bytes], size: int, side_limit: int) -> None:
    read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        raise InputError("it holds pickled Python objects, which are never loaded. Save plain numbers")
    require_matrix_size(shape, side_limit)
    if (needed := math.prod(shape) * dtype.itemsize) > size:
        raise InputError(f"its header claims {needed:,} bytes of data, but there are only {size:,}")
