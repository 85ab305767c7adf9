"""Second opinions, which share no elimination with the solvers. Only this module imports galois."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import compress
from typing import Any, TypeVar

import numpy as np
import stim
from numpy.typing import NDArray

from stabvqls.kernels.pauses import uninterrupted
from stabvqls.support.arrays import Bits, Complexes
from stabvqls.support.errors import VerificationError, warn
from stabvqls.support.limits import MAX_VERIFIED_ENTRIES

T = TypeVar("T")


def within_limit(shape: tuple[int, ...], verify: Callable[[], T]) -> T | None:
    """Run a cross-check, unless its matrix is too large to make dense. The answer then stands unverified."""
    reason = f"its limit is {MAX_VERIFIED_ENTRIES:,} entries"
    if shape[0] * shape[1] <= MAX_VERIFIED_ENTRIES:
        try:
            return verify()
        except MemoryError:
            reason = "there is not enough memory"
    warn(f"this is unverified: galois needs the {shape[0]:,}×{shape[1]:,} matrix dense, and {reason}")
    return None


def gf2(bits: Bits) -> Any:
    return _galois().GF2(bits)


@cache
def _galois() -> Any:
    # galois compiles as it is imported.
    return uninterrupted(_import_galois)


def _import_galois() -> Any:
    from stabvqls.kernels.compiler import forgiving_caches

    with forgiving_caches():
        import galois
    return galois


def solve(matrix: Bits, target: Bits) -> Bits | None:
    """One solution of A x = b by row reduction, or None if there is none."""
    reduced, pivots = _row_reduce(np.column_stack([matrix, target]))
    if matrix.shape[1] in pivots:
        return None
    solution = np.zeros(matrix.shape[1], np.uint8)
    solution[pivots] = reduced[:, -1]
    return solution


def syndrome(checks: Bits, pauli: stim.PauliString) -> tuple[int, ...]:
    vectors = np.concatenate(pauli.to_numpy()).astype(np.uint8)[None]
    return tuple(np.flatnonzero(_commutation(checks, vectors)).tolist())


def phase(checks: Bits, generators: Sequence[stim.PauliString], pauli: stim.PauliString) -> complex | None:
    """The phase by which `pauli` differs from a member, or None if it is no multiple of one."""
    factors = solve(checks.T, np.concatenate(pauli.to_numpy()).astype(np.uint8))
    return None if factors is None else complex(pauli.sign * _product(generators, factors, len(pauli)).sign)


def confirm_commutation(checks: Bits, vectors: Bits, claimed: NDArray[np.bool_]) -> None:
    _require_agreement("commutation", (_commutation(checks, vectors) != claimed).any(axis=1))


def confirm_products(matrix: Bits, vectors: Bits, claimed: Bits) -> None:
    _require_agreement("parities", (_matmul(vectors, matrix.T) != claimed).any(axis=1))


def confirm_span(rows: Bits, vectors: Bits, claimed: NDArray[np.bool_]) -> None:
    _require_agreement("possibility", _in_span(rows, vectors) != claimed)


def confirm_classes(checks: Bits, harmless: Bits, vectors: Bits, claimed: Bits) -> None:
    classes = np.where(_commutation(checks, vectors).any(axis=1), 2, ~_in_span(harmless, vectors))
    _require_agreement("class", classes != claimed)


def confirm_factors(
    checks: Bits,
    generators: Sequence[stim.PauliString],
    vectors: Bits,
    factors: NDArray[np.bool_],
    signs: NDArray[np.int8],
) -> None:
    inside = _in_span(checks, vectors)
    products = _matmul(factors.view(np.uint8), checks)
    _require_agreement(
        "factors", (inside != (signs != 0)) | (products != vectors * inside[:, None]).any(axis=1)
    )
    true_signs = np.array([_product(generators, row, checks.shape[1] // 2).sign for row in factors])
    _require_agreement("sign", inside & (true_signs != signs))


def counts_inside(checks: Bits, harmless: Bits, qubits: NDArray[np.bool_]) -> tuple[int, int]:
    """How many independent stabilizers and logical operators act on the marked qubits alone."""
    columns = np.tile(qubits, 2)
    stabilizers, gauge = (_rank(rows) - _rank(rows[:, ~columns]) for rows in (checks, harmless))
    return stabilizers, int(columns.sum()) - _rank(checks[:, columns]) - gauge


def agrees_mod2(matrix: Bits, target: Bits, x: Bits | None, witness: Bits | None) -> bool:
    """Whether row reduction reaches the same status, and the certificate holds in galois too."""
    if x is not None:
        return solve(matrix, target) is not None and np.array_equal(_matmul(matrix, x[:, None])[:, 0], target)
    if witness is None or solve(matrix, target) is not None:
        return False
    *products, overlap = _matmul(witness[None], np.column_stack([matrix, target]))[0]
    return bool(overlap) and not any(products)


def agrees_complex(
    matrix: Complexes, target: Complexes, x: Complexes, threshold: float, solvable: bool
) -> bool:
    """Whether numpy's least squares finds the system as solvable, and fits it no better than x does."""
    scale = np.abs(target).max() or 1
    fit = matrix @ np.linalg.lstsq(matrix, target)[0] / scale
    allowed = threshold * np.linalg.norm(target / scale)
    is_solvable = np.linalg.norm(fit - target / scale) <= allowed
    return bool(is_solvable == solvable and np.linalg.norm(matrix @ x / scale - fit) <= 2 * allowed)


def agrees_regularized(
    matrix: Complexes, target: Complexes, x: Complexes, delta: float, threshold: float
) -> bool:
    """Whether numpy's Tikhonov solution at δ fits b as x does, to within the threshold."""
    left, values, _ = np.linalg.svd(matrix, full_matrices=False)
    squares, scale = (values / values[0]) ** 2, np.abs(target).max()
    fit = left @ (squares / (squares + delta) * (left.conj().T @ (target / scale)))
    allowed = threshold * np.linalg.norm(target / scale)
    return bool(np.linalg.norm(matrix @ x / scale - fit) <= allowed)


def _row_reduce(matrix: Bits) -> tuple[Bits, NDArray[np.intp]]:
    """The non-zero reduced rows, and their pivot columns."""
    reduced = np.asarray(gf2(matrix).row_reduce()) if matrix.size else matrix
    reduced = reduced[reduced.any(axis=1)]
    return reduced, reduced.argmax(axis=1)


def _rank(matrix: Bits) -> int:
    return len(_row_reduce(matrix)[1]) if matrix.size else 0


def _matmul(left: Bits, right: Bits) -> Bits:
    if not (left.size and right.size):
        return np.zeros((len(left), right.shape[1]), np.uint8)
    return np.asarray(gf2(left) @ gf2(right))


def _commutation(checks: Bits, vectors: Bits) -> Bits:
    return _matmul(vectors, np.roll(checks, checks.shape[1] // 2, axis=1).T)


def _in_span(checks: Bits, vectors: Bits) -> NDArray[np.bool_]:
    reduced, pivots = _row_reduce(checks)
    return np.asarray((_matmul(vectors[:, pivots], reduced) == vectors).all(axis=1))


def _product(generators: Sequence[stim.PauliString], used: NDArray[Any], n: int) -> stim.PauliString:
    product = stim.PauliString(n)
    for generator in compress(generators, used):
        product *= generator
    return product


def _require_agreement(what: str, differs: NDArray[np.bool_]) -> None:
    if differs.any():
        raise VerificationError(
            f"galois disagrees on the {what} of {differs.sum():,} shots, first on shot {differs.argmax()}"
        )
