"""Every linear family against the system that made its data."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import least_squares
from scipy.signal import lfilter

import midas_nb as mn
from midas_nb.core.display import work_of


def estimates(fit):
    return np.array(list(fit.parameters.values()))


def standardised_errors(fit, truth):
    return [(fit.parameters[name] - truth[name]) / fit.standard_errors[name] for name in truth]


def test_a_long_record_gives_the_true_parameters(system):
    fit = mn.fit(system.model_class, *system.record(30_000, seed=0, noise=0.5))
    assert fit.converged
    assert fit.notes == ()
    assert fit.parameters == pytest.approx(system.truth, abs=0.03, rel=0.02)
    assert np.abs(standardised_errors(fit, system.truth)).max() < 4
    assert fit.cost == pytest.approx(0.25, rel=0.03)


def test_intervals_cover_95_percent(system):
    fits = [mn.fit(system.model_class, *system.record(600, seed)) for seed in range(200)]
    assert all(fit.converged for fit in fits)
    errors = np.array([standardised_errors(fit, system.truth) for fit in fits])
    covered = abs(errors) < 1.96
    # One parameter's coverage has a standard deviation of 0.015, and its spread one of 0.05.
    assert covered.mean(axis=0).min() >= 0.9
    assert 0.92 <= covered.mean() <= 0.98
    np.testing.assert_allclose(errors.std(axis=0), 1, atol=0.17)


def test_units_do_not_matter(system):
    y, *u = system.record(500, seed=1)
    plain = mn.fit(system.model_class, y, *u)
    for y_unit, u_unit in [(1e-8, 1e9), (1e9, 1e-8), (-1e9, 1e9)]:
        scaled = mn.fit(system.model_class, y * y_unit, *(signal * u_unit for signal in u))
        units = [
            y_unit if name == "constant" else y_unit / u_unit if name[0] == "b" else 1
            for name in plain.parameters
        ]
        np.testing.assert_allclose(estimates(scaled) / units, estimates(plain), atol=1e-6)
        np.testing.assert_allclose(
            scaled.covariance / np.outer(units, units), plain.covariance, rtol=1e-4, atol=1e-10
        )
        assert scaled.cost == pytest.approx(plain.cost * y_unit**2, rel=1e-9, abs=0)


@pytest.mark.parametrize("name", ["AR", "ARMAX", "BJ with two inputs"])
def test_an_offset_changes_only_the_constant(systems, name):
    y, *u = systems[name].record(500, seed=2)
    plain = mn.fit(systems[name].model_class, y, *u)
    moved = mn.fit(systems[name].model_class, y + 1e6, *(signal - 1e4 for signal in u))
    np.testing.assert_allclose(estimates(moved)[:-1], estimates(plain)[:-1], atol=1e-6)
    np.testing.assert_allclose(moved.residuals, plain.residuals, atol=1e-5)


def errors_from_rest(system, values, y, u):
    trial = type(system)(system.model_class, values)
    v = lfilter(np.r_[1, -trial.polynomial("a")], [1], y) - values.get("constant", 0)
    tails = [""] if len(u) == 1 else ["_u1", "_u2"]
    for tail, signal, delay in zip(tails, u, np.ravel(system.model_class.nk), strict=False):
        B = np.r_[np.zeros(delay), trial.polynomial("b", tail)]
        v -= lfilter(B, np.r_[1, trial.polynomial("f", tail)], signal)
    return lfilter(np.r_[1, trial.polynomial("d")], np.r_[1, trial.polynomial("c")], v)


def test_a_general_optimiser_agrees_on_the_minimum_and_its_covariance(system):
    y, *u = system.record(400, seed=3)
    fit = mn.fit(system.model_class, y, *u, initial="zero")

    def errors(theta):
        values = dict(zip(fit.parameters, theta, strict=True))
        return errors_from_rest(system, values, y, u[0].T if u else [])

    peer = least_squares(errors, [system.truth[name] for name in fit.parameters], ftol=1e-14)
    np.testing.assert_allclose(estimates(fit), peer.x, atol=1e-4)
    np.testing.assert_allclose(fit.residuals, errors(estimates(fit)), atol=1e-9)
    covariance = np.linalg.inv(peer.jac.T @ peer.jac) * 2 * peer.cost / (400 - len(peer.x))
    np.testing.assert_allclose(np.diag(fit.covariance), np.diag(covariance), rtol=0.01)


def test_the_model_predicts_with_the_errors_of_the_fit(system):
    data = system.record(500, seed=4)
    fit = mn.fit(system.model_class, *data)
    assert isinstance(fit.model, mn.Model)
    assert fit.model.predictor().error_variance == pytest.approx(fit.cost)
    errors = data[0] - fit.model.predictor()(*data)
    np.testing.assert_allclose(errors[-200:], fit.residuals[-200:], atol=1e-7)


def test_derivatives_agree_with_differences_of_the_cost(system):
    fit = mn.fit(system.model_class, *system.record(400, seed=5))
    point = {name: 0.95 * value for name, value in fit.parameters.items()}
    found, step = fit.derivatives_at(point), 1e-4
    for i, (name, value) in enumerate(point.items()):
        below, here, above = fit.cost_at(point | {name: value + step * np.array([-1, 0, 1])})
        assert found.gradient[i] == pytest.approx((above - below) / (2 * step), rel=1e-4, abs=1e-6)
        assert found.hessian[i, i] == pytest.approx((above - 2 * here + below) / step**2, rel=1e-3)
    assert fit.cost_at() == pytest.approx(fit.cost)


@pytest.mark.parametrize("family", [mn.OE(1, 2), mn.BJ(1, 1, 1, 2)], ids=repr)
def test_a_record_that_starts_far_from_rest(family):
    u, e = np.random.default_rng(6).normal(size=(2, 900))
    u[:500] += 30
    y = lfilter([0, 0.1], [1, -1.85, 0.86], u) + 0.05 * e
    fit = mn.fit(family, y[500:], u[500:])
    np.testing.assert_allclose([*fit.B, *fit.F], [0, 0.1, 1, -1.85, 0.86], atol=2e-3)
    assert fit.cost == pytest.approx(0.05**2, rel=0.2)


@pytest.mark.parametrize("name", ["FIR", "ARX", "OE"])
def test_data_without_noise_are_fitted_exactly(systems, name):
    fit = mn.fit(systems[name].model_class, *systems[name].record(100, seed=7, noise=0))
    assert fit.parameters == pytest.approx(systems[name].truth, abs=1e-9)
    assert "λ² = J = 0," in repr(fit)


def test_an_unstable_plant_under_feedback():
    # y(t) = 1.3 y(t-1) + u(t-1) + e(t) + 0.5 e(t-1), with u = r - 0.8 y.
    r, e = np.random.default_rng(8).normal(size=(2, 5000))
    y = lfilter([1, 0.5], [1, -0.5], e) + lfilter([0, 1], [1, -0.5], r)
    fit = mn.fit(mn.ARMAX(1, 1, 1), y, r - 0.8 * y)
    assert fit.parameters == pytest.approx({"a1": 1.3, "b1": 1, "c1": 0.5}, abs=0.04)
    assert fit.mean is None


@pytest.mark.parametrize(
    ("system_text", "model_class"),
    [
        ("y(t) = 2 e(t) + 4 e(t-2)", "y(t) = a y(t-2) + e(t)"),
        ("y(t) = 1.2 y(t-1) - 0.5 y(t-2) + e(t)", mn.ARMA(1, 1)),
        ("y(t) = 0.5 y(t-1) + e(t)", mn.MA(1)),
    ],
)
def test_long_fits_of_a_wrong_class_approach_the_limit(system_text, model_class):
    limit = mn.pem_limit(system_text, model_class)
    fit = mn.fit(model_class, mn.model(system_text).simulate(100_000, seed=0))
    expected = {name: float(value) for name, value in limit.parameters.items()}
    assert fit.parameters == pytest.approx(expected, abs=0.01)
    assert fit.cost == pytest.approx(float(limit.cost), rel=0.02)


@given(st.floats(-0.99, 0.99), st.floats(-1.5, 1.5), st.integers(20, 400), st.integers(0, 999))
def test_no_point_of_a_grid_beats_the_fit(a, c, samples, seed):
    y = lfilter([1, c], [1, -a], np.random.default_rng(seed).normal(size=samples))
    fit = mn.fit(mn.ARMA(1, 1, constant=True), y)
    assert abs(fit.parameters["c1"]) < 1
    for trial in np.tanh(np.linspace(-5, 5, 81)):
        target, *columns = lfilter([1], [1, trial], [y[1:], y[:-1], np.ones(samples - 1)])
        (loss,) = np.linalg.lstsq(np.transpose(columns), target)[1]
        assert fit.cost <= loss / (samples - 1) * (1 + 1e-9)


@pytest.mark.parametrize("name", ["sunspots", "nile", "el_nino", "co2"])
@pytest.mark.parametrize("differences", [0, 1])
def test_no_point_of_a_grid_beats_the_fit_to_a_real_series(name, differences):
    y = np.diff(mn.load_data(name).iloc[-200:, 0], differences)
    rows = np.array([y[3:], y[2:-1], y[1:-2], y[:-3], np.ones(len(y) - 3)])
    reflections = np.sin(np.linspace(-1.45, 1.45, 25))
    losses = []
    for first, second in product(reflections, repeat=2):
        target, *columns = lfilter([1], [1, first * (1 + second), second], rows)
        losses += list(np.linalg.lstsq(np.transpose(columns), target)[1])
    assert mn.fit(mn.ARMA(3, 2, constant=True), y).cost <= min(losses) / (len(y) - 3)


def test_the_second_derivatives_of_the_search_are_exact(system):
    problem = work_of(mn.fit(system.model_class, *system.record(200, seed=9))).problem
    theta = np.random.default_rng(0).uniform(-0.4, 0.4, problem.size)

    def downhill(theta):
        errors = problem.errors(theta)
        return problem.gradients(theta, errors) @ errors

    rows, curvature = problem.gradients_and_curvature(theta, problem.errors(theta))
    steps = 1e-6 * np.eye(problem.size)
    slopes = [(problem.loss(theta - h) - problem.loss(theta + h)) / 4e-6 for h in steps]
    np.testing.assert_allclose(downhill(theta), slopes, rtol=1e-5, atol=1e-4)
    hessian = [(downhill(theta - h) - downhill(theta + h)) / 2e-6 for h in steps]
    np.testing.assert_allclose(rows @ rows.T + curvature, hessian, rtol=1e-5, atol=1e-4)


def test_box_jenkins_settles_quickly_where_d_equals_f():
    for seed in range(20):
        e, u = np.random.default_rng(seed).normal(size=(2, 2000))
        y = lfilter([1], [1, -1.2, 0.5], lfilter([0, 1, 0.5], [1], u) + lfilter([1, 0.5], [1], e))
        fit = mn.fit(mn.BJ(2, 1, 2, 2), y[100:], u[100:])
        assert len(fit.path) < 10
        np.testing.assert_allclose([fit.D, fit.F], [[1, -1.2, 0.5]] * 2, atol=0.1)
