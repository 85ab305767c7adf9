"""JSON objects: `n` with the supports `checks.X` and `checks.Z`, or what `stabvqls info --json` prints."""

import json
from collections import Counter
from typing import Any

from stabvqls.formats.contents import SEVERAL_CODES, Contents, qudit_message
from stabvqls.formats.source import Line, Source
from stabvqls.support.arrays import from_supports
from stabvqls.support.errors import InputError, quoted
from stabvqls.support.limits import require_code_size


def read(source: Source) -> Contents:
    record = _parse(source)
    if isinstance(record, list):
        if len(record) != 1 or not isinstance(record[0], dict):
            raise InputError(SEVERAL_CODES)
        record = record[0]
    for key in ("q", "field"):
        if record.get(key) not in (None, 2, "2", "GF(2)"):
            raise InputError(qudit_message(f"{key} = {quoted(record[key])}"))
    n, k = (None if record.get(key) is None else _whole(record[key], key) for key in "nk")
    name = record.get("name")
    contents = Contents(source.name, n=n, name=name if isinstance(name, str) else "", stated=[(n, k)])

    checks, operators = record.get("checks"), record.get("generators", record.get("stabilizers"))
    if isinstance(checks, dict) and checks:
        if n is None:
            raise InputError('support lists need "n", the number of qubits')
        if unknown := checks.keys() - {"x", "z"}:
            raise InputError(f"checks has the key {quoted(min(unknown))}, but only X and Z are known")
        halves = [_listed(checks.get(letter, []), f"checks.{letter.upper()}") for letter in "xz"]
        require_code_size(n, sum(map(len, halves)))
        contents.matrices = [
            from_supports(
                [_support(row, f"checks.{letter}[{index}]", n) for index, row in enumerate(half)], n
            )
            for letter, half in zip("XZ", halves, strict=True)
        ]
    elif operators is not None:
        contents.operators = _listed(operators, "generators")
        if "logical_xs" in record and "logical_zs" in record:
            contents.logicals = (
                _listed(record["logical_xs"], "logical_xs"),
                _listed(record["logical_zs"], "logical_zs"),
            )
    elif sum(isinstance(value, dict) and "n" in value for value in record.values()) > 1:
        raise InputError(SEVERAL_CODES)
    else:
        raise InputError('expected "n" and "checks" with the supports "X" and "Z", or a list of "generators"')
    return contents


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
    for key in ("n", "checks", "x", "z", "generators", "stabilizers"):
        if counts[key] > 1:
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


def _support(row: Any, name: str, n: int) -> list[int]:
    qubits = [_whole(qubit, f"a qubit of {name}") for qubit in _listed(row, name)]
    if max(qubits, default=0) >= n:
        hint = ": indices start at 0" if max(qubits, default=0) == n else ""
        raise InputError(f"{name} has qubit {quoted(max(qubits, default=0))}, but n is {n}{hint}")
    if len(set(qubits)) < len(qubits):
        raise InputError(f"{name} lists a qubit twice. It must be a support, and not a row of bits")
    return qubits
