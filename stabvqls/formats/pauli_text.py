"""Pauli text: a generator a line. It is our own format, and keeps signs, a name and logical operators."""

import json
import re

from stabvqls.formats.contents import SEVERAL_CODES, Contents, warn
from stabvqls.formats.pauli_lines import Operator, Prose, could_be_mistyped, has_grouped_letters, scan
from stabvqls.formats.prose import GAUGE_MESSAGE, PADDING, Section, split_comment
from stabvqls.formats.source import Source
from stabvqls.groups.code import StabilizerCode, group_of
from stabvqls.groups.pauli import is_sparse, parse_pauli, short_text
from stabvqls.support.errors import InputError
from stabvqls.support.limits import MAX_GENERATORS, require_code_size

FORMAT = "stabvqls 1"


def read(source: Source) -> Contents:
    contents = Contents(source.name)
    generators: list[Operator] = []
    others: list[Operator] = []
    titles: list[Prose] = []
    keys: dict[str, str] = {}
    for item in scan(source.lines()):
        if isinstance(item, Operator):
            if item.section is Section.GAUGE:
                raise item.line.error(GAUGE_MESSAGE)
            if titles and generators and titles[-1].line.number > generators[0].line.number:
                raise titles[-1].line.error(f"expected a Pauli operator. If this is a title, {SEVERAL_CODES}")
            (generators if item.section.holds_generators else others).append(item)
            if len(generators) > MAX_GENERATORS or len(others) > 2 * MAX_GENERATORS:
                require_code_size(0, len(generators) + len(others))
        elif item.key:
            _take_key(item, keys, contents)
        else:
            contents.note_prose(item.line, item.text)
            titles += [] if item.is_comment else [item]

    contents.operators = [generator.text for generator in generators]
    contents.lines = [generator.line for generator in generators]
    if all(map(is_sparse, contents.operators)):
        _size_sparse_code(contents, keys.get("n") or keys.get("qubits"), bool(others))
    _check_doubts(generators, titles)
    _take_logicals(contents, [other for other in others if other.section is not Section.DESTABILIZERS])
    return contents


def write(code: StabilizerCode) -> bytes:
    lines = [f"format: {FORMAT}", *([f"name: {name_text(code.name)}"] if code.name else []), f"n: {code.n}"]
    lines += ["", "stabilizers:", *map(short_text, code.generators)]
    if group_of(code).chosen_logicals:
        lines += ["", "logical X:", *map(short_text, code.logical_xs)]
        lines += ["", "logical Z:", *map(short_text, code.logical_zs)]
    return "".join(line + "\n" for line in lines).encode()


def name_text(name: str) -> str:
    """A JSON string, so that no name can pass for a comment, a key or a generator."""
    return json.dumps(name, ensure_ascii=not name.isprintable())


def parse_name(text: str) -> str:
    try:
        name, _ = json.JSONDecoder().raw_decode(text) if text.startswith('"') else (text, 0)
    except ValueError:
        return text
    return str(name).strip() if name is text else str(name)


def _take_key(item: Prose, keys: dict[str, str], contents: Contents) -> None:
    value = split_comment(item.text)[0].strip(PADDING)
    if item.key in keys and item.key in ("name", "format", "n"):
        raise item.line.error(f"this is a second {item.key}, so {SEVERAL_CODES}")
    if item.key == "name":
        contents.name = parse_name(item.text)
    elif item.key == "format" and value.lower().startswith("stabvqls") and value.lower() != FORMAT:
        raise item.line.error(f"this version reads the format {FORMAT!r}: the file needs a newer stabvqls")
    elif item.key in ("n", "qubits", "k"):
        number = re.match(r"[0-9]{1,18}\b", value)
        if number is None:
            raise item.line.error(f"{item.key} must be a whole number")
        contents.note_prose(item.line, f"{'k' if item.key == 'k' else 'n'}={value}")
        value = number[0]
    keys[item.key] = value


def _size_sparse_code(contents: Contents, stated: str | None, has_logicals: bool) -> None:
    """Sparse generators do not say how many qubits there are."""
    if stated is not None:
        contents.n = int(stated)
    elif not contents.operators:
        where = " outside its logical section" if has_logicals else ""
        raise InputError(f"the file has no generators{where}. For a code without any, state n, as in 'n: 3'")
    elif not any(re.search(r"(?<![0-9])[0₀]+(?![0-9])", str(text)) for text in contents.operators):
        warn(f"{contents.file}: no generator acts on qubit 0. Indices start at 0, so it counts as a qubit")


def _check_doubts(generators: list[Operator], titles: list[Prose]) -> None:
    if not generators:
        if titles:
            raise titles[0].line.error("expected a Pauli operator")
        return
    first = generators[0]
    if len(generators) == 1 and has_grouped_letters(first.text):
        raise first.line.error("this could be one generator or several: part them with commas, or join it up")
    for title in titles:
        if could_be_mistyped(title.text, len(first.text.lstrip("+-"))):
            raise title.line.error("expected a Pauli operator")
        if title.line.number > first.line.number:
            if len(title.text.split()) == 1:
                raise title.line.error("expected a Pauli operator")
            warn(f"{title.line.place} is no operator, and is left out")


def _take_logicals(contents: Contents, logicals: list[Operator]) -> None:
    xs: list[str] = []
    zs: list[str] = []
    for logical in logicals:
        try:
            x_bits, z_bits = parse_pauli(logical.text).to_numpy()
        except InputError as error:
            raise logical.line.error(error) from None
        if logical.section is Section.LOGICAL and x_bits.any() == z_bits.any():
            warn(f"{logical.line.place} does not say if it is a logical X or Z, so the logicals are left out")
            return
        is_x = x_bits.any() if logical.section is Section.LOGICAL else logical.section is Section.LOGICAL_X
        (xs if is_x else zs).append(logical.text)
    if logicals:
        contents.logicals = xs, zs
