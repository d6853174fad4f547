"""Simulation, prediction and forecasting on records."""

import numpy as np
import pandas as pd
import pytest
import sympy
from scipy.signal import lfilter
from scipy.signal import periodogram as scipy_periodogram
from statsmodels.tsa.statespace.sarimax import SARIMAX
from statsmodels.tsa.stattools import acovf, pacf

import midas_nb as mn
from midas_nb.process.quick_values import compile_model

AR1 = mn.model("y(t) = 1/2 y(t-1) + e(t)")
ARX = mn.model("y(t) = 0.8 y(t-1) + 2 u(t-1) + e(t)")


@pytest.mark.parametrize("k", [1, 3])
@pytest.mark.parametrize(
    "text",
    [
        "y(t) = 1/5 y(t-1) + e(t) + 2 e(t-1) + 3; e ~ WN(1, 1/5)",
        "x(t+1) = 0.9 x(t) + w(t); y(t) = x(t) + v(t); w ~ WN(1, 1); v ~ WN(0, 2)",
        "y(t) = 0.5 y(t-1) + (1 - 2 z^-1)/(1 + 0.7 z^-1) u1(t-2) + u2(t) "
        "+ (2 + 5 z^-1)/(1 - 0.6 z^-1) e(t)",
        "y(t) = y(t-4) + u(t-1) + e(t) - 3 e(t-1) + 1",
        "y(t) = 0.3 y(t-1) + u(t-1) + e(t) + 3 e(t-1) + e(t-2) + 1/2 e(t-3)",
    ],
)
def test_predictor_reaches_its_error_variance(text, k):
    model, n = mn.model(text), 100_000
    u = (
        np.random.default_rng(0).normal(size=(n, len(model.input_filters)))
        if model.input_filters
        else None
    )
    y, p = model.simulate(n, u, seed=1), model.predictor(k)
    error = (y - p(y, u))[200:]
    assert np.mean(error**2) == pytest.approx(float(p.error_variance), rel=0.03)
    assert abs(np.corrcoef(error[k:], error[:-k])[0, 1]) < 0.02
    ahead = model.forecast(y[:-k], k, u)
    assert ahead.mean[-1] == pytest.approx(p(y, u)[-1])
    assert ahead.std[-1] ** 2 == pytest.approx(float(p.error_variance))


def test_first_samples_have_the_steady_covariance():
    model = mn.model("y(t) = 1.5 y(t-1) - 0.8 y(t-2) + e(t-1) + 2 e(t-3) + v(t) + 1; v ~ WN(1, 3)")
    starts = np.array([model.simulate(3, seed=seed) for seed in range(3000)])
    lags = np.arange(3)
    np.testing.assert_allclose(np.cov(starts.T), model.covariance(lags[:, None] - lags), rtol=0.1)
    np.testing.assert_allclose(starts.mean(axis=0), float(model.mean()), atol=0.6)


def test_one_seed_gives_every_signal_the_same_noise():
    text = "y(t) = 0.5 y(t-1) + u(t-1) + e(t); u(t) = -0.2 y(t) + r(t); r ~ WN(0, 1)"
    y, u, r = (mn.model(text, output=name).simulate(200, seed=4) for name in "yur")
    np.testing.assert_allclose(u[50:], (r - 0.2 * y)[50:], atol=1e-9)


def test_seasonal_unit_root_forecast_agrees_with_a_kalman_filter():
    A = np.convolve([1, -0.6], np.convolve([1, -1], [1, 0, 0, 0, -1]))
    model = mn.from_polynomials(A=A, C=[1, 0.9], variance=2)
    y = model.simulate(14, seed=2)
    peer = SARIMAX(y, order=(1, 1, 1), seasonal_order=(0, 1, 0, 4), use_exact_diffuse=True)
    expected = peer.filter([0.6, 0.9, 2]).get_forecast(9)
    ahead = model.forecast(y, 9)
    np.testing.assert_allclose(ahead.mean, expected.predicted_mean, rtol=1e-6)
    np.testing.assert_allclose(
        np.column_stack([ahead.lower, ahead.upper]), expected.conf_int(), rtol=1e-6
    )


def test_forecast_needs_inputs_only_as_far_as_the_delay_shows_them():
    assert ARX.forecast([1, 2], 2, u=[0, 1, 3]).mean == pytest.approx([3.6, 8.88])
    assert ARX.forecast([1, 2], 2, u=[0, 1, 3, np.nan]).mean == pytest.approx([3.6, 8.88])
    with pytest.raises(mn.MidasError, match="past and the horizon"):
        ARX.forecast([1, 2], 2, u=[0, 1])


@pytest.mark.parametrize(
    ("index", "following"),
    [
        (pd.date_range("2020-01-31", periods=4, freq="ME"), pd.Timestamp("2020-05-31")),
        (
            pd.to_datetime(["2020-01-15", "2020-02-15", "2020-03-15", "2020-04-15"]),
            pd.Timestamp("2020-05-15"),
        ),
        (pd.period_range("2020", periods=4, freq="Y"), pd.Period("2024", "Y")),
        (pd.Index([1990, 1992, 1994, 1996]), 1998),
        (pd.Index(list("abcd")), 4),
    ],
)
def test_forecast_continues_the_index(index, following):
    ahead = AR1.forecast(pd.Series([0, 0, 0, 4], index), 2)
    assert ahead.index[0] == following
    assert np.asarray(ahead.mean) == pytest.approx([2, 1])


def test_missing_ends_are_trimmed_and_positions_kept():
    with pytest.warns(mn.MidasWarning, match="1 at the start and 1 at the end"):
        predicted = AR1.predictor()([np.nan, 4, 2, np.nan])
    np.testing.assert_array_equal(predicted, [np.nan, 0, 2, np.nan])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: AR1.predictor()([1, np.nan, 2]), "position 1"),
        (lambda: AR1.forecast([1, 2, np.inf], 1), "infinite value at position 2"),
        (lambda: AR1.forecast([], 1), "empty"),
        (lambda: AR1.forecast(["a"], 1), "real numbers"),
        (lambda: AR1.forecast([1], 0), "steps must be 1 or more"),
        (lambda: AR1.forecast([1], 1, level=95), "between 0 and 1"),
        (lambda: AR1.forecast([1], 1, u=[1, 1]), "no known input"),
        (lambda: ARX.forecast([1], 1), "needs u"),
        (lambda: ARX.predictor()([1, 2], [1]), "u has 1 samples"),
        (lambda: AR1.predictor(0), "k must be 1 or more"),
        (lambda: AR1.predictor(1.5), "whole number"),
        (lambda: AR1.predictor(10**9), "limit"),
        (lambda: AR1.covariance(10**9), "limit"),
        (lambda: AR1.simulate(10**12), "limit"),
        (lambda: AR1.simulate(5, seed="x"), "seed"),
        (lambda: AR1.subs(a=1), "no symbol a"),
        (lambda: mn.model("y(t) = a y(t-1) + e(t)").simulate(5), "no value is given for a"),
        (lambda: mn.model("y(t) = e(t) + c e(t-1); |c| > 1", c=0), "goes against"),
        (lambda: mn.model("y(t) = 1/a e(t)", a=0), "no real, finite value"),
        (lambda: mn.model("y(t) = e(t) + v(t); v ~ WN(0, 1)").noise_filter, "canonical"),
        (lambda: mn.from_polynomials(A=[0, 1]), "first coefficient of A"),
        (lambda: mn.from_polynomials(A=[1, np.nan]), "finite"),
        (lambda: mn.from_polynomials(variance=-1), "negative"),
        (lambda: mn.from_polynomials(F=[1, 0.5]), "without B"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(mn.MidasError, match=cause):
        call()


def test_from_polynomials_is_the_general_model():
    A, B, C, D, F = [1, -0.5], [[0, 2], [0, 0, 1]], [1, 0.3], [1, 0.2], [[1, 0.4], [1]]
    model = mn.from_polynomials(A=A, B=B, C=C, D=D, F=F, variance=0, constant=1)
    u = np.random.default_rng(0).normal(size=(30, 2))
    expected = lfilter([1], A, lfilter(B[0], F[0], u[:, 0]) + lfilter(B[1], F[1], u[:, 1])) + 2
    np.testing.assert_allclose(model.simulate(30, u), expected)
    np.testing.assert_allclose(model.simulate(30, {"u2": u[:, 1], "u1": u[:, 0]}), expected)
    assert model.noise_filter.den == pytest.approx((1, -0.3, -0.1))


def test_floats_give_floats_and_exact_values_give_sympy():
    text = "y(t) = a y(t-1) + e(t); e ~ WN(0, λ²)"
    assert type(mn.model(text, a=0.5, lambda_=3).variance()) is float
    assert mn.model(text, a="1/2", λ=3).variance() is sympy.Integer(12)
    assert type(mn.from_polynomials(A=[1, -0.5]).predictor().offset) is float
    assert isinstance(mn.from_polynomials(C=np.array([1, 2])).variance(), sympy.Integer)


def test_compiled_model_agrees_with_substitution():
    model = mn.model(
        "x(t) = r cos(p) x(t-1) + e(t); b y(t) + y(t-1) = x(t) + u(t-2); e ~ WN(1, r^2)"
    )
    for values in (
        {"r": 0.5, "p": 1.0, "b": 3.0},
        {"r": 0.0, "p": 0.0, "b": 2.0},
        {"r": 0.5, "p": 1.0, "b": 0.0},
    ):
        quick, slow = compile_model(model)(values), model.subs(**values)
        assert (quick.mean(), quick.variance()) == pytest.approx((slow.mean(), slow.variance()))


def test_sample_estimates_agree_with_peers():
    y = mn.model("y(t) = 0.7 y(t-1) + e(t) + 3").simulate(400, seed=0)
    for lags in (10, 200):
        np.testing.assert_allclose(mn.sample_covariance(y, lags), acovf(y, nlag=lags), atol=1e-12)
    np.testing.assert_allclose(
        mn.sample_covariance(y, 5, unbiased=True), acovf(y, adjusted=True, nlag=5)
    )
    np.testing.assert_allclose(mn.sample_partial_correlation(y, 8), pacf(y, 8, method="ldb"))
    omega, estimate = mn.periodogram(y)
    cycles, expected = scipy_periodogram(y, return_onesided=False)
    np.testing.assert_allclose(
        [omega[:200], estimate[:200]], [2 * np.pi * cycles[:200], expected[:200]], atol=1e-9
    )


def test_bartlett_is_on_the_scale_of_the_theory():
    model = mn.model("y(t) = 0.5 y(t-1) + e(t) + 5; e ~ WN(0, 3)")
    omega, estimate = mn.bartlett(model.simulate(256_000, seed=0), 2000)
    np.testing.assert_allclose(estimate, model.spectrum(omega), rtol=0.1)


def test_roughly_monthly_dates_go_on_in_whole_days():
    dates = pd.to_datetime(["2024-01-03", "2024-02-02", "2024-03-04", "2024-04-02", "2024-05-03"])
    ahead = mn.model("y(t) = e(t)").forecast(pd.Series(range(5), dates), 3)
    assert ahead.index.equals(pd.to_datetime(["2024-06-02", "2024-07-03", "2024-08-02"]))
