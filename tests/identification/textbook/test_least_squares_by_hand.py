"""Exact least squares, against hand calculations and numpy."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sympy import Rational as Q

import midas_nb as mn

Y = [0, 1, -1, 2, 0, 1]


def solved(*arguments, **options):
    return mn.derive.least_squares(*arguments, **options).result


def test_the_worked_example():
    found = solved(mn.AR(2), Y)
    assert (found.parameters, found.cost) == ({"a1": Q(-2, 9), "a2": Q(5, 9)}, Q(7, 9))
    assert found.residuals == (Q(-7, 9), Q(11, 9), 1, Q(-1, 9))
    assert "[6, -3; -3, 6] [a1; a2] = [-3; 4]" in repr(mn.derive.least_squares(mn.AR(2), Y))


@pytest.mark.parametrize(
    ("text", "parameters", "cost"),
    [
        ("y(t) = a y(t-1) + e(t)", {"a": Q(-1, 2)}, Q(11, 10)),
        ("y(t) + a y(t-1) = 2 e(t)", {"a": Q(1, 2)}, Q(11, 10)),
        ("ŷ(t|t-1) = a y(t-1)", {"a": Q(-1, 2)}, Q(11, 10)),
        ("y(t) = m + e(t)", {"m": Q(1, 2)}, Q(11, 12)),
        ("y(t) = a y(t-1) + 1/2 y(t-2) + e(t)", {"a": Q(-1, 4)}, Q(25, 32)),
        ("y(t) = a y(t-1)^2 + e(t)", {"a": Q(1, 18)}, Q(25, 18)),
    ],
)
def test_classes_as_text(text, parameters, cost):
    found = solved(text, Y)
    assert (found.parameters, found.cost) == (parameters, cost)


@pytest.mark.parametrize(
    "samples",
    [
        [0.5, 1.5, 2],
        ["1/2", "3/2", 2],
        pd.Series([0.5, 1.5, 2], dtype="float32"),
        np.array([[0.5], [1.5], [2]]),
        "[1/2, 3/2, 2]",
        "0.5 1.5 2",
        "0.5,1.5,2",
        "0,5 1,5 2",
        "0,5; 1,5; 2",
    ],
    ids=str,
)
def test_samples_as_people_type_them(samples):
    assert solved(mn.AR(1), samples).parameters == {"a1": Q(3, 2)}


@given(st.lists(st.tuples(st.integers(-3, 3), st.integers(-1, 1)), min_size=3, max_size=9))
def test_it_agrees_with_numpy(pairs):
    y, u = np.array(pairs).T
    rows = np.stack([y[1:-1], u[1:-1], u[:-2], np.ones(len(y) - 2)], axis=1)
    theta, _, rank, _ = np.linalg.lstsq(rows, y[2:], rcond=1e-10)
    found = solved(mn.ARX(1, 2, constant=True), y, u)
    errors = y[2:] - rows @ theta
    assert y[2:] - rows @ np.array([*found.parameters.values()], float) == pytest.approx(errors)
    assert np.array(found.residuals, float) == pytest.approx(errors, abs=1e-9)
    assert float(found.cost) == pytest.approx(np.mean(errors**2), abs=1e-9)
    assert found.unique == (rank == 4)


@pytest.mark.parametrize("initial", ["data", "zero"])
def test_it_agrees_with_fit(initial):
    y, *u = np.random.default_rng(0).integers(-5, 6, (3, 40))
    arguments = mn.ARX(2, 1, nk=2), y, np.transpose(u)
    exact, fit = solved(*arguments, initial=initial), mn.fit(*arguments, initial=initial)
    assert {k: float(v) for k, v in exact.parameters.items()} == pytest.approx(fit.parameters)
    assert float(exact.cost) == pytest.approx(fit.cost)


def test_a_constant_input_leaves_a_valley():
    answer = mn.derive.least_squares(mn.ARX(1, 2), Y, [1] * 6)
    assert not answer.result.unique
    assert "u(t-2) = u(t-1)" in repr(answer)
    assert "b1 = 9/10 - b2" in repr(answer)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((mn.MA(1), Y), "use mn.fit"),
        (("y(t) = a^2 y(t-1) + e(t)", Y), "linear in its parameters"),
        (("y(t) = a y(t-1) + e(t);  a > 0", Y), "no bounds"),
        (("y(t) = 1/2 y(t-1) + e(t)", Y), "0 parameters"),
        ((mn.AR(2), [1, 2]), "at least 3"),
        ((mn.AR(1), [1, np.nan, 2]), "position 1"),
        ((mn.AR(1), "1,5, 2"), "two readings"),
        ((mn.AR(1), ["a1", 1, 2]), "also a parameter"),
        ((mn.AR(1), range(1_001)), "limit of 1,000"),
        ((mn.AR(1), Y, Y), "no input"),
        ((mn.ARX(1, 1), Y), "has an input"),
        ((mn.ARX(1, 1), Y, [1, 2]), "2 samples"),
    ],
)
def test_bad_input_names_its_cause(arguments, words):
    with pytest.raises(mn.MidasError, match=words):
        solved(*arguments)
