"""A step's measurements from a real or noisy device, in place of the closed form."""

import numpy as np

from stabvqls.kernels.lanes import LANES
from stabvqls.photonics.projectors import SupportProjectors
from stabvqls.support.arrays import Bits, Floats
from stabvqls.vqls.meter import Meter
from stabvqls.vqls.waves.landscape import Landscape
from stabvqls.vqls.waves.state import ON, State


def vectors(state: State, modes: int) -> Floats:
    """x̃ for each lane, with the sleeping modes too, on a device that has this many."""
    slots, result = state.slots[: state.tally[0].awake], np.zeros((LANES, modes))
    result[:, : len(state.flags)] = state.flags & ON
    result[:, slots["mode"]] = state.amplitudes[: len(slots)].T
    return result


class Instrument:
    def __init__(self, land: Landscape, meter: Meter) -> None:
        self._land, self._meter = land, meter
        self._rows = np.flatnonzero(land.modes_of.sizes)
        starts, supports, modes = land.modes_of.take(self._rows)
        self._projectors = SupportProjectors(starts, supports, meter.layout.modes(modes), len(self._rows))

    def measure(self, state: State, syndrome: Bits) -> None:
        """Prepare each lane's state. Write what comes back over its amplitudes, its bits and its rows' sums."""
        slots, prepared = state.slots[: state.tally[0].awake], vectors(state, self._projectors.modes)
        gammas = np.square(prepared).sum(axis=1, keepdims=True)
        # Estimates from counts can leave [0, 1], and a broken device can return NaN.
        populations, projections = (
            np.fmin(np.fmax(each, 0), 1) for each in self._meter.measure_each(prepared, self._projectors)
        )
        moduli = np.sqrt(gammas * populations[:, slots["mode"]]).T
        state.amplitudes[: len(slots)] = np.minimum(moduli, 1)
        sums = np.sqrt(gammas * projections * np.diff(self._projectors.starts)).T
        state.sums[self._rows] = sums + syndrome[self._rows, None]

        bits, rows_of = (moduli > 0.5) @ (1 << np.arange(LANES)), self._land.rows_of.take(slots["mode"])
        np.bitwise_xor.at(state.rows["violated"], rows_of.columns, (bits ^ slots["bits"])[rows_of.rows])
        slots["bits"] = bits
