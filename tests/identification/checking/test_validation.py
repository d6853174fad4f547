"""Residual tests, scores, sample estimates and the figure that shows them."""

import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter, welch
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.stattools import acf, ccf

import midas_nb as mn

E, U = np.random.default_rng(0).normal(size=(2, 500))
Y = lfilter([1, 0.5], [1, -0.7], E)
DRIVEN = Y + lfilter([0, 1], [1, -0.7], U)


def test_ljung_box_agrees_with_statsmodels():
    fit = mn.fit(mn.ARMA(1, 1, constant=True), Y)
    test, peer = mn.whiteness(fit, 12), acorr_ljungbox(fit.residuals, [12], model_df=2)
    assert test.degrees_of_freedom == 10
    assert (test.statistic, test.p_value) == pytest.approx(tuple(peer.iloc[0]))
    np.testing.assert_allclose(test.correlation, acf(fit.residuals, nlags=12)[1:], atol=1e-12)
    assert mn.whiteness(fit.residuals, 12).degrees_of_freedom == 12


def test_anderson_counts_the_lags_outside_the_band():
    test = mn.whiteness(Y, 30, "anderson")
    count = int((abs(acf(Y, nlags=30)[1:]) > 1.959964 / np.sqrt(500)).sum())
    assert (test.outside, test.passed) == (count, False)
    assert test.p_value == pytest.approx(stats.binom.sf(count - 1, 30, 0.05))
    assert mn.whiteness(E, 30, "anderson").passed


def test_a_right_model_fails_one_time_in_twenty_and_a_wrong_one_always(systems):
    passed = []
    for seed in range(200):
        y, u = systems["BJ"].record(500, seed)
        right, wrong = mn.fit(systems["BJ"].model_class, y, u), mn.fit(mn.ARX(1, 1, nk=4), y, u)
        tests = mn.whiteness, mn.input_correlation
        passed.append([test(fit).passed for fit in (right, wrong) for test in tests])
    np.testing.assert_allclose(np.mean(passed, axis=0), [0.95, 0.95, 0, 0], atol=0.04)


@pytest.mark.parametrize(("gain", "used"), [(0, 1), (1, 0.5), (10, 1 / 101)])
def test_a_pole_uses_the_share_of_a_degree_of_freedom_that_the_noise_determines(gain, used):
    # With a white input, the noise makes 1/(1 + gain²) of the power of the regressor y(t-1).
    e, u = np.random.default_rng(0).normal(size=(2, 20_000))
    y = lfilter([1], [1, -0.6], e + gain * np.r_[0, u[:-1]])
    fit = mn.fit(mn.ARX(1, 1, constant=True), 1e-6 * (y + 500), 1e6 * (u + 70))
    assert mn.whiteness(fit, 12).degrees_of_freedom == pytest.approx(12 - used, abs=0.06)
    assert mn.whiteness(fit, 12, fitted=1).degrees_of_freedom == 11


def test_a_right_armax_fails_ljung_box_one_time_in_twenty():
    rejected = []
    for seed in range(500):
        e, u = np.random.default_rng(seed).normal(size=(2, 400))
        y = lfilter([1, 0.5], [1, -1.2, 0.5], e) + lfilter([0, 5], [1, -1.2, 0.5], u)
        rejected.append(not mn.whiteness(mn.fit(mn.ARMAX(2, 1, 1), y, u, starts=1), 8).passed)
    assert np.mean(rejected) == pytest.approx(0.05, abs=0.025)


def test_coloured_residuals_are_not_blamed_on_the_input():
    tests = []
    for seed in range(200):
        errors, u = lfilter([1], [1, -0.8], np.random.default_rng(seed).normal(size=(2, 600)))
        tests.append(mn.input_correlation(errors, u))
    assert np.mean([test.passed for test in tests]) == pytest.approx(0.95, abs=0.04)
    assert np.mean([test.outside / 41 for test in tests]) == pytest.approx(0.05, abs=0.02)


def test_correlation_with_the_input_agrees_with_statsmodels():
    test = mn.input_correlation(DRIVEN, U, 8)
    np.testing.assert_allclose(test.correlation[8:], ccf(DRIVEN, U, adjusted=False)[:9])
    np.testing.assert_allclose(test.correlation[8::-1], ccf(U, DRIVEN, adjusted=False)[:9])
    assert not test.passed


def test_an_input_that_the_model_leaves_out_is_found():
    fit = mn.fit(mn.ARMA(1, 1), DRIVEN)
    test = mn.input_correlation(fit, U)
    assert (test.passed, test.lags[test.correlation.argmax()]) == (False, 1)


@pytest.mark.parametrize("k", [1, 2, 5])
def test_k_step_score_of_an_autoregression(k):
    score = mn.score("y(t) = 0.8 y(t-1) + e(t)", Y, k=k)
    errors = Y[k:] - 0.8**k * Y[:-k]
    np.testing.assert_allclose(score.errors, errors, atol=1e-12)
    assert score.fit_percent == pytest.approx(100 * (1 - np.mean(errors**2) ** 0.5 / Y[k:].std()))
    assert repr(score).startswith(f"{k}-step prediction: RMSE")


def test_simulation_uses_the_input_alone():
    model = "y(t) = 0.7 y(t-1) + u(t-1) + e(t) + 0.5 e(t-1) + 3"
    score = mn.score(model, DRIVEN[100:] + 10, U[100:], "simulation")
    np.testing.assert_allclose(score.errors[-300:], Y[-300:], atol=1e-9)
    assert repr(score).startswith("simulation: RMSE")
    predicted = mn.score(model, DRIVEN[100:] + 10, U[100:])
    np.testing.assert_allclose(predicted.errors[-300:], E[-300:], atol=1e-9)


def test_the_score_of_a_fit_on_its_own_record_is_its_cost(system):
    data = system.record(2000, seed=0)
    fit = mn.fit(system.model_class, *data)
    assert mn.score(fit, *data).rmse ** 2 == pytest.approx(fit.cost, rel=0.01)


def test_held_back_samples_do_not_shape_their_own_prediction():
    fit = mn.fit(mn.OE(1, 1), DRIVEN[:20], U[:20])
    changed = np.r_[DRIVEN[:10], DRIVEN[10:] + 5]
    first, second = (mn.score(fit, y, U, "simulation", skip=10) for y in (DRIVEN, changed))
    assert (first.first_sample, len(first.errors)) == (10, 490)
    np.testing.assert_allclose(first.prediction, second.prediction)


def test_bartlett_agrees_with_scipy():
    _, expected = welch(Y - Y.mean(), 1, "boxcar", 50, 0, detrend=False, return_onesided=False)
    np.testing.assert_allclose(mn.bartlett(Y, 10)[1], expected[:26])


def test_sample_covariance_about_a_known_mean():
    np.testing.assert_allclose(mn.sample_covariance([1, 2, 3], 2, mean=0), [14 / 3, 8 / 3, 1])
    np.testing.assert_allclose(
        mn.sample_covariance([1, 2, 3], 2, mean=0, unbiased=True), [14 / 3, 4, 3]
    )


def test_diagnostics_draws_the_residuals_and_the_verdicts():
    fit = mn.fit(mn.ARX(1, 1, nk=2), DRIVEN, U)
    _, residuals, white, crossed = mn.plots.diagnostics(fit).axes
    np.testing.assert_array_equal(residuals.lines[0].get_xydata().T, [range(2, 500), fit.residuals])
    titles = ["".join(map(ax.get_title, ("left", "center"))) for ax in (white, crossed)]
    assert titles == ["Not white: p < 0.001", "Correlated with u: p < 0.001"]


def test_diagnostics_keeps_the_outlier_of_a_long_record():
    y = np.random.default_rng(1).normal(size=50_000)
    y[31_234] = 40
    fit = mn.fit(mn.AR(1), y)
    drawn = mn.plots.diagnostics(fit).axes[1].lines[0].get_ydata()
    assert len(drawn) <= 4000
    assert drawn.max() == fit.residuals.max()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: mn.whiteness([1] * 20), "constant"),
        (lambda: mn.whiteness(E, 500), "lags"),
        (lambda: mn.whiteness(E, method="runs"), "method must be"),
        (lambda: mn.whiteness(E, level=95), "such as 0.95"),
        (lambda: mn.whiteness(mn.fit(mn.AR(3), Y), 3), "exceed the 3 fitted"),
        (lambda: mn.whiteness(mn.fit(mn.FIR(1, 0), 2 * U, U)), "exact"),
        (lambda: mn.input_correlation(mn.fit(mn.AR(1), Y)), "no input"),
        (lambda: mn.input_correlation(E, U[1:]), "499 samples"),
        (lambda: mn.score("y(t) = e(t)", Y, k="simulation"), "has none"),
        (lambda: mn.score("y(t) = e(t)", Y, k=0), "1 or more"),
        (lambda: mn.score("y(t) = u(t) + e(t)", Y), "needs u"),
        (lambda: mn.score("y(t) = e(t)", Y, skip=500), "left to score"),
        (lambda: mn.sample_covariance(Y, 500), "up to 499"),
        (lambda: mn.sample_partial_correlation([2] * 9, 2), "constant"),
        (lambda: mn.bartlett(Y, 300), "too few"),
        (lambda: mn.plots.diagnostics(Y), "what mn.fit returns"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(mn.MidasError, match=cause):
        call()


@pytest.mark.parametrize("lags", [1, 20, 1999])
@pytest.mark.parametrize("pole", [0, 0.05, 0.99])
def test_p_values_and_bands_are_those_of_scipy(lags, pole):
    y = lfilter([1], [1, -pole], np.random.default_rng(0).normal(size=5000))
    box, counted = mn.whiteness(y, lags), mn.whiteness(y, lags, "anderson")
    assert box.p_value == pytest.approx(stats.chi2.sf(box.statistic, lags), rel=1e-9, abs=1e-300)
    expected = stats.binom.sf(counted.statistic - 1, lags, 0.05)
    assert counted.p_value == pytest.approx(expected, rel=1e-9, abs=1e-300)
    assert box.band == pytest.approx(stats.norm.ppf(0.975) / 5000**0.5, rel=1e-12)
