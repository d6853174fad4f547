"""Each piece of advice on model text, followed to the model that was meant."""

import re
import warnings

import numpy as np
import pytest
import sympy
from sympy import Rational as Q

import midas_nb as mn

HALF = Q(1, 2)
AR = mn.from_polynomials(A=[1, -HALF])
MA = mn.from_polynomials(C=[1, HALF])
ARX = mn.from_polynomials(A=[1, -HALF], B=[0, 1])
AR2 = mn.from_polynomials(A=[1, -Q(5, 6), Q(1, 6)], C=[0, 0, 1])
ar = "y(t) = 1/2 y(t-1) + e(t)"


def complaint(action):
    """The error or the warning that an action gives."""
    with warnings.catch_warnings(), pytest.raises((mn.MidasError, mn.MidasWarning)) as caught:
        warnings.simplefilter("error")
        action()
    return str(caught.value)


# What was typed, the advice, the change that it asks for, and the model that was meant.
CASES = [
    ("y(t) = 1/2 @ y(t-1) + e(t)", "Use numbers, names, + - * /", ("@", "*"), AR),
    (f"{ar} ~ WN(0, 1)", "a statement of its own", ("~", "; e ~"), AR),
    ("y(t) == 1/2 y(t-1) + e(t)", "Remove this one", ("==", "="), AR),
    (f"{ar} +", "remove the extra sign", ("e(t) +", "e(t)"), AR),
    ("y(t) = 1/2 y(t-1) +", "a signal such as e(t)", (") +", ") + e(t)"), AR),
    ("= 1/2 y(t-1) + e(t)", f"Write it like {ar}", ("=", "y(t) ="), AR),
    ("1/2 y(t-1) + e(t)", f"Write an equation, like {ar}", ("1/2", "y(t) = 1/2"), AR),
    ("y(t) = a y(t-1) + e(t) a = 1/2", "Part them with ';'", (" a =", "; a ="), AR),
    (f"{ar}; e ~ U(0, 1)", "Write WN(mean, variance)", ("U", "WN"), AR),
    (f"{ar}; e ~ WN(1)", "for example WN(0, 1)", ("WN(1)", "WN(0, 1)"), AR),
    (f"{ar}; e ~ WN(0,1,0)", "Put a space after the comma", ("0,1,0", "0, 1,0"), AR),
    ("y(t) = 0. 5 y(t-1) + e(t)", "write them as one number", ("0. 5", "0.5"), AR),
    ("y(t) = 2^-1^1 y(t-1) + e(t)", "Write (a^b)^c", ("2^-1^1", "(2^-1)^1"), AR),
    ("y_t = e_t + 1/2 e_t-1", "Write y_{t-1} for a lag", ("e_t-1", "e_{t-1}"), MA),
    ("y(t) = 0.(3) 3/2 y(t-1) + e(t)", "Write a fraction", ("0.(3)", "(1/3)"), AR),
    ("y(t) = (1/2 y(t-1) + e(t)", "Add the missing ')'", ("1/2", "1/2)"), AR),
    ("y(t) = (1/2] y(t-1) + e(t)", "Write ')' here", ("]", ")"), AR),
    ("y(t) = 1/2) y(t-1) + e(t)", "Remove it", ("2)", "2"), AR),
    ("y(t) = 1 + 1/2 z^-1", "Put a signal after it", ("1 + 1/2 z^-1", "(1 + 1/2 z^-1) e(t)"), MA),
    ("y(t) = W(z) e(t)", "W(z) = 1 + 1/2 z^-1", ("e(t)", "e(t); W(z) = 1 + 1/2 z^-1"), MA),
    ("y(t) = W(2) e(t); W(z) = 1/2 + 1/4 z^-1", "Write W(z)", ("W(2)", "W(z) 2"), MA),
    ("y(t) = tan(1) y(t-1) + e(t)", "Write any other as a number", ("tan(1)", "0.5"), AR),
    ("y(t) = 8^(-1/3) y(t-1) + e(t)", "Use a whole number", ("8^(-1/3)", "2^-1"), AR),
    ("y(t) = (1 + 0.5z-1) e(t)", "Write z^-1 for a power", ("z-1", "z^-1"), MA),
    ("y(t) = 1/2 y(t-1) e(t)", "Is a + or a - missing", (") e", ") + e"), AR),
    ("y(t) = (2z + 1)/2z e(t)", "(z + 1)/(2z)", ("/2z", "/(2z)"), MA),
    (
        "y(t) = 1/(z - 1/2)(z - 1/3) e(t)",
        "in one bracket",
        ("(z - 1/2)(z - 1/3)", "((z - 1/2)(z - 1/3))"),
        AR2,
    ),
    (f"{ar}; e ~ WN(0, z)", "Write a number", ("z", "1"), AR),
    ("y(t) = (1 + 1/2 Z^-1) e(t)", "For the shift, write z.", ("Z", "z"), MA),
    ("y(t) = (1 + 1/2 B) e(t)", "For the shift, write z^-1", ("B", "z^-1"), MA),
    ("y(t) = 1/(z2 - 5/6 z + 1/6) e(t)", "write z^2", ("z2", "z^2"), AR2),
    ("y(t) = ab y(t-1) + e(t); a = 2; b = 1/4", "write a b", ("ab", "a b"), AR),
    (
        "y(t) = y(t-1)/2 + q e(t) + q^-1 0 e(t)",
        "use another name",
        ("q e(t) + q^-1 0 e(t)", "c e(t); c = 1"),
        AR,
    ),
    ("y(t) = 1/2 y(t-1) + e(t) 0", "Is a +, a - or a ; missing", (" 0", " + 0"), AR),
    ("y(t) = 1/2 y(t-1) + e(t) + u1(1)", "For a signal, write u1(t)", ("u1(1)", "u(t-1)"), ARX),
    ("y(t) = 1/2 y(k-1) + e(t)", "Use t throughout", ("k", "t"), AR),
    ("y(t) = a(k-1) y(t-1) + e(t); a = 1/4; k = 3", "write a*(k...)", ("a(", "a*("), AR),
    ("y(t) = 1/2 y(t-1) + e", "Write e(t)", ("+ e", "+ e(t)"), AR),
    ("y(t) = 1/2 y(t-1) + e(t) + 0 t", "Coefficients are constant", (" + 0 t", ""), AR),
    (
        "y(t) = a y(t-1) + e(t) a; a = 1/2; a = 1",
        "Use another name",
        ("e(t) a; a = 1/2; a", "b e(t); a = 1/2; b"),
        AR,
    ),
    (f"{ar}; e ~ WN(0, 1); e ~ WN(0, 2)", "Remove one of the two", ("; e ~ WN(0, 2)", ""), AR),
    (f"{ar}; eta ~ WN(0, 1)", "correct its name", ("eta", "e"), AR),
    (f"{ar}; y(t) = e(t)", "Give each signal one equation", ("; y(t) = e(t)", ""), AR),
    ("0 = 1/2 u(t-1) + e(t)", "Begin it with y(t) =", ("0 = 1/2 u", "y(t) = 1/2 y"), AR),
    (
        "v(t) = v(t-1)/2 + e(t); v ~ WN(0, 1)",
        "a name of its own",
        ("v(t) = v(t-1)/2 + e(t); v", "y(t) = y(t-1)/2 + e(t); e"),
        AR,
    ),
    ("y(t) = 1/2 y(t-1) + x(t-1) + e(t)", "call it u", ("x", "u"), ARX),
    ("y(t) = x(t) + e(t)", "define it by an equation", ("e(t)", "e(t); x(t) = 1/2 e(t-1)"), MA),
    ("y(t) = ay(t-1) + e(t); a = 1/2", "Did you mean 'a y'", ("ay", "a y"), AR),
    ("y(t) = 1/2 Y(t-1) + e(t)", "Did you mean y?", ("Y", "y"), AR),
    ("v(t) = 1/2 y(t-1) + e(t)", "Give it an equation", ("v", "y"), AR),
    ("y(t) = 1/2 y(t-1) + u(t+1) + e(t)", "Check the lags of u", ("t+1", "t-1"), ARX),
    ("y(t) = a y(t-1) + e(t); A = 1/2", "correct its name", ("A", "a"), AR),
    (f"{ar}; |b| < 1", "or remove it", ("; |b| < 1", ""), AR),
    ("ŷ(t|t-1) = 1/2 y(t-1)", "Write y - e for each", ("ŷ(t|t-1)", "y(t) - e(t)"), AR),
    ("ŷ(t) = 1/2 y(t-1)", "Write y - e for each", ("ŷ(t)", "y(t) - e(t)"), AR),
    (
        "y(t) = y(t-1)/2 + u(t-1) + e(t); a measured",
        "after the statement of a signal",
        ("a m", "u m"),
        ARX,
    ),
    (f"{ar}; Var[e(t)] = 1", "as in e ~ WN(0, 2)", ("Var[e(t)] = 1", "e ~ WN(0, 1)"), AR),
    (f"{ar}; y ⊥ e", "Remove it", ("; y ⊥ e", ""), AR),
    ("", f"looks like {ar}", ("", ar), AR),
]


@pytest.mark.parametrize(("typed", "advice", "change", "meant"), CASES)
def test_following_the_advice_gives_the_model_that_was_meant(typed, advice, change, meant):
    assert advice in complaint(lambda: mn.model(typed))
    assert mn.model(typed.replace(*change, 1)) == meant


def test_a_noise_is_declared_as_advised():
    typed = "y(t) = 1/2 y(t-1) + xi(t)"
    declaration = re.search(r"add  (.*?\))", complaint(lambda: mn.model(typed)))[1]
    assert mn.model(f"{typed}; {declaration}").variance() == Q(4, 3)


def test_the_mean_goes_first():
    assert "the mean first" in complaint(lambda: mn.model(f"{ar}; e ~ WN(3, -1)"))
    model = mn.model(f"{ar}; e ~ WN(-1, 3)")
    assert (model.mean(), model.variance()) == (-2, 4)


def test_a_variance_that_nothing_uses_is_given_to_the_noise():
    message = complaint(lambda: mn.model(f"{ar}; lambda^2 = 4"))
    assert "uses lambda" in message
    assert mn.model(f"{ar}; {re.search(r'e ~ WN.*[)]', message)[0]}").variance() == Q(16, 3)


def test_a_covariance_between_noises_is_built_as_advised():
    plant = "x(t+1) = 1/2 x(t) + w(t); w ~ WN(0, 19/20); y(t) = 2 x(t) + "
    message = complaint(lambda: mn.model(f"{plant}v(t); v ~ WN(0, 1); V12 = 1/2"))
    assert "uses V12" in message and "write c/Var[w] w(t) + v(t)" in message
    model = mn.model(f"{plant}c/(19/20) w(t) + v(t); v ~ WN(0, 1 - c^2/(19/20)); c = 1/2")
    # From the Riccati equation with V12 = 1/2.
    assert sympy.expand(model.predictor().error_variance - (81 + sympy.sqrt(6161)) / 40) == 0


def test_a_drift_is_written_as_an_equation():
    message = complaint(lambda: mn.model("y(t) = 1/(1 - z^-1) (e(t) + 1)"))
    drift = re.search(r"x\(t\) = .* 1", message)[0]
    model = mn.model(f"y(t) = x(t) + 1/(1 - z^-1) e(t); {drift}")
    assert model.forecast([5, 7], 2).mean == pytest.approx([8, 9])


@pytest.mark.parametrize("typed", ["y(t) = a y(t-1)^2 + e(t)", "y(t) = a y(t-1) y(t-1) + e(t)"])
def test_a_nonlinear_model_is_fitted_as_advised(typed):
    assert "use mn.NARX" in complaint(lambda: mn.model(typed))
    y = [0.3]
    for noise in np.random.default_rng(0).uniform(-0.5, 0.5, 4_000):
        y.append(0.4 * y[-1] ** 2 + noise)
    found = sorted(mn.fit(mn.NARX(na=1, degree=2), y).parameters.values())
    assert found == pytest.approx([0, 0.4], abs=0.1)


@pytest.mark.parametrize(
    ("typed", "advice", "mended"),
    [
        ("5 + 4 cos(x)", "Call the frequency w", "5 + 4 cos(w)"),
        ("5 + 4 cos(w/2)", "Write cos(w)", "5 + 4 cos(w)"),
        ("5 + 4 w", "written in cos(w), cos(2w), ... or in z", "5 + 2 z + 2/z"),
    ],
)
def test_a_spectrum_is_rewritten_as_advised(typed, advice, mended):
    assert advice in complaint(lambda: mn.from_spectrum(typed))
    assert mn.from_spectrum(mended) == mn.from_polynomials(C=[1, HALF], variance=4)
