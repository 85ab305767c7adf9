"""The decoder's descent, watched between its steps."""

import numpy as np
import pytest
from helpers import Counting, memory

import stabvqls as sv
from stabvqls.vqls.meter import Meter
from stabvqls.vqls.waves.measuring import Instrument, vectors
from stabvqls.vqls.waves.running import descend
from stabvqls.vqls.waves.state import ON


def watch(circuit, look):
    """Call `look` before each step of a shot. Return how often."""
    problem = sv.Decoder.from_detector_error_model(circuit.detector_error_model(), max_steps=2000)._problem
    land, calls = problem.graph.land, []
    syndrome = max(circuit.compile_detector_sampler(seed=3).sample(5).view(np.uint8), key=np.count_nonzero)
    with problem.graph.state() as state:
        descend(
            land,
            problem.prices,
            state,
            syndrome[None],
            lambda: calls.append(look(land, state, syndrome)),
            is_stepwise=True,
        )
    return len(calls)


@pytest.mark.parametrize("device", [sv.Mesh(), Counting(sv.Mesh())], ids=["side by side", "Backend.measure"])
def test_the_closed_form_is_what_a_flawless_mesh_measures(device):
    def look(land, state, syndrome):
        measured = state._make(each.copy() for each in state)
        measured.sums[:] = np.nan
        Instrument(land, Meter(device, 0, None)).measure(measured, syndrome)
        rows = state.listed[: state.tally[0].listed]
        # The closed form keeps its sleeping modes as a parity.
        assert np.abs((measured.sums[rows] - state.sums[rows] + 1) % 2 - 1).max(initial=0) < 1e-5
        assert np.abs(measured.amplitudes - state.amplitudes).max() < 1e-6
        assert np.array_equal(measured.rows, state.rows)
        assert np.array_equal(measured.slots, state.slots)

    assert watch(memory(3, 3, 0.02), look) > 30


def test_sleeping_modes_and_rows_are_accounted_for():
    def look(land, state, syndrome):
        checks, x = land.modes_of.to_scipy().astype(int), vectors(state, len(state.flags))
        violated = (checks @ (x.T > 0.5) + syndrome[:, None]) % 2
        assert np.array_equal(state.rows["violated"], violated @ 2 ** np.arange(16))
        assert np.array_equal(state.rows["is_wrong"], (checks @ (state.flags & ON) + syndrome) % 2)
        assert state.rows["is_listed"][violated.any(axis=1)].all()
        shares.append(state.tally[0].awake / len(state.flags))

    shares = []
    assert watch(memory(5, 20, 0.005), look) > 60
    assert np.mean(shares) < 0.25
