"""The parts of the search, each against the plain statement of what it computes."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import least_squares, nnls
from scipy.signal import lfilter

import midas_nb as mn
from midas_nb.core import filtering, solvers
from midas_nb.identification.classes import orders_of
from midas_nb.identification.pem import prediction_errors
from midas_nb.identification.pem.stable_region import is_stable, nonnegative_minimum
from midas_nb.identification.textbook import least_squares as textbook

seeds = st.integers(0, 2**32 - 1)
CLASSES = [
    mn.MA(1),
    mn.ARMA(2, 3, constant=True),
    mn.ARMAX(2, 2, 2),
    mn.ARMAX(0, [2, 1], 1, nk=[0, 3], constant=True),
]


def model_at_a_point(family, from_rest):
    random = np.random.default_rng(1)
    inputs = np.size(family.nb) if family.nb else 0
    y, u = random.normal(size=80), random.normal(size=(80, inputs))
    model = prediction_errors.GeneralModel(orders_of(family, inputs), y, u, from_rest)
    return model, random.uniform(-0.25, 0.25, model.size)


def armax_record(seed, samples=1000):
    e, u = np.random.default_rng(seed).normal(size=(2, samples))
    A = [1, -1.2, 0.5]
    return lfilter([1, 0.5, 0.2], A, e) + lfilter([0, 1, 0.5], A, u), u


@pytest.mark.parametrize("has_lapack", [True, False])
@given(seeds, st.integers(0, 5), st.sampled_from([1, 2, 7, 300]))
def test_filters_and_solvers_agree_with_scipy(has_lapack, seed, order, samples):
    random = np.random.default_rng(seed)
    C = np.atleast_1d(np.poly(random.uniform(-0.8, 0.8, order)))
    rows = random.normal(size=(3, samples))
    kept, expected = rows.copy(), lfilter([1], C, rows)
    weights = random.uniform(-0.2, 0.2, (samples, order + 1))
    system = np.eye(samples) + sum(
        np.diag(weights[j:, -1 - j], -j) for j in range(1, min(order + 1, samples))
    )
    S = rows @ rows.T + np.eye(3)
    with pytest.MonkeyPatch.context() as patch:
        for module in () if has_lapack else (filtering, solvers):
            patch.setattr(module, "lapack", lambda: None)
        assert np.allclose(filtering.divided(rows, C[1:]), expected)
        assert np.allclose(filtering.divided(rows[0], C[1:]), expected[0])
        assert np.allclose(solvers.solve_recursion(weights, rows) @ system.T, rows)
        assert np.allclose(S @ solvers.solve_positive(S, rows), rows)
        assert solvers.solve_positive(S - 2 * np.diag([0, 0, S[2, 2]]), rows) is None
    assert (rows == kept).all()


@given(seeds, st.integers(1, 6))
def test_the_stable_region_holds_the_roots_within_a_radius(seed, order):
    polynomial = np.r_[1, np.random.default_rng(seed).normal(size=order)]
    radius = abs(np.roots(polynomial)).max()
    assert is_stable(polynomial, 1.001 * radius)
    assert not is_stable(polynomial, 0.999 * radius)


@given(seeds, st.integers(1, 8))
def test_the_nonnegative_minimum_is_that_of_scipy(seed, count):
    random = np.random.default_rng(seed)
    A, b = random.normal(size=(count + 1, count)), random.normal(size=count + 1)
    assert np.allclose(nonnegative_minimum(A.T @ A, A.T @ b), nnls(A, b)[0])


def test_damping_raises_the_diagonal_of_a_copy():
    S = np.array([[2.0, 1], [1, 4]])
    assert textbook.damped(S.T, 0.5).tolist() == [[3, 1], [1, 6]]
    assert S.tolist() == [[2, 1], [1, 4]]


def test_normal_equations_with_a_regressor_that_is_zero_or_repeated():
    # 2x is the target, so the two copies of x share a coefficient of 2.
    x = np.array([1.0, -2, 3])
    assert textbook.least_squares([x, 0 * x, x], 2 * x)[0] == pytest.approx([1, 0, 1], abs=1e-3)


@pytest.mark.parametrize("from_rest", [False, True])
@pytest.mark.parametrize("family", CLASSES, ids=repr)
def test_extended_regressors_hold_the_past_of_the_innovations(family, from_rest):
    model, _ = model_at_a_point(family, from_rest)
    innovations = np.arange(1.0, len(model.y) + 1)
    rows = model.armax_regressors(innovations)
    for lag, row in enumerate(rows[model.c], 1):
        assert row.tolist() == np.maximum(innovations[model.first :] - lag, 0).tolist()


@pytest.mark.parametrize("from_rest", [False, True])
@pytest.mark.parametrize("family", [*CLASSES, mn.ARARMAX(1, 2, 1, 2)], ids=repr)
def test_the_table_of_regressors_agrees_with_convolution(family, from_rest, monkeypatch):
    tabled, theta = model_at_a_point(family, from_rest)
    monkeypatch.setattr(prediction_errors, "_LARGE", 0)
    plain, _ = model_at_a_point(family, from_rest)
    assert tabled._phi is not None and plain._phi is None
    errors = plain.errors(theta)
    assert np.allclose(tabled.errors(theta), errors)
    assert np.allclose(tabled.gradients(theta, errors), plain.gradients(theta, errors))


@pytest.mark.parametrize("from_rest", [False, True])
@pytest.mark.parametrize("family", CLASSES, ids=repr)
def test_gradients_and_curvature_give_the_derivatives_of_the_cost(family, from_rest):
    model, theta = model_at_a_point(family, from_rest)
    errors = model.errors(theta)
    rows, curvature = model.gradients_and_curvature(theta, errors)

    def difference(function, step=1e-4):
        moves = step * np.eye(len(theta))
        return lambda at: np.array([function(at + h) - function(at - h) for h in moves]) / 2 / step

    gradient = difference(lambda at: model.loss(at) / 2)
    assert np.allclose(rows @ errors, -gradient(theta), atol=1e-4)
    assert np.allclose(rows @ rows.T + curvature, difference(gradient)(theta), atol=1e-3)


@pytest.mark.parametrize("seed", range(10))
def test_the_search_ends_where_scipy_does(seed):
    y, u = armax_record(seed)

    def errors(theta):
        drive = lfilter([1, *-theta[:2]], 1, y) - lfilter([0, *theta[2:4]], 1, u)
        return lfilter([1], [1, *theta[4:]], drive[2:])

    peer = least_squares(errors, [1.2, -0.5, 1, 0.5, 0.5, 0.2], "3-point", ftol=1e-15, xtol=1e-15)
    variances = np.linalg.inv(peer.jac.T @ peer.jac).diagonal() * 2 * peer.cost / (998 - 6)
    fit = mn.fit(mn.ARMAX(2, 2, 2), y, u)
    assert fit.cost == pytest.approx(2 * peer.cost / 998, rel=1e-10)
    assert list(fit.parameters.values()) == pytest.approx(peer.x, abs=1e-5)
    assert list(fit.standard_errors.values()) == pytest.approx(np.sqrt(variances), rel=5e-4)


@pytest.mark.parametrize("most", [0, 1, 2])
def test_the_search_stops_at_max_iterations(most):
    with pytest.warns(mn.MidasWarning, match=f"not converged after {most} iterations"):
        fit = mn.fit(mn.ARMAX(2, 2, 2), *armax_record(3), starts=1, max_iterations=most)
    assert len(fit.path) == most + 1


def test_a_long_fit_holds_its_gradients_once():
    y, u = armax_record(0, 100_000)
    family, one_copy = mn.BJ(2, 2, 2, 2), 10 * y.nbytes  # 8 parameters and 2 states
    mn.fit(family, y[:1000], u[:1000])
    tracemalloc.start()
    try:
        mn.fit(family, y, u)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert one_copy < peak < 2.2 * one_copy
