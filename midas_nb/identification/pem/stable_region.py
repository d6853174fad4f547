"""Keeping the roots of a predictor's denominators inside the unit circle."""

import numpy as np
from scipy.linalg import lapack

from midas_nb.process.records import Array

# A search may go up to EDGE; the gap to LIMIT absorbs the rounding of roots placed there.
EDGE = 1 - 1e-5
LIMIT = 1 - 2e-6


def is_stable(polynomial: Array, radius: float = LIMIT) -> bool:
    """Whether a monic polynomial in z^-1 has all its roots within `radius`."""
    return roots_within(polynomial.tolist()[1:], radius)


def roots_within(tail: list[float], radius: float = LIMIT) -> bool:
    """`is_stable`, from the coefficients after the 1 (Schur-Cohn)."""
    if sum(map(abs, tail)) < radius ** len(tail):
        return True
    tail = [value / radius**power for power, value in enumerate(tail, 1)]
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

    One real root crosses the circle at z = ±1, which is linear in δ. For a pair, complex or about
    to be, the product of the two is linearised.
    """
    powers = np.arange(1, len(polynomial))
    rows = [-(point**-powers) for point in (EDGE, -EDGE)]
    slacks = [1 - row @ polynomial[1:] for row in rows]
    roots = roots_of(polynomial)
    real = sorted(np.flatnonzero(roots.imag == 0), key=lambda i: roots[i].real)
    # LAPACK lists each complex root just before its conjugate.
    pairs = [[i, i + 1] for i in np.flatnonzero(roots.imag > 0)] + [real[:2], real[-2:]][
        : len(real) - 1
    ]
    for pair in pairs:
        if len(pair) == 2 and (product := roots[pair].prod().real) > 0.25:
            apart = roots.copy()
            if abs(apart[pair[0]] - apart[pair[1]]) < 1e-5:
                apart[pair] = apart[pair].mean() + np.array([1e-5, -1e-5])
            gaps = apart[pair, None] - apart
            gaps[[0, 1], pair] = 1
            changes = apart[pair, None] ** (len(powers) - 1 - powers) / gaps.prod(axis=1)[:, None]
            rows.append(-changes.sum(axis=0).real)
            slacks.append(EDGE**2 / product - 1)
    return np.array(rows), np.maximum(slacks, 0)
