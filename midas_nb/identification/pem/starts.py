"""Where the search for the general model begins, and whether one start is enough."""

from collections.abc import Iterator, Sequence
from math import hypot, log, sqrt

import numpy as np

from midas_nb.core.filtering import divided
from midas_nb.identification.pem.objective import Descent
from midas_nb.identification.pem.prediction_errors import GeneralModel, monic, width
from midas_nb.identification.pem.stable_region import (
    EDGE,
    from_roots,
    pulled_inside,
    roots_of,
)
from midas_nb.identification.textbook.least_squares import Information, lagged, least_squares
from midas_nb.process.records import Array

_START_RADIUS = 0.98
# Up to this many samples, a better start is worth more than its time.
_SHORT = 500
# Below this many, the cost often has several minima.
_DOUBTFUL = 300
# The 99.9% point of χ² with _LAGS degrees of freedom.
_LAGS, _WHITE = 30, 60
# A coefficient of A, C, D or F with this standard error means a flat cost.
_VAGUE = 0.25
# Roots fewer than this many standard errors apart may cancel, and then could sit anywhere.
_APART = 3.0


def _stable(tail: Array, radius: float = _START_RADIUS) -> Array:
    return pulled_inside(monic(tail), radius, reflect=True)[1:]


def _long_order(least: int, samples: int) -> int:
    """Enough lags to imitate a model that reaches back `least`, and more as the record grows."""
    return max(2 * least, int(2 * log(samples)))


def _long_arx(
    y: Array, inputs: list[tuple[Array, int]], order: int, constant: bool
) -> tuple[Array, Array] | None:
    """A high-order ARX, which approximates any linear system: rows for a and each b, and errors.

    `inputs` pairs each signal with its delay. The errors end with y, but start later.
    None if the record is too short.
    """
    delay = max([0] + [delay for _, delay in inputs])
    order = min(order, (len(y) - delay) // (3 * (1 + len(inputs)) + 1))
    if order < 1:
        return None
    first = order + delay
    signals = [(y, 1), *inputs]
    columns = [row for one, lag in signals for row in lagged(one, range(lag, lag + order), first)]
    if constant:
        columns.append(np.ones(len(y) - first))
    coefficients, errors = least_squares(columns, y[first:])
    return coefficients[: len(signals) * order].reshape(-1, order), errors


def _hannan_rissanen(
    target: Array, columns: list[Array], innovations: Array, nc: int
) -> tuple[Array, Array]:
    """Regress on `columns` and on past estimated innovations, all of which end together."""
    padded = np.concatenate((np.zeros(nc + len(target)), innovations))
    past = lagged(padded, range(1, nc + 1), len(padded) - len(target))
    coefficients, _ = least_squares(columns + past, target)
    split = len(coefficients) - nc
    return coefficients[:split], _stable(coefficients[split:])


def _steiglitz_mcbride(y: Array, u: Array, nb: int, nf: int, nk: int) -> Array:
    """F of y ≈ (B/F) u, by least squares on data filtered with the previous 1/F."""
    first, f = max(nf, nk + nb - 1), np.zeros(nf)
    columns = lagged(-y, range(1, nf + 1), first) + lagged(u, range(nk, nk + nb), first)
    # Pulses at the start absorb the initial state.
    rows = np.vstack([y[first:], *columns, np.eye(nf, len(y) - first) + 1e-60])
    for _ in range(6):
        filtered = divided(rows, f)
        f = _stable(least_squares(filtered[1:], filtered[0])[0][:nf], 0.9995)
    return f


def _with_noise_model(model: GeneralModel, theta: Array) -> Array:
    """From a θ with C = D = 1: those two fitted to its errors, and then its linear part again."""
    nc, nd = model.orders.nc, model.orders.nd
    if not nc + nd:
        return theta
    theta, v = theta.copy(), model.unchecked_errors(theta)
    long = _long_arx(v, [], _long_order(nc + nd, len(v)), False) if nc else None
    innovations = np.zeros(0) if long is None else long[1]
    columns = lagged(-v, range(1, nd + 1), nd)
    theta[model.d], theta[model.c] = _hannan_rissanen(v[nd:], columns, innovations, nc)
    return model.refitted(theta, model.linear)


def plain_start(model: GeneralModel) -> Array:
    """Least squares with C = D = F = 1, then a noise model for what is left."""
    theta = model.refitted(np.zeros(model.size), model.linear)
    return _with_noise_model(model, theta) if model.orders.nd else theta


def consistent_start(model: GeneralModel) -> Array:
    """An estimate that tends to the true parameters, reduced from a high-order ARX."""
    orders = model.orders
    active = model.active
    least = max([orders.na, *orders.nb, *orders.nf]) + orders.nc + orders.nd
    inputs = [(one.u, one.delay) for one in active]
    order, is_armax = _long_order(least, len(model.y)), not orders.nd and not any(orders.nf)
    if is_armax and inputs and len(model.y) > _SHORT:
        # An ARMAX takes only the errors of the long model, for which fewer lags do as well.
        order = max(least + 2, order // (1 + len(inputs)))
    long = _long_arx(model.y, inputs, order, orders.constant)
    if long is None:
        return plain_start(model)
    if is_armax:
        theta, _ = least_squares(model.armax_regressors(long[1]), model.target)
        theta[model.c] = _stable(theta[model.c])
        return theta
    a, *bs = long[0]
    theta = np.zeros(model.size)
    # Each input's share of y and the input itself, both whitened by the long A.
    shares = [
        (one, np.convolve(u, b, "valid")[1:], np.convolve(u, monic(-a), "valid"))
        for one, (u, _), b in zip(active, inputs, bs, strict=True)
    ]
    for one, share, whitened in shares:
        nb, nf = width(one.b), width(one.f)
        if nf and len(share) > 2 * (nb + nf):
            theta[one.f] = _steiglitz_mcbride(share, whitened, nb, nf, 0)
        elif orders.na and one is active[0] and len(share) > 2 * (nb + orders.na):
            theta[model.a] = -_steiglitz_mcbride(share, whitened, nb, orders.na, 0)
    return _with_noise_model(model, model.refitted(theta, model.linear[orders.na :]))


def _root_patterns(order: int) -> Iterator[Sequence[complex]]:
    """Roots near the circle, where rival minima have them: real ones, then pairs at all angles."""
    # A root that cancels a pole makes a dip, which is the narrower the nearer it is to the circle.
    radii = (EDGE, 0.99, 0.95, 0.6)
    yield from ([root] for root in (*radii, *(-radius for radius in reversed(radii))))
    if order > 1:
        yield from ([0.9, 0.9], [0.95, -0.95], [-0.9, -0.9])
        for angle in np.pi * (np.arange(24) + 0.5) / 24:
            yield [0.95 * np.exp(1j * angle), 0.95 * np.exp(-1j * angle)]


def _varied(tail: Array) -> Iterator[Array]:
    """A polynomial's free coefficients with some of its roots replaced by each pattern."""
    roots = sorted(roots_of(monic(_stable(tail))), key=lambda root: -abs(root))
    for pattern in _root_patterns(len(tail)):
        kept = np.array(roots[: len(tail) - len(pattern)], complex)
        # Half of a conjugate pair is replaced by its real part.
        if len(kept) and abs(kept.imag.sum()) > 1e-12:
            kept[-1] = kept[-1].real
        yield from_roots(np.concatenate((kept, pattern)))[1:]


def scattered_starts(model: GeneralModel, best: Array, count: int) -> list[Array]:
    """Up to `count` starts that differ from `best` in C, D or F, the most promising first."""
    # D is fitted again below, which undoes a change to it, unless A has taken over its roots.
    varies_d = model.orders.nd and (model.orders.na or not model.denominators)
    places = [*model.denominators, *[model.d] * bool(varies_d)]
    candidates = []
    for place in places:
        for tail in _varied(best[place]):
            theta = best.copy()
            theta[place] = tail
            candidates.append(theta)
    # Random roots cover what the patterns miss; the seed keeps the search repeatable.
    random = np.random.default_rng(0)
    for _ in range(max(count - len(candidates), 4)):
        theta = best.copy()
        for place in places:
            tail = np.zeros(0)
            for reflection in random.uniform(-0.95, 0.95, width(place)):
                tail = np.append(tail + reflection * tail[::-1], reflection)
            theta[place] = tail
        candidates.append(theta)
    scored = []
    for theta in candidates:
        theta = model.refitted(theta, model.linear)
        if model.orders.nd:
            states = range(model.constant.stop, model.size)
            theta = model.refitted(theta, [*range(model.d.start, model.d.stop), *states])
        scored.append((model.loss(theta), theta))
    # Neighbours in the list tend to share a basin, so those that beat both of theirs go first.
    losses = [np.inf, *(loss for loss, _ in scored), np.inf]
    order = sorted(
        range(len(scored)), key=lambda i: (losses[i + 1] > min(losses[i : i + 3]), losses[i + 1])
    )
    return [scored[i][1] for i in order[:count]]


def is_sure(model: GeneralModel, descent: Descent, information: Information) -> bool:
    """White errors at a sharp minimum, with no roots near cancelling, leave no room for a lower."""
    theta, errors, orders = descent.theta, descent.errors[:20_000], model.orders
    # The roots of A and of D can trade places.
    if len(errors) < _DOUBTFUL or (orders.na and orders.nd):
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
    pairs = [(one.f, one.b) for one in model.branches if width(one.f)]
    if orders.nd:
        pairs.append((model.d, model.c))
    # An input pins A down, whatever C does.
    if not any(orders.nb) or cost * max(spreads[model.a] or [0]) > 0.05**2:
        pairs.append((model.a, model.c))
    covariance = cost * information.inverse
    return all(_are_apart(model, theta, covariance, *pair) for pair in pairs)


def _are_apart(
    model: GeneralModel, theta: Array, covariance: Array, poles: slice, zeros: slice
) -> bool:
    """A Wald test on the resultant of two polynomials, which is zero when they share a root."""
    sign, is_monic = -1 if poles is model.a else 1, zeros is model.c
    n, m = width(poles), width(zeros) + is_monic - 1
    if n < 1 or m < 1:
        return True
    bottom, top = monic(sign * theta[poles]), monic(theta[zeros]) if is_monic else theta[zeros]
    sylvester = np.zeros((n + m, n + m))
    for row in range(m):
        sylvester[row, row : row + n + 1] = bottom
    for row in range(n):
        sylvester[m + row, row : row + m + 1] = top
    try:
        slopes = np.linalg.inv(sylvester.T)
    except np.linalg.LinAlgError:
        return False
    # The gradient of ln|resultant|, whose standard error is the relative one of the resultant.
    gradient = np.zeros(len(theta))
    gradient[poles] = sign * sum(slopes[row, row + 1 : row + n + 1] for row in range(m))
    gradient[zeros] = sum(slopes[m + row, row + is_monic : row + m + 1] for row in range(n))
    return bool(gradient @ covariance @ gradient < _APART**-2)
