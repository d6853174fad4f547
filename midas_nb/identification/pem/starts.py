"""Where the search for the general model begins."""

from collections.abc import Iterator, Sequence
from math import log

import numpy as np

from midas_nb.identification.pem.prediction_errors import GeneralModel
from midas_nb.identification.pem.recursions import divided, monic
from midas_nb.identification.pem.stable_region import (
    EDGE,
    from_roots,
    pulled_inside,
    roots_of,
    roots_within,
)
from midas_nb.identification.textbook.least_squares import (
    lag_matrix,
    lagged,
    normal_equations,
    quick_regression,
    solve_normal,
)
from midas_nb.process.records import Array

_START_RADIUS = 0.98
# Up to this many samples the cost has many minima, and a start is worth more than its time.
_SHORT = 500


def _stable(tail: Array, radius: float = _START_RADIUS) -> Array:
    if roots_within(tail.tolist(), radius):
        return tail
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
    columns = [lag_matrix(signal, range(lag, lag + order), first) for signal, lag in signals]
    if constant:
        columns.append(np.ones(len(y) - first))
    coefficients, errors = quick_regression(columns, y[first:])
    return coefficients[: len(signals) * order].reshape(-1, order), errors


def _hannan_rissanen(
    target: Array, columns: list[Array], innovations: Array, nc: int
) -> tuple[Array, Array]:
    """Regress on `columns` and on past estimated innovations, all of which end together."""
    padded = np.concatenate((np.zeros(nc + len(target)), innovations))
    past = lag_matrix(padded, range(1, nc + 1), len(padded) - len(target))
    coefficients, _ = quick_regression([*columns, past], target)
    split = len(coefficients) - nc
    return coefficients[:split], _stable(coefficients[split:])


def _steiglitz_mcbride(y: Array, u: Array, nb: int, nf: int, nk: int) -> Array:
    """F of y ≈ (B/F) u, by least squares on data filtered with the previous 1/F."""
    first, f = max(nf, nk + nb - 1), np.zeros(nf)
    columns = lagged(-y, range(1, nf + 1), first) + lagged(u, range(nk, nk + nb), first)
    # Pulses at the start absorb the initial state.
    rows = np.vstack([y[first:], *columns, np.eye(nf, len(y) - first) + 1e-60])
    for _ in range(6):
        target, *filtered = divided(rows, f)
        f = _stable(quick_regression(filtered, target)[0][:nf], 0.9995)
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
    inputs = [(model.inputs[one.column], one.delay) for one in active]
    order, is_armax = _long_order(least, len(model.y)), not orders.nd and not any(orders.nf)
    if is_armax and inputs and len(model.y) > _SHORT:
        # An ARMAX takes only the errors of the long model, for which fewer lags do as well.
        order = max(least + 2, order // (1 + len(inputs)))
    long = _long_arx(model.y, inputs, order, orders.constant)
    if long is None:
        return plain_start(model)
    if is_armax:
        rows = model.extended_regressors(long[1])
        theta = solve_normal(*normal_equations(rows, model.target))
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
        nb, nf = one.b.stop - one.b.start, one.f.stop - one.f.start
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
            for reflection in random.uniform(-0.95, 0.95, place.stop - place.start):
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
