"""Identities that hold for every model."""

import pickle
import warnings

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.tsa.arima_process import arma_acovf, arma_pacf

import midas_nb as mn

GRID = np.linspace(0, np.pi, 9)
small = st.fractions(-3, 3, max_denominator=4)
inside = st.fractions("-4/5", "4/5", max_denominator=5)


@st.composite
def stable(draw, most=3):
    """Built up from reflection coefficients, so the roots are inside but seldom rational."""
    A = np.array([1], dtype=object)
    for last in draw(st.lists(inside, max_size=most)):
        A = np.append(A, 0) + last * np.append(A, 0)[::-1]
    return A.tolist()


def written(coefficients):
    return " + ".join(f"({value}) z^-{lag}" for lag, value in enumerate(coefficients))


@st.composite
def models(draw, most_noises=2):
    terms, noises = [], []
    for name in "ev"[: draw(st.integers(1, most_noises))]:
        C = draw(st.lists(small, min_size=1, max_size=4).filter(any))
        terms.append(f"({written(C)})/({written(draw(stable()))}) {name}(t)")
        noises.append(f"{name} ~ WN({draw(st.integers(-1, 2))}, {draw(st.integers(1, 4))})")
    return mn.model(f"y(t) = {' + '.join(terms)} + {draw(st.integers(0, 2))}; {'; '.join(noises)}")


def predictor(model, k):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*never forgets")
        return model.predictor(k)


def close(first, second):
    return abs(sympy.N(first - second, 40)) < 1e-22


@given(models())
def test_canonical_form_keeps_mean_and_spectrum(model):
    canonical = model.canonical()
    assert close(canonical.mean(), model.mean())
    assert all(close(canonical.covariance(lag), model.covariance(lag)) for lag in range(8))
    np.testing.assert_allclose(canonical.spectrum(GRID), model.spectrum(GRID), rtol=1e-7, atol=1e-9)


@given(models())
def test_canonical_form_is_its_own_and_has_no_zero_outside(model):
    canonical = model.canonical()
    assert canonical.canonical() == canonical
    W = canonical.noise_filter
    assert W.num[0] == W.den[0] == 1
    assert all(abs(np.roots(np.array(W.num, dtype=float))) < 1 + 1e-4)


@given(models())
def test_spectrum_integrates_to_the_covariance(model):
    formula = sympy.lambdify(mn.omega, model.spectrum())
    frequencies = np.linspace(-np.pi, np.pi, 2**16, endpoint=False)
    for lag in range(5):
        integral = np.mean(formula(frequencies) * np.cos(lag * frequencies))
        assert integral == pytest.approx(
            float(model.covariance(lag)), abs=1e-6 * float(model.variance())
        )


@given(models())
def test_error_variance_rises_to_the_variance(model):
    rising = [float(predictor(model, k).error_variance) for k in (1, 2, 3, 6)]
    assert rising == sorted(rising)
    assert rising[0] == pytest.approx(float(model.canonical().noise_variance))
    assert rising[-1] <= float(model.variance()) * (1 + 1e-12)
    assert predictor(model.numeric(), 3000).error_variance == pytest.approx(float(model.variance()))


@given(models(), st.integers(1, 4))
def test_exact_and_floating_point_agree(model, k):
    floats = model.numeric()
    assert floats.mean() == pytest.approx(float(model.mean()))
    assert floats.covariance(k) == pytest.approx(float(model.covariance(k)), abs=1e-9)
    exact, rounded = predictor(model, k), predictor(floats, k)
    assert rounded.error_variance == pytest.approx(float(exact.error_variance), rel=1e-6)
    np.testing.assert_allclose(rounded(np.arange(9)), exact(np.arange(9)), rtol=1e-5, atol=1e-5)
    if sum(model.canonical().noise_filter.num):
        assert rounded.offset == pytest.approx(float(exact.offset), rel=1e-6, abs=1e-6)
    expected = np.array(exact.from_output.impulse(12), dtype=float)
    np.testing.assert_allclose(rounded.from_output.impulse(12), expected, atol=1e-6)


@given(models())
def test_a_printed_model_parses_back(model):
    assert mn.model(str(model)) == mn.model(repr(model)) == model
    assert str(mn.model(str(model))) == str(model)
    assert mn.model(str(model.numeric())).numeric().variance() == pytest.approx(
        float(model.variance())
    )
    assert float(mn.model(str(model.canonical())).variance()) == pytest.approx(
        float(model.variance())
    )


@given(models(most_noises=1))
def test_covariances_agree_with_statsmodels(model):
    W = model.numeric().noise_filter
    C = np.trim_zeros(np.array(W.num))
    expected = arma_acovf(np.array(W.den), C / C[0], 8, float(model.noise_variance) * C[0] ** 2)
    np.testing.assert_allclose(model.covariance(range(8)), expected, atol=1e-8 * expected[0])
    partial = arma_pacf(np.array(W.den), C / C[0], 5)
    np.testing.assert_allclose(model.partial_correlation(range(5)), partial, atol=1e-7)


@given(models(), st.integers(1, 12))
def test_forecast_is_the_gaussian_conditional(model, samples):
    y = model.simulate(samples, seed=1)
    times = np.arange(samples + 4)
    joint = model.covariance(times[:, None] - times)
    gain = np.linalg.solve(joint[:samples, :samples], joint[:samples, samples:]).T
    mean = float(model.mean())
    ahead = model.forecast(y, 4, level=0.9)
    np.testing.assert_allclose(ahead.mean, mean + gain @ (y - mean), rtol=1e-6, atol=1e-6)
    spread = np.sqrt(np.diag(joint[samples:, samples:] - gain @ joint[:samples, samples:]))
    np.testing.assert_allclose(ahead.upper - ahead.mean, 1.6448536 * spread, rtol=1e-5)


@given(models(most_noises=1))
def test_a_short_realisation_obeys_its_equation(model):
    W, y = model.numeric().noise_filter, model.simulate(40, seed=3) - float(model.mean())
    e = np.random.default_rng(3).standard_normal(40) * np.sqrt(float(model.noise_variance))
    left, right = np.convolve(W.den, y)[5:40], np.convolve(W.num, e)[5:40]
    np.testing.assert_allclose(left, right, atol=1e-8)


@given(inside, inside, small)
def test_symbols_agree_with_their_values(a, b, c):
    text = "y(t) = a y(t-1) + b y(t-2) + e(t) + c e(t-1) + 1"
    general, filled = mn.model(text), mn.model(text, a=a, b=b, c=c)
    values = dict(
        zip(sympy.symbols("a b c", real=True), map(sympy.Rational, (a, b, c)), strict=True)
    )
    holds = bool(general.is_stationary().subs(values))
    assert holds == (max(abs(np.roots([1, -float(a), -float(b)])), default=0) < 1 - 1e-9)
    if holds:
        assert general.covariance(1).subs(values) == filled.covariance(1)
        assert general.mean().subs(values) == filled.mean()
        assert general.spectrum(sympy.pi / 3).subs(values) == filled.spectrum(sympy.pi / 3)


@pytest.mark.parametrize(
    "text",
    [
        "y(t) = (2 - k) y(t-1) - k e(t-1); e ~ WN(mu, lambda^2); 1 < k < 3",
        "y(t) = 2 r cos(theta) y(t-1) - r^2 y(t-2) + sqrt(2) e(t) + (1 - sqrt(3))/2 e(t-1)",
        "y(t) = -a/(1 + b) (z - 1/c)/(z + a b) u2(t-1) + (z + 2) e(t) - 1/a; |c| >= 1",
        "x(t+1) = 1/2 x(t) + w(t); v(t) = x(t) + exp(1) w(t-1); w ~ WN(0, q)",
    ],
)
def test_a_printed_symbolic_model_parses_back(text):
    model = mn.model(text)
    assert mn.model(str(model)) == model


@pytest.mark.parametrize(
    "numbers",
    [
        ("sqrt(2)/2", "sqrt(3)", "sqrt(5)"),
        ("sqrt(sqrt(2))/2", "sqrt(2)", "1"),
        ("exp(-1)", "2", "3"),
        ("cos(1)", "1/2", "pi"),
    ],
)
def test_irrational_coefficients_multiply(numbers):
    model = mn.model(
        "y(t) = ({}) y(t-1) + e(t) + ({}) e(t-1) + v(t); v ~ WN(1, {})".format(*numbers)
    )
    a, c, r = (float(sympy.sympify(number)) for number in numbers)
    assert float(model.variance()) == pytest.approx((1 + c * c + 2 * a * c + r) / (1 - a * a))
    s0 = 1 + c * c + r
    innovation = (s0 + np.sqrt(s0 * s0 - 4 * c * c)) / 2
    assert float(mn.derive.predictor(model).result.error_variance) == pytest.approx(innovation)
    assert pickle.loads(pickle.dumps(model)).variance() == model.variance()


def test_a_mean_with_a_zero_at_one_has_a_recursion_but_no_offset():
    # ŷ - 2 = -(y(t-1) - ŷ(t-1)), since the error is the last noise sample.
    p = predictor(mn.model("y(t) = e(t) - e(t-1) + 2"), 1)
    assert "ŷ(t|t-1) = ŷ(t-1|t-2) - y(t-1) + 2" in repr(p)
    assert p([3, 5, 0]).tolist() == [2, 1, -2]
    assert "y(t-1) + 2" in repr(mn.derive.predictor("y(t) = e(t) - e(t-1) + 2"))
    with pytest.raises(mn.MidasError, match="zero at z = 1"):
        p.offset  # noqa: B018


@pytest.mark.parametrize("as_floats", [False, True])
def test_models_and_predictors_can_be_pickled(as_floats):
    model = mn.model("y(t) = 1/2 y(t-1) + u(t-1) + e(t) + 3 e(t-1) + v(t); v ~ WN(1, 2)")
    model = model.numeric() if as_floats else model
    p = model.predictor(2)
    assert pickle.loads(pickle.dumps(model)).variance() == model.variance()
    assert pickle.loads(pickle.dumps(model)).predictor(3).offset == model.predictor(3).offset
    assert pickle.loads(pickle.dumps(p)).from_output == p.from_output
