"""Linear least squares that stays accurate, and knows what the data cannot tell apart."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from midas_nb.errors import MidasError
from midas_nb.identification.pem.threads import SERIAL_PRODUCT, one_blas_thread
from midas_nb.process.records import Array

# Columns of unit length count as dependent when a singular value falls below this.
RANK_TOLERANCE = 1e-11
_BLOCK = 8192
_identity = lru_cache(maxsize=1)(np.eye)


def lagged(signal: Array, lags: range, first: int) -> list[Array]:
    """Views of signal(t - lag) for t from `first` to the end."""
    return [signal[first - lag : len(signal) - lag] for lag in lags]


def lag_matrix(signal: Array, lags: range, first: int) -> Array:
    """`lagged` as the rows of one view, for consecutive lags."""
    signal = np.ascontiguousarray(signal, float)
    step, shape = signal.itemsize, (len(lags), len(signal) - first)
    offset = (first - lags.start) * step if lags else 0
    return np.ndarray(shape, float, signal, offset, (-step, step))


def lead_matrix(signal: Array, count: int) -> Array:
    """signal(t + j) for j = 1 ... count as rows, with zeros past the end."""
    padded = np.zeros(len(signal) + count)
    padded[: len(signal)] = signal
    step = padded.itemsize
    return np.ndarray((count, len(signal)), float, padded, step, (step, step))


def raise_diagonal(gram: Array, fraction: float) -> None:
    """In place, in a contiguous matrix."""
    if count := len(gram):
        blas.dscal(1 + fraction, gram.ravel("K"), count, 0, count + 1)


def damped(gram: Array, damping: float) -> Array:
    """A copy with the diagonal raised by that fraction, and above zero."""
    matrix = gram.copy()
    raise_diagonal(matrix, damping)
    if not all(matrix.diagonal().tolist()):
        matrix += 1e-290 * np.eye(len(matrix))
    return matrix


def normal_equations(rows: Array, target: Array) -> tuple[Array, Array]:
    """rows rows' and rows target."""
    # A matrix product first repacks its factors, which does not pay for a few short rows.
    if len(rows) < 8 and rows.size < 30_000:
        return np.vecdot(rows[:, None], rows), rows.dot(target)
    if len(rows) * rows.size <= SERIAL_PRODUCT:
        return rows.dot(rows.T), rows.dot(target)
    with one_blas_thread():
        return rows @ rows.T, rows @ target


def solve_positive(matrix: Array, right: Array) -> Array | None:
    """The solution of a symmetric system, or None if it is not positive definite."""
    _, solution, failed = lapack.dposv(matrix, right)
    return None if failed else solution


def solve_normal(gram: Array, right: Array) -> Array:
    """A quick solution of normal equations for starting values, which may spoil `gram`.

    Singular ones give one of their many solutions.
    """
    if not len(right):
        return right
    raise_diagonal(gram, 1e-11)
    if (solution := solve_positive(gram, right)) is None:
        solution = solve_positive(damped(gram, 0), right)
    return np.zeros_like(right) if solution is None else solution


def quick_regression(columns: Sequence[Array], target: Array) -> tuple[Array, Array]:
    """Coefficients and residuals by `solve_normal`. A matrix among `columns` gives its rows."""
    if not len(columns):
        return np.zeros(0), target.copy()
    rows = np.concatenate([one[None] if one.ndim == 1 else one for one in columns])
    coefficients = solve_normal(*normal_equations(rows, target))
    return coefficients, blas.dgemv(-1.0, rows.T, coefficients, 1.0, target)


def triangular_factor(columns: Sequence[Array] | Array) -> Array:
    """R of the QR factorisation, taken in blocks so that memory does not grow with N."""
    count = len(columns)
    factor = np.zeros((count, count))
    for first in range(0, len(columns[0]), _BLOCK):
        block = np.array([column[first : first + _BLOCK] for column in columns])
        packed = lapack.dgeqrf(np.hstack([factor.T, block]).T, 32 * count, overwrite_a=True)[0]
        factor = np.triu(packed[:count])
    return factor


class Information(NamedTuple):
    """The pseudo-inverse of Φ'Φ, and which parameters lie in its null space."""

    inverse: Array
    confounded: np.ndarray


def information_from_factor(factor: Array, tolerance: float = RANK_TOLERANCE) -> Information:
    """From R with R'R = Φ'Φ. Columns are scaled first, so that units do not matter."""
    lengths = np.linalg.norm(factor, axis=0)
    lengths[lengths == 0] = 1
    _, singular, directions = np.linalg.svd(factor / lengths)
    seen = singular > tolerance
    root = directions[seen] / singular[seen, None] / lengths
    return Information(root.T @ root, np.linalg.norm(directions[~seen], axis=0) > 1e-4)


def information_from_gram(gram: Array) -> Information | None:
    """From Φ'Φ itself, or None if that is too ill-conditioned to be trusted."""
    if not len(gram):
        return Information(gram, np.zeros(0, bool))
    inverse = solve_positive(gram, _identity(len(gram)))
    if inverse is None or not blas.ddot(inverse.diagonal(), gram.diagonal()) < 1e8:
        return None
    return Information(inverse, np.zeros(len(gram), bool))


def cannot_tell_apart(names: Sequence[str]) -> str:
    """The start of a message about parameters that are not identifiable."""
    if len(names) == 1:
        return f"the data say nothing about {names[0]}"
    shown = [*names[:12], f"{len(names) - 12} more"] if len(names) > 13 else names
    return f"the data cannot tell apart {', '.join(shown[:-1])} and {shown[-1]}"


def least_squares(
    columns: Sequence[Array], target: Array, names: Sequence[str], tolerance: float = RANK_TOLERANCE
) -> tuple[Array, Information]:
    """The θ that minimises |target - Φθ|², by QR; an error names any that are not unique."""
    if not columns:
        return np.zeros(0), Information(np.zeros((0, 0)), np.zeros(0, bool))
    factor = triangular_factor([*columns, target])
    information = information_from_factor(factor[:-1, :-1], tolerance)
    if information.confounded.any():
        confounded = [name for name, bad in zip(names, information.confounded, strict=True) if bad]
        raise MidasError(
            f"{cannot_tell_apart(confounded)}: the regressors are linearly dependent. Lower the "
            "orders, drop an input that repeats another, or use an input that varies more "
            "(see mn.excitation_order)."
        )
    return lapack.dtrtrs(factor[:-1, :-1], factor[:-1, -1])[0], information
