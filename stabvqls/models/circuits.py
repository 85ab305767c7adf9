"""The detector error model of a noisy circuit."""

import stim

from stabvqls.models.size import require_unrolled_size
from stabvqls.support.errors import InputError
from stabvqls.support.limits import MAX_MECHANISMS, MAX_MOD2_SIDE


def model_of_circuit(circuit: stim.Circuit) -> stim.DetectorErrorModel:
    """Hyperedges stay whole, and detectors that are random by design get an error of probability ½."""
    require_unrolled_size(circuit, "the circuit", 8 * MAX_MECHANISMS, 128 * MAX_MECHANISMS)
    if max(circuit.num_detectors, circuit.num_observables) > MAX_MOD2_SIDE:
        raise InputError(f"the circuit is past the limit of {MAX_MOD2_SIDE:,} detectors or observables")
    try:
        return circuit.detector_error_model(approximate_disjoint_errors=True, allow_gauge_detectors=True)
    except ValueError as error:
        raise InputError(f"the circuit has no detector error model: {str(error).splitlines()[0]}") from None
