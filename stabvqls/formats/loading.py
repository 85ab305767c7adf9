"""load() and save(): from a name, a file or inline generators to a code, and back to a file."""

import difflib
import os
import re
from pathlib import Path

from stabvqls.formats import (
    alist,
    builtin,
    cells,
    circuit,
    dense_text,
    mtxe,
    numpy_files,
    pauli_text,
    support_json,
)
from stabvqls.formats.alist import Alist
from stabvqls.formats.contents import PARAMETERS, Contents, warn
from stabvqls.formats.pauli_lines import KEYS, has_grouped_letters, looks_like_operator
from stabvqls.formats.prose import PADDING, split_comment, split_label
from stabvqls.formats.source import PathLike, Source, blaming, read_source, source_name
from stabvqls.groups.code import StabilizerCode, group_of
from stabvqls.groups.symplectic import LAYOUTS
from stabvqls.support.atomic import atomic_write
from stabvqls.support.errors import InputError, quoted, require_choice
from stabvqls.support.pickles import public

OUTPUT_FORMATS = ("pauli", "mtxe")


@public
def load(
    source: PathLike, *, hz: PathLike | None = None, layout: str | None = None, alist_order: str | None = None
) -> StabilizerCode:
    """A code from a built-in name, a file in any supported format, or generators parted by commas.

    Args:
        hz: A file with Hz, which makes `source` the Hx of a CSS pair.
        layout: How to read a bare matrix: "xz", "zx", "interleaved", or "hx" or "hz" for that half alone.
        alist_order: Whether an alist gives its "columns" or its "rows" first, where that is in doubt.

    >>> import stabvqls as sv
    >>> sv.load("gross")
    <stabvqls.StabilizerCode [[144,12]] 'gross'>
    >>> sv.load("YZ,ZX")
    stabvqls.StabilizerCode(['+YZ', '+ZX'])
    """
    if layout is not None:
        require_choice("layout", layout, LAYOUTS)
    if alist_order is not None:
        require_choice("alist_order", alist_order, alist.ORDERS)
    if hz is not None:
        if layout not in (None, "hx"):
            raise InputError(f"a CSS pair has no layout, but {layout} is given with it")
        return _load_pair(source, hz, alist_order)
    if isinstance(source, str) and source != "-":
        is_file = os.path.exists(source) and not os.path.isdir(source)  # noqa: PTH110, PTH112
        if builtin.is_builtin(source):
            if is_file:
                warn(f"{source} is the built-in code. For the file of that name, write ./{source}")
            return builtin.builtin_code(source)
        if not os.path.lexists(source):
            return _inline_code(source)
    file = read_source(source)
    with blaming(file.name):
        found = _read(file, layout)
        return (found.contents(alist_order) if isinstance(found, Alist) else found).to_code(layout)


@public
def save(
    code: StabilizerCode, path: PathLike, *, format: str | None = None, drop_signs: bool = False
) -> None:
    """Write a code atomically, as "pauli" text or as "mtxe", which is the default for a name in .mtx.

    MTXE has no signs, so a code with a minus sign is refused unless `drop_signs` is set.

    >>> import pathlib, tempfile, stabvqls as sv
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     sv.save(sv.load("XX,-ZZ"), path := pathlib.Path(folder, "bell.txt"))
    ...     sv.load(path)
    stabvqls.StabilizerCode(['+XX', '-ZZ'])
    """
    data = encoded(code, path, format, drop_signs)
    with atomic_write(path) as file:
        file.write(data)


def encoded(code: StabilizerCode, path: PathLike, format: str | None, drop_signs: bool) -> bytes:
    if not isinstance(code, StabilizerCode):
        raise InputError(f"code must be a StabilizerCode, not {quoted(code)}")
    suffix = Path(path).suffix.lower()
    if format is None and suffix in (".npy", ".npz", ".json", ".alist", ".stim", ".csv", ".html"):
        raise InputError(f"{suffix} files can be read but not written: use .txt for Pauli text, or .mtx")
    format = format or ("mtxe" if suffix in (".mtx", ".mtxe") else "pauli")
    require_choice("format", format, OUTPUT_FORMATS)
    if format == "pauli":
        return pauli_text.write(code)
    if (code.signs < 0).any() and not drop_signs:
        raise InputError(
            f"generator {code.signs.argmin()} has a minus sign, which MTXE cannot hold. "
            "Write Pauli text, or allow the loss with --drop-signs"
        )
    try:
        if (code.signs < 0).any():
            StabilizerCode.from_symplectic(code.to_sparse())
    except InputError as error:
        raise InputError(f"the generators do not stay consistent without their signs: {error}") from None
    if group_of(code).chosen_logicals:
        warn(f"MTXE cannot hold logical operators, so {path} is without them")
    return mtxe.write(code)


def _load_pair(hx: PathLike, hz: PathLike, alist_order: str | None) -> StabilizerCode:
    found = []
    for file in map(read_source, (hx, hz)):
        with blaming(file.name):
            found.append(_read(file, "hx"))
    if alist_order is None and isinstance(found[0], Alist) and isinstance(found[1], Alist):
        alist_order = alist.pair_order(found[0], found[1])
    pair = Contents(f"{source_name(hx)} and {source_name(hz)}")
    halves = []
    for each in found:
        with blaming(each.file):
            half = each.contents(alist_order) if isinstance(each, Alist) else each
            if not half.is_bare:
                raise InputError("each half of a CSS pair must be one bare matrix, but this is a whole code")
        halves.append(half)
        pair.stated += half.stated
    pair.matrices = [half.matrices[0] for half in halves]
    pair.lines = [*halves[0].lines, *halves[1].lines] if all(half.lines for half in halves) else ()
    with blaming(pair.file):
        return pair.to_code(None)


def _read(file: Source, layout: str | None) -> Contents | Alist:
    if numpy_files.is_numpy(file):
        return numpy_files.read(file)
    head, suffix = file.head(), Path(file.name).suffix.lower()
    if not head:
        raise InputError("the file is empty")
    if mtxe.is_matrix_market(head):
        return mtxe.read(file)
    data = " ".join(line for line in head if not line.startswith(("#", "//")))
    if re.match(r'(\[\s*)?\{\s*["}]', data):
        return support_json.read(file)
    if re.match(r"<(!|\?|html|head|pre|body|meta)", data, re.I):
        return dense_text.read_page(file)
    if suffix == ".stim" or circuit.looks_like_circuit(head):
        return circuit.read(file)
    if suffix == ".alist" or alist.looks_like_alist(head):
        return alist.read(file)
    return dense_text.read(file, layout) if _is_numeric(head) else pauli_text.read(file)


def _is_numeric(head: list[str]) -> bool:
    """By a vote, with ties to the later line, since a header can look like either kind of data."""
    votes = []
    for line in head:
        label, body = split_label(split_comment(line)[0])
        if label.lower() in KEYS or PARAMETERS.match(body) or not body.strip(PADDING):
            continue
        # What follows the first cell is free of any row name.
        tail = re.split(r"[,;\s]", body.strip(PADDING), maxsplit=1)[-1]
        if looks_like_operator(body) or looks_like_operator(tail):
            votes.append(bool(re.fullmatch(r'"?[01][01\s,;."]*', tail)))
        elif not cells.is_prose(body) or not cells.is_prose(tail or body):
            votes += [True] if re.search(r"[0-9[]|(?i:true|false)", body) and body.strip("[], ") else []
    if not votes:
        return any("[[" in line for line in head if not PARAMETERS.search(line))
    return 2 * sum(votes) + votes[-1] > len(votes)


def _inline_code(text: str) -> StabilizerCode:
    generators = [cell for cell in re.split(r"[,;\n]", text.strip().strip("[]<>⟨⟩")) if cell.strip()]
    is_path = re.search(r"[/\\]|\.[a-hj-w]", text, re.I)
    if is_path or not any(map(looks_like_operator, generators)):
        names = [*builtin.code_files(), "gross", "surface:5", "toric:4", "bb:144"]
        hint = "".join(
            f". Did you mean {name}?" for name in difflib.get_close_matches(text[:100].lower(), names, 1)
        )
        raise InputError(
            f"{text if is_path else quoted(text)} is no file, built-in code or list of generators"
            f"{hint or '. `stabvqls codes` lists the built-in ones'}"
        )
    if len(generators) == 1 and has_grouped_letters(generators[0]):
        raise InputError(
            f"{quoted(text)} could be one generator or several: part them with commas, or join it up"
        )
    return StabilizerCode(generators)
