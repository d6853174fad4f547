"""NARX and NARMAX, against plain loops over the samples."""

import numpy as np
import pytest

import midas_nb as mn

TRUTH = {"y(t-1)": 0.5, "u(t-1)^2": 1, "y(t-2) u(t-1)": -0.3, "u(t-1) e(t-1)": 0.6, "e(t-1)^2": 0.2}
TERMS = list(TRUTH)


def right_side(theta, y, u, e, t):
    terms = [y[t - 1], u[t - 1] ** 2, y[t - 2] * u[t - 1], u[t - 1] * e[t - 1], e[t - 1] ** 2]
    return sum(weight * term for weight, term in zip(theta, terms, strict=False))


def record(theta, samples, seed, noise=0.3):
    random = np.random.default_rng(seed)
    u, e, y = random.uniform(-1, 1, samples), noise * random.normal(size=samples), [0.0, 0.0]
    for t in range(2, samples):
        y.append(right_side(theta, y, u, e, t) + e[t])
    return np.array(y), u


def test_a_full_narx_finds_the_true_terms_and_runs_free():
    y, u = record([0.5, 1, -0.3], 200, seed=0, noise=0)
    fit = mn.fit(mn.NARX(2, 1, degree=2, constant=True), y, u)
    assert len(fit.parameters) == 10
    expected = dict.fromkeys(fit.parameters, 0) | {term: TRUTH[term] for term in TERMS[:3]}
    assert fit.parameters == pytest.approx(expected, abs=1e-10)
    other, v = record([0.5, 1, -0.3], 100, seed=1, noise=0)
    np.testing.assert_allclose(fit.model.free_run(v[50:], other[50:52]), other[50:], atol=1e-9)
    assert mn.score(fit, other, v, "simulation").fit_percent == pytest.approx(100)


@pytest.mark.parametrize(
    "model_class", [mn.NARX(terms=TERMS[:3]), mn.NARMAX(terms=TERMS)], ids=["NARX", "NARMAX"]
)
def test_intervals_cover_95_percent(model_class):
    truth = np.array([TRUTH[term] for term in model_class.terms])
    fits = [mn.fit(model_class, *record(truth, 500, seed)) for seed in range(100)]
    estimates = np.array([list(fit.parameters.values()) for fit in fits])
    errors = (estimates - truth) / [list(fit.standard_errors.values()) for fit in fits]
    np.testing.assert_allclose(estimates.mean(axis=0), truth, atol=0.03)
    assert 0.92 <= np.mean(abs(errors) < 1.96) <= 0.98


def test_narmax_errors_are_those_of_the_recursion_and_at_their_minimum():
    y, u = record(TRUTH.values(), 400, seed=2)
    fit = mn.fit(mn.NARMAX(terms=TERMS), y, u)
    theta = np.array(list(fit.parameters.values()))

    def errors(theta):
        e = np.zeros(400)
        for t in range(2, 400):
            e[t] = y[t] - right_side(theta, y, u, e, t)
        return e[2:]

    np.testing.assert_allclose(fit.residuals, errors(theta), atol=1e-9)
    np.testing.assert_allclose((y - fit.model.predictor()(y, u))[2:], errors(theta), atol=1e-9)
    for step in 1e-3 * np.vstack([np.eye(5), -np.eye(5)]):
        assert np.mean(errors(theta + step) ** 2) > fit.cost


def test_a_simulation_is_fitted_back():
    model = mn.fit(mn.NARMAX(terms=TERMS), *record(TRUTH.values(), 5000, seed=3)).model
    u = np.random.default_rng(4).uniform(-1, 1, 20_000)
    fit = mn.fit(mn.NARMAX(terms=TERMS), model.simulate(len(u), u, seed=0), u)
    assert fit.parameters == pytest.approx(TRUTH, abs=0.08)
    assert fit.cost == pytest.approx(0.09, rel=0.06)


def test_degree_one_is_the_linear_family():
    y, u = record(TRUTH.values(), 400, seed=5)
    fit = mn.fit(mn.NARMAX(2, 1, 1, degree=1, constant=True), y, u)
    linear = mn.fit(mn.ARMAX(2, 1, 1, constant=True), y, u)
    np.testing.assert_allclose(*(list(one.parameters.values()) for one in (fit, linear)), atol=1e-4)


@pytest.mark.parametrize("unit", [1e-8, 1e9])
def test_units_do_not_matter(unit):
    y, u = record(TRUTH.values(), 400, seed=6)
    plain, scaled = (mn.fit(mn.NARMAX(terms=TERMS), k * y, u / k) for k in (1, unit))
    np.testing.assert_allclose(scaled.residuals / unit, plain.residuals, atol=1e-6)


def test_a_text_names_the_parameters_and_keeps_their_signs():
    y, u = record([0.5, 1, -0.3], 100, seed=7, noise=0)
    fit = mn.fit("y(t) = a y(t-1) + b u(t-1)^2 - g u(t-1) y(t-2) + e(t)", y, u)
    assert fit.parameters == pytest.approx({"a": 0.5, "b": 1, "g": 0.3})
    assert "y(t) = 0.5 y(t-1) + u(t-1)^2 - 0.3 y(t-2) u(t-1) + e(t)" in repr(fit)
    assert not hasattr(fit, "A")


def test_a_free_run_that_diverges_says_so():
    y = [0.3]
    for _ in range(50):
        y.append(3.9 * y[-1] * (1 - y[-1]))
    model = mn.fit(mn.NARX(1), y).model
    np.testing.assert_allclose(model.free_run(initial=y[:1], n=10), y[:10])
    with pytest.raises(mn.MidasError, match="diverges at sample"):
        model.free_run(initial=[2], n=100)


def test_a_binary_input_cannot_show_its_square():
    y, u = record([0.5, 1], 100, seed=8)
    with pytest.raises(mn.MidasError, match=r"cannot tell apart u\(t-1\) and u\(t-1\)\^2"):
        mn.fit(mn.NARX(1, 1), y, u > 0)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (mn.NARX, "either orders"),
        (lambda: mn.NARX(terms=["y(t)"]), "present"),
        (lambda: mn.NARX(terms=["y(t+1)"]), "past values"),
        (lambda: mn.NARX(terms=["e(t-1)"]), "use mn.NARMAX"),
        (lambda: mn.NARX(terms=["2 y(t-1)"]), "product of samples"),
        (lambda: mn.NARX(terms=["y(t-1) u(t-1)", "u(t-1) y(t-1)"]), "twice"),
        (lambda: mn.fit(mn.NARX(30, degree=5), np.arange(99)), "over the limit"),
        (lambda: mn.fit(mn.NARX(terms=["u2(t-1)"]), np.arange(9), np.arange(9)), "use u2"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(mn.MidasError, match=cause):
        call()
