"""Every part of an answer counts: its names, its links, its brackets and its units.

The model is that of test_typed_answers.py, and the kinds have the guest's numbers.
"""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import lsq_linear
from test_typed_answers import W, asked, each

from midas_nb.homework.answers.numbers import numbers
from midas_nb.homework.answers.rounding import _best_in_box
from midas_nb.homework.own import own_exercise

G = "(5z - 4)/(z^2 - z/6 - 1/3)"
UPSIDE_DOWN = "(z^2 - z/6 - 1/3)/(5z - 4)"
V = "(z - 0.75)/(z + 0.4)"
S = "(25 + 20 cos w)/(26 - 10 cos w)"
P = "0.14/(1 + 0.5 z^-1) y(t-2)"
W1, W2 = "-3/(1 - 1/3 z^-1)", "4 z^-1/(1 + 3/5 z^-1)"
SUM = "(-3 - 5.8 z^-1 + 1.333 z^-2)/(1 + 0.267 z^-1 - 0.2 z^-2)"


def named(value, *names):
    return [f"{name} = {value}" for name in names]


RIGHT = {
    "variance": [
        *named("29/24", "Var[y]", "x", "gamma_y(0)", "sigma^2", "σ_y²", "σ²_y", "std^2", "λ²"),
        *named("29/24", r"\sigma_{y}^{2}", r"\gamma_{yy}(0)", "Var(y(t))", "variance of y", "V"),
        *named(
            "29/24", "E[y(t)^2]", r"\mathrm{Var}[y]", "Var[y] = γ(0)", "R(0)", "1.21", "Var y(t)"
        ),
        *named("29/24", "so γ(0)", "⇒ Var[y]", "γ(0) (the variance)", "my γ(0)"),
        *("29/24 = γ(0)", "x = 1.2 = 29/24", "29/24 = 1.2083...", "29/24 ≈ 1", "120.8%"),
        *("The variance is γ(0) = 29/24", r"\[ \gamma(0) = \frac{29}{24} \]", "1.16/0.96 = 1.208"),
        *("γ(0) → 29/24", "Var[y] -> 1.208"),
    ],
    "covariance": [*named("-91/3", "γ(-1)", "Cov[y(t), y(t-1)]", "covariance"), "-30.33 = -91/3"],
    "mean": named("-8", "E[y]", "μ", "m_y", "mean", "E[y(t)]", r"\bar y", "mean value"),
    "error-variance": named("149/125", "Var[ε(t)]", "MSE", "J", "Var[y(t) - ŷ(t|t-2)]", "σ_ε²"),
    "esr-with-input": ["60.9%", "ESR = 60,9 %", r"14/23 = 60.9\%", "0.609 = 61%"],
    "aliasing": ["62 hz", "62Hz", "f = 0.062 kHz", r"62\,\mathrm{Hz}", "150 - 88 = 62 Hz"],
    "anderson-test": [f"beta = {sign}0.139, n = 2" for sign in ("±", "+-", "+/- ", r"\pm ")],
    "yule-walker": [
        *(r"\(a_1 = -0.2\), \(a_2 = 0.2\), \(\lambda^2 = 3.6\)", r"\[-0.2, 0.2, 3.6\]"),
        *(r"\[a_1 = -\frac15\] \[a_2 = \frac{1}{5}\] \[\sigma^2 = 3.6\]", "θ = [-0.2, 0.2, 3.6]"),
        *("(a1, a2, λ²) = (-1/5, 1/5, 18/5) = (-0.2, 0.2, 3.6)", "a1=-0.2, a2=0.2, Var[e]=3.6"),
    ],
    "stability-range": ["[-3/2, -1]", "K in (-3/2, -1)", r"-1.5 \lt K \lt -1", "K ∈ ]-1.5, -1["],
    "transfer-function": [
        *named(G, "Y(z)/U(z)", "G(z) = Y(z)/U(z)", "W(z^-1)", "H", "y(t)/u(t)", "G(q)"),
        *(f"y(t) = {G} u(t)", f"{G} u(t)", f"y(t) = G(z) u(t), G(z) = {G}", f"G = {G}\n = {G}"),
        f"Y(z) = {G} U(z)",
        rf"\frac{{Y(z)}}{{U(z)}} = {G}",
    ],
    "parallel": [f"{W1} - {W2} = {SUM}", f"y(t) = {SUM} u(t)"],
    "spectrum": named(S, "S(w)", "Φ(z)", r"\Gamma_y(e^{j\omega})", "Γ(-ω)", "Gamma_y(omega)", S),
    "canonical": [f"W(z) = (2z + 1)/(2z - 0.4) = {W}; λ² = 4/5 = 0.8", f"{W}; std = 0.894"],
    "predictor": [f"ŷ(t|t-2) = {P} = -0.5 ŷ(t-1|t-3) + 0.14 y(t-2)"],
}


@each(RIGHT)
def test_a_true_statement_of_the_answer_is_right(name, case):
    verdict = asked(name).answer(case)
    assert verdict.correct, verdict.feedback


DEVIATION, ALTERED = "standard deviation taken for the variance", "value of another expression"
SLIPS = {
    DEVIATION: {
        "variance": [
            *named("29/24", "std", "σ", "sigma_y", "λ", "sqrt(γ(0))", "SD", "std(y)", "Var = σ"),
            *("The standard deviation is 29/24", r"\sqrt{\mathrm{Var}[y]} = 29/24", "29/24 = std"),
        ],
        "yule-walker": ["a1 = -0.2, a2 = 0.2, lambda = 3.6", "std = 3.6, a1 = -0.2, a2 = 0.2"],
        "estimate-variance": ["std(b) = 18/35, std(a) = 9/35"],
        "canonical": named("0.8", f"{W}; λ", f"{W}; std"),
    },
    "reciprocal named": {
        "variance": named("29/24", "1/gamma(0)", "γ(0)^-1", r"\frac{1}{\gamma(0)}", "1/σ²", "1/λ²"),
        "transfer-function": named(G, "U(z)/Y(z)", "1/W(z)", "G^-1", "A/B", "G(z) = U/Y"),
        "whitening-filter": named(V, "1/V(z)", "Y(z)/E(z)"),
        "canonical": [f"1/W(z) = {W}; 0.8", f"{W}; 1/λ² = 0.8"],
        "predictor": ["1/W(z) = 7/(50z^2+25z)"],
    },
    ALTERED: {
        "variance": named("29/24", "2γ(0)", "-x", "γ(0)²", "γ(0) + m²", "twice the variance"),
        "response": ["-y(2) = 4, y(3) = 19/6, y(4) = 35/18"],
        "covariance": ["γ(1)/γ(0) = -91/3", "|γ(1)| = -91/3"],
        "transfer-function": named(G, "-G(z)", "|G(z)|^2", "z G(z)"),
        "spectrum": named(S, "sqrt(Γ(ω))", "Γ(ω)/λ²", "Γ(ω)^2"),
    },
    "factor 2π misplaced": {"spectrum": named(S, "2 pi Gamma(w)", "2πΓ(ω)", "S(w)/(2pi)")},
    "mean and variance confused": {
        "variance": [*named("29/24", "mean", "E[y]", "μ"), "The mean is 29/24"],
        "mean": named("-8", "Var[y]", "γ(0)", "E[y^2]"),
    },
    "another lag or time named": {
        "variance": named("29/24", "γ(1)", "gamma_y(2)", "E[y(t) y(t-2)]"),
        "covariance": named("-91/3", "γ(0)", "Var[y]", "γ(2)"),
        "response": ["y(1) = 4, y(3) = 19/6, y(4) = 35/18"],
    },
    "another argument named": {
        "transfer-function": named(G, "G(1/z)", "W(-z)", "G(1)"),
        "spectrum": named(S, "Γ(2ω)", "Γ(π)"),
    },
    "another quantity named": {
        "covariance": ["ρ(1) = -91/3"],
        "error-variance": named("149/125", "Var[y]", "ESR"),
        "variance": named("29/24", "Var[e]", "σ_η²", "Γ(0)"),
        "mean": ["E[e] = -8"],
        "transfer-function": named(G, "Y(z)", "A(z)", "B(z)"),
        "spectrum": named(S, "W(z)", "γ(0)", "Gamma_e(w)"),
        "canonical": [f"{W}; Var[y] = 0.8"],
    },
    "false equality": {
        "variance": ["29/24 = 5", "5 = 29/24", "29/24 = 1.3 = 1.208", "29/24 = 1", "1.208 = 6/5"],
        "aliasing": ["62 = 62.176", "62 Hz = 62 kHz"],
        "yule-walker": ["(-0.2, 0.2, 3.6) = (1, 2, 3)", "a1 = -0.2, a2 = 0.2 = 0.7, λ² = 3.6"],
        "transfer-function": [f"G(z) = 5/(z-3) = {G}", f"{G} = 5", f"G = 1/z; G = {G}"],
        "whitening-filter": [f"e(t) = 2 y(t) = {V} y(t)"],
        "spectrum": [f"Γ(ω) = 1 + cos w = {S}", f"cos(w) = {S}"],
        "canonical": [f"y(t) = 3 v(t) = {W} v(t); v ~ WN(0, 0.8)", f"{W}; λ² = 3 = 0.8"],
        "predictor": [f"ŷ(t|t-2) = y(t-2) = {P}", f"ŷ(t|t-2) = {P} = 0"],
    },
    "ends of the range included": {
        "stability-range": [
            *("K in [-3/2, -1]", "-3/2 <= K <= -1", "-3/2 < K ≤ -1", "K ∈ (-1.5, -1]"),
            *(
                "[-1.5, -1)",
                "]-1.5, -1]",
                r"K \geq -1.5 and K < -1",
                r"K \in \left[-1.5, -1\right]",
            ),
        ]
    },
    "not the form asked for": {
        "transfer-function": [
            "y(t) - 1/6 y(t-1) - 1/3 y(t-2) = 5 u(t-1) - 4 u(t-2)",
            "6 y(t+2) = y(t+1) + 2 y(t) + 30 u(t+1) - 24 u(t)",
            "(1 - 1/6 z^-1 - 1/3 z^-2) y(t) = (5 z^-1 - 4 z^-2) u(t)",
            "0.167 y(t-1) + 0.333 y(t-2) + 5 u(t-1) - 4 u(t-2)",
        ]
    },
    "not one ratio": {"parallel": [f"y(t) = {W1} u(t) - {W2} u(t)", f"({W1} - {W2}) u(t)"]},
    # P, with both sides multiplied by 1 - 2 z^-1 and by 1 - z^-1.
    "unstable factor left in": {
        "predictor": [
            "ŷ(t|t-2) = 1.5 ŷ(t-1|t-3) + ŷ(t-2|t-4) + 0.14 y(t-2) - 0.28 y(t-3)",
            "ŷ(t|t-2) = 1/2 ŷ(t-1|t-3) + 1/2 ŷ(t-2|t-4) + 7/50 y(t-2) - 7/50 y(t-3)",
        ]
    },
    "rounded too far": {"variance": ["1.2 = 1.21", "121%"]},
    # These are true, so they hold no misconception. They are not what was asked.
    None: {
        "variance": ["std = 1.099", "1/γ(0) = 24/29", "2γ(0) = 29/12", "m = 0"],
        "transfer-function": [f"U(z)/Y(z) = {UPSIDE_DOWN}"],
        "spectrum": [f"2 pi Γ(ω) = 2 pi {S}"],
        "aliasing": ["62 kHz"],
    },
}


@pytest.mark.parametrize(
    ("slip", "name", "text"),
    [(s, name, text) for s, table in SLIPS.items() for name in table for text in table[name]],
)
def test_a_false_or_unfinished_statement_is_wrong(slip, name, text):
    verdict = asked(name).answer(text)
    assert (verdict.correct, verdict.readable, verdict.slip) == (False, True, slip)


@pytest.mark.parametrize("name", ["E[y^2]", "E[y(t)^2]", "second moment"])
def test_the_second_moment_is_the_variance_only_without_a_mean(name):
    centred, raised = (own_exercise(f"y(t) = 2 e(t) + {m}", "variance") for m in (0, 3))
    assert centred.answer(f"{name} = 4").correct
    assert raised.answer(f"{name} = 4").slip == "mean not removed"
    assert raised.answer("Var[y] = 4").correct


UNMARKED = {
    "variance": [
        ("γ(0) = λ² (1 + c²) = 29/24", "λ² (1 + c²)"),
        ("γ(0) = 1/0 = 29/24", "1/0"),
        ("γ(0) = γ(0)/4 + 1 = 29/24", "γ(0)/4 + 1"),
        ("29/24 Hz", "Hz"),
        ("145/24 λ² = 29/24", "145/24 λ²"),
        ("σ² (1 + c²)/(1 - a²) = 29/24", "σ²"),
        ("29/24 # or 5", "# or 5"),
    ],
    "transfer-function": [(f"G = B(z)/A(z) = {G}", "B(z)/A(z)"), (f"G = {G}; p = 7", "p = 7")],
    "mean": [("W(1) m_e + 8/3 = -8", "W(1) m_e + 8/3")],
    "whitening-filter": [(f"1/W(z) = {V}", "1/W(z)")],
    "spectrum": [(f"Γ(ω) = λ² |W|² = {S}", "λ² |W|²")],
    "canonical": [(f"y(t) = (z+2)/(z-0.2) e(t) = {W} v(t); v ~ WN(0, 0.8)", "e(t)")],
    "predictor": [
        (f"ŷ(t|t-2) = {P}; Var[ε] = 99", "Var[ε] = 99"),
        (f"Var[ε] = 99; y(t|t-2) = {P}", "Var[ε] = 99"),
        (f"ŷ(t|t-2) = {P}, λ² = 99", "λ² = 99"),
        (f"ŷ(t|t-2) = 0.14/(1 - 0.2 z^-1) eta(t-2) = {P}", "eta(t-2)"),
    ],
}


@each(UNMARKED)
def test_what_is_not_checked_is_listed(name, case):
    text, part = case
    mark, rest = asked(name).answer(text).feedback.split("This part was not marked:")
    assert mark.strip() == "Correct."
    assert part in rest


@pytest.mark.parametrize("name", ["variance", "yule-walker", "parallel", "canonical", "spectrum"])
@pytest.mark.filterwarnings("error")
def test_extreme_text_gets_a_verdict_that_can_be_shown(name):
    for text in ("1e200/(1e-200 + z)", "ln(1e-400)", "ln(", "()=(1,2,3)", "#", "=", "%", "-x = pi"):
        verdict = asked(name).answer(text)
        assert not verdict.correct
        assert repr(verdict) and verdict._repr_markdown_()


def test_an_altered_name_is_harmless_where_the_statement_is_true():
    unit = own_exercise("y(t) = e(t)", "variance")
    assert unit.answer("std = 1") and unit.answer("1/γ(0) = 1")
    assert not unit.answer("-γ(0) = 1")


def test_two_names_may_share_a_value():
    marker = numbers({"a_1": 0.25, "a_2": 0.25, "λ²": 1.5})
    assert marker.mark("a1=a2=1/4, lambda^2=3/2").correct
    assert not marker.mark("a1=lambda^2=1/4, a2=3/2").correct
    assert not marker.mark("a1=-a2=1/4, lambda^2=3/2").correct


def test_per_cent_is_a_unit_where_the_question_asks_for_it():
    marker = numbers({"fit": 92.6}, units={"fit": "%"})
    assert [marker.mark(text).correct for text in ("92.6%", "92.6", "0.926")] == [True, True, False]


def test_the_slack_of_one_decimal_does_not_hide_the_error_of_another():
    one = own_exercise("y(t) = 2/3 y(t-1) + 20/3 u(t-1) + e(t) + 1/7 e(t-1)", "predictor")
    form = "1.000 ŷ(t|t-1) = -0.143 ŷ(t-1|t-2) + 0.810 y(t-1) + {} u(t-1)"
    marks = [one.answer(form.format(b)).correct for b in (6.665, 6.666, 6.667, 6.668, 6.669)]
    assert marks == [False, False, True, False, False]


@pytest.mark.parametrize(
    "form",
    [
        "5 (z - 0.8)/((z - 0.667)(z + 0.5))",
        "-0.571/(z - 0.667) + 5.571/(z + 0.5)",
        "5z/(z^2 - 0.167 z - 0.333) - 4/(z^2 - 0.167 z - 0.333)",
        "0.714 (7z - 5.6)/(z^2.0 - 0.167 z - 0.333)",
        "(1.667 z - 1.333)/(0.333 z^2 - 0.056 z - 0.111)",
        "(5z - 4)(z - 0.143)/(z^3 - 0.310 z^2 - 0.310 z + 0.048)",
    ],
)
def test_rounding_is_allowed_in_any_arrangement(form):
    assert asked("transfer-function").answer(form).correct


@given(st.integers(0, 10_000), st.integers(1, 8), st.integers(1, 8))
def test_least_squares_in_a_box_agrees_with_scipy(seed, rows, columns):
    random = np.random.default_rng(seed)
    matrix, wanted = random.normal(size=(rows, columns)), 2 * random.normal(size=rows)
    ours, theirs = _best_in_box(matrix, wanted), lsq_linear(matrix, wanted, (-1, 1), "bvls").x
    assert abs(ours).max() <= 1 + 1e-12
    assert matrix @ ours == pytest.approx(matrix @ theirs, abs=1e-8)
