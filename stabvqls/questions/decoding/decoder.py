"""Decoder: from priors to costs, through the rounds, to corrections that have been checked."""

from collections.abc import Callable
from functools import cached_property
from hashlib import blake2s
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from stabvqls import crosscheck
from stabvqls.exact.linear import RowSpace
from stabvqls.groups.code import as_code
from stabvqls.kernels.jit import fastest
from stabvqls.photonics.backend import Backend
from stabvqls.photonics.devices import as_backend
from stabvqls.photonics.mesh import Mesh
from stabvqls.questions.decoding import models, rounds
from stabvqls.questions.decoding.results import DecodeBatchResult, DecodeResult
from stabvqls.support.arrays import Bits, Floats, Indices, as_bit_matrix, as_bits, numeric_array
from stabvqls.support.errors import InputError, VerificationError, require_choice, require_integer
from stabvqls.support.limits import MAX_MECHANISMS
from stabvqls.support.pickles import public
from stabvqls.support.sparse import SparseRows, from_supports
from stabvqls.support.threads import in_threads, thread_count
from stabvqls.vqls.history import Trace
from stabvqls.vqls.meter import Meter
from stabvqls.vqls.mod2.weight import step_time
from stabvqls.vqls.status import Status

if TYPE_CHECKING:
    from scipy import sparse

METHOD_NAMES = ("none", "vqls+exact", "vqls")
# Of all the shots in a task together, which then takes a fraction of a second.
COLUMNS_PER_TASK = 20_000


@public
class Decoder:
    """Finds a likely error for a syndrome, by a VQLS whose pit slopes with the weight.

    Args:
        checks: A dense or sparse 0/1 matrix, with a column for each independent error.
        priors: One probability, or one for each column. 0 and 1 are certainties.
        observables: A matrix with the same columns, whose parities a result then gives too.
        method: "auto" completes unfinished rounds by elimination. "vqls" never does, and may be undecided.
        seed: With the syndrome it fixes the result, whatever the batch and the threads.
        max_steps: A shot starts no more rounds once it has taken this many steps.

    >>> import stabvqls as sv
    >>> decoder = sv.Decoder([[1, 1, 0], [0, 1, 1]], priors=0.1, observables=[[1, 0, 0]])
    >>> result = decoder.decode([1, 0])
    >>> print(result.correction, result.observables, result.method)
    [1 0 0] [1] vqls
    """

    def __init__(
        self,
        checks: Any,
        priors: Any,
        observables: Any = None,
        method: str = "auto",
        seed: int = 0,
        backend: str | Backend = "mesh",
        *,
        max_steps: int | None = None,
    ) -> None:
        require_choice("method", method, ("auto", "vqls"))
        require_integer("seed", seed, 0)
        if max_steps is not None:
            require_integer("max_steps", max_steps, 1)
        self._checks = as_bit_matrix(checks, "checks", MAX_MECHANISMS)
        width = self._checks.width
        self._observables = (
            from_supports([], width)
            if observables is None
            else as_bit_matrix(observables, "observables", MAX_MECHANISMS)
        )
        if self._observables.width != width:
            raise InputError(f"checks has {width} columns, but observables has {self._observables.width}")
        self._priors, self._backend = _as_priors(priors, width), as_backend(backend)
        self._method, self._seed, self._max_steps = method, int(seed), max_steps

        # Errors that are likelier than not are taken as given, and it is their absence that is searched for.
        self._given = (self._priors > 0.5).astype(np.uint8)
        self._given_syndrome = self._checks.times(self._given)
        by_column = self._checks.transposed()
        self._columns = np.flatnonzero((self._priors > 0) & (self._priors < 1) & (by_column.sizes > 0))
        self._by_column = by_column.take(self._columns)
        self._rows = np.flatnonzero(self._by_column.transposed().sizes)
        self._backend.layout.modes(len(self._columns))

    @classmethod
    def from_code(cls, code: Any, error_rate: float, **options: Any) -> Self:
        """Under depolarizing noise. Columns 3q to 3q + 2 are X, Y and Z on qubit q.

        The checks are the stabilizer generators, and the observables `logical_xs + logical_zs`.

        >>> decoder = Decoder.from_code(sv.load("five-qubit"), 0.01)
        >>> decoder.decode([1, 0, 1, 1]).correction.nonzero()[0].tolist()
        [1]
        """
        return cls(*models.depolarizing(as_code(code), error_rate), **options)

    @classmethod
    def from_detector_error_model(cls, model: Any, **options: Any) -> Self:
        """Errors merge if they flip the same detectors and the same observables. Hyperedges stay whole.

        >>> model = stim.DetectorErrorModel("error(0.1) D0 ^ D1 L0 \\n error(0.2) D0 \\n error(0.2) D1")
        >>> Decoder.from_detector_error_model(model).decode([1, 1]).observables.tolist()
        [1]
        """
        return cls(*models.of_detector_error_model(model), **options)

    @property
    def checks(self) -> "sparse.csr_array":
        """A copy of the check matrix."""
        return self._checks.to_scipy()

    @property
    def priors(self) -> Floats:
        """A copy of each column's probability."""
        return self._priors.copy()

    @property
    def observables(self) -> "sparse.csr_array":
        """A copy of the observables' matrix, which may have no rows."""
        return self._observables.to_scipy()

    def decode(self, syndrome: Any, *, verify: bool = False) -> DecodeResult:
        """One shot, with the history of its rounds. `verify` checks with galois, and raises if that differs."""
        bits = as_bits(syndrome, "the syndrome")
        if bits.shape != self._given_syndrome.shape:
            raise InputError(
                f"the syndrome must have {len(self._given_syndrome)} bits, but its shape is {bits.shape}"
            )
        syndromes = bits[None]
        shots, wanted, keys, solutions, tallies = self._prepared(syndromes)
        history, weights = list[Trace](), list[int]()
        if len(shots):
            room, meter = (
                rounds.new_room(self._system, records=True),
                Meter(self._backend, int(keys[0]), None),
            )
            history, weights = rounds.decode_shot(
                self._system, room, wanted[0], int(keys[0]), meter, solutions[0], tallies[0], self._columns
            )
        batch = self._checked(syndromes, shots, solutions, tallies, verify)
        is_decided, is_impossible = bool(batch.decided[0]), bool(batch.impossible[0])
        return DecodeResult(
            status=Status.SOLVED
            if is_decided
            else Status.INCONSISTENT
            if is_impossible
            else Status.UNDECIDED,
            correction=batch.corrections[0] if is_decided else None,
            observables=batch.observables[0] if is_decided else None,
            weight=int(batch.corrections.sum()) if is_decided else None,
            method=METHOD_NAMES[is_decided + int(batch.by_vqls[0])],
            steps=int(batch.steps[0]),
            witness=self._witness(bits) if is_impossible else None,
            history=tuple(history),
            round_weights=tuple(None if each < 0 else each for each in weights),
        )

    def decode_batch(
        self,
        syndromes: Any,
        bit_packed: bool = False,
        *,
        threads: int | None = None,
        verify: bool = False,
        progress: Callable[[int], None] | None = None,
    ) -> DecodeBatchResult:
        """A row a shot, as bits or with `bit_packed` as stim's bytes. The result's arrays are never packed.

        It uses `threads` threads, by default one a core, and one on a device of your own.
        `progress` is called with the number of shots that are done.
        """
        bits, count = _as_syndromes(syndromes, len(self._given_syndrome), bit_packed), thread_count(threads)
        shots, wanted, keys, solutions, tallies = self._prepared(bits)
        size = max(1, COLUMNS_PER_TASK // max(1, len(self._columns)))

        def work(part: slice) -> None:
            room = rounds.new_room(self._system)
            if Meter(self._backend, 0, None).is_flawless_mesh:
                run = fastest(rounds.decode_on_mesh, 20 * len(shots) * step_time(self._system.lands[0]))
                run(self._system, room, wanted[part], keys[part], solutions[part], tallies[part])
                return
            for syndrome, key, *outputs in zip(
                wanted[part], keys[part].tolist(), solutions[part], tallies[part], strict=True
            ):
                rounds.decode_shot(
                    self._system, room, syndrome, key, Meter(self._backend, key, None), *outputs
                )

        def report(part: slice) -> None:
            if progress:
                progress(int(shots[part.stop]) if part.stop < len(shots) else len(bits))

        parts = [slice(start, start + size) for start in range(0, len(shots), size)]
        in_threads(work, parts, count if type(self._backend) is Mesh else 1, report)
        if not parts:
            report(slice(0, 0))
        return self._checked(bits, shots, solutions, tallies, verify)

    def __getstate__(self) -> dict[str, Any]:
        """Plain data, so that a pickle does not depend on the tables."""
        matrices = {"checks": self._checks, "observables": self._observables}
        options = {
            "method": self._method,
            "seed": self._seed,
            "backend": self._backend,
            "max_steps": self._max_steps,
        }
        return {name: tuple(matrix) for name, matrix in matrices.items()} | {
            "priors": self._priors,
            **options,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = state | {name: SparseRows(*state[name]) for name in ("checks", "observables")}
        vars(self).update(vars(Decoder(**state)))

    def __repr__(self) -> str:
        return f"<stabvqls.Decoder of {self._checks.shape[0]} checks and {self._checks.width} errors>"

    @cached_property
    def _system(self) -> rounds.System:
        priors = self._priors[self._columns]
        costs = np.abs(np.log1p(-priors) - np.log(priors))
        scale = np.sort(costs[costs > 0])[np.count_nonzero(costs) // 2] if costs.any() else 1
        checks = self._by_column.transposed().take(self._rows)
        return rounds.system_of(checks, costs / scale, rounds.plan_of(self._method, self._max_steps))

    @cached_property
    def _possible(self) -> RowSpace:
        return RowSpace.of(self._by_column)

    def _prepared(self, syndromes: Bits) -> tuple[Indices, Bits, Indices, Bits, Indices]:
        """The shots that need a search, their syndromes and random keys, and room for what it finds."""
        rest = syndromes ^ self._given_syndrome
        counts = np.count_nonzero(rest[:, self._rows], axis=1)
        shots = np.flatnonzero((counts > 0) & (counts == np.count_nonzero(rest, axis=1)))
        wanted, seed = np.ascontiguousarray(rest[shots][:, self._rows]), str(self._seed).encode()
        keys = [
            int.from_bytes(blake2s(seed + b" " + row.tobytes(), digest_size=4).digest()) for row in wanted
        ]
        room = np.zeros((len(shots), len(self._columns)), np.uint8), np.zeros((len(shots), 4), np.int64)
        return shots, wanted, np.array(keys, np.int64), *room

    def _checked(
        self, syndromes: Bits, shots: Indices, solutions: Bits, tallies: Indices, verify: bool
    ) -> DecodeBatchResult:
        finders = np.where((syndromes == self._given_syndrome).all(axis=1), rounds.BY_VQLS, rounds.NONE)
        corrections, steps = (
            np.zeros((len(syndromes), len(self._priors)), np.uint8),
            np.zeros(len(syndromes), np.int64),
        )
        finders[shots], steps[shots] = tallies[:, rounds.FINDER], tallies[:, rounds.STEPS]
        corrections[shots[:, None], self._columns] = solutions
        decided = finders != rounds.NONE
        corrections ^= self._given * decided[:, None]
        if (self._checks.times(corrections) != syndromes)[decided].any():
            raise VerificationError("a correction that was found does not give its syndrome")
        impossible = np.zeros(len(syndromes), bool)
        impossible[~decided] = [self._witness(syndrome) is not None for syndrome in syndromes[~decided]]
        batch = DecodeBatchResult(
            corrections=corrections,
            observables=self._observables.times(corrections),
            decided=decided,
            by_vqls=finders == rounds.BY_VQLS,
            impossible=impossible,
            steps=steps,
        )
        if verify:
            crosscheck.within_limit(self._checks.shape, lambda: self._confirm(syndromes, batch))
        return batch

    def _witness(self, syndrome: Bits) -> Bits | None:
        rest = syndrome ^ self._given_syndrome
        witness = self._possible.express(rest)[1]
        if witness is not None and (self._by_column.times(witness).any() or not (witness & rest).sum() % 2):
            raise VerificationError("the witness that was found does not refute the syndrome")
        return witness

    def _confirm(self, syndromes: Bits, batch: DecodeBatchResult) -> None:
        matrix = np.vstack([self._checks.toarray(), self._observables.toarray()])
        crosscheck.confirm_products(
            matrix, batch.corrections[batch.decided], np.hstack([syndromes, batch.observables])[batch.decided]
        )
        crosscheck.confirm_span(
            self._by_column.toarray(), syndromes ^ self._given_syndrome, ~batch.impossible
        )


def _as_priors(priors: Any, width: int) -> Floats:
    array = numeric_array(priors, "priors")
    if array.shape not in ((), (width,)) or array.dtype.kind in "bc":
        raise InputError(
            f"priors must be one probability or {width}, not {array.dtype} of shape {array.shape}"
        )
    if (bad := np.flatnonzero(~((array >= 0) & (array <= 1)))).size:
        raise InputError(f"priors must be from 0 to 1, but one is {array.flat[bad[0]]}")
    return np.full(width, array, float)


def _as_syndromes(value: Any, checks: int, bit_packed: bool) -> Bits:
    array, width = numeric_array(value, "syndromes"), -(-checks // 8) if bit_packed else checks
    if array.ndim != 2 or array.shape[1] != width:
        hint = ". If its rows are checks, transpose it" if array.ndim == 2 and len(array) == width else ""
        raise InputError(f"syndromes must have shape (shots, {width}), not {array.shape}{hint}")
    if not bit_packed:
        return as_bits(array, "syndromes")
    if array.dtype.kind not in "iu" or (array.astype(np.uint8) != array).any():
        raise InputError("syndromes must hold bytes when bit-packed")
    bits = np.unpackbits(array.astype(np.uint8), axis=1, bitorder="little")
    if bits[:, checks:].any():
        raise InputError(
            f'a syndrome has bits set past its {checks}. Pack as stim does, with bitorder="little"'
        )
    return bits[:, :checks]
