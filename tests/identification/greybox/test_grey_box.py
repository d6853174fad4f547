"""A model text with free symbols, as a model class."""

import pickle

import numpy as np
import pytest
from scipy.signal import lfilter

import midas_nb as mn

E, U = np.random.default_rng(0).normal(size=(2, 2000))
Y = lfilter([1, 0.5], [1, -0.7], E)
DRIVEN = Y + lfilter([0, 1], [1, -0.7], U)
TANK = "x(t) = (1 - 1/tau) x(t-1) + K/tau u(t-1);  y(t) = x(t) + e(t)"
HIDDEN = "x(t) = a x(t-1) + w(t);  y(t) = x(t) + v(t);  w ~ WN(0, q);  v ~ WN(0, r)"


def tank(seed, samples=400):
    e, u = np.random.default_rng(seed).normal(size=(2, samples + 100))
    return (lfilter([0, 3 / 8], [1, -7 / 8], u) + 0.2 * e)[100:], u[100:]


@pytest.mark.parametrize(
    ("text", "family"),
    [
        ("y(t) = a1 y(t-1) + b1 u(t-1) + e(t) + constant", mn.ARX(1, 1, constant=True)),
        ("y(t) = a1 y(t-1) + b1 u(t-1) + e(t) + c1 e(t-1)", mn.ARMAX(1, 1, 1)),
        ("y(t) = b1/(1 + f1 z^-1) u(t-1) + e(t)", mn.OE(1, 1)),
        ("y(t) = b1/(z + f1) u(t) + (z + c1)/(z + d1) e(t)", mn.BJ(1, 1, 1, 1)),
    ],
)
def test_a_text_that_spells_a_family_is_that_family(text, family):
    grey, black = mn.fit(text, DRIVEN, U), mn.fit(family, DRIVEN, U)
    assert grey.parameters == pytest.approx(black.parameters, abs=1e-5)
    assert grey.standard_errors == pytest.approx(black.standard_errors, rel=1e-3)
    assert (grey.cost, grey.mdl) == pytest.approx((black.cost, black.mdl))
    assert grey.model.predictor().error_variance == pytest.approx(black.cost)


def test_physical_parameters_follow_from_the_black_box_by_the_delta_method():
    grey, black = mn.fit(TANK, *tank(0)), mn.fit(mn.OE(1, 1), *tank(0))
    b, f = black.parameters.values()
    assert grey.parameters == pytest.approx({"K": b / (1 + f), "tau": 1 / (1 + f)}, rel=1e-5)
    slopes = np.array([[1 + f, -b], [0, -1]]) / (1 + f) ** 2
    np.testing.assert_allclose(grey.covariance, slopes @ black.covariance @ slopes.T, rtol=1e-3)


def test_intervals_cover_95_percent():
    fits = [mn.fit(TANK, *tank(seed)) for seed in range(100)]
    truth = {"K": 3, "tau": 8}
    errors = [[(f.parameters[n] - truth[n]) / f.standard_errors[n] for n in truth] for f in fits]
    assert 0.9 <= np.mean(np.abs(errors) < 1.96) <= 0.99
    np.testing.assert_allclose(np.std(errors, axis=0), 1, atol=0.2)


@pytest.mark.parametrize("unit", [1e-8, 1e9])
def test_units_do_not_matter(unit):
    y, u = tank(1)
    K, tau = mn.fit(TANK, y, u).parameters.values()
    scaled = mn.fit(TANK, unit * y, u).parameters
    assert scaled == pytest.approx({"K": K * unit, "tau": tau}, rel=1e-5, abs=0)


@pytest.mark.parametrize("unit", [1, 1e-8, 1e9])
def test_two_noises_are_told_apart(unit):
    w, v = np.random.default_rng(2).normal(size=(2, 5000))
    fit = mn.fit(HIDDEN, unit * (lfilter([1], [1, -0.9], w) + 2 * v))
    for name, true in {"a": 0.9, "q": unit**2, "r": 4 * unit**2}.items():
        assert abs(fit.parameters[name] - true) < 3 * fit.standard_errors[name] < 0.4 * true
    assert fit.model.predictor().error_variance == pytest.approx(fit.cost, rel=1e-6, abs=0)


def test_a_symbol_for_the_variance_takes_the_cost():
    fit = mn.fit("y(t) = a y(t-1) + e(t);  e ~ WN(0, s)", 3 * Y)
    assert fit.parameters["s"] == pytest.approx(fit.cost)
    assert fit.standard_errors["s"] == pytest.approx(fit.cost * np.sqrt(2 / 2000), rel=0.01)
    assert fit.aic == pytest.approx(mn.fit(mn.AR(1), 3 * Y).aic)


def test_a_seasonal_product_with_unit_roots():
    C = np.convolve([1, -0.4], [1, 0, 0, 0, -0.6])
    y = 100 + lfilter(C, np.convolve([1, -1], [1, 0, 0, 0, -1]), E)
    fit = mn.fit("y(t) = (1 + c z^-1)(1 + s z^-4)/((1 - z^-1)(1 - z^-4)) e(t)", y)
    assert fit.parameters == pytest.approx({"c": -0.4, "s": -0.6}, abs=0.05)


def test_bounds_and_claims_hold_and_are_noted():
    text = "y(t) = a y(t-1) + b u(t-1) + e(t)"
    b = U[:-1] @ (DRIVEN[1:] - 0.5 * DRIVEN[:-1]) / (U[:-1] @ U[:-1])
    for fit in (
        mn.fit(text, DRIVEN, U, bounds={"a": (None, 0.5)}),
        mn.fit(f"{text};  0 < a < 1/2", DRIVEN, U),
    ):
        assert fit.parameters == pytest.approx({"a": 0.5, "b": b}, abs=1e-5)
        assert fit.converged
        assert fit.notes == ("At a bound, where standard errors are unreliable: a.",)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_start_chooses_between_equal_minima(sign):
    fit = mn.fit("y(t) = r^2 y(t-1) + e(t)", Y, start={"r": sign * 0.2})
    assert fit.parameters["r"] == pytest.approx(sign * np.sqrt(-mn.fit(mn.AR(1), Y).A[1]), abs=1e-5)


def test_a_fit_can_be_saved():
    fit = mn.fit(HIDDEN, Y + U)
    loaded = pickle.loads(pickle.dumps(fit))
    assert (repr(loaded), loaded.cost_at(a=0.5)) == (repr(fit), fit.cost_at(a=0.5))


def test_a_model_is_a_class_too():
    text = "y(t) = a y(t-1) + e(t) + c e(t-1)"
    assert mn.fit(mn.model(text), Y).parameters == mn.fit(text, Y).parameters


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("y(t) = a b y(t-1) + e(t)", {}, "cannot tell apart a and b, whatever the record"),
        ("y(t) = g e(t);  e ~ WN(0, s)", {}, "cannot tell apart g and s"),
        ("y(t) = a u(t-1)", {"u": U}, "needs a noise"),
        ("y(t) = a y(t-1) + e(t)", {"bounds": {"b": (0, 1)}}, "parameters are a"),
        ("y(t) = a y(t-1) + e(t)", {"bounds": {"a": (1, 0)}}, "low < high"),
        ("y(t) = a y(t-1) + e(t);  a < 0", {"bounds": {"a": (0, 1)}}, "no room for a"),
        ("y(t) = a y(t-1) + e(t)", {"bounds": {"a": (0, 1)}, "start": {"a": 2}}, "outside"),
        ("y(t) = a y(t-1) + e(t)", {"start": {"a": np.nan}}, "finite number"),
        ("y(t) = b u(t-1) + e(t)", {"u": np.c_[U, E]}, "u has 2 column"),
    ],
)
def test_bad_input_names_its_cause(text, options, cause):
    with pytest.raises(mn.MidasError, match=cause):
        mn.fit(text, Y, **options)
