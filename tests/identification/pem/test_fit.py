"""What `mn.fit` takes, refuses and returns."""

from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.ar_model import AutoReg
from threadpoolctl import threadpool_info, threadpool_limits

import midas_nb as mn
from midas_nb.identification.fitting import one_blas_thread

E, U = np.random.default_rng(0).normal(size=(2, 500))
Y = lfilter([1, 0.5], [1, -0.7], E)
DRIVEN = Y + lfilter([0, 1], [1, -0.7], U)
LONG = np.tile(Y, 10)


def test_least_squares_on_six_samples():
    fit = mn.fit(mn.AR(2), [0, 1, -1, 2, 0, 1])
    assert fit.parameters == pytest.approx({"a1": -2 / 9, "a2": 5 / 9})
    assert (fit.cost, fit.samples, fit.first_sample) == (pytest.approx(7 / 9), 4, 2)
    assert (fit.fpe, fit.aic, fit.mdl) == pytest.approx(
        (7 / 3, np.log(7 / 9) + 1, np.log(7 / 9) + np.log(4) / 2)
    )


def test_from_rest_every_sample_is_scored():
    # a = (1·2 - 2·3)/(1 + 4), and the errors are 1, 2 - a and -3 - 2a.
    fit = mn.fit(mn.AR(1), [1, 2, -3], initial="zero")
    np.testing.assert_allclose([*fit.A, *fit.residuals], [1, 0.8, 1, 2.8, -1.4])


def test_autoregression_agrees_with_statsmodels():
    fit, peer = mn.fit(mn.AR(3, constant=True), Y + 4), AutoReg(Y + 4, 3).fit()
    np.testing.assert_allclose(list(fit.parameters.values()), np.roll(peer.params, -1))
    # statsmodels divides the sum of squares by N, not by N - n.
    errors = np.roll(peer.bse, -1) * np.sqrt(497 / 493)
    np.testing.assert_allclose(list(fit.standard_errors.values()), errors)
    assert fit.cost == pytest.approx(peer.sigma2)


def test_the_constant_and_the_mean_are_both_named():
    y = lfilter([1], [1, -0.3], np.full(12, 5.0))
    fit = mn.fit(mn.AR(1, constant=True), y)
    assert (fit.constant, fit.mean, fit.model.mean()) == pytest.approx((5, 50 / 7, 50 / 7))
    for shown in (repr(fit), fit._repr_markdown_()):
        assert "constant = 5," in shown
        assert "mean = 7.14286" in shown
    assert "y(t) = 0.3 y(t-1) + e(t) + 5" in repr(fit)


def test_integer_data_forecast_fractions():
    fit = mn.fit(mn.AR(1), np.array([48, 24, 12, 6, 3]))
    assert fit.parameters == pytest.approx({"a1": 0.5})
    np.testing.assert_allclose(fit.model.forecast([48, 24, 12, 6, 3], 3).mean, [1.5, 0.75, 0.375])


def test_the_delay_is_in_the_array():
    y = lfilter([0, 0, 0.8], [1, 0, 0.25], U)
    for model_class in (mn.OE(1, 2, nk=2), "y(t) = k/(z^2 + p) u(t) + e(t)"):
        fit = mn.fit(model_class, y, U)
        np.testing.assert_allclose([*fit.B, *fit.F], [0, 0, 0.8, 1, 0, 0.25], atol=1e-8)


def test_the_static_gain_of_an_arx():
    fit = mn.fit(mn.ARX(1, 1), lfilter([0, 2], [1, -0.8], U), U)
    assert float(fit.model.input_filters["u"].expr.subs(mn.z, 1)) == pytest.approx(10)


@pytest.mark.parametrize(
    "model_class",
    [mn.ARX(1, 1), mn.BJ(1, 1, 1, 1), mn.NARMAX(1, 1, 1, 1), "y(t) = a y(t-1) + b u(t-1) + e(t)"],
    ids=str,
)
def test_every_container_gives_the_same_fit_and_is_left_alone(model_class):
    y, u = np.round(10 * DRIVEN), np.round(10 * U)
    y.flags.writeable = u.flags.writeable = False
    expected = mn.fit(model_class, y, u).parameters
    days = pd.date_range("2020-01-01", periods=len(y))
    for convert in [
        lambda x: x.tolist(),
        lambda x: tuple(map(Fraction, x)),
        lambda x: x.astype(np.int8),
        lambda x: x.astype(np.float32),
        lambda x: x[:, None].copy(),
        lambda x: x[None].copy(),
        lambda x: np.repeat(x, 2)[::2],
        lambda x: pd.Series(x, days, copy=True),
        lambda x: pd.Series(x, dtype="Int64"),
        lambda x: pd.DataFrame({"reading": x}),
    ]:
        given = convert(y), convert(u)
        assert mn.fit(model_class, *given).parameters == expected
        np.testing.assert_array_equal(np.array(given, float).reshape(2, -1), [y, u])


def test_a_fit_outlives_changes_to_the_data():
    y = Y.copy()
    fit = mn.fit(mn.ARMA(1, 1), y)
    y[:] = 0
    assert fit.cost_at() == pytest.approx(fit.cost)


def test_inputs_are_matched_by_name():
    y = lfilter([0, 1], [1], U) + lfilter([0, -3], [1], E)
    for u in (np.c_[U, E], [U, E], {"u2": E, "u1": U}, pd.DataFrame({"u2": E, "u1": U})):
        assert mn.fit(mn.FIR(1), y, u).parameters == pytest.approx({"b1_u1": 1, "b1_u2": -3})


def test_missing_ends_are_trimmed_and_not_counted():
    with pytest.warns(mn.MidasWarning, match="2 at the start and 1 at the end"):
        fit = mn.fit(mn.ARMA(1, 1), [np.nan, None, *Y, np.nan])
    assert fit.parameters == mn.fit(mn.ARMA(1, 1), Y).parameters
    assert (fit.samples, fit.first_sample) == (499, 3)


@pytest.mark.parametrize("offset", [3, 100, 1e6])
@pytest.mark.parametrize(
    "model_class", [mn.AR(1), mn.ARMA(1, 1), mn.ARX(1, 1), mn.OE(1, 1)], ids=str
)
def test_a_missing_constant_is_named(model_class, offset):
    data = (DRIVEN + offset, U - offset / 7) if model_class.nb else (Y + offset,)
    with pytest.warns(mn.MidasWarning) as caught:
        mn.fit(model_class, *data)
    assert any("constant=True" in str(warning.message) for warning in caught)


def test_no_constant_is_asked_for_where_the_level_needs_none():
    step = 1.0 * (np.arange(500) > 10)
    response = lfilter([0, 1], [1, -0.7], step) + 0.01 * E
    assert mn.fit(mn.OE(1, 1), response, step).notes == ()
    walk = 1000 + lfilter([1, -0.5], [1, -1], E)
    assert mn.fit("y(t) = y(t-1) + e(t) + c e(t-1)", walk).notes == ()


@pytest.mark.parametrize(
    "model_class",
    [
        mn.FIR(2),
        mn.ARX(1, 2),
        mn.ARMAX(1, 2, 1),
        mn.ARARX(1, 2, 1),
        mn.OE(2, 1),
        mn.BJ(2, 1, 1, 1),
        "y(t) = a y(t-1) + b1 u(t-1) + b2 u(t-2) + e(t)",
        "y(t) = a y(t-1) + b1 u(t-1) + b2 u(t-2) + e(t) + c e(t-1)",
    ],
    ids=str,
)
def test_a_constant_input_cannot_give_two_coefficients(model_class):
    with pytest.raises(mn.MidasError, match="cannot tell apart b1 and b2:"):
        mn.fit(model_class, Y, np.full(500, 0.1))


def test_only_the_confounded_parameters_are_named():
    with pytest.raises(mn.MidasError, match="cannot tell apart b1_u1 and b1_u3:"):
        mn.fit(mn.ARX(2, 1), DRIVEN, np.c_[U, E, 2 * U])
    with pytest.raises(mn.MidasError, match="cannot tell apart b1 and constant:"):
        mn.fit(mn.ARX(1, 1, constant=True), Y, np.ones(500))
    with pytest.raises(mn.MidasError, match="say nothing about b1:"):
        mn.fit(mn.ARX(1, 1), Y, np.zeros(500))


def test_ill_conditioned_least_squares_keeps_its_digits():
    u = np.c_[U, U + 1e-8 * E]  # Normal equations would lose all sixteen digits.
    fit = mn.fit(mn.FIR(1, nk=0), u @ [2, -1], u)
    assert fit.parameters == pytest.approx({"b1_u1": 2, "b1_u2": -1}, abs=1e-6)


def holed(signal, value):
    return np.where(np.arange(len(signal)) == 17, value, signal)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: mn.fit(mn.AR(1), [0.1] * 20), "series is constant"),
        (lambda: mn.fit(mn.AR(1), holed(Y, np.nan)), r"y has .*\(NaN\) at position 17"),
        (lambda: mn.fit(mn.ARX(1, 1), Y, holed(U, np.inf)), "u has an infinite .* position 17"),
        (lambda: mn.fit(mn.AR(1), [np.nan] * 9), "every sample"),
        (lambda: mn.fit(mn.AR(1), []), "empty"),
        (lambda: mn.fit(mn.AR(1), ["a", "b", "c"]), "real numbers"),
        (lambda: mn.fit(mn.AR(1), Y * 1j), "complex"),
        (lambda: mn.fit(mn.AR(1), Y * 1e200), "rescale"),
        (lambda: mn.fit(mn.AR(1), np.c_[Y, U]), "one series"),
        (lambda: mn.fit(mn.ARMA(2, 2), Y[:6]), "6 samples are too few.* at least 7"),
        (lambda: mn.fit(mn.ARX(1, 1, nk=600), Y, U), "too few"),
        (lambda: mn.fit(mn.ARX(1, 1), Y, U[1:]), "u has 499 samples, but 500"),
        (lambda: mn.fit(mn.ARX(1, 1), Y), "has an input"),
        (lambda: mn.fit(mn.AR(1), Y, U), "has no input"),
        (lambda: mn.fit(mn.ARX(1, [1, 2]), Y, U), "is for 2 input"),
        (lambda: mn.fit(Y, mn.AR(1)), "must be a model class"),
        (lambda: mn.fit(mn.AR(1), Y, initial="backcast"), "initial must be"),
        (lambda: mn.fit(mn.MA(1), Y, start={"a1": 0}), "parameters are c1"),
        (lambda: mn.fit(mn.MA(1), Y, start={"c1": 2}), "unstable at these starting values"),
        (lambda: mn.fit(mn.MA(1), Y, bounds={"c1": (0, 1)}), "bounds are for"),
        (lambda: mn.AR(-1), "na must be 0 or more"),
        (lambda: mn.AR(1.5), "whole number"),
        (lambda: mn.MA(10**6), "over the limit"),
        (lambda: mn.AR(1, constant=5), "True or False"),
        (lambda: mn.OE(0, 1), "nf must be 0"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(mn.MidasError, match=cause):
        call()


def test_the_search_repeats_and_keeps_a_falling_path():
    first, again = (mn.fit(mn.ARMA(2, 2), Y[:100]) for _ in range(2))
    pd.testing.assert_frame_equal(first.path, again.path, check_exact=True)
    path = mn.fit(mn.ARMA(1, 1), Y, start={"a1": -0.5, "c1": -0.8}, starts=1).path
    assert path.iloc[0][["a1", "c1"]].tolist() == [-0.5, -0.8]
    assert (np.diff(path["cost"]) < 0).all()
    assert (path["c1"].abs() < 1).all()
    assert path["cost"].iloc[-1] == pytest.approx(mn.fit(mn.ARMA(1, 1), Y).cost)


def test_a_search_cut_short_says_so():
    with pytest.warns(mn.MidasWarning, match="not converged after 1 iteration"):
        fit = mn.fit(mn.MA(1), Y, start={"c1": -0.9}, starts=1, max_iterations=1)
    assert not fit.converged
    assert "NOT CONVERGED" in repr(fit)


def test_a_minimum_at_the_edge_stays_inside_and_is_noted():
    fit = mn.fit(mn.MA(1), [1, -1.2, 0, 0])  # J falls all the way to c1 = -1.2.
    assert -1 < fit.parameters["c1"] < -0.9999
    assert "edge of stability" in fit.notes[0]


def test_textbook_steps():
    fit = mn.fit(mn.AR(1), [1, -1, 2, 0])
    # J = ((1 + a)² + (2 + a)² + 4a²)/3, so at a = 0 the slope is 2.
    assert fit.search_from({"a1": 0}, "gradient", 1, 0.1)["a1"].tolist() == pytest.approx([0, -0.2])
    moving = mn.fit(mn.ARMA(1, 1), Y)
    for method in ("newton", "gauss-newton"):
        last = moving.search_from({"a1": 0.6, "c1": 0.4}, method).iloc[-1]
        assert dict(last) == pytest.approx(moving.parameters | {"cost": moving.cost}, abs=1e-5)
    assert moving.cost_at(c1=1.1) == np.inf


def test_the_threads_of_the_caller_are_limited_and_then_restored():
    with threadpool_limits(2, "blas"):
        mn.fit(mn.ARMA(1, 1), Y)
        before = threadpool_info()
        with one_blas_thread():
            assert 1 in {pool["num_threads"] for pool in threadpool_info()}
        mn.fit(mn.ARMA(1, 1), LONG)
        assert threadpool_info() == before


def test_max_iterations_on_a_regression_is_not_ignored_in_silence():
    with pytest.warns(mn.MidasWarning, match="max_iterations does nothing"):
        fit = mn.fit(mn.AR(1), Y, max_iterations=5)
    assert fit.parameters == mn.fit(mn.AR(1), Y).parameters


@pytest.mark.parametrize(
    ("text", "is_noted"),
    [
        ("y(t) = a y(t-1) + e(t); e ~ WN(0, 4)", True),
        ("y(t) = a y(t-1) + w(t); w ~ WN(0, 1)", True),
        ("y(t) = a y(t-1) + e(t); e ~ WN(0, s)", False),
        ("y(t) = a y(t-1) + e(t)", False),
        ("ŷ(t|t-1) = a y(t-1)", False),
    ],
)
def test_a_typed_variance_that_the_cost_replaces_is_noted(text, is_noted):
    fit = mn.fit(text, Y)
    assert any("variance in the text is not used" in note for note in fit.notes) == is_noted
    assert fit.cost == pytest.approx(mn.fit(mn.AR(1), Y).cost)


@pytest.mark.parametrize("position", [0, 1, 250, 499])
@pytest.mark.parametrize("size", [1e70, -1e200])
def test_one_huge_value_is_refused_wherever_it_lies(position, size):
    spoilt = U.copy()
    spoilt[position] = size
    with pytest.raises(mn.MidasError, match="y has values of size 1e"):
        mn.fit(mn.AR(1), spoilt)
    with pytest.raises(mn.MidasError, match="u has values of size 1e"):
        mn.fit(mn.ARX(1, 1), Y, np.column_stack([E, spoilt]))


def test_a_series_that_ends_where_it_began_is_not_constant():
    # a = (2·1 + 1·2)/(1 + 4)
    assert mn.fit(mn.AR(1), [1, 2, 1]).parameters == pytest.approx({"a1": 0.8})


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ({"na": 1}, {"na": True}),
        ({"na": 1}, {"na": 1.0}),
        ({"nb": (1, 1)}, {"nb": (1, True)}),
        ({"constant": True}, {"constant": 1}),
    ],
)
def test_a_class_made_before_does_not_let_an_equal_bad_order_through(right, wrong):
    mn.ARX(**{"na": 2, "nb": 2} | right)
    with pytest.raises(mn.MidasError, match="must be"):
        mn.ARX(**{"na": 2, "nb": 2} | wrong)


def test_another_thread_can_limit_blas_after_a_fit():
    def counts_under_a_limit():
        with threadpool_limits(1, "blas"):
            return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    with ThreadPoolExecutor(1) as other:
        wider = other.submit(threadpool_limits, 2, "blas").result()
    try:
        mn.fit(mn.ARMA(1, 1), LONG)
        with ThreadPoolExecutor(1) as other:
            assert other.submit(counts_under_a_limit).result() == {1}
    finally:
        with wider:  # Leaving the block restores the counts.
            pass
