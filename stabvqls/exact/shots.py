"""A user's batch of operators: checked, and fed to a kernel in chunks."""

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from stabvqls.exact.tiles import TILE_SHOTS
from stabvqls.support.arrays import Bits, as_bits, numeric_array
from stabvqls.support.errors import InputError
from stabvqls.support.threads import in_threads, thread_count

CHUNK_BYTES = 2**22


class Shots:
    """The X and Z parts of many operators, one a row, as bits or as stim's packed bytes."""

    def __init__(self, xs: Any, zs: Any, n: int, bit_packed: bool, threads: int | None) -> None:
        self.n, self.packed = n, bool(bit_packed)
        self.width = -(-n // 8) if bit_packed else n
        self.xs, self.zs = self._shaped(xs, "xs"), self._shaped(zs, "zs")
        if len(self.xs) != len(self.zs):
            raise InputError(f"xs has {len(self.xs)} shots, but zs has {len(self.zs)}")
        self.threads = thread_count(threads)

    def __len__(self) -> int:
        return len(self.xs)

    @property
    def work(self) -> int:
        return interpreted_time(len(self), self.n)

    def run(self, work: Callable[[Bits, Bits, slice], bool]) -> None:
        """Call `work` on each chunk's flat bytes. It returns whether the values were valid."""
        size = TILE_SHOTS * max(4, CHUNK_BYTES // (TILE_SHOTS * self.width))
        chunks = [slice(start, start + size) for start in range(0, len(self), size)]

        def run_chunk(chunk: slice) -> None:
            if not work(self._flat(self.xs[chunk]), self._flat(self.zs[chunk]), chunk):
                self._refuse_values()

        in_threads(run_chunk, chunks, self.threads)

    def vectors(self) -> Bits:
        """The batch as unpacked [X|Z] rows."""
        halves = [half.astype(np.uint8) for half in (self.xs, self.zs)]
        if self.packed:
            halves = [np.unpackbits(half, axis=1, count=self.n, bitorder="little") for half in halves]
        return np.hstack(halves)

    def _shaped(self, value: Any, name: str) -> NDArray[Any]:
        array = numeric_array(value, name)
        if array.ndim != 2 or array.shape[1] != self.width:
            hint = ""
            if array.ndim == 2 and array.shape[1] in (self.n, -(-self.n // 8)):
                hint = f". Is bit_packed={not self.packed} meant?"
            if array.ndim == 2 and array.shape[0] in (self.n, self.width):
                hint += ". If its rows are qubits, as in stim's FlipSimulator, transpose it"
            raise InputError(f"{name} must have shape (shots, {self.width}), not {array.shape}{hint}")
        if array.dtype.kind not in ("iu" if self.packed else "biuf"):
            wanted = "bytes (uint8) when bit-packed" if self.packed else "0 and 1"
            raise InputError(f"{name} must hold {wanted}, not values of type {array.dtype}")
        return array

    def _flat(self, chunk: NDArray[Any]) -> Bits:
        if chunk.dtype == np.uint8 or chunk.dtype == np.bool_:
            flat = np.ascontiguousarray(chunk).view(np.uint8).reshape(-1)
        else:
            with np.errstate(invalid="ignore"):
                narrow = chunk.astype(np.uint8, order="C")
            if not np.array_equal(narrow, chunk):
                self._refuse_values()
            flat = narrow.reshape(-1)
        # numba compiles again for read-only arrays, so every array is passed as one.
        flat.flags.writeable = False
        return flat

    def _refuse_values(self) -> NoReturn:
        for name, array in (("xs", self.xs), ("zs", self.zs)):
            if not self.packed:
                as_bits(array.view(np.uint8) if array.dtype == np.bool_ else array, name)
            elif array.min() < 0 or array.max() > 255:
                raise InputError(f"{name} must hold bytes when bit-packed, but has values outside 0 to 255")
            elif self.n % 8 and (padded := np.flatnonzero(array[:, -1] >> self.n % 8)).size:
                raise InputError(
                    f"shot {padded[0]} of {name} has bits set past qubit {self.n - 1}. "
                    'Pack bits as stim does, with bitorder="little"'
                )
        raise InputError("xs or zs changed while it was being read")


def interpreted_time(shots: int, n: int) -> int:
    """Roughly the microseconds that the kernels would take without the compiler."""
    return (shots // TILE_SHOTS + 1) * (n // 64 + 1) * (10_000 + 100 * n)
