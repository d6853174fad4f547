"""Recursive least squares and persistent excitation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter, max_len_seq

import midas_nb as mn

E, U = np.random.default_rng(0).normal(size=(2, 300))
Y = lfilter([1], [1, -0.7], E + np.roll(U, 1) + 2)
PHI = np.c_[Y[:-1], U[:-1], np.ones(299)]
CLASS = mn.ARX(1, 1, constant=True)
T = np.arange(400)


@given(st.floats(0.8, 1), st.floats(0.01, 1e4))
def test_the_path_is_that_of_the_textbook_recursion(forgetting, alpha):
    found = mn.recursive_least_squares(
        CLASS, Y, U, forgetting, initial_covariance=alpha, start={"b1": 3}
    )
    theta, S, path, errors = np.array([0, 3.0, 0]), np.eye(3) / alpha, [], []
    for phi, target in zip(PHI, Y[1:], strict=True):
        S = forgetting * S + np.outer(phi, phi)
        errors.append(target - phi @ theta)
        path.append(theta := theta + np.linalg.solve(S, phi) * errors[-1])
    np.testing.assert_allclose(found.path, path, atol=1e-7)
    np.testing.assert_allclose(found.errors, errors, atol=1e-7)
    np.testing.assert_allclose(found.covariance, np.linalg.inv(S), atol=1e-9)


@pytest.mark.parametrize("forgetting", [1, 0.9])
@pytest.mark.parametrize("unit", [1, 1e-8, 1e9])
def test_each_estimate_is_weighted_least_squares_on_the_past(forgetting, unit):
    path = mn.recursive_least_squares(CLASS, unit * Y, U, forgetting).path
    assert path.index[0] == 3
    for t in (3, 40, 299):
        weights = np.sqrt(forgetting) ** np.arange(t)[::-1]
        expected = np.linalg.lstsq(PHI[:t] * weights[:, None], Y[1 : t + 1] * weights)[0]
        np.testing.assert_allclose(path.loc[t] / [1, unit, unit], expected, rtol=1e-7)


def test_forgetting_follows_a_jump():
    y = np.where(T[:300] < 150, 1, 3) * np.roll(U, 1) + 0.1 * E
    quick, slow = (mn.recursive_least_squares(mn.FIR(1), y, U, mu).parameters for mu in (0.9, 1))
    assert quick["b1"] == pytest.approx(3, abs=0.1)
    assert slow == pytest.approx(mn.fit(mn.FIR(1), y, U).parameters)


def test_an_input_that_falls_silent_leaves_the_estimate_alone():
    u = np.r_[U, np.zeros(20_000)]
    found = mn.recursive_least_squares(mn.FIR(2), lfilter([0, 2, -1], [1], u), u, 0.9)
    np.testing.assert_allclose(found.path, np.tile([2, -1], (len(found.path), 1)), atol=1e-3)
    assert np.isinf(found.covariance).all()


@pytest.mark.parametrize(
    ("u", "order"),
    [
        (0 * T, 0),
        (0 * T + 5, 1),
        ((-1) ** T, 1),
        (T, 2),
        (1e-9 * np.sin(0.3 * T), 2),
        (1 + np.sin(0.3 * T) + np.cos(1.1 * T), 5),
        (np.tile(max_len_seq(4)[0], 20), 15),
        (U, 50),
        (U[:9], 5),
    ],
)
def test_order_of_persistent_excitation(u, order):
    assert mn.excitation_order(u) == order


def test_the_order_of_excitation_is_the_longest_fir_that_can_be_fitted():
    u = np.sin(0.5 * T[:300]) + np.sin(2 * T[:300])
    order = mn.excitation_order(u)
    assert mn.fit(mn.FIR(order), E, u).notes == ()
    with pytest.raises(mn.MidasError, match="cannot tell apart"):
        mn.fit(mn.FIR(order + 1), E, u)
    assert mn.excitation_order(np.c_[U, 2 * U]) == 0


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: mn.recursive_least_squares(mn.ARMA(1, 1), Y), "not a linear regression"),
        (lambda: mn.recursive_least_squares(mn.AR(1), Y, forgetting=1.1), "at most 1"),
        (lambda: mn.recursive_least_squares(mn.AR(1), Y, start={"a1": 1}), "initial_covariance"),
        (lambda: mn.recursive_least_squares(mn.FIR(2), Y, 0 * U + 1), "apart b1 and b2"),
        (lambda: mn.excitation_order([]), "empty"),
        (lambda: mn.excitation_order([1, np.nan, 2]), "position 1"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(mn.MidasError, match=cause):
        call()
