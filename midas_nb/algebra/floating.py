"""Roots, quotients and common factors of polynomials in floating point.

Arrays rise in powers of z^-1, so they also fall in powers of z, as `numpy.roots` takes them.
"""

import math

import numpy as np
from numpy.typing import NDArray

Coefficients = NDArray[np.float64]
Roots = NDArray[np.complex128]

SAME_ROOT = 1e-10  # closer than this, two roots are one, and a root is on the unit circle
_ROUNDING = 4e-16  # of the sum of the coefficients
# Past this, a common factor is left in: it changes no filter, and finding it takes cubic time.
_LONGEST_QUOTIENT = 500


def roots(coefficients: Coefficients) -> Roots:
    """The zeros in the z plane, with each repeated one repeated exactly."""
    found = _gathered(np.roots(coefficients).astype(complex), 1e-2)
    # Close neighbours let rounding push a unit root well off the circle, so test for it directly.
    for point in (1.0, -1.0):
        distance = abs(found - point)
        nearest = distance.min(initial=np.inf)
        if nearest < 1e-5 and abs(np.polyval(coefficients, point)) <= _ROUNDING * sum(
            abs(coefficients)
        ):
            found[distance == nearest] = point
    return found


def small_value(coefficients: Coefficients, point: int) -> float:
    """The value at z = ±1 where it is as small as rounding: zero, unless no root is near.

    Many poles close to the point, as a low-pass filter has, make it that small too.
    """
    value = math.fsum(coefficients * float(point) ** np.arange(len(coefficients)))
    if abs(value) <= _ROUNDING * sum(abs(coefficients)):
        return 0.0
    return value if abs(np.roots(coefficients) - point).min() > 1e-3 else 0.0


def _gathered(found: Roots, radius: float) -> Roots:
    """Rounding scatters an m-fold root by ε^(1/m), but leaves the mean of the scatter right."""
    if len(found) < 2 or radius < 1e-9:
        return found
    near = abs(found[:, None] - found) <= radius * abs(found)
    found, waiting = found.copy(), near.sum(axis=1) > 1
    while waiting.any():
        group = near[waiting.argmax()] & waiting
        centre = found[group].mean()
        spread = abs(found[group] - centre).max()
        if spread <= abs(centre) * 1e-13 ** (1 / group.sum()):
            found[group] = centre.real if abs(centre.imag) <= spread else centre
        else:
            found[group] = _gathered(found[group], radius / 10)
        waiting &= ~group
    return found


def from_roots(zeros: Roots) -> Coefficients:
    """The product of 1 - r z^-1."""
    # Taking far-apart roots in turn (Leja's order) keeps the partial products small.
    waiting, ordered = np.array(zeros, dtype=complex), []
    distance = np.zeros(len(waiting))
    while len(waiting):
        index = int(distance.argmax())
        ordered.append(waiting[index])
        waiting, distance = np.delete(waiting, index), np.delete(distance, index)
        distance += np.log(abs(waiting - ordered[-1]) + 1e-300)
    return _without_dust(np.atleast_1d(np.poly(ordered)).real)


def _without_dust(coefficients: Coefficients) -> Coefficients:
    """Inner coefficients that are only rounding become zero. The ends carry the degree."""
    dust = abs(coefficients) < 1e-14 * abs(coefficients).max()
    dust[[0, -1]] = False
    return np.where(dust, 0.0, coefficients)


def quotient(dividend: Coefficients, divisor: Coefficients) -> Coefficients:
    """The nearest exact quotient. Least squares is stable wherever the divisor's roots lie."""
    count = len(dividend) - len(divisor) + 1
    if count == 1:
        return dividend[:1] / divisor[0]
    matrix = np.zeros((len(dividend), count))
    for column in range(count):
        matrix[column : column + len(divisor), column] = divisor
    result: Coefficients = np.linalg.lstsq(matrix, dividend)[0].astype(float)
    result[0] = dividend[0] / divisor[0]
    return _without_dust(result)


def common_factor(first: Coefficients, second: Coefficients) -> Coefficients:
    """The monic product over the roots that the two share."""
    short, long = sorted((first, second), key=len)
    if len(long) - len(short) > _LONGEST_QUOTIENT:
        return np.ones(1)
    rebuilt = np.convolve(quotient(long, short), short)
    if np.all(
        abs(rebuilt - long) <= 1e-12 * np.minimum(abs(long).max(), 1e3 * abs(long[[0, -1]]).min())
    ):
        return short / short[0]
    shared, others = [], roots(long)
    for root in roots(short):
        distance = abs(others - root)
        if len(others) and distance.min() <= SAME_ROOT * abs(root):
            shared.append(root)
            others = np.delete(others, distance.argmin())
    return from_roots(np.array(shared))
