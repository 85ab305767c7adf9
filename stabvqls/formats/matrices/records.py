"""Named values: a JSON object, or the arrays of an .npz or MATLAB file. Each is read, refused or plainly harmless."""

import json
import re
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from stabvqls.formats.contents import SEVERAL_CODES, Contents, qudit_message
from stabvqls.formats.source import Line, Source
from stabvqls.formats.text.prose import GAUGE_MESSAGE, SIGN_WORD, Section, half_named, section_named
from stabvqls.groups.pauli import parse_generators
from stabvqls.support.arrays import as_bit_matrix
from stabvqls.support.errors import InputError, quoted, shortened, warn
from stabvqls.support.limits import require_code_size
from stabvqls.support.sparse import from_supports

_DESCRIPTIVE = re.compile(
    r"^(d|d_?[xz]|id|nkd|size|qubits|data_qubits|(code_)?type)$|distance|weight|coord|position|layout|locality|provenance|author"
    r"|reference|description|comment|name|family|polynomial|seed|version|param|shape"
)
_READ_KEYS = ("n", "checks", "x", "z", "hx", "hz", "generators", "stabilizers", "signs")
_DERIVED = ("rank", "css", "format", "skipped", "data_qubits", "centre")
_NAMES_CHECKS = re.compile(r"(stabili[sz]er|generator|check)s$")
_NAMES_SIGNS = re.compile(
    r"(?<!de)(?<!as)signs?(?![a-z])|phases?(?![a-z]|_?flip)|coef|eigenval|negat|minus"
    r"|endian|qubit.?order|(one|1).?(based|indexed)|first.?index|index.?base|indexing"
)
_OPERATOR = re.compile(
    r"[-+]?i?([IXYZ_. ⊗]{2,}|[ixyz_]{3,}|([IXYZ]_?\{?[0-9]+\}?[* ⊗]?)+)|[-+]1?|[-+ ]{2,}|[01 |]{3,}"
)


def from_arrays(arrays: dict[str, Any], contents: Contents) -> Contents:
    """One matrix under any name, or a pair under names such as hx and hz."""
    if len(arrays) == 1:
        ((name, matrix),) = arrays.items()
        return replace(contents, matrices=[matrix], half=half_named(name).strip("?"))
    rest = dict(arrays)
    if not (matrices := _take_pair(rest)):
        raise InputError(
            f"expected one array, or hx and hz, not {shortened(', '.join(arrays))}. Perhaps {SEVERAL_CODES}"
        )
    contents = replace(contents, matrices=matrices, format=contents.format + ", as Hx and Hz")
    _account_for(rest, contents, "array")
    if rest:
        warn(f"{contents.file}: the arrays {shortened(', '.join(rest))} are left out")
    return contents


def read_json(source: Source, first_index: int, gauge: bool) -> Contents:
    record = _parse(source)
    if isinstance(record, list):
        if len(record) != 1 or not isinstance(record[0], dict):
            raise InputError(SEVERAL_CODES)
        record = record[0]
    n, k = (None if (value := record.pop(key, None)) is None else _whole(value, key) for key in "nk")
    name = record.pop("name") if isinstance(record.get("name"), str) else ""
    for key in _DERIVED if {"rank", "css"} <= record.keys() else ():
        # What `info --json` derives from the generators.
        record.pop(key, None)
    blank = Contents(source.name, "JSON", n=n, name=name, stated=[(n, k)])

    stated = record.get("d", record.get("distance"))
    stated = stated.get("d") if isinstance(stated, dict) else stated
    blank.distances += [stated] if type(stated) is int else []
    if gauge and (named := [key for key in ("gauge", "gauges", "gauge_generators") if key in record]):
        record["generators"] = [
            each
            for name in ("generators", "stabilizers", *named)
            for each in _listed(record.pop(name, []), name)
        ]

    found = []
    if isinstance(record.get("checks"), dict) and record["checks"]:
        found.append(replace(blank, matrices=_supports(record.pop("checks"), n, first_index)))
    for key in [key for key in ("generators", "stabilizers") if record.get(key) is not None]:
        found.append(replace(blank, operators=_signed(_listed(record.pop(key), key), record, n, first_index)))
    if matrices := _take_pair(record):
        found.append(replace(blank, matrices=matrices))
    if not found:
        if sum(isinstance(value, dict) and "n" in value for value in record.values()) > 1:
            raise InputError(SEVERAL_CODES)
        raise InputError(
            'expected "generators", "hx" and "hz", or "n" and "checks" with the supports "X" and "Z"'
        )
    if len(found) > 1 and len({each.to_code(None, first_index, gauge) for each in found}) > 1:
        raise InputError(f"its keys give different groups, so {SEVERAL_CODES}")
    contents = found[0]
    if contents.operators is not None and "logical_xs" in record and "logical_zs" in record:
        contents.logicals = (
            _listed(record.pop("logical_xs"), "logical_xs"),
            _listed(record.pop("logical_zs"), "logical_zs"),
        )
    _account_for(record, contents, "key")
    return contents


def _take_pair(values: dict[str, Any]) -> list[Any]:
    """Remove and return Hx and Hz. An empty list is no checks."""
    matrices = [
        name
        for name, value in values.items()
        if isinstance(value, list) or len(getattr(value, "shape", ())) == 2
    ]
    checks = [name for name in matrices if section_named(name, anywhere=True) in (None, Section.GENERATORS)]
    names = [
        [name for name in checks if half_named(name) == half and not SIGN_WORD.search(name)] for half in "xz"
    ]
    if list(map(len, names)) != [1, 1]:
        return []
    halves = {name: values.pop(name) for (name,) in names}
    pair = [
        None if isinstance(half, list) and not half else as_bit_matrix(half, name)
        for name, half in halves.items()
    ]
    if set(map(str.lower, halves)) == {"x", "z"} and len({getattr(each, "shape", ()) for each in pair}) == 1:
        raise InputError(
            "x and z could be two sets of checks, or the two parts of each: call checks hx and hz"
        )
    return pair


def _supports(checks: dict[str, Any], n: int | None, first_index: int) -> list[Any]:
    if n is None:
        raise InputError('support lists need "n", the number of qubits')
    if unknown := checks.keys() - {"x", "z"}:
        raise InputError(f"checks has the key {quoted(min(unknown))}, but only X and Z are known")
    halves = [_listed(checks.get(letter, []), f"checks.{letter.upper()}") for letter in "xz"]
    require_code_size(n, sum(map(len, halves)))
    return [
        from_supports(
            [_support(row, f"checks.{letter}[{index}]", n, first_index) for index, row in enumerate(half)], n
        )
        for letter, half in zip("XZ", halves, strict=True)
    ]


def _signed(operators: list[Any], record: dict[str, Any], n: int | None, first_index: int) -> list[Any]:
    if not all(isinstance(operator, str) for operator in operators):
        raise InputError('generators must be strings such as "XZ". For matrices, use the keys "hx" and "hz"')
    signs = record.get("signs")
    if (
        not isinstance(signs, list)
        or len(signs) != len(operators)
        or not set(map(str, signs)) <= {"1", "-1", "+1", "+", "-"}
    ):
        return operators
    if any(pauli.sign != 1 for pauli in parse_generators(operators, n, first_index)[0]):
        raise InputError("the key 'signs' and the generators both carry signs")
    return [
        "-" * str(sign).startswith("-") + text.strip().lstrip("+")
        for sign, text in zip(record.pop("signs"), operators, strict=True)
    ]


def _account_for(
    values: dict[str, Any], contents: Contents, noun: str, path: str = "", is_described: bool = False
) -> None:
    """Within a description, such as a distance with its witness, only a key that names signs or checks counts."""
    for name, value in values.items():
        key, section = name.lower(), section_named(name, anywhere=True)
        plain = np.ravel(value).tolist() if isinstance(value, np.ndarray) and value.ndim < 3 else value
        if key in ("q", "field") and str(plain).strip("[]'") not in ("None", "2", "2.0", "GF(2)"):
            raise InputError(qudit_message(f"{name} = {quoted(value)}"))
        if section in (Section.GAUGE, Section.NORMALIZER) and _could_be_data(value):
            raise InputError(f"the {noun} {quoted(path + name)}: {GAUGE_MESSAGE}")
        is_harmless = (is_described or bool(_DESCRIPTIVE.search(key))) and not _NAMES_CHECKS.search(key)
        is_harmless |= section not in (None, Section.GENERATORS)
        if _NAMES_SIGNS.search(key) and section in (None, Section.GENERATORS):
            is_harmless = not _changes_reading(key, plain)
        elif isinstance(value, dict):
            _account_for(value, contents, noun, f"{path}{name}.", is_harmless)
            is_harmless = True
        elif not _could_be_data(value):
            is_harmless = True
        if not is_harmless:
            raise InputError(
                f"the {noun} {quoted(path + name)} could carry signs or generators, and is not one that is read. "
                "Remove it, or write the generators out with their signs"
            )
        if not path:
            contents.skip(Line(contents.file, 0, name))


def _changes_reading(key: str, value: Any) -> bool:
    """A phase of 0, a sign of 1 and indices from 0 are what is assumed anyway."""
    items = set(map(str, value if isinstance(value, list) else [value]))
    return not (
        items <= {"0", "0.0", "False", "None", "0-based", "zero-based"}
        or (key == "signs" and items <= {"1", "+", "+1"})
    )


def _could_be_data(value: Any) -> bool:
    """Operators, signs, bits or supports, at any depth."""
    if hasattr(value, "shape"):
        if hasattr(value, "toarray"):
            return True
        if value.dtype.kind in "biufc":
            return bool(value.size > 1 and (value == np.rint(value.real.astype(float))).all())
        value = value.astype(str).ravel().tolist()
    if isinstance(value, dict):
        return any(map(_could_be_data, value.values())) or any(map(_NAMES_SIGNS.search, value))
    if isinstance(value, list):
        is_whole = all(
            str(each).removesuffix(".0").lstrip("+-").isdigit() or isinstance(each, bool) for each in value
        )
        return bool(value) and (is_whole or any(map(_could_be_data, value)))
    return isinstance(value, str) and any(
        _OPERATOR.fullmatch(each.strip()) for each in re.split("[,;\n]", value)
    )


def _parse(source: Source) -> Any:
    lines = ["" if line.text.lstrip().startswith(("//", "#")) else line.text for line in source.lines()]
    try:
        return json.loads("\n".join(lines), object_pairs_hook=_record)
    except json.JSONDecodeError as error:
        message = SEVERAL_CODES if error.msg == "Extra data" else f"not valid JSON: {error.msg}"
        text = lines[error.lineno - 1][max(0, error.colno - 30) :]
        raise Line(source.name, error.lineno, text).error(message) from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("the JSON has a number with too many digits") from None


def _record(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Keys in lower case. A second `checks` would silently replace the first."""
    lowered = [(key.strip().lower(), value) for key, value in pairs]
    counts = Counter(key for key, _ in lowered)
    for key, value in lowered:
        if counts[key] > 1 and (key in _READ_KEYS or _could_be_data({key: value})):
            raise InputError(f"the key {key!r} comes twice in one object")
    return dict(lowered)


def _listed(value: Any, name: str) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"{name} must be a list, not {quoted(value)}")
    return value


def _whole(value: Any, name: str) -> int:
    is_digits = isinstance(value, str) and value.isascii() and value.strip().isdigit() and len(value) < 20
    if is_digits or (type(value) in (int, float) and value >= 0 and value % 1 == 0):
        return int(value)
    raise InputError(f"{name} must be a whole number, not {quoted(value)}")


def _support(row: Any, name: str, n: int, first_index: int) -> list[int]:
    qubits = [_whole(qubit, f"a qubit of {name}") - first_index for qubit in _listed(row, name)]
    if -1 in qubits:
        raise InputError(f"{name} has qubit 0, but the first index is 1")
    if max(qubits, default=0) >= n:
        hint = (
            ": indices start at 0, unless --first-index is 1" if max(qubits) == n and not first_index else ""
        )
        raise InputError(f"{name} has qubit {quoted(max(qubits) + first_index)}, but n is {n}{hint}")
    if len(set(qubits)) < len(qubits):
        raise InputError(f"{name} lists a qubit twice. It must be a support, and not a row of bits")
    return qubits
