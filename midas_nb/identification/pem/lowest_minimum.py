"""Whether a minimum is so clearly the lowest that more starts would be wasted."""

from math import hypot, sqrt

import numpy as np
from scipy.linalg import lapack

from midas_nb.identification.pem.objective import Descent
from midas_nb.identification.pem.prediction_errors import GeneralModel
from midas_nb.identification.pem.recursions import monic
from midas_nb.identification.textbook.least_squares import Information
from midas_nb.process.records import Array

_SHORT = 300
# The 99.9% point of χ² with _LAGS degrees of freedom.
_LAGS, _WHITE = 30, 60
# A coefficient of A, C, D or F with this standard error means a flat cost.
_VAGUE = 0.25
# Roots fewer than this many standard errors apart may cancel, and then could sit anywhere.
_APART = 3.0


def is_sure(model: GeneralModel, descent: Descent, information: Information) -> bool:
    """White errors at a sharp minimum, with no roots near cancelling, leave no room for a lower."""
    theta, errors, orders = descent.theta, descent.errors[:20_000], model.orders
    # The roots of A and of D can trade places.
    if len(errors) < _SHORT or (orders.na and orders.nd):
        return False
    if not descent.converged or model.at_edge(theta):
        return False
    energy, *products = np.correlate(errors, errors[:-_LAGS], "valid").tolist()
    if sqrt(len(errors) / _WHITE) * hypot(*products) > energy:
        return False
    cost = descent.loss / len(descent.errors)
    spreads = information.inverse.diagonal().tolist()
    for place in (model.a, model.d, *model.denominators):
        if cost * max(spreads[place] or [0]) > _VAGUE**2:
            return False
    pairs = [(one.f, one.b) for one in model.branches if one.f.stop > one.f.start]
    if orders.nd:
        pairs.append((model.d, model.c))
    # An input pins A down, whatever C does.
    if not any(orders.nb) or cost * max(spreads[model.a] or [0]) > 0.05**2:
        pairs.append((model.a, model.c))
    if not pairs:
        return True
    covariance = cost * information.inverse
    return all(_are_apart(model, theta, covariance, *pair) for pair in pairs)


def _are_apart(
    model: GeneralModel, theta: Array, covariance: Array, poles: slice, zeros: slice
) -> bool:
    """A Wald test on the resultant of two polynomials, which is zero when they share a root."""
    sign, is_monic = -1 if poles is model.a else 1, zeros is model.c
    n, m = poles.stop - poles.start, zeros.stop - zeros.start + is_monic - 1
    if n < 1 or m < 1:
        return True
    bottom, top = monic(sign * theta[poles]), monic(theta[zeros]) if is_monic else theta[zeros]
    sylvester = np.zeros((n + m, n + m))
    for row in range(m):
        sylvester[row, row : row + n + 1] = bottom
    for row in range(n):
        sylvester[m + row, row : row + m + 1] = top
    *_, slopes, singular = lapack.dgesv(sylvester.T, np.eye(n + m))
    # The gradient of ln|resultant|, whose standard error is the relative one of the resultant.
    gradient = np.zeros(len(theta))
    gradient[poles] = sign * sum(slopes[row, row + 1 : row + n + 1] for row in range(m))
    gradient[zeros] = sum(slopes[m + row, row + is_monic : row + m + 1] for row in range(n))
    return not singular and bool(gradient @ covariance @ gradient < _APART**-2)
