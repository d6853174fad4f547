import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.tsa.statespace.sarimax import SARIMAX

import midas_nb as mn

NOISE = mn.from_polynomials(variance=1.0)


@pytest.mark.parametrize(("d", "s"), [(1, 0), (2, 0), (0, 4), (1, 4)])
def test_restored_forecast_matches_a_kalman_filter(d, s):
    y = np.random.default_rng(1).normal(size=40).cumsum()
    ready = mn.prepare(y, difference=d, seasonal_difference=s)
    model = mn.from_polynomials(A=[1, -0.6], C=[1, 0.9], variance=2.0)
    ours = ready.restore(model.forecast(ready.y, 9))
    peer = SARIMAX(y, order=(1, d, 1), seasonal_order=(0, bool(s), 0, s), use_exact_diffuse=True)
    theirs = peer.filter([0.6, 0.9, 2.0]).get_forecast(9)
    np.testing.assert_allclose(ours.mean, theirs.predicted_mean, rtol=1e-6)
    np.testing.assert_allclose(np.column_stack([ours.lower, ours.upper]), theirs.conf_int(), 1e-6)


@given(
    coefficients=st.lists(st.integers(-5, 5), min_size=1, max_size=3),
    pattern=st.lists(st.integers(-9, 9), min_size=2, max_size=7),
    samples=st.integers(20, 45),
    difference=st.integers(0, 2),
)
def test_a_trend_and_a_season_are_continued_exactly(coefficients, pattern, samples, difference):
    t = np.arange(samples + 8)
    y = np.polyval(coefficients, t / 10) + np.resize(pattern, len(t))
    options = {"trend": len(coefficients) - 1, "season": len(pattern), "difference": difference}
    ready = mn.prepare(y[:samples], **options)
    np.testing.assert_allclose(ready.apply(y), 0, atol=1e-7)
    np.testing.assert_allclose(ready.restore(NOISE.forecast(ready.y, 8)).mean, y[-8:], atol=1e-6)


def test_drift_is_the_mean_difference():
    ready = mn.prepare([1, 5, 2, 4, 9], trend=1, difference=1)
    np.testing.assert_allclose(ready.restore(NOISE.forecast(ready.y, 2)).mean, [11, 13])


def test_logarithm_gives_lognormal_quantiles():
    ready = mn.prepare([1, 2, 5], log=True, difference=1)
    ahead = ready.restore(NOISE.forecast(ready.y, 4))
    assert ahead.mean[3] == pytest.approx(5)
    assert ahead.upper[3] == pytest.approx(5 * np.exp(2 * 1.959964))
    assert ahead.std[0] == pytest.approx(5 * np.sqrt(np.e * (np.e - 1)))


def test_dates_carry_through_and_the_data_is_unchanged():
    y = mn.load_data("co2")["co2"]
    ready = mn.prepare(y, trend=1, season=12, difference=1)
    ahead = ready.restore(NOISE.forecast(ready.y, 2))
    assert ready.y.index[0] == pd.Timestamp("1965-02-01")
    assert ahead.upper.index.tolist() == pd.to_datetime(["2002-01-01", "2002-02-01"]).tolist()
    assert y.equals(mn.load_data("co2")["co2"])


def test_a_forecast_from_another_origin_is_refused():
    ready = mn.prepare(np.arange(9.0) ** 2, trend=1)
    with pytest.raises(mn.MidasError, match="end of the prepared"):
        ready.restore(NOISE.forecast(ready.y[:5], 2))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"log": True}, "positive"),
        ({"season": 4}, "takes 8 samples"),
        ({"season": 1.5}, "whole number"),
        ({"trend": 9}, "limit"),
        ({"season": 2, "seasonal_difference": 2}, "one of the two"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(mn.MidasError, match=message):
        mn.prepare([0, 1, 2, 3, 5], **options)
