"""From syndromes to corrections that have been checked, as lists of columns."""

from collections.abc import Callable
from hashlib import blake2s
from typing import NamedTuple

import numpy as np

from stabvqls.photonics.backend import Backend
from stabvqls.questions.decoding.completing import completed
from stabvqls.questions.decoding.problem import Problem, parities
from stabvqls.questions.decoding.results import DecodeBatchResult
from stabvqls.support.arrays import Bits, Indices
from stabvqls.support.errors import VerificationError
from stabvqls.support.sparse import SparseRows
from stabvqls.vqls.meter import Meter
from stabvqls.vqls.waves.measuring import Instrument
from stabvqls.vqls.waves.recording import Recording
from stabvqls.vqls.waves.running import ReadOuts, descend

NOTHING = np.zeros(0, np.int64)


class Search(NamedTuple):
    observables: SparseRows
    """With a row for each column."""
    method: str
    seed: int
    backend: Backend

    @property
    def is_closed_form(self) -> bool:
        return Meter(self.backend, 0, None).is_flawless_mesh

    def run(
        self,
        problem: Problem,
        syndromes: Bits,
        pause: Callable[[], object] = lambda: None,
        recording: Recording | None = None,
    ) -> tuple[DecodeBatchResult, list[Indices]]:
        """The result has no corrections: they come beside it. `pause` may raise, to stop the work."""
        wanted, count = syndromes ^ problem.given_syndrome, len(syndromes)
        by_vqls, gaps, steps = ~wanted.any(axis=1), np.full(count, np.inf), np.zeros(count, np.int64)
        shots = np.flatnonzero(~by_vqls & ~wanted[:, problem.graph.unreachable_rows].any(axis=1))
        supports, decided = [NOTHING] * count, by_vqls.copy()
        stepwise = recording is not None or not self.is_closed_form
        for group in shots[:, None] if stepwise else [shots] * bool(len(shots)):
            if stepwise:
                found = self._step_through(problem, wanted[group[0]], pause, recording)
            else:
                with problem.graph.state() as state:
                    found = descend(problem.graph.land, problem.prices, state, wanted[group], pause)
            by_vqls[group] = decided[group] = found.is_finished
            gaps[group], steps[group] = found.gaps * problem.prices.unit, found.steps
            for shot, columns, is_finished in zip(
                group.tolist(), found.columns, found.is_finished, strict=True
            ):
                supports[shot] = columns if is_finished else NOTHING
            for place, promises in found.promises.items() if self.method == "auto" else ():
                shot = group[place]
                solution = completed(problem, wanted[shot], found.columns[place], promises, pause)
                if solution is not None:
                    supports[shot], decided[shot], gaps[shot] = solution, True, 0

        for shot in np.flatnonzero(decided) if len(problem.given) else ():
            supports[shot] = np.setxor1d(supports[shot], problem.given)
        if (parities(problem.graph.detectors, supports) != syndromes)[decided].any():
            raise VerificationError("a correction that was found does not give its syndrome")
        impossible = np.zeros(count, bool)
        impossible[~decided] = [problem.witness(syndrome) is not None for syndrome in syndromes[~decided]]
        owners = np.repeat(np.arange(count), list(map(len, supports)))
        costs = np.bincount(owners, problem.signed_costs[np.concatenate(supports)], count)
        return DecodeBatchResult(
            corrections=None,
            observables=parities(self.observables, supports),
            decided=decided,
            by_vqls=by_vqls,
            impossible=impossible,
            steps=steps,
            costs=np.where(decided, costs, np.nan),
            gaps=np.where(decided, gaps, np.nan),
        ), supports

    def _step_through(
        self, problem: Problem, syndrome: Bits, pause: Callable[[], object], recording: Recording | None
    ) -> ReadOuts:
        """One shot, with Python between the steps. The seed and the syndrome fix the device's noise."""
        land, digest = (
            problem.graph.land,
            blake2s(b"%d " % self.seed + syndrome.tobytes(), digest_size=4).digest(),
        )
        meter = Meter(self.backend, int.from_bytes(digest), None)
        instrument = None if meter.is_flawless_mesh else Instrument(land, meter)
        if instrument:
            # Probing is cheap only in closed form.
            land = land._replace(probing_waves=min(land.probing_waves, 1))

        def before_step() -> None:
            pause()
            if instrument:
                instrument.measure(state, syndrome)
            if recording:
                recording.record(state)

        with problem.graph.state() as state:
            found = descend(land, problem.prices, state, syndrome[None], before_step, is_stepwise=True)
        if recording:
            recording.end_wave(len(found.columns[0]) if found.is_finished[0] else None)
        return found
