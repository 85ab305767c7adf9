"""Batch questions about one code. Each is a set of parity checks, prepared on first use."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from stabvqls.exact import slicing, words
from stabvqls.exact.echelon import Echelon
from stabvqls.exact.parities import Checks, prepared
from stabvqls.exact.shots import Shots, interpreted_time
from stabvqls.exact.words import Words
from stabvqls.kernels.jit import fastest
from stabvqls.support.arrays import Bits
from stabvqls.support.errors import InputError
from stabvqls.support.sparse import SparseRows

SIGN_OF_CODE = np.array([0, 1, 0, -1], np.int8)


class BatchEngine:
    def __init__(self, generators: Words, logicals: Words, echelon: Echelon) -> None:
        self.generators, self.logicals, self.echelon = generators, logicals, echelon

    def classify(self, shots: Shots) -> Bits:
        classes, run = np.empty(len(shots), np.uint8), fastest(slicing.classify, shots.work)
        plan = (shots.n, shots.packed, self._membership_checks, self._bounds)
        shots.run(lambda xs, zs, chunk: run(xs, zs, *plan, classes[chunk]))
        return classes

    def classify_records(self, records: Bits) -> Bits:
        """Of rows of packed [X|Z] bits, with no gap between the halves, as in stim's b8. Padding must be zero."""
        classes, flat = np.empty(len(records), np.uint8), records.reshape(-1)
        flat.flags.writeable = False
        run = fastest(slicing.classify, interpreted_time(len(records), self.echelon.n))
        if not run(flat, flat[:0], 2 * self.echelon.n, True, self._record_checks, self._bounds, classes):
            raise InputError("a record has bits set past its end")
        return classes

    def syndromes(self, shots: Shots) -> NDArray[np.bool_]:
        return _parities(shots, self._syndrome_checks)

    def logical_flips(self, shots: Shots) -> NDArray[np.bool_]:
        return _parities(shots, self._logical_checks)

    def factorize(self, shots: Shots) -> tuple[NDArray[np.bool_], NDArray[np.int8]]:
        factors = np.empty((len(shots), words.word_count(len(self.generators))), np.int64)
        signs = np.empty(len(shots), np.uint8)
        checks = (self._membership_checks, self._factor_checks)
        phase_form = (self.echelon.pivots, self.echelon.phases, self._crossings)
        run = fastest(slicing.factorize, shots.work)
        plan = (shots.n, shots.packed, *checks, *phase_form)
        shots.run(lambda xs, zs, chunk: run(xs, zs, *plan, factors[chunk], signs[chunk]))
        return words.unpacked(factors, len(self.generators)).view(np.bool_), SIGN_OF_CODE[signs]

    @cached_property
    def _syndrome_checks(self) -> Checks:
        return prepared(words.supports(words.swapped(self.generators)))

    @cached_property
    def _logical_checks(self) -> Checks:
        return prepared(words.supports(words.swapped(self.logicals)))

    @cached_property
    def _membership_checks(self) -> Checks:
        return prepared(words.supports(self._membership_rows))

    @cached_property
    def _record_checks(self) -> Checks:
        return prepared(words.to_sparse(self._membership_rows, self.echelon.n))

    @property
    def _bounds(self) -> tuple[int, int]:
        return len(self.echelon.pivots), len(self.echelon.pivots) + len(self.logicals)

    @property
    def _membership_rows(self) -> Words:
        """Any basis of the group detects the same operators, so take the one with fewer ones."""
        bases = (self.generators[self.echelon.independent], self.echelon.rows)
        basis = min(bases, key=lambda rows: int(words.ones_per_row(rows).sum()))
        return words.swapped(np.vstack([basis, self.logicals]))

    @cached_property
    def _factor_checks(self) -> Checks:
        """For each generator, the pivots of the reduced rows that it is a factor of."""
        used = np.ascontiguousarray(self.echelon.table[:, 2 * self.echelon.half :])
        by_generator = np.zeros((len(self.generators), words.word_count(len(used))), np.int64)
        by_generator[self.echelon.slots] = words.transposed(used)[: len(used)]
        return self._at_pivots(by_generator)

    @cached_property
    def _crossings(self) -> Checks:
        """For each reduced row, the pivots of the later rows whose Xs cross its Zs an odd number of times."""
        xs, zs = (np.ascontiguousarray(half) for half in np.hsplit(self.echelon.rows, 2))
        crossings = words.product(zs, words.transposed(xs))
        for index, row in enumerate(crossings):
            row[: index >> 6] = 0
            row[index >> 6] &= np.int64(-2) << (index & 63)
        return self._at_pivots(crossings)

    def _at_pivots(self, rows: Words) -> Checks:
        starts, columns, _ = words.supports(rows)
        return prepared(
            SparseRows(starts, self.echelon.pivots.astype(np.uint32)[columns], 128 * self.echelon.half)
        )


def _parities(shots: Shots, checks: Checks) -> NDArray[np.bool_]:
    count, run = checks.sparse.shape[0], fastest(slicing.parities, shots.work)
    result = np.empty((len(shots), words.word_count(count)), np.int64)
    shots.run(lambda xs, zs, chunk: run(xs, zs, shots.n, shots.packed, checks, result[chunk]))
    return words.unpacked(result, count).view(np.bool_)
