""".npy, .npz and MATLAB files. Every header is checked before its array is read, and nothing is unpickled."""

import io
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from stabvqls.formats.source import Source
from stabvqls.support.errors import InputError, shortened
from stabvqls.support.limits import MAX_EXPANDED_BYTES, require_matrix_size

NPY_MAGIC, ZIP_MAGIC = b"\x93NUMPY", (b"PK\x03\x04", b"PK\x05\x06")
_SPARSE_VECTORS = ("data", "indices", "indptr", "row", "col", "coords", "offsets")


def holds_arrays(source: Source) -> bool:
    return source.data.startswith((NPY_MAGIC, *ZIP_MAGIC)) or is_matlab(source)


def is_matlab(source: Source) -> bool:
    """Version 4 has no mark, and is not read."""
    return source.data.startswith(b"MATLAB") and source.data[126:128] in (b"IM", b"MI")


def read_matlab(source: Source, side_limit: int) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat

    if source.data.startswith(b"MATLAB 7.3"):
        raise InputError("this MATLAB file is in the HDF5 format: save it again with -v7")
    with _reporting_damage("MATLAB"):
        stream: Any = io.BytesIO(source.data)
        variables = whosmat(stream)
        for name, shape, kind in variables:
            if kind in ("cell", "struct", "object", "function", "opaque", "unknown"):
                raise InputError(
                    f"the variable {shortened(name)} is a {kind}: save its matrices as variables of their own"
                )
            require_matrix_size(shape, side_limit)
        if (
            sum(math.prod(shape) for _, shape, kind in variables if kind not in ("sparse", "logical"))
            > MAX_EXPANDED_BYTES // 2
        ):
            raise InputError("its dense arrays are past the limit of 2^27 entries: save them as sparse")
        loaded = loadmat(stream)
        return {name: _checked(loaded[name]) for name, *_ in variables}


def read_arrays(source: Source, side_limit: int) -> dict[str, Any]:
    if is_matlab(source):
        return read_matlab(source, side_limit)
    with _reporting_damage("NumPy"):
        if source.data.startswith(NPY_MAGIC):
            _check_header(io.BytesIO(source.data), len(source.data), side_limit)
            return {"": np.load(io.BytesIO(source.data), allow_pickle=False)}
        from zipfile import ZipFile

        with ZipFile(io.BytesIO(source.data)) as archive:
            is_sparse = _check_archive(archive, side_limit)
        with np.load(io.BytesIO(source.data), allow_pickle=False) as arrays:
            if not is_sparse:
                return dict(arrays)
            if extra := set(arrays) - {*_SPARSE_VECTORS, "format", "shape", "_is_array"}:
                raise InputError(f"the array {shortened(min(extra))} is no part of a sparse matrix")
            require_matrix_size(tuple(arrays["shape"].tolist()), side_limit)
        from scipy import sparse

        return {"": _checked(sparse.load_npz(io.BytesIO(source.data)))}


def _checked(matrix: Any) -> Any:
    if hasattr(matrix, "check_format"):
        # scipy trusts the indices otherwise, and would read outside its arrays.
        matrix.check_format(full_check=True)
    return matrix


@contextmanager
def _reporting_damage(kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except MemoryError:
        raise
    # A damaged file raises a dozen kinds of error from inside numpy, scipy and zipfile.
    except Exception as error:
        raise InputError(f"the {kind} file is damaged: {shortened(str(error))}") from None


def _check_archive(archive: Any, side_limit: int) -> bool:
    """Return whether it holds a scipy sparse matrix."""
    import zipfile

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
