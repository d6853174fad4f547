"""Every predictor is stable or warns, and is the one that the Riccati equation gives.

Each random system is drawn as matrices, and only then written as text, so the reference shares
nothing with the library.
"""

import warnings
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.linalg import solve_discrete_are

import midas_nb as mn

LAGS = 12


def fractions(text):
    return st.sampled_from([Fraction(one) for one in text.split()])


stable = fractions("0 1/2 -1/2 1/3 -3/4")
unstable = fractions("2 -2 3/2 -3 4/3")
on_circle = fractions("1 -1")
gains = fractions("0 0 1 -1 2 1/2")
nonzero = fractions("1 -1 2 1/2")


@dataclass(frozen=True)
class Plant:
    """x(t+1) = F x + G u + N w and y = H x + M w, where w holds unit white noises."""

    text: str
    F: np.ndarray
    G: np.ndarray
    H: np.ndarray
    N: np.ndarray
    M: np.ndarray

    def observable_part(self):
        powers = [self.H @ np.linalg.matrix_power(self.F, n) for n in range(len(self.F))]
        _, sizes, directions = np.linalg.svd(np.array(powers))
        T = directions[sizes > 1e-9]
        return T @ self.F @ T.T, T @ self.G, self.H @ T.T, T @ self.N

    def kalman(self, k):
        """The responses of ŷ(t|t-k) to y and to u, and the variance of its error."""
        (F, G, H, N), M = self.observable_part(), self.M
        P = solve_discrete_are(F.T, H[:, None], N @ N.T, M @ M, s=(N @ M)[:, None], balanced=False)
        innovation = H @ P @ H + M @ M
        K = (F @ P @ H + N @ M) / innovation
        closed, power = F - np.outer(K, H), np.linalg.matrix_power
        assert max(abs(np.linalg.eigvals(closed))) < 1
        ahead = H @ power(F, k - 1)
        from_y = [0] * k + [ahead @ power(closed, n) @ K for n in range(LAGS - k)]
        from_u = [0, *(H @ power(F, n) @ G for n in range(k - 1))]
        from_u += [ahead @ power(closed, n) @ G for n in range(LAGS - k)]
        weights = [1, *(H @ power(F, n) @ K for n in range(k - 1))]
        return from_y, from_u, innovation * np.sum(np.square(weights))


def written(*terms):
    return " + ".join(f"({weight}) {name}" for weight, name in terms)


def as_floats(*values):
    return (np.array(value, float) for value in values)


@st.composite
def state_equations(draw, poles):
    """A chain of states, which the noise and the input may each fail to reach."""
    n = draw(st.integers(1, 3))
    F = [[draw(poles if i == j else gains) if j <= i else 0 for j in range(n)] for i in range(n)]
    G, w, H = (draw(st.lists(gains, min_size=n, max_size=n)) for _ in range(3))
    assume(any(H))
    shared, states = draw(gains), [f"x{i}(t)" for i in range(n)]
    lines = [
        f"x{i}(t+1) = " + written(*zip(F[i], states, strict=True), (G[i], "u(t)"), (w[i], "w(t)"))
        for i in range(n)
    ]
    lines.append("y(t) = " + written(*zip(H, states, strict=True), (shared, "w(t)"), (1, "v(t)")))
    text = "; ".join([*lines, "w, v ~ WN(0, 1)"])
    return Plant(text, *as_floats(F, G, H, [[one, 0] for one in w], [shared, 1]))


@st.composite
def armax_equations(draw, poles, zeros):
    """A y = B u + C e, where A and C share a factor, and B may too."""

    def polynomial(roots):
        product = np.array([Fraction(1)])
        for root in roots:
            product = np.convolve(product, [1, -root])
        return list(product)

    common = draw(st.lists(poles, min_size=1, max_size=2))
    A = polynomial(common + draw(st.lists(stable | unstable, max_size=1)))
    C = polynomial(common + draw(st.lists(zeros, max_size=1)))
    B = [0, *np.multiply(draw(gains), polynomial(common[: draw(st.integers(0, 2))]))]
    n = max(len(A), len(B), len(C)) - 1
    A, B, C = (np.array(part + [0] * (n + 1 - len(part))) for part in (A, B, C))

    def side(part, name):
        return written(*((value, f"{name}(t-{lag})") for lag, value in enumerate(part)))

    F = np.eye(n, k=1)
    F[:, 0] = -A[1:]
    text = f"{side(A, 'y')} = {side(B, 'u')} + {side(C, 'e')}"
    return Plant(text, *as_floats(F, B[1:], np.eye(n)[0], (C - A)[1:, None], [1]))


off_circle = state_equations(stable | unstable) | armax_equations(
    stable | unstable, stable | unstable
)
anywhere = stable | unstable | on_circle
any_plant = state_equations(anywhere) | armax_equations(anywhere, anywhere)


def predictor_and_warnings(model, k):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return model.predictor(k), " ".join(str(one.message) for one in caught)


def radius(predictor):
    filters = (predictor.from_output, predictor.from_input)
    return max((abs(complex(pole)) for one in filters for pole in one.poles()), default=0)


def assert_is_kalman(predictor, plant, has_input=True):
    from_y, from_u, variance = plant.kalman(predictor.k)
    assert radius(predictor) < 1
    assert float(predictor.error_variance) == pytest.approx(variance, rel=1e-6)
    pairs = [(predictor.from_output, from_y), *[(predictor.from_input, from_u)] * has_input]
    for filter, expected in pairs:
        found = np.array(filter.impulse(LAGS), float)
        np.testing.assert_allclose(found, expected, atol=1e-6 * max(1, *np.abs(expected)))


@settings(max_examples=80)
@given(off_circle, st.integers(1, 3), st.booleans())
def test_the_predictor_is_the_stabilising_one(plant, k, in_floats):
    model = mn.model(plant.text)
    predictor, _ = predictor_and_warnings(model.numeric() if in_floats else model, k)
    assert_is_kalman(predictor, plant)


@settings(max_examples=80)
@given(any_plant, st.integers(1, 3))
def test_on_the_circle_it_is_stable_or_warns(plant, k):
    model = mn.model(plant.text)
    predictor, warned = predictor_and_warnings(model, k)
    assert radius(predictor) < 1 + 1e-9
    if "its start" not in warned:
        assert_is_kalman(predictor, plant)
    assert mn.derive.predictor(model, k).result.from_output == predictor.from_output


@given(off_circle, nonzero, st.integers(1, 3))
def test_in_a_loop_an_unmeasured_input_is_part_of_the_process(plant, gain, k):
    model = mn.model(f"{plant.text}; u(t) = ({gain}) y(t) + r(t); r ~ WN(0, 1)")
    G = float(gain) * plant.G
    F, N = plant.F + np.outer(G, plant.H), plant.N + np.outer(G, plant.M)
    loop = Plant("", F, 0 * G, plant.H, np.column_stack([N, plant.G]), np.append(plant.M, 0))
    predictor, warned = predictor_and_warnings(model, k)
    assume("its start" not in warned)
    assert_is_kalman(predictor, loop, has_input=False)


@given(off_circle, gains)
def test_a_measured_input_gives_the_plants_predictor_in_any_loop(plant, gain):
    assume(mn.model(plant.text).input_filters["u"])
    model = mn.model(f"{plant.text}; u(t) = ({gain}) y(t) + r(t) measured; r ~ WN(0, 1)")
    assert_is_kalman(predictor_and_warnings(model, 1)[0], plant)


@given(state_equations(anywhere))
def test_stability_is_that_of_the_states_that_the_output_depends_on(plant):
    assert mn.model(plant.text).is_stable() == (max(abs(np.diag(plant.F))) < 1)


@given(off_circle, st.integers(0, 99))
def test_a_forecast_from_a_long_record_is_the_kalman_filters(plant, seed):
    """Any record will do, since both are linear in it, and both forget their start."""
    y, u = np.random.default_rng(seed).normal(size=(2, 400))
    model = mn.model(plant.text)
    predictor, _ = predictor_and_warnings(model, 1)
    assume(radius(predictor) < 0.9)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        ahead = model.forecast(y[:-1], 1, u)
    assert ahead.mean[0] == pytest.approx(predictor(y, u)[-1], abs=1e-6)
    assert ahead.std[0] ** 2 == pytest.approx(plant.kalman(1)[2], rel=1e-6)
