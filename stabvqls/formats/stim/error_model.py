"""A detector error model, from its own file or from that of a noisy circuit."""

import os
import re
from pathlib import Path

import stim

from stabvqls.formats import builtin
from stabvqls.formats.source import Source, blaming, read_source
from stabvqls.formats.stim import circuit
from stabvqls.support.errors import InputError, shortened
from stabvqls.support.limits import MAX_MOD2_SIDE

_INSTRUCTION = re.compile(
    r"(error(\[.*\])?\([-+.0-9e]+\) [DL]|detector(\(.*\))? D|logical_observable L)[0-9]"
)


def is_error_model(file: Source) -> bool:
    return Path(file.name).suffix.lower() == ".dem" or any(map(_INSTRUCTION.match, file.head()))


def read_error_model(path: str) -> stim.DetectorErrorModel:
    needs_rate = InputError(
        f"{shortened(path)} is no detector error model, and no noisy circuit with detectors. A code needs --error-rate"
    )
    if path != "-" and (builtin.is_builtin(path) or not os.path.lexists(path)):
        raise needs_rate
    file = read_source(path)
    with blaming(file.name):
        if is_error_model(file):
            return circuit.parse(file, stim.DetectorErrorModel)
        if circuit.looks_like_circuit(file.head()) and (parsed := circuit.parse(file)).num_detectors:
            if parsed.num_detectors > MAX_MOD2_SIDE:
                raise InputError(f"the circuit is past the limit of {MAX_MOD2_SIDE:,} detectors")
            try:
                if (model := parsed.detector_error_model(approximate_disjoint_errors=True)).num_errors:
                    return model
            except ValueError as error:
                raise InputError(
                    f"the circuit has no detector error model: {str(error).splitlines()[0]}"
                ) from None
    raise needs_rate
