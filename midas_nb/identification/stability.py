"""Keeping the roots of a predictor's denominators inside the unit circle."""

import numpy as np
from scipy.linalg import lapack

from midas_nb.process.records import Array

# A search may go up to EDGE; the gap to _LIMIT absorbs the rounding of roots placed there.
EDGE = 1 - 2e-6
_LIMIT = 1 - 1e-6


def is_stable(polynomial: Array, radius: float = _LIMIT) -> bool:
    """Whether a monic polynomial in z^-1 has all its roots within `radius` (Schur-Cohn)."""
    tail = [value / radius**power for power, value in enumerate(polynomial.tolist())][1:]
    while tail:
        last = tail.pop()
        if not abs(last) < 1:
            return False
        shrink = 1 - last * last
        tail = [(a - last * b) / shrink for a, b in zip(tail, reversed(tail), strict=True)]
    return True


def roots_of(polynomial: Array) -> np.ndarray:
    """The roots in z of a monic polynomial, with less overhead than `np.roots`."""
    if len(polynomial) < 2 or not np.isfinite(polynomial).all():
        return np.zeros(0, complex)
    companion = np.eye(len(polynomial) - 1, k=-1)
    companion[0] = -polynomial[1:]
    real, imaginary, *_ = lapack.dgeev(companion, compute_vl=False, compute_vr=False)
    return real + 1j * imaginary


def from_roots(roots: np.ndarray) -> Array:
    """The real monic polynomial with these roots."""
    polynomial = np.ones(1, complex)
    for root in roots:
        polynomial = np.convolve(polynomial, [1, -root])
    return polynomial.real


def pulled_inside(polynomial: Array, radius: float = EDGE, reflect: bool = False) -> Array:
    """The polynomial with its roots beyond `radius` moved onto it, if asked after reflection."""
    if is_stable(polynomial, radius) or not np.isfinite(polynomial).all():
        return polynomial
    roots = roots_of(polynomial)
    if reflect:
        roots = roots / np.maximum(abs(roots), 1) ** 2
    return from_roots(roots * radius / np.maximum(abs(roots), radius))


def root_limits(polynomial: Array) -> tuple[Array, Array]:
    """Rows G and slacks s such that a change δ of the free coefficients needs G δ ≤ s.

    Real roots cross the circle at z = ±1, which is linear in δ. Complex ones are linearised.
    """
    powers = np.arange(1, len(polynomial))
    rows = [-(point**-powers) for point in (EDGE, -EDGE)]
    slacks = [1 - row @ polynomial[1:] for row in rows]
    for root in roots_of(polynomial):
        if root.imag > 1e-7 and abs(root) > 0.5:
            terms = root**-powers
            # d ln(root) / d coefficient, whose real part moves the modulus.
            rows.append((terms / ((powers * polynomial[1:]) @ terms)).real)
            slacks.append(((EDGE / abs(root)) ** 2 - 1) / 2)
    return np.array(rows), np.array(slacks)


def on_edge(polynomial: Array) -> bool:
    """Whether a root has been stopped at the unit circle."""
    return not is_stable(polynomial, 1 - 1e-5)
