import time

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from sympy import Rational as R

import midas_nb as mn
from midas_nb.algebra.polynomial import Polynomial
from midas_nb.algebra.stability import is_stable
from midas_nb.core.limits import time_limit

TF = mn.TransferFunction
a, c = sympy.symbols("a c", real=True)
coefficients = st.lists(st.fractions(-3, 3, max_denominator=6), min_size=1, max_size=5)
divisors = coefficients.filter(lambda values: values[0])


def in_z(values):
    return sum(sympy.Rational(value) * mn.z**-lag for lag, value in enumerate(values))


def test_division_by_hand():
    for C, A in (
        ([1, R(1, 2)], [1, "1/3"]),
        ("1 + 0.5 z^-1", "1 + z^-1/3"),
        ("z + 1/2", "z + 1/3"),
    ):
        division = mn.long_division(C, A, 2)
        assert (division.quotient, division.remainder) == ((1, R(1, 6)), (-R(1, 18),))
    symbolic = mn.long_division([1, c], [1, -a], 3)
    assert (symbolic.quotient, symbolic.remainder) == ((1, a + c, a * (a + c)), (a**2 * (a + c),))
    ended = mn.long_division([1, 2], [1], 3)
    assert (ended.quotient, ended.remainder) == ((1, 2, 0), (0,))
    assert mn.long_division([1, 0.5], [1, -0.5], 2).remainder == (0.5,)


@given(coefficients, divisors, st.integers(1, 8))
def test_division_identity(C, A, k):
    division = mn.long_division(C, A, k)
    rebuilt = in_z(A) * in_z(division.quotient) + mn.z**-k * in_z(division.remainder)
    assert len(division.quotient) == k
    assert sympy.expand(rebuilt - in_z(C)) == 0


def test_tableau_aligns_powers_and_rules_off_each_subtraction():
    assert repr(mn.long_division("1 + 1/2 z^-1", "1 + 1/3 z^-1", 2)).split("\n") == [
        " 1  +1/2 z^-1              | 1 + 1/3 z^-1",
        "-1  -1/3 z^-1              |-------------",
        "-------------              | 1 + 1/6 z^-1",
        "     1/6 z^-1              |",
        "    -1/6 z^-1  -1/18 z^-2  |",
        "    ---------------------  |",
        "               -1/18 z^-2  |",
    ]


def test_a_long_tableau_leaves_out_its_middle():
    assert len(repr(mn.long_division([1], [1, -1], 500)).split("\n")) < 20


@given(coefficients, divisors, divisors, divisors)
def test_arithmetic_agrees_with_sympy(n1, d1, n2, d2):
    first, second = TF(n1, d1), TF(n2, d2)
    x, y = in_z(n1) / in_z(d1), in_z(n2) / in_z(d2)
    for found, expected in (
        (first + second, x + y),
        (2 - first, 2 - x),
        (first * second, x * y),
        (first / second, x / y),
    ):
        assert sympy.cancel(found.expr - expected) == 0
        assert TF(found.expr) == TF(repr(found)) == TF(found.num, found.den) == found


def test_poles_and_zeros_are_in_the_z_plane():
    W = TF("z^-2 (1 + 2 z^-1)/(1 - z^-1 + 1/2 z^-2)")
    assert W.zeros() == (-2,)
    assert W.poles() == (R(1, 2) - sympy.I / 2, R(1, 2) + sympy.I / 2, 0)
    assert TF([1], [1, -a]).poles() == (a,)
    assert TF([1], np.poly([0.5] * 3)).poles() == pytest.approx((0.5,) * 3, abs=1e-12)
    cubic = [complex(pole) for pole in TF([1], [1, 3, 1, 5]).poles()]
    np.testing.assert_allclose(cubic, np.sort_complex(np.roots([1, 3, 1, 5])))


def test_floats_cancel_only_what_is_common():
    assert TF([1, 0.5], [1, 0.9, 0.2]).den == pytest.approx((1, 0.4))
    assert TF(np.poly([0.3, 0.3, 2]), np.poly([0.3, 0.3, -0.7])).num == pytest.approx((1, -2))
    assert len(TF([1, -0.5], [1, -0.5000001]).den) == 2
    assert len(TF([1, 1e-20], [1, 0.5]).num) == 2


@given(divisors)
def test_stability_agrees_with_the_roots(values):
    radius = max(abs(np.roots(np.array(values, dtype=float))), default=0)
    if abs(radius - 1) > 1e-4:
        assert is_stable(Polynomial.of(map(sympy.Rational, values))) == (radius < 1)
        assert is_stable(Polynomial.of(map(float, values))) == (radius < 1)


def test_endless_work_is_stopped():
    with pytest.raises(mn.MidasError, match="too large"), time_limit(0.05):
        give_up = time.monotonic() + 60
        while time.monotonic() < give_up:
            pass
