"""The quick routes of the search, each against the plain statement of what it computes."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import least_squares
from scipy.signal import lfilter

import midas_nb as mn
from midas_nb.identification.pem import prediction_errors
from midas_nb.identification.pem.recursions import divide_rows, divided, divided_backwards
from midas_nb.identification.textbook.least_squares import (
    damped,
    lag_matrix,
    lead_matrix,
    normal_equations,
    solve_normal,
)

seeds = st.integers(0, 2**32 - 1)
CLASSES = [
    mn.MA(1),
    mn.ARMA(2, 3, constant=True),
    mn.ARMAX(2, 2, 2),
    mn.ARMAX(0, [2, 1], 1, nk=[0, 3], constant=True),
]


def model_at_a_point(family, from_rest):
    random = np.random.default_rng(1)
    inputs = len(family._orders().nb)
    y, u = random.normal(size=80), random.normal(size=(80, inputs))
    model = prediction_errors.GeneralModel(family._orders(), y, u, from_rest)
    return model, random.uniform(-0.25, 0.25, model.size)


def armax_record(seed, samples=1000):
    e, u = np.random.default_rng(seed).normal(size=(2, samples))
    A = [1, -1.2, 0.5]
    return lfilter([1, 0.5, 0.2], A, e) + lfilter([0, 1, 0.5], A, u), u


@given(seeds, st.integers(0, 5), st.sampled_from([1, 2, 7, 4_000, 6_666, 6_667, 70_000]))
def test_filters_agree_with_scipy_on_short_and_long_records(seed, order, samples):
    random = np.random.default_rng(seed)
    C = np.atleast_1d(np.poly(random.uniform(-0.8, 0.8, order)))
    rows = random.normal(size=(3, samples))
    kept, expected = rows.copy(), lfilter([1], C, rows)
    assert np.allclose(divided(rows, C[1:]), expected)
    assert np.allclose(divided(rows[0], C[1:]), expected[0])
    assert np.allclose(divided_backwards(rows[0], C[1:]), lfilter([1], C, rows[0, ::-1])[::-1])
    assert (rows == kept).all()
    divide_rows(rows, C[1:])
    assert np.allclose(rows, expected)


def test_rows_that_are_part_of_a_matrix_are_filtered_in_place():
    rows = np.array([[9.0, 1, 0, 0], [9, 0, 2, 0]])
    divide_rows(rows[:, 1:], np.array([-0.5]))
    assert rows.tolist() == [[9, 1, 0.5, 0.25], [9, 0, 2, 1]]


def test_lags_and_leads_of_a_strided_signal():
    signal = np.arange(10.0)[::2]
    assert lag_matrix(signal, range(1, 3), 2).tolist() == [[2, 4, 6], [0, 2, 4]]
    assert lag_matrix(signal, range(0), 2).shape == (0, 3)
    assert lead_matrix(signal, 2).tolist() == [[2, 4, 6, 8, 0], [4, 6, 8, 0, 0]]
    assert lead_matrix(signal[-2:], 3).tolist() == [[8, 0], [0, 0], [0, 0]]


@given(seeds, st.integers(0, 10), st.sampled_from([1, 50, 5_000]))
def test_gram_matrices_and_their_damping(seed, count, samples):
    rows = np.random.default_rng(seed).normal(size=(count, samples))
    expected = np.einsum("it,jt->ij", rows, rows)
    target = np.arange(samples, dtype=float)
    gram, right = normal_equations(rows, target)
    assert np.allclose(right, np.einsum("it,t->i", rows, target))
    assert np.allclose(damped(gram.T, 0.5), expected * (1 + 0.5 * np.eye(count)))
    assert np.allclose(gram, expected)


def test_normal_equations_with_a_regressor_that_is_zero_or_repeated():
    # 2x is the target, so the two copies of x share a coefficient of 2.
    x = np.array([1.0, -2, 3])
    solution = solve_normal(*normal_equations(np.array([x, 0 * x, x]), 2 * x))
    assert solution == pytest.approx([1, 0, 1], abs=1e-3)


@pytest.mark.parametrize("from_rest", [False, True])
@pytest.mark.parametrize("family", CLASSES, ids=repr)
def test_extended_regressors_hold_the_past_of_the_innovations(family, from_rest):
    model, _ = model_at_a_point(family, from_rest)
    innovations = np.arange(1.0, len(model.y) + 1)
    rows = model.extended_regressors(innovations)
    for lag, row in enumerate(rows[model.c], 1):
        assert row.tolist() == np.maximum(innovations[model.first :] - lag, 0).tolist()


@pytest.mark.parametrize("from_rest", [False, True])
@pytest.mark.parametrize("family", [*CLASSES, mn.ARARMAX(1, 2, 1, 2)], ids=repr)
def test_the_table_of_regressors_agrees_with_convolution(family, from_rest, monkeypatch):
    tabled, theta = model_at_a_point(family, from_rest)
    monkeypatch.setattr(prediction_errors, "_LARGEST_TABLE", 0)
    plain, _ = model_at_a_point(family, from_rest)
    assert tabled._table is not None and plain._table is None
    errors = plain.errors(theta)
    assert np.allclose(tabled.errors(theta), errors)
    assert np.allclose(tabled.gradients(theta, errors), plain.gradients(theta, errors))


@pytest.mark.parametrize("from_rest", [False, True])
@pytest.mark.parametrize("family", CLASSES, ids=repr)
def test_slope_and_curvature_are_the_derivatives_of_the_cost(family, from_rest):
    model, theta = model_at_a_point(family, from_rest)
    errors = model.errors(theta)
    rows = model.gradients(theta, errors)
    slope, curvature = model.slope_and_curvature(theta, errors, rows)

    def difference(function, step=1e-4):
        moves = step * np.eye(len(theta))
        return lambda at: np.array([function(at + h) - function(at - h) for h in moves]) / 2 / step

    gradient = difference(lambda at: model.loss(at) / 2)
    assert np.allclose(slope, -gradient(theta), atol=1e-4)
    assert np.allclose(rows @ rows.T + curvature, difference(gradient)(theta), atol=1e-3)


@pytest.mark.parametrize("seed", range(10))
def test_reused_matrices_cost_no_accuracy(seed):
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
def test_a_short_cut_counts_as_an_iteration(most):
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
