"""Pauli text: a generator a line. It is our own format, and keeps signs, a name and logical operators."""

import json
import re
from collections.abc import Iterable

from stabvqls.formats.contents import SEVERAL_CODES, Contents
from stabvqls.formats.source import Line
from stabvqls.formats.text.lines import Note, Row, scan
from stabvqls.formats.text.pauli_lines import (
    ONE_OR_SEVERAL,
    could_be_mistyped,
    is_dashed,
    is_run_together,
    operators,
    warn_of_dashes,
)
from stabvqls.formats.text.prose import PADDING, Section, half_named, split_comment
from stabvqls.groups.base import Code, group_of
from stabvqls.groups.pauli import is_sparse, parse_pauli, short_text
from stabvqls.support.errors import InputError, warn
from stabvqls.support.limits import MAX_GENERATORS, require_code_size

FORMAT = "stabvqls 1"


def read(lines: Iterable[Line], name: str) -> Contents:
    contents = Contents(name, "Pauli text")
    generators: list[Row] = []
    others: list[Row] = []
    titles: list[Note] = []
    keys: dict[str, str] = {}
    for item in operators(scan(lines)):
        if isinstance(item, Note):
            contents.take(item)
            titles += [item] * (item.kind == "prose")
            if item.kind in ("name", "format", "n", "qubits"):
                _take_key(item, keys, contents)
            continue
        if titles and generators and titles[-1].line.number > generators[0].line.number:
            raise titles[-1].line.error(f"expected a Pauli operator. If this is a title, {SEVERAL_CODES}")
        (generators if contents.holds_generators(item.section, item.line) else others).append(item)
        if len(generators) > MAX_GENERATORS or len(others) > 2 * MAX_GENERATORS:
            require_code_size(0, len(generators) + len(others))

    contents.operators = [generator.text for generator in generators]
    contents.lines = [generator.line for generator in generators]
    if (stated := keys.get("n") or keys.get("qubits")) and all(map(is_sparse, contents.operators)):
        contents.n = int(stated)
    if generators:
        _check_doubts(contents, generators, titles)
    elif titles:
        raise titles[0].line.error("expected a Pauli operator")
    elif not stated:
        where = " outside its logical section" if others else ""
        raise InputError(f"the file has no generators{where}. For a code without any, state n, as in 'n: 3'")
    _take_logicals(contents, others)
    return contents


def write(code: Code) -> bytes:
    lines = [f"format: {FORMAT}", *([f"name: {name_text(code.name)}"] if code.name else []), f"n: {code.n}"]
    lines += [
        "",
        "gauge generators:" if group_of(code).gauge else "stabilizers:",
        *map(short_text, code.generators),
    ]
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


def _take_key(item: Note, keys: dict[str, str], contents: Contents) -> None:
    value = split_comment(item.text)[0].strip(PADDING)
    if item.kind in ("n", "qubits"):
        value = re.split(r"\D", value)[0][:18]
    if item.kind in keys:
        raise item.line.error(f"this is a second {item.kind}, so {SEVERAL_CODES}")
    if item.kind == "name":
        contents.name = parse_name(item.text)
    elif item.kind == "format" and value.lower().startswith("stabvqls"):
        if value.lower() != FORMAT:
            raise item.line.error(
                f"this version reads the format {FORMAT!r}: the file needs a newer stabvqls"
            )
        contents.first_index = 0
    keys[item.kind] = value


def require_one_operator_each(rows: list[Row]) -> None:
    """Spaces part runs of letters in Shor's `XXX XXX III`, but whole operators in `XZZXI IXZZX`."""
    dense = [row for row in rows if not is_sparse(row.text) and "^" not in row.text]
    groups = [
        group
        for row in dense
        for group in row.text.lstrip("+- ").split()
        if group not in ("⊗", "*", "\\otimes")
    ]
    is_even = len(set(map(len, groups))) == 1 and all(group.upper().strip("I_.") for group in groups)
    if sum(len(group) > 1 for group in groups) > len(dense) and (is_even or len(rows) == 1):
        raise dense[0].line.error(
            "this could be one generator or several: part them with commas, or join it up"
        )
    if dense and all(re.fullmatch(r"[XZ] +[IXYZ_]{3,}", row.text.strip()) for row in dense):
        raise dense[0].line.error("the first letter could be a label or a qubit: add a colon, or join it up")
    for row in rows:
        if is_run_together(row.text):
            raise row.line.error(ONE_OR_SEVERAL)


def _check_doubts(contents: Contents, generators: list[Row], titles: list[Note]) -> None:
    """Refuse what has two readings, unless a stated n chooses one."""
    first = generators[0]
    dense = [row for row in generators if not is_sparse(row.text)]
    stated = {n for n, _ in contents.stated}
    if dense and len(re.findall("[IXYZixyz_.]", dense[0].text)) not in stated:
        require_one_operator_each(generators)
        dotted = [row for row in dense if "." in row.text]
        is_ellipsis = not any(row.text.strip(". ") for row in dotted)
        are_stops = len(dotted) == len(dense) and not any("." in row.text.rstrip(". ") for row in dotted)
        if dotted and (is_ellipsis or are_stops):
            raise dotted[0].line.error("the dots could be punctuation or identities: remove them, or write I")
    dashed = list(filter(is_dashed, generators))
    if len(dashed) == len(generators) or any(row.line.text[0].isspace() for row in dashed):
        is_bare = not contents.skipped and [row.line.number for row in generators] == list(
            range(1, len(generators) + 1)
        )
        printed = "".join(row.line.text + "\n" for row in generators)
        if is_bare and "_" in printed and re.fullmatch(r"(- [XYZ_]+\n)+", printed):
            contents.format = "QuantumClifford's print, whose dashes are minus signs"
        else:
            warn_of_dashes(dashed[0].line)
    _check_labels(generators)
    for title in titles:
        is_footer = title.line.number > first.line.number
        if could_be_mistyped(title.text, len(first.text.lstrip("+-"))) or (
            is_footer and len(title.text.split()) == 1
        ):
            raise title.line.error("expected a Pauli operator")
        if is_footer:
            warn(f"{title.line.place} is no operator, and is left out")


def _check_labels(generators: list[Row]) -> None:
    """Labels are dropped, so they must not be what tells the rows apart."""
    rows = list({row.line.number: row for row in generators}.values())
    numbers = [row.label.strip("().") for row in rows]
    if (
        len(rows) > 2
        and set(numbers) == {"0", "1"}
        and numbers != (["0", "1"] * len(rows))[: len(rows) // 2 * 2]
    ):
        raise rows[0].line.error("the labels do not number the rows, and could be signs")
    last, others = rows[-1], [re.sub(r"[\W\d]", "", row.label) for row in rows[:-1]]
    if (
        len(others) > 1
        and len(set(others)) == 1
        and re.sub(r"[\W\d]", "", last.label).lower() not in ("", "g", "s", others[0].lower())
        and not (others[0] and half_named(last.label) in ("x", "z"))
    ):
        warn(
            f"{last.line.place} is read as a generator, although its label {last.label!r} is unlike the others"
        )


def _take_logicals(contents: Contents, others: list[Row]) -> None:
    xs: list[str] = []
    zs: list[str] = []
    for logical in others:
        try:
            x_bits, z_bits = parse_pauli(logical.text).to_numpy()
        except InputError as error:
            raise logical.line.error(error) from None
        if logical.section is Section.DESTABILIZERS:
            contents.skip(logical.line)
            continue
        if logical.section is Section.LOGICAL and x_bits.any() == z_bits.any():
            warn(f"{logical.line.place} does not say if it is a logical X or Z, so the logicals are left out")
            return
        is_x = x_bits.any() if logical.section is Section.LOGICAL else logical.section is Section.LOGICAL_X
        (xs if is_x else zs).append(logical.text)
    if xs or zs:
        contents.logicals = xs, zs
