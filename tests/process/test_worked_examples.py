"""Exercises with answers worked by hand."""

import numpy as np
import pytest
import sympy
from sympy import Rational as R

import midas_nb as mn

a, c, K = sympy.symbols("a c K", real=True)


def same(found, expected):
    found, expected = (list(v) if isinstance(v, list | tuple) else [v] for v in (found, expected))
    assert len(found) == len(expected), (found, expected)
    assert all(sympy.simplify(x - y) == 0 for x, y in zip(found, expected, strict=True)), found


def check_filter(filter, num, den=(1,)):
    same(filter.num, num)
    same(filter.den, den)


@pytest.mark.parametrize(
    ("text", "C", "A", "variance"),
    [
        (
            "y(t) = 1/5 y(t-1) + e(t) + 2 e(t-1); e ~ WN(0, 1/5)",
            [1, R(1, 2)],
            [1, -R(1, 5)],
            R(4, 5),
        ),
        *(
            (f"y(t) = {right}", [1, R(1, 2)], [1, -R(1, 3)], 1)
            for right in (
                "(z + 1/2)/(z - 1/3) e(t)",
                "(z + 1/2)/(z - 1/3) e(t-2)",
                "(z^2 - 1/4)/((z - 1/2)(z - 1/3)) e(t)",
                "(2z + 1)/(z - 1/3) e(t); e ~ WN(0, 1/4)",
                "(z + 2)/(z - 1/3) e(t); e ~ WN(0, 1/4)",
            )
        ),
        ("y(t) + 0.9 y(t-1) + 0.2 y(t-2) = e(t) + 0.5 e(t-1)", [1], [1, R(2, 5)], 1),
        ("y(t) = (2 + 5 z^-1 + 2 z^-2)/(z^2 + 5/6 z + 1/6) e(t)", [1, R(1, 2)], [1, R(1, 3)], 16),
        (
            "x(t+1) = 1/2 x(t) + w(t); y(t) = 2 x(t) + v(t); w ~ WN(0, 19/20); v ~ WN(0, 1)",
            [1, -R(1, 10)],
            [1, -R(1, 2)],
            5,
        ),
        (
            "y(t) = -0.5 y(t-1) + w(t) + 2 w(t-1) + v(t); w ~ WN(0, 1); v ~ WN(0, 2)",
            [1, (7 - sympy.sqrt(33)) / 4],
            [1, R(1, 2)],
            (7 + sympy.sqrt(33)) / 2,
        ),
        ("y(t) = e(t) + e(t-1)", [1, 1], [1], 1),
        ("y(t) = (z + 2) e(t)", [1, R(1, 2)], [1], 4),
        ("y(t) = (1 + 2 z^-1)^2 e(t)", [1, 1, R(1, 4)], [1], 16),
        ("y(t) = e(t) + 2 e(t-1) + 4 e(t-2)", [1, R(1, 2), R(1, 4)], [1], 16),
        ("y(t) = (1 - z^-1)(1 + 3 z^-1) e(t)", [1, -R(2, 3), -R(1, 3)], [1], 9),
        ("y(t) = e(t) + 2 e(t-12)", [1, *[0] * 11, R(1, 2)], [1], 4),
        # Zeros at (-3 ± √5)/2: the outer one lands on the inner one.
        (
            "y(t) = e(t) + 3 e(t-1) + e(t-2)",
            [1, 3 - sympy.sqrt(5), (7 - 3 * sympy.sqrt(5)) / 2],
            [1],
            (7 + 3 * sympy.sqrt(5)) / 2,
        ),
        ("y(t) = (1 - z^-1) (e(t) + v(t-3)); v ~ WN(0, 2)", [1, -1], [1], 3),
        (
            "y(t) = 0.5 y(t-1) + u(t-1) + e(t); u(t) = -0.2 y(t) + r(t); r ~ WN(0, 1)",
            [1],
            [1, -R(3, 10)],
            2,
        ),
        ("y(t) = e(t) + c e(t-1); |c| > 1", [1, 1 / c], [1], c**2),
        ("y(t) = e(t) + c e(t-1); c < -2", [1, 1 / c], [1], c**2),
        ("y(t) = a e(t) + c e(t-1); |c| > |a|", [1, a / c], [1], c**2),
        ("y(t) = (1 + c z^-1)(1 + 2 z^-1) e(t); 0 < c < 1", [1, c + R(1, 2), c / 2], [1], 4),
    ],
)
def test_canonical_form(text, C, A, variance):
    canonical = mn.model(text).canonical()
    check_filter(canonical.noise_filter, C, A)
    same(canonical.noise_variance, variance)


def test_arma_with_a_zero_outside():
    y = mn.model("y(t) = 1/5 y(t-1) + e(t) + 2 e(t-1); e ~ WN(0, 1/5)")
    assert (y.variance(), y.covariance(1), y.covariance(-1)) == (R(29, 24), R(77, 120), R(77, 120))
    check_filter(y.predictor(1).from_output, [0, R(7, 10)], [1, R(1, 2)])
    check_filter(y.predictor(2).from_output, [0, 0, R(7, 50)], [1, R(1, 2)])
    check_filter(y.predictor(2).from_noise, [0, 0, R(7, 50)], [1, -R(1, 5)])
    assert [y.predictor(k).error_variance for k in (1, 2)] == [R(4, 5), R(149, 125)]


def test_hidden_common_factor():
    p = mn.model("y(t) + 0.9 y(t-1) + 0.2 y(t-2) = e(t) + 0.5 e(t-1)").predictor(2)
    check_filter(p.from_output, [0, 0, R(4, 25)])
    assert p.error_variance == R(29, 25)


def test_input_with_coloured_noise():
    p = mn.model("y(t) = (2 + 6 z^-1) u(t-2) + 2/(3 + 1.5 z^-1) e(t-1)").predictor(2)
    check_filter(p.from_output, [0, 0, R(1, 4)])
    check_filter(p.from_input, [0, 0, 2, 6, -R(1, 2), -R(3, 2)])
    assert (p.error_variance, p.esr, p.future_inputs) == (R(5, 9), R(15, 16), ())


def test_box_jenkins_with_a_mean():
    text = "y(t) = (3/2 - z^-1)/(1 - 5/6 z^-1) u(t-1) + (3 + z^-1) e(t); e ~ WN(1, 1)"
    p = mn.model(text).predictor()
    check_filter(p.from_output, [0, R(1, 3)], [1, R(1, 3)])
    check_filter(p.from_input, [0, R(3, 2), -1], [1, -R(1, 2), -R(5, 18)])
    assert (p.offset, p.error_variance) == (3, 9)


def test_horizon_past_the_delay_names_the_future_inputs():
    p = mn.model("y(t) = 1/2 y(t-1) + u1(t-1) + 3 u2(t-3) + e(t)").predictor(3)
    check_filter(p.from_input[0], [0, 1, R(1, 2), R(1, 4)])
    check_filter(p.from_inputs["u2"], [0, 0, 0, 3, R(3, 2), R(3, 4)])
    assert p.future_inputs == (("u1", 1), ("u1", 2))


def test_all_pass_is_white():
    y = mn.model("y(t) = -1/3 y(t-1) + e(t) + 3 e(t-1); e ~ WN(2, 1)")
    assert (y.mean(), y.variance(), y.covariance(1), y.spectrum()) == (6, 9, 0, 9)
    assert y.second_moment() == 45
    assert not y.predictor().from_output
    assert y.predictor()([1, 2, 3]).tolist() == [6, 6, 6]


def test_a_reflection_can_change_the_sign_of_the_noise_mean():
    canonical = mn.model("y(t) = e(t) - 2 e(t-1); e ~ WN(1, 1)").canonical()
    assert (canonical.noise_mean, canonical.mean()) == (-2, -1)


def test_zero_on_the_circle():
    y = mn.model("y(t) = e(t) + e(t-1)")
    assert y.spectrum() == 2 + 2 * sympy.cos(mn.omega)
    assert y.spectrum(sympy.pi) == 0
    with pytest.warns(mn.MidasWarning, match="never forgets its start"):
        y.predictor()


def test_stationary_for_a_range_of_gains():
    y = mn.model("y(t) = (2 - K) y(t-1) - K e(t-1)")
    assert y.is_stationary().as_set() == sympy.Interval.open(1, 3)
    same(y.variance(), K**2 / ((K - 1) * (3 - K)))


def test_symbolic_autoregression():
    p = mn.model("y(t) = a y(t-1) + e(t)").predictor(3)
    check_filter(p.from_output, [0, 0, 0, a**3])
    same(p.error_variance, 1 + a**2 + a**4)


def test_a_symbol_in_the_numerator_is_stated_as_an_assumption():
    p = mn.model("y(t) = e(t) + c e(t-1)").predictor()
    assert p.assumptions == (abs(c) < 1,)
    assert "assumes |c| < 1" in repr(p)
    assert not mn.model("y(t) = e(t) + c e(t-1); |c| < 1").predictor().assumptions


def test_symbolic_signal_plus_noise():
    y = mn.model("y(t) = e(t) + c e(t-1) + v(t); v ~ WN(0, a)")
    same(y.predictor(2).error_variance, 1 + c**2 + a)
    filled = y.canonical().subs(c=2, a=2)
    check_filter(filled.noise_filter, [1, (7 - sympy.sqrt(33)) / 4])


def test_unit_roots_have_a_predictor_but_no_variance():
    y = mn.model("y(t) = 0.2 y(t-1) + y(t-12) - 0.2 y(t-13) + e(t) - 0.3 e(t-12)")
    assert y.is_stationary() is False
    assert y.predictor(5).error_variance == R(406901, 390625)
    for question in (y.variance, y.mean, y.spectrum, y.canonical, lambda: y.predictor(5).esr):
        with pytest.raises(mn.MidasError, match="z = 1 lies on the unit circle"):
            question()


def test_random_walk_with_drift():
    y = mn.model("y(t) = y(t-1) + 2 + e(t); e ~ WN(1, 4)")
    assert (y.predictor(5).offset, y.predictor(5).error_variance) == (15, 20)
    ahead = y.forecast([0, 7], 3)
    np.testing.assert_allclose([ahead.mean, ahead.std**2], [[10, 13, 16], [4, 8, 12]])


def test_local_level_is_exponential_smoothing():
    text = "x(t) = x(t-1) + w(t); y(t) = x(t) + v(t); w ~ WN(0, 1); v ~ WN(0, 2)"
    p = mn.model(text).predictor()
    check_filter(p.from_output, [0, R(1, 2)], [1, -R(1, 2)])
    assert p.error_variance == 4


def test_forecast_conditions_on_the_finite_record():
    y = mn.model("y(t) = e(t) + 1/2 e(t-1)")
    assert y.forecast([1, 2], 1).mean[0] == pytest.approx(16 / 21)
    assert y.predictor()([1, 2, 0])[2] == pytest.approx(3 / 4)


def test_constant_is_not_the_mean():
    assert mn.model("y(t) = 5 + 0.3 y(t-1) + e(t)").mean() == R(50, 7)


def test_pole_near_the_circle():
    y = mn.model("y(t) = 0.9995 y(t-1) + e(t)")
    assert y.variance() == R(4_000_000, 3999)
    assert y.numeric().variance() == pytest.approx(1000.2500625, rel=1e-9)
    first = [y.simulate(1, seed=seed)[0] for seed in range(1500)]
    assert np.var(first) == pytest.approx(1000, rel=0.12)


@pytest.mark.parametrize("as_floats", [False, True])
def test_unstable_model_names_its_pole(as_floats):
    y = mn.model("y(t) = 0.99 y(t-1) + 0.3 y(t-2) + e(t)")
    y = y.numeric() if as_floats else y
    with pytest.raises(mn.MidasError, match=r"pole at z = 1\.233 lies outside"):
        y.variance()
    with pytest.warns(mn.MidasWarning, match=r"1\.233"):
        y.predictor()


def test_stability_is_decided_exactly():
    hair = "0." + "9" * 40
    assert mn.model(f"y(t) = {hair} y(t-1) + e(t)").is_stationary() is True
    assert mn.model(f"y(t) = 1/(1 - {hair} z^-1)^3 e(t)").is_stationary() is True
    assert mn.model(f"y(t) = 1/{hair} y(t-1) + e(t)").is_stationary() is False
    assert mn.model("y(t) = sqrt(2) y(t-1) - y(t-2) + e(t)").is_stationary() is False


def test_known_facts_settle_stationarity():
    assert mn.model("y(t) = a y(t-1) + e(t); 0 < a < 1").is_stationary() is True
    assert mn.model("y(t) = a y(t-1) + e(t); a > 1").is_stationary() is False
    assert mn.model("y(t) = a c y(t-1) + e(t); |a| < 1; |c| < 1").is_stationary() is True
    assert mn.model("y(t) = a y(t-1) + e(t); 0 < a <= 1").is_stationary() == (abs(a) < 1)


def test_an_unstable_cancelled_root_is_noted():
    y = mn.model("y(t) = 2 y(t-1) + e(t) - 2 e(t-1)")
    assert y.variance() == 1
    assert any("z = 2 lies outside" in note for note in y.notes)
    stabilised = mn.model("y(t) = 1/(1 - 2 z^-1) u(t-1) + e(t); u(t) = -2 y(t); e ~ WN(0, 1)")
    assert stabilised.notes == ()


def test_an_irreducible_cubic_gives_marked_decimals():
    y = mn.model("y(t) = e(t) + 3 e(t-1) + e(t-2) + 1/2 e(t-3)")
    canonical = y.canonical()
    assert "approximate" in repr(canonical)
    assert "approximate" in repr(y.predictor(2))
    assert abs(canonical.variance() - R(45, 4)) < 1e-30
    assert abs(canonical.covariance(3) - R(1, 2)) < 1e-30


def test_a_quartic_that_splits_over_one_square_root_stays_exact():
    text = (
        "y(t) = (1 + (1 + sqrt(2)) z^-1 + (3 + 2 sqrt(2)) z^-2)"
        "(1 + (1 - sqrt(2)) z^-1 + (3 - 2 sqrt(2)) z^-2) e(t)"
    )
    rational = mn.model(str(mn.model(text)))
    same(rational.canonical().noise_variance, (3 + 2 * sympy.sqrt(2)) ** 2)


def test_delay_and_static_gain():
    assert mn.model("y(t) = 0.8/(z^2 + 0.25) u(t) + e(t)").input_filters["u"].num == (0, 0, R(4, 5))
    assert mn.model("y(t) = 0.8 y(t-1) + 2 u(t-1) + e(t)").static_gain() == 10


def test_integer_data_gives_fractional_forecasts():
    ahead = mn.model("y(t) = 1/2 y(t-1) + e(t)").forecast(np.array([1, 5, 3]), 3)
    np.testing.assert_allclose(ahead.mean, [1.5, 0.75, 0.375])


@pytest.mark.parametrize(
    "made",
    [
        lambda: mn.from_spectrum("5 + 4 cos(w)"),
        lambda: mn.from_spectrum("(1 + 2z)(1 + 2z^-1)"),
        lambda: mn.from_spectrum("5 + 4 cos ω"),
        lambda: mn.from_spectrum(5 + 4 * sympy.cos(mn.omega)),
        lambda: mn.from_covariance([5, 2]),
        lambda: mn.from_covariance(["5", 2, 0]),
    ],
)
def test_model_from_moments(made):
    check_filter(made().noise_filter, [1, R(1, 2)])
    assert made().noise_variance == 4


def test_more_spectra():
    check_filter(mn.from_spectrum("1/(5 - 4cos(2w))").noise_filter, [1], [1, 0, -R(1, 2)])
    check_filter(mn.from_spectrum("4 sin^2(w)").noise_filter, [1, 0, -1])
    check_filter(mn.from_spectrum("1/(1 + a^2 - 2 a cos w)").noise_filter, [1], [1, -a])
    assert mn.from_covariance([5.0, 2.0]).noise_variance == pytest.approx(4)
    assert mn.from_covariance([2.0, 1.0]).noise_filter.num == pytest.approx((1, 1))


@pytest.mark.parametrize(
    ("make", "value", "reason"),
    [
        (mn.from_covariance, [1, 1], "negative near ω = π"),
        (mn.from_covariance, [1.0, 1.0], "negative near ω = π"),
        (mn.from_covariance, [0, 1], "negative"),
        (mn.from_covariance, [-1], "negative"),
        (mn.from_covariance, [], "1 to"),
        (mn.from_covariance, [0], "zero everywhere"),
        (mn.from_spectrum, "-5 - 4 cos(w)", "negative near ω = 0"),
        (mn.from_spectrum, "cos(w)^2 - 1/1000000", "negative near ω = 0.5π"),
        (mn.from_spectrum, "1/(1 - cos(w))", "infinite"),
        (mn.from_spectrum, "2 + z", "not real and even"),
        (mn.from_spectrum, "2 + sin(w)", "cos"),
        (mn.from_spectrum, "2 + cos(w/2)", "whole multiple"),
    ],
)
def test_what_is_no_spectrum_is_refused(make, value, reason):
    with pytest.raises(mn.MidasError, match=reason):
        make(value)


def test_partial_correlation_and_whitening():
    y = mn.model("y(t) = 1/2 y(t-1) - 1/4 y(t-2) + 2 e(t)")
    assert [y.partial_correlation(lag) for lag in range(4)] == [1, R(2, 5), -R(1, 4), 0]
    assert y.whitening_filter().num == (1, -R(1, 2), R(1, 4))
    np.testing.assert_allclose(y.innovations([4, 2, 1]), [4, 0, 1])
    order_two = mn.durbin_levinson([5, 2, 0])
    assert order_two.coefficients[2] == (R(10, 21), -R(4, 21))
    assert order_two.error_variances == (5, R(21, 5), R(85, 21))
    with pytest.raises(mn.MidasError, match="not the covariances"):
        mn.durbin_levinson([1, 2])
