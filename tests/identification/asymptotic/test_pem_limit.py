"""Exact limits of PEM, each worked by hand."""

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational as Q

import midas_nb as mn
from midas_nb.algebra.symbols import symbol

a, b, c, c1, b1, K, s = map(symbol, ["a", "b", "c", "c1", "b1", "K", "s"])
MA = "y(t) = e(t) + 1/2 e(t-1)"
AR_CLASS = "y(t) = a y(t-1) + e(t)"
LOOP = "y(t) = 1/2 y(t-1) + u(t-1) + e(t);  u(t) = -K y(t)"

ONE_POINT = [
    ("y(t) = 2 e(t) + 4 e(t-2)", "y(t) = a y(t-2) + e(t)", [Q(2, 5)], Q(84, 5)),
    ("y(t) = e(t) + c e(t-1)", AR_CLASS, [c / (1 + c**2)], (1 + c**2 + c**4) / (1 + c**2)),
    (MA, "y(t) = e(t) + b e(t-1)", [Q(1, 2)], 1),
    (
        "y(t) = 1.2 y(t-1) - 0.32 y(t-2) + u(t-1) + 0.5 u(t-2) + e(t); u ~ WN(0, 4)",
        "y(t) = a y(t-1) + b u(t-1) + e(t)",
        [Q(1237, 1325), 1],
        Q(10660, 2703),
    ),
    # The canonical form is found, whatever the system's own text.
    ("y(t) = e(t) + 2 e(t-1)", mn.MA(1), [Q(1, 2)], 4),
    ("y(t) = e(t) + c e(t-1);  |c| > 1", mn.MA(1), [1 / c], c**2),
    ("y(t) = e(t) + 2 e(t-1)", "y(t) = e(t) + b e(t-1);  e ~ WN(0, s)", [Q(1, 2), 4], 4),
    (
        "x(t+1) = 1/2 x(t) + w(t); y(t) = 2 x(t) + v(t); w ~ WN(0, 19/20); v ~ WN(0, 1)",
        mn.ARMA(1, 1),
        [Q(1, 2), Q(-1, 10)],
        5,
    ),
    # Classes that are larger, smaller or oddly written
    ("y(t) = 1/2 y(t-1) + e(t)", mn.AR(3), [Q(1, 2), 0, 0], 1),
    (MA, mn.AR(2), [Q(10, 21), Q(-4, 21)], Q(85, 84)),
    ("y(t) = a y(t-1) + e(t)", "y(t) = a y(t-2) + e(t)", [a**2], 1 + a**2),
    (MA, "y(t) = a y(t-1) + a y(t-2) + e(t)", [Q(1, 7)], Q(33, 28)),
    (MA, "y(t) = 1/a y(t-1) + e(t)", [Q(5, 2)], Q(21, 20)),
    (MA, "y(t) = -a^2 y(t-1) + e(t)", [0], Q(5, 4)),
    (MA, "y(t) = 1/2 y(t-1) + e(t)", [], Q(17, 16)),
    (MA, "ŷ(t+1|t) = a y(t) + b ŷ(t|t-1)", [Q(1, 2), Q(-1, 2)], 1),
    # Means
    (f"{MA};  e ~ WN(1, 1)", mn.AR(1), [Q(11, 14)], Q(75, 56)),
    (f"{MA};  e ~ WN(1, 1)", mn.AR(1, constant=True), [Q(2, 5), Q(9, 10)], Q(21, 20)),
    ("y(t) = 1/2 y(t-1) + e(t) + 3", f"{AR_CLASS};  e ~ WN(m, 1)", [Q(1, 2), 3], 1),
    # Inputs and feedback
    ("y(t) = 1/2 y(t-1) + u(t-1) + e(t);  u ~ WN(0, 1)", mn.OE(1, 1), [1, Q(-1, 2)], Q(4, 3)),
    (
        "y(t) = 1/(1 - 1/2 z^-1) u(t-1) + e(t);  u ~ WN(0, s)",
        mn.ARX(1, 1),
        [2 * s / (4 * s + 3), 1],
        1 + s / (4 * s + 3),
    ),
    (f"{LOOP} + r(t);  r ~ WN(0, 1)", mn.ARX(1, 1), [Q(1, 2), 1], 1),
    (
        "y(t) = 2 y(t-1) + u(t-1) + e(t);  u(t) = -2 y(t) + r(t);  r ~ WN(0, 1)",
        mn.ARMAX(1, 1, 1),
        [2, 1, 0],
        1,
    ),
    (
        "y(t) = u(t-1) + e(t) + 1/2 e(t-1);  u(t) = -1/2 y(t) + r(t);  r ~ WN(0, 1)",
        mn.FIR(1),
        [Q(16, 19)],
        Q(23, 19),
    ),
]


@pytest.mark.parametrize(("system", "family", "parameters", "cost"), ONE_POINT, ids=str)
def test_a_single_minimum(system, family, parameters, cost):
    limit = mn.derive.pem_limit(system, family).result
    pairs = zip([*limit.parameters.values(), limit.cost], [*parameters, cost], strict=True)
    assert [sympy.cancel(found - wanted) for found, wanted in pairs] == [0] * (len(parameters) + 1)
    assert limit.unique
    assert limit.exact


def test_the_expected_cost_as_a_formula():
    cost = mn.pem_limit(MA, "y(t) = e(t) + b e(t-1)").expected_cost
    assert sympy.cancel(cost - (5 - 4 * b) / (4 - 4 * b**2)) == 0


@pytest.mark.parametrize(
    ("system", "family", "minimum"),
    [
        ("y(t) = e(t)", mn.ARMA(1, 1), [-c1, c1]),
        ("y(t) = 1/2 y(t-1) + e(t)", mn.ARMA(2, 1), [Q(1, 2) - c1, c1 / 2, c1]),
        (LOOP, mn.ARX(1, 1), [Q(1, 2) + K * (b1 - 1), b1]),
    ],
)
def test_a_line_of_minima(system, family, minimum):
    limit = mn.pem_limit(system, family)
    (found,) = limit.minima
    assert list(map(sympy.expand, found.values())) == list(map(sympy.expand, minimum))
    assert (limit.unique, limit.cost) == (False, 1)
    assert "Not unique" in repr(limit)


def test_two_separate_minima():
    limit = mn.pem_limit(MA, "y(t) = a^2 y(t-1) + e(t)")
    assert [minimum["a"] for minimum in limit.minima] == [sympy.sqrt(Q(2, 5)), -sympy.sqrt(Q(2, 5))]
    assert not limit.unique


def test_a_search_finds_both_of_two_mirrored_minima():
    # With no odd lags the spectrum is symmetric about π/2, so z -> -z maps minima to minima.
    limit = mn.pem_limit("y(t) = e(t) + 4/5 e(t-4)", mn.ARMA(1, 2))
    first, second = ([*minimum.values()] for minimum in limit.minima)
    assert second == pytest.approx([-first[0], -first[1], first[2]], abs=1e-5)
    assert not limit.unique
    assert not limit.exact


def test_a_search_finds_the_narrow_basin_of_a_pair_that_cancels_the_mean():
    system = "y(t) = -0.6 y(t-1) + 0.5 u(t-1) + 0.8 u(t-2) + e(t) + 2 e(t-1) - 0.8 e(t-2);"
    system += "u(t) = r(t) - 0.1 r(t-1);  r ~ WN(0, 4);  e ~ WN({}, 1)"
    family = mn.BJ(nb=1, nc=1, nd=1, nf=1)
    limit = mn.pem_limit(system.format(1), family)
    # C = D = 1 - z^-1 removes the mean and leaves an output-error model.
    assert limit.cost == pytest.approx(
        float(mn.pem_limit(system.format(0), mn.OE(1, 1)).cost), 1e-3
    )
    assert "edge" in repr(limit)


@pytest.mark.parametrize(
    ("system", "family", "value", "cost"),
    [
        (MA, f"{AR_CLASS};  0 < a < 1/4", Q(1, 4), Q(69, 64)),
        ("y(t) = e(t) + e(t-1)", mn.MA(1), 1, 1),
    ],
)
def test_a_minimum_at_the_edge_says_so(system, family, value, cost):
    limit = mn.pem_limit(system, family)
    assert ([*limit.parameters.values()], limit.cost) == ([value], cost)
    assert "edge" in repr(limit)


def test_assumptions_are_stated():
    assert mn.pem_limit("y(t) = e(t) + c e(t-1)", mn.MA(1)).notes == ("This assumes |c| < 1.",)
    assert "-1/2 < K < 3/2" in repr(mn.pem_limit(LOOP, mn.AR(1)))


def test_decimals_are_marked_and_leave_exact_values_alone():
    limit = mn.pem_limit("y(t) = 1/2 y(t-1) + e(t) + 3", mn.MA(1, constant=True))
    root = float(limit.parameters["c1"])
    assert root**3 - 2 * root**2 - 4 * root + 2 == pytest.approx(0, abs=1e-14)
    assert not limit.exact
    assert "c1 ≈ 0.428" in repr(limit)
    assert "constant = 6" in repr(limit)


tenths = st.integers(-9, 9).map(lambda n: Q(n, 10))


@settings(max_examples=20)
@given(tenths, tenths, tenths.filter(bool))
def test_a_system_in_the_class_is_found(pole, zero, gain):
    system = (
        f"y(t) = ({pole}) y(t-1) + ({gain}) u(t-1) + 3 e(t) + ({3 * zero}) e(t-1); u ~ WN(0, 2)"
    )
    limit = mn.pem_limit(system, mn.ARMAX(1, 1, 1))
    assert (limit.parameters, limit.cost) == ({"a1": pole, "b1": gain, "c1": zero}, 9)


@given(tenths, tenths, st.integers(1, 4))
def test_an_ar_class_tends_to_the_yule_walker_solution(pole, zero, order):
    system = mn.model(f"y(t) = ({pole}) y(t-1) + e(t) + ({2 * zero}) e(t-2)")
    gamma = [system.covariance(lag) for lag in range(order + 1)]
    matrix = sympy.Matrix(order, order, lambda i, j: gamma[abs(i - j)])
    weights = matrix.LUsolve(sympy.Matrix(gamma[1:]))
    limit = mn.pem_limit(system, mn.AR(order))
    assert list(limit.parameters.values()) == list(weights)
    assert limit.cost == gamma[0] - weights.dot(gamma[1:])


@pytest.mark.parametrize(
    ("system", "family", "words"),
    [
        ("y(t) = y(t-1) + e(t)", mn.AR(1), "not stationary"),
        ("y(t) = u(t-1) + e(t)", mn.FIR(1), "must say what u is"),
        (MA, mn.ARX(1, 1), "no such signal"),
        (mn.AR(1), MA, "system first"),
        (MA, [mn.AR(1)], "not list"),
        (MA, mn.AR(41), "limit of 40"),
        (MA, "y(t) = a y(t-1)", "no noise"),
        (MA, "ŷ(t|t-2) = a y(t-2)", "not a one-step predictor"),
        (MA, "ŷ(t|t-1) = a y(t)", "not known yet"),
        (MA, "y(t) = a y(t-1) + e(t) + e(t-1)", "stable predictor"),
        ("y(t) = e(t)", "y(t) = 1/a y(t-1) + e(t)", "no minimum"),
        ("y(t) = a y(t-1) + e(t)", mn.MA(1), "Give values to a"),
        ("y(t) = a y(t-2) + e(t)", mn.MA(1), "which stationary point"),
        ("y(t) = p y(t-1) + e(t) + g e(t-1)", mn.MA(1), "no short formula"),
    ],
    ids=str,
)
def test_bad_input_names_its_cause(system, family, words):
    with pytest.raises(mn.MidasError, match=words):
        mn.pem_limit(system, family)
