"""Arguments of every type that a program may pass, and models at the edges of the theory."""

import numpy as np
import pytest
import sympy
from scipy.signal import butter, lfilter
from sympy import Rational

import midas_nb as mn
from midas_nb.process.simulation import state_spread

z = mn.z
a, b, c = sympy.symbols("a b c", real=True)


def test_polynomials_may_be_expressions_in_z():
    for C, A in ((1 + 1 / (2 * z), 1 + 1 / (3 * z)), (z + Rational(1, 2), z + Rational(1, 3))):
        division = mn.long_division(C, A, 2)
        assert (division.quotient, division.remainder) == ((1, Rational(1, 6)), (Rational(-1, 18),))
    assert mn.from_polynomials(C=1 + 2 / z).variance() == 5
    assert mn.TransferFunction(1, sympy.Symbol("z", real=True) - 2).poles() == (2,)
    with pytest.raises(mn.MidasError, match="shift z"):
        mn.model("y(t) = a e(t)", a=z)


def test_polynomials_may_be_rows_or_columns():
    assert mn.from_polynomials(A=sympy.Matrix([2, -1]), C=np.array([[3]])).variance() == 3


def test_powers_of_a_transfer_function():
    W = mn.TransferFunction("(z + 2)/(z^2 - 1/4)")
    assert (W**2, W**-1, W**0, +W) == (W * W, 1 / W, 1, W)


def test_symbols_of_one_name_are_one_symbol():
    model = mn.model(text="y(t) = a y(t-1) + e(t) + c e(t-1)")
    assert model.subs(a=-sympy.Symbol("c")).variance() == 1
    mixed = mn.from_polynomials(C=[1, sympy.Symbol("a")], variance="a^2")
    assert mixed.subs(a=2).variance() == 20


def test_a_symbol_called_omega_is_not_the_frequency():
    model = mn.model("y(t) = e(t) + omega e(t-1)")
    assert model.spectrum(1).subs(mn.omega, 2) == 5 + 4 * sympy.cos(1)
    assert model.subs(omega=2).spectrum("pi/3") == 7
    with pytest.raises(mn.MidasError, match="Rename it"):
        model.spectrum()


def test_a_spectrum_of_floats_keeps_every_digit():
    model = mn.from_polynomials(A=[1, -1 / 3], C=[1, 1 / 7], variance=np.pi)
    back = mn.from_spectrum(model.spectrum())
    assert back.noise_variance == pytest.approx(np.pi, rel=1e-13)
    assert back.noise_filter.num == pytest.approx((1, 1 / 7), rel=1e-13)


@pytest.mark.parametrize(("k", "a", "b"), [(1, 5, 4), (1, 5, -4), (-1, -5, 4), (-1, -5, -4)])
def test_a_spectrum_with_symbols_has_a_stable_pole_whatever_their_signs(k, a, b):
    model = mn.from_spectrum("k/(a + b cos(w))").subs(k=k, a=a, b=b)
    assert model.noise_filter.poles() == (Rational(-k * b, 8),)
    assert model.noise_variance == Rational(1, 4)


def test_covariances_as_text_are_not_taken_for_one_decimal():
    with pytest.raises(mn.MidasError, match="must be a list"):
        mn.from_covariance("5,2")


@pytest.mark.parametrize(
    ("right", "top", "variance"),
    [
        ("(z + 1/a)/(z + a) e(t)", (1,), 1 / a**2),
        ("a e(t) + b e(t-1); b > a > 0", (1, a / b), b**2),
        ("e(t) + c e(t-1); c > b > 1", (1, 1 / c), c**2),
        ("e(t) + c e(t-1); c > b > 0", (1, c), 1),
        ("a y(t-1) + e(t) + 2 a e(t-1)", (1, 2 * a), 1),
    ],
)
def test_a_zero_is_assumed_inside_only_if_it_can_be(right, top, variance):
    canonical = mn.model(f"y(t) = {right}").canonical()
    assert (canonical.noise_filter.num, canonical.noise_variance) == (top, variance)


def test_a_constant_needs_stable_poles_too():
    model = mn.model("y(t) = x(t) + e(t); x(t) = a x(t-1) + 1")
    assert model.is_stationary() == (abs(a) < 1)
    assert model.subs(a="1/2").mean() == 2
    with pytest.raises(mn.MidasError, match="pole at z = 2"):
        model.subs(a=2).mean()


def test_a_model_with_no_noise_is_forecast_by_its_recursion():
    forecast = mn.model("y(t) = 1/2 y(t-1) + u(t-1) + 1").forecast([0, 8], 2, [0, 1, 0, 0])
    np.testing.assert_allclose([forecast.mean, forecast.upper], [[6, 4], [6, 4]])


@pytest.mark.parametrize("root", [1, -1])
def test_a_unit_root_among_close_neighbours_is_found_in_floating_point(root):
    model = mn.from_polynomials(A=np.poly(root * np.array([1, 0.999, 0.998])))
    with pytest.raises(mn.MidasError, match=f"pole at z = {root} lies on"):
        model.variance()


def test_a_narrow_low_pass_filter_has_no_unit_root():
    _, A = butter(8, 0.01)
    gain = 1 / sum(map(Rational, A.tolist()))
    assert mn.from_polynomials(A=A, constant=1).mean() == pytest.approx(float(gain))


@pytest.mark.parametrize(
    ("C", "A"),
    [
        butter(8, 0.05),
        (np.eye(1, 5)[0], np.poly([0.99] * 4)),
        (np.poly([2, 0.5, -1] * 3 + [0]), np.poly([-0.9] * 10)),
    ],
)
def test_a_simulation_starts_steady_where_poles_lie_close_together(C, A):
    impulse = lfilter(C, A, np.eye(1, 10_000)[0])
    free = lfilter(C, A, np.zeros((500, len(A) - 1)), axis=0, zi=state_spread(C, A))[0]
    variances = (free**2).sum(axis=1) + np.cumsum(impulse[:500] ** 2)
    np.testing.assert_allclose(variances, impulse @ impulse, rtol=5e-3)
