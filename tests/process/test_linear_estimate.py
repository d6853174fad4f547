"""The best linear estimate, against hand calculations and numpy."""

import numpy as np
import pandas as pd
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter
from sympy import Rational as Q

import midas_nb as mn

MOVING_AVERAGE = "y(t) = e(t) + 1/2 e(t-1)"


def test_a_forecast_from_two_samples():
    estimate = mn.linear_estimate(MOVING_AVERAGE, "y(t+1)", ["y(t)", "y(t-1)"])
    assert estimate.weights == (Q(10, 21), Q(-4, 21))
    assert estimate(2, 1) == estimate([2, 1]) == Q(16, 21)
    assert (estimate.prior_variance, estimate.posterior_variance) == (Q(5, 4), Q(85, 84))


def test_the_scalar_case_with_means():
    estimate = mn.linear_estimate([[4, 4], [4, 5]], mean=[20, 21])
    assert (estimate.weights, estimate.offset) == ((Q(4, 5),), Q(16, 5))
    assert (estimate(26), estimate.posterior_variance) == (24, Q(4, 5))


def test_the_variance_falls_by_the_squared_correlation():
    estimate = mn.linear_estimate([["s^2", "rho s r"], ["rho s r", "r^2"]])
    r, rho, s = sorted(estimate.weights[0].free_symbols, key=str)
    assert sympy.expand(estimate.weights[0] - rho * s / r) == 0
    assert sympy.expand(estimate.posterior_variance - s**2 * (1 - rho**2)) == 0


def test_an_autoregression_needs_only_its_last_sample():
    estimate = mn.linear_estimate("y(t) = a y(t-1) + e(t)", "y(t+2)", "y(t), y(t-1)")
    (a,) = estimate.posterior_variance.free_symbols
    assert (estimate.weights, estimate.posterior_variance) == ((a**2, 0), 1 + a**2)
    assert estimate.notes == ("This assumes |a| < 1.",)


def test_a_gap_is_filled_from_both_sides():
    estimate = mn.linear_estimate("y(t) = 1/2 y(t-1) + e(t) + 1", "y(t)", ["y(t-1)", "y(t+1)"])
    assert (estimate.weights, estimate.offset) == ((Q(2, 5), Q(2, 5)), Q(2, 5))
    assert estimate.posterior_variance == Q(4, 5)


def test_many_samples_give_the_predictor_of_the_canonical_form():
    model = mn.model("y(t) = 1/5 y(t-1) + e(t) + 2 e(t-1);  e ~ WN(0, 1/5)").numeric()
    estimate = mn.linear_estimate(model, "y(t+2)", [f"y(t-{lag})" for lag in range(40)])
    assert estimate.weights == pytest.approx(7 / 50 * (-0.5) ** np.arange(40), abs=1e-9)
    assert estimate.posterior_variance == pytest.approx(149 / 125)


def test_a_hidden_state_agrees_with_a_regression_on_simulated_data():
    text = "x(t) = 1/2 x(t-1) + w(t);  y(t) = x(t-1) + v(t);  w ~ WN(1, 4);  v ~ WN(-3, 1)"
    estimate = mn.linear_estimate(text, "x(t) - x(t-1)", ["y(t)", "y(t+1)", "w(t-1)"])
    w, v = np.random.default_rng(0).normal([1, -3], [2, 1], (400_000, 2)).T
    x = lfilter([1], [1, -0.5], w)
    y = np.roll(x, 1) + v
    columns = np.stack([y, np.roll(y, -1), np.roll(w, 1), np.ones_like(y)], axis=1)[50:-1]
    weights, squares, *_ = np.linalg.lstsq(columns, (x - np.roll(x, 1))[50:-1], rcond=None)
    assert np.array([*estimate.weights, estimate.offset], float) == pytest.approx(weights, abs=0.02)
    assert float(estimate.posterior_variance) == pytest.approx(squares[0] / len(columns), rel=0.01)


@given(st.lists(st.lists(st.integers(-3, 3), min_size=3, max_size=3), min_size=3, max_size=5))
def test_the_error_is_orthogonal_to_the_data_even_if_they_repeat_each_other(vectors):
    covariance = np.array(vectors) @ np.array(vectors).T
    exact = mn.linear_estimate(covariance, [0, 1])
    errors = sympy.Matrix(vectors[:2]) - sympy.Matrix(exact.weights) * sympy.Matrix(vectors[2:])
    assert (errors * sympy.Matrix(vectors[2:]).T).is_zero_matrix
    assert errors * errors.T == sympy.Matrix(exact.posterior_variance)
    assert exact.unique == (np.linalg.matrix_rank(vectors[2:]) == len(vectors) - 2)

    units = 10.0 ** np.array([-7, 5, 8, -6, 0][: len(vectors)])
    rounded = mn.linear_estimate(covariance * np.outer(units, units), [0, 1])
    unscaled = np.array(rounded.posterior_variance) / np.outer(units[:2], units[:2])
    assert unscaled == pytest.approx(np.array(exact.posterior_variance, float), abs=1e-8)
    assert rounded.unique == exact.unique


def test_a_table_brings_its_names():
    frame = pd.DataFrame({"height": [1.0, 2, 4], "weight": [3.0, 5, 9]})
    estimate = mn.linear_estimate(frame.cov(), "weight", mean=frame.mean())
    assert (estimate.weights[0], estimate.offset) == pytest.approx((2, 1))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([[1, 2], [2, 1]],), "not a covariance matrix"),
        (([[1.0, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]],), "not a covariance matrix"),
        (([[1, 1], [1, 0]],), "not a covariance matrix"),
        (([[2, 1], [0, 2]],), "symmetric"),
        (([[-1, 0], [0, 2]],), "negative"),
        (([[1.0, np.nan], [np.nan, 1]],), "finite"),
        (([1, 2],), "square matrix"),
        ((np.eye(2), 2), "position"),
        ((np.eye(2), "x"), "no variable is called"),
        ((np.eye(201),), "limit of 200"),
        ((MOVING_AVERAGE,), "what to estimate"),
        ((MOVING_AVERAGE, "y(3)", "y(2)"), "shift from t"),
        ((MOVING_AVERAGE, "w(t)", "y(t)"), "no signal 'w'"),
        (("y(t) = y(t-1) + e(t)", "y(t)", "y(t-1)"), "not stationary"),
        (("y(t) = u(t-1) + e(t)", "y(t)", "u(t-1)"), "not random"),
    ],
)
def test_bad_input_names_its_cause(arguments, words):
    with pytest.raises(mn.MidasError, match=words):
        mn.linear_estimate(*arguments)
