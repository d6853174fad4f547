"""Each piece of advice from the exact solver, followed to an answer worked by hand."""

import re
import warnings

import numpy as np
import pytest
import sympy
from sympy import Rational as Q

import midas_nb as mn
from midas_nb.cli import main
from midas_nb.core.limits import time_limit

M = mn.model
AR = "y(t) = 1/2 y(t-1) + e(t)"
MA = "y(t) = e(t) + 1/2 e(t-1)"
ARX = "y(t) = 1/2 y(t-1) + u(t-1) + e(t)"
SUM = "y(t) = e(t) + v(t); v ~ WN(0, 2)"
CUBIC = "y(t) = a y(t-1) + 1/8 y(t-3) + e(t)"
LOOP = "y(t) = 1/2 y(t-1) + u(t-1) + e(t); r ~ WN(0, 1); u(t) = -1/4 y(t) + r(t)"
DRIFT = "x(t) = x(t-1) + 1; y(t) = x(t) + e(t)"
COVARIANCE = [[4, 2], [2, 3]]
estimate, limit = mn.linear_estimate, mn.pem_limit


def quietly(action):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mn.MidasWarning)
        return action()


def answer(found):
    return [*found.parameters.values(), found.cost]


def runs_out_of_time():
    with time_limit(0.1):
        M("y(t) = 0.123456789 y(t-1) + 0.87 y(t-300) + e(t)").covariance(1_000)


# What was done, the advice, what following it gives, and the right value.
CASES = {
    "values": (
        lambda: M(CUBIC).numeric(),
        ".subs(a=...)",
        lambda: M(CUBIC).subs(a=0).numeric().variance(),
        64 / 63,
    ),
    "lambda": (
        lambda: M("y(t) = λ e(t)").numeric(),
        ".subs(lambda_=...)",
        lambda: M("y(t) = λ e(t)").subs(lambda_=2).variance(),
        4,
    ),
    "roots": (
        lambda: M(CUBIC).noise_filter.poles(),
        "Give the symbols values",
        lambda: [abs(p) for p in M(CUBIC, a=0).noise_filter.poles()],
        [0.5] * 3,
    ),
    "zeros on both sides": (
        lambda: M("y(t) = e(t) + c e(t-1) + e(t-2)").canonical(),
        "Give the symbols values",
        lambda: M("y(t) = e(t) + c e(t-1) + e(t-2)", c="5/2").canonical().noise_variance,
        4,
    ),
    "spectral factor": (
        lambda: M("y(t) = e(t) + c e(t-1) + d e(t-2) + v(t); v ~ WN(0, 11/4)").canonical(),
        "with .subs(...)",
        lambda: (
            M("y(t) = e(t) + c e(t-1) + d e(t-2) + v(t); v ~ WN(0, 9/4)")
            .subs(c=0, d=1)
            .canonical()
            .noise_variance
        ),
        4,
    ),
    "time": (
        runs_out_of_time,
        "model.numeric()",
        lambda: M("y(t) = 0.5 y(t-300) + e(t)").numeric().covariance(900),
        1 / 6,
    ),
    "several noises": (
        lambda: M(SUM).noise_variance,
        "Use model.canonical()",
        lambda: M(SUM).canonical().noise_variance,
        3,
    ),
    "omega": (
        lambda: M("y(t) = omega e(t)").spectrum(),
        '.subs(omega="omega0")',
        lambda: (
            M("y(t) = omega e(t)")
            .subs(omega="omega0")
            .spectrum()
            .subs(sympy.Symbol("omega0", real=True), 3)
        ),
        9,
    ),
    "constructor": (lambda: mn.Model(AR, None), "mn.model(text)", lambda: M(AR).variance(), 4 / 3),
    "output": (
        lambda: M(LOOP, output="v"),
        "Its signals are e, r, u, y",
        lambda: M(LOOP, output="r").variance(),
        1,
    ),
    "zero on the circle": (
        lambda: M("y(t) = e(t) + e(t-1)").predictor(),
        "model.forecast is exact",
        lambda: M("y(t) = e(t) + e(t-1)").forecast([2], 1).mean,
        [1],
    ),
    "mode on the circle": (
        lambda: M("y(t) = 1/(z - 1) u(t) + e(t)").predictor(),
        "model.forecast estimates it",
        lambda: M("y(t) = 1/(z - 1) u(t) + e(t)").forecast([4, 7, 7], 1, [1, 1, 1]).mean,
        [5 + 3],
    ),
    "cancelled mode": (
        lambda: M("y(t) = 2 y(t-1) + e(t) - 2 e(t-1)").predictor(),
        "model.canonical().predictor()",
        lambda: M("y(t) = 2 y(t-1) + e(t) - 2 e(t-1)").canonical().predictor().error_variance,
        1,
    ),
    "fed back": (
        lambda: M(f"{LOOP} measured").predictor(2),
        "Leave out `measured`",
        lambda: M(LOOP).predictor(2).error_variance,
        2 * 17 / 16,
    ),
    "drift": (
        lambda: M(DRIFT).predictor(),
        "Use model.forecast",
        lambda: M(DRIFT).forecast([10, 13, 13], 1).mean,
        [11 + 3],
    ),
    "no offset": (
        lambda: quietly(M("y(t) = e(t) - e(t-1) + 2").predictor).offset,
        "p(y) hold it",
        lambda: quietly(M("y(t) = e(t) - e(t-1) + 2").predictor)([3, 5, 0]),
        [2, 1, -2],
    ),
    "formula on data": (
        lambda: M(AR).predictor("k")([4, 0, 0]),
        "model.predictor(2)(y)",
        lambda: M(AR).predictor(2)([4, 0, 0]),
        [0, 0, 1],
    ),
    "horizon's name": (
        lambda: M("y(t) = k e(t)").predictor("k"),
        'Call the horizon "h"',
        lambda: (
            M("y(t) = k e(t)").predictor("h").error_variance.subs(sympy.Symbol("k", real=True), 3)
        ),
        9,
    ),
    "formula in floats": (
        lambda: M(AR).numeric().predictor("k"),
        "mn.model(str(model))",
        lambda: (p := M(str(M(AR).numeric())).predictor("k")).error_variance.subs(p.k, 2),
        5 / 4,
    ),
    "no closed form": (
        lambda: M(CUBIC, a="1/2").predictor("k"),
        "Give k as a whole number",
        lambda: M(CUBIC, a="1/2").predictor(2).error_variance,
        5 / 4,
    ),
    "frequencies": (
        lambda: mn.derive.spectrum(MA, [0, 1]),
        "use model.spectrum",
        lambda: M(MA).spectrum([0, "pi"]),
        [9 / 4, 1 / 4],
    ),
    "covariance list": (
        lambda: mn.from_covariance("5, 2"),
        "such as [5, 2]",
        lambda: mn.from_covariance([5, 2]).noise_variance,
        4,
    ),
    "polynomial": (
        lambda: mn.long_division("1/(1 + z^-1)", [1], 2),
        "such as 1 + 1/2 z^-1",
        lambda: mn.long_division("1 + 1/2 z^-1", [1], 2).quotient,
        [1, 0.5],
    ),
    "levinson": (
        lambda: mn.durbin_levinson([1, 1, 1]),
        "up to lag 1 only",
        lambda: mn.durbin_levinson([1, 1]).error_variances,
        [1, 0],
    ),
    "own means": (
        lambda: estimate(AR, "y(t+1)", ["y(t)"], mean=[0, 0]),
        "leave out mean=",
        lambda: estimate(AR, "y(t+1)", ["y(t)"]).weights,
        [0.5],
    ),
    "what from what": (
        lambda: estimate(MA),
        '"y(t+1)", ["y(t)"]',
        lambda: estimate(MA, "y(t+1)", ["y(t)"]).weights,
        [0.4],
    ),
    "samples as text": (
        lambda: estimate(MA, 0, [1]),
        'such as "y(t-1)"',
        lambda: estimate(MA, "y(t)", ["y(t-1)"]).weights,
        [0.4],
    ),
    "shift from t": (
        lambda: estimate(MA, "y(2)", ["y(1)"]),
        'as in "y(t-1)"',
        lambda: estimate(MA, "y(t)", ["y(t-1)"]).posterior_variance,
        21 / 20,
    ),
    "not random": (
        lambda: estimate(ARX, "y(t)", ["u(t-1)"]),
        "u ~ WN(0, 1)",
        lambda: estimate(f"{ARX}; u ~ WN(0, 1)", "y(t)", ["u(t-1)"]).weights,
        [1],
    ),
    "square": (
        lambda: estimate([4, 2, 3]),
        "[[var x, cov], [cov, var d]]",
        lambda: estimate(COVARIANCE).weights,
        [2 / 3],
    ),
    "names": (
        lambda: estimate(COVARIANCE, "d"),
        "Give names=",
        lambda: estimate(COVARIANCE, "d", names="x d").weights,
        [0.5],
    ),
    "position": (
        lambda: estimate(COVARIANCE, "d"),
        "or a position",
        lambda: estimate(COVARIANCE, 1).weights,
        [0.5],
    ),
    "bad name": (
        lambda: estimate(COVARIANCE, names=["x", "d!"]),
        "as in d1",
        lambda: estimate(COVARIANCE, names=["x", "d1"])(3),
        2,
    ),
    "no covariance": (
        lambda: estimate([[1, 2], [2, 3]]),
        "cov² ≤ var × var",
        lambda: estimate(COVARIANCE).posterior_variance,
        8 / 3,
    ),
    "no target": (
        lambda: estimate(COVARIANCE, []),
        "name at least one",
        lambda: estimate(COVARIANCE, [0]).weights[0],
        [2 / 3],
    ),
    "observed": (
        lambda: estimate(COVARIANCE)(1, 2),
        "one value for each of d",
        lambda: estimate(COVARIANCE)(6),
        4,
    ),
    "class without noise": (
        lambda: limit(MA, "y(t) = a y(t-1)"),
        "Add + e(t)",
        lambda: answer(limit(MA, "y(t) = a y(t-1) + e(t)")),
        [2 / 5, 21 / 20],
    ),
    "class of another signal": (
        lambda: limit(MA, "p(t) = a y(t-1)"),
        "ŷ(t|t-1) = ...",
        lambda: answer(limit(MA, "ŷ(t|t-1) = a y(t-1)")),
        [2 / 5, 21 / 20],
    ),
    "output as a noise": (
        lambda: limit(MA, "p(t) = a y(t-1); y ~ WN(0, 1)"),
        "yhat(t|t-1) =",
        lambda: answer(limit(MA, "yhat(t|t-1) = a y(t-1)")),
        [2 / 5, 21 / 20],
    ),
    "predicted noise": (
        lambda: limit(MA, "ŷ(t) = a y(t-1); y ~ WN(0, 1)"),
        "Remove this statement",
        lambda: answer(limit(MA, "ŷ(t) = a y(t-1)")),
        [2 / 5, 21 / 20],
    ),
    "two steps": (
        lambda: limit(AR, "ŷ(t|t-2) = a y(t-2)"),
        "Write ŷ(t|t-1)",
        lambda: answer(limit(AR, "ŷ(t|t-1) = a y(t-2)")),
        [1 / 4, 5 / 4],
    ),
    "not yet known": (
        lambda: limit(AR, "ŷ(t) = a y(t)"),
        "only earlier samples",
        lambda: answer(limit(AR, "ŷ(t+1) = a y(t)")),
        [1 / 2, 1],
    ),
    "not a class": (
        lambda: limit(AR, 1),
        "such as mn.AR(1)",
        lambda: answer(limit(AR, mn.AR(1))),
        [1 / 2, 1],
    ),
    "order": (
        lambda: limit(mn.AR(1), AR),
        "the system first",
        lambda: answer(limit(AR, mn.AR(1))),
        [1 / 2, 1],
    ),
    "input of the class": (
        lambda: limit(AR, mn.ARX(1, 1)),
        "+ 0 u(t-1);  u ~ WN(0, 1)",
        lambda: answer(limit(f"{AR} + 0 u(t-1);  u ~ WN(0, 1)", mn.ARX(1, 1))),
        [1 / 2, 0, 1],
    ),
    "input of the system": (
        lambda: limit(ARX, mn.ARX(1, 1)),
        "Add u ~ WN(0, 1)",
        lambda: answer(limit(f"{ARX}; u ~ WN(0, 1)", mn.ARX(1, 1))),
        [1 / 2, 1, 1],
    ),
    "input's equation": (
        lambda: limit(ARX, mn.ARX(1, 1)),
        "an equation for u(t)",
        lambda: answer(limit(LOOP, mn.ARX(1, 1))),
        [1 / 2, 1, 1],
    ),
    "no minimum": (
        lambda: limit("y(t) = e(t)", "ŷ(t) = 1/a y(t-1)"),
        "Bound the parameters",
        lambda: answer(limit("y(t) = e(t)", "ŷ(t) = 1/a y(t-1); 1 <= a <= 2")),
        [2, 5 / 4],
    ),
    "no minimum, rewritten": (
        lambda: limit("y(t) = e(t)", "ŷ(t) = 1/a y(t-1)"),
        "in another way",
        lambda: answer(limit("y(t) = e(t)", "ŷ(t) = b y(t-1)")),
        [0, 1],
    ),
    "which minimum": (
        lambda: limit("y(t) = a y(t-1) + e(t)", "ŷ(t) = b^2 y(t-1)"),
        "as in 0 < a < 1",
        lambda: limit("y(t) = a y(t-1) + e(t); 0 < a < 1", "ŷ(t) = b^2 y(t-1)").cost,
        1,
    ),
    "no formula": (
        lambda: limit("y(t) = a y(t-1) + e(t)", mn.MA(1)),
        "Give values to a",
        lambda: answer(limit(M("y(t) = a y(t-1) + e(t)", a=0), mn.MA(1))),
        [0, 1],
    ),
    "search with symbols": (
        lambda: limit("y(t) = a y(t-1) + e(t)", mn.MA(2)),
        "Give values to a",
        lambda: answer(limit(M("y(t) = a y(t-1) + e(t)", a=0), mn.MA(2))),
        [0, 0, 1],
    ),
    "bounds": (
        lambda: limit(MA, "ŷ(t) = c (y(t-1) - ŷ(t-1)); c > 2"),
        "Check its bounds",
        lambda: answer(limit(MA, "ŷ(t) = c (y(t-1) - ŷ(t-1)); c > 0")),
        [1 / 2, 1],
    ),
    "cost of a sum": (
        lambda: limit(MA, "y(t) = e(t) + c v(t-1) + v(t); v ~ WN(0, 1)").expected_cost,
        "with one noise",
        lambda: limit(MA, mn.MA(1)).expected_cost.subs(sympy.Symbol("c1", real=True), 0),
        5 / 4,
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_following_the_advice_gives_the_right_value(case):
    action, advice, followed, right = CASES[case]
    with pytest.raises((mn.MidasError, mn.MidasWarning), match=re.escape(advice)):
        action()
    np.testing.assert_allclose(np.array(followed(), float), right, atol=1e-9)


@pytest.mark.parametrize("source", ["u ~ WN(0, 1)", "r ~ WN(0, 1); u(t) = 1/3 u(t-1) + r(t)"])
def test_an_input_is_made_measured_as_the_predictor_says(source):
    shown = repr(M(f"{ARX}; {source}").predictor())
    advised = re.search(r"write (.* measured)\.", shown)[1]
    predictor = M("; ".join([ARX, *source.split("; ")[:-1], advised])).predictor()
    assert (predictor.from_input.num, predictor.error_variance) == ((0, 1), 1)


def test_canonical_form_is_not_advised_where_there_is_none():
    with pytest.raises(mn.MidasError, match=r"but it has 2\.$"):
        M("y(t) = y(t-1) + e(t) + v(t-1); v ~ WN(0, 1)").noise_variance  # noqa: B018


def test_the_horizon_is_left_out_beside_a_class(capsys):
    command = ["solve", MA, "--class", "ŷ(t) = a y(t-1)"]
    assert main([*command, "--k", "2"]) == 1
    assert "leave out --k" in capsys.readouterr().err
    assert main(command) == 0
    assert f"a = {Q(2, 5)}" in capsys.readouterr().out
