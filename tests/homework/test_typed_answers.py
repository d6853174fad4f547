"""What students type. The expected values are worked by hand, for one model:

y = (1 + 2 z^-1)/(1 - z^-1/5) e with λ² = 1/5, which is (1 + z^-1/2)/(1 - z^-1/5) η with λ² = 4/5.
"""

import re
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from answer_forms import other_forms
from hypothesis import given
from hypothesis import strategies as st

import midas_nb as mn
from midas_nb.core.display import work_of
from midas_nb.homework.answering import echo
from midas_nb.homework.answers.numbers import numbers
from midas_nb.homework.catalogue import exercise
from midas_nb.homework.own import own_exercise

MODEL = "y(t) = 1/5 y(t-1) + e(t) + 2 e(t-1); e ~ WN(0, 1/5)"
W = "(z + 0.5)/(z - 0.2)"


@cache
def asked(name):
    if name in ("variance", "canonical", "spectrum", "predictor", "error-variance"):
        return own_exercise(MODEL, name, k=2 if name in ("predictor", "error-variance") else None)
    return exercise(name, "guest")


def each(table):
    return pytest.mark.parametrize(
        ("name", "case"), [(name, case) for name, cases in table.items() for case in cases]
    )


RIGHT = {
    "variance": [
        *("29/24", "58/48", "1 + 5/24", "1.208", "1,208", "1.2083", "1.208333...", "1.208…"),
        *("γ(0) = 29/24 ≈ 1.208", "Var[y]=29/24", "≈1.208", "~1.208", "29÷24", " 29 / 24."),
        *(r"$\dfrac{29}{24}$", 1.208, Fraction(29, 24), np.float64(29 / 24)),
    ],
    "predictor": [
        "yhat(t+2|t) = -1/2 yhat(t+1|t-1) + 7/50 y(t)",
        "ŷ(t|t-2)=-0.5ŷ(t-1|t-3)+0.14y(t-2)",
        "yhat(t/t-2) = -0,5 yhat(t-1/t-3) + 0,14 y(t-2)",
        "y_hat(t+2|t) + 1/2 y_hat(t+1|t-1) = 7/50 y(t)",
        "yhat[k+2|k] = -1/2*yhat[k+1|k-1] + 7/50*y[k]",
        "yhat(t) = -1/2 yhat(t-1) + 7/50 y(t-2)",
        "y(t+2|t) = 0.14/(1+0.5z^-1) y(t)",
        "y^(t+2|t) = 0.14z/(z+0.5) y(t)",
        "ŷ(t+2|t) = F(z)/C(z) y(t) = 0.14/(1+0.5z⁻¹)·y(t)",
        "yhat(t|t-2) = 0.14 y(t-2)/(1+0.5q^-1); Var[ε] = 149/125",
        r"\hat y(t+2 \mid t) = \frac{0.14}{1+0.5z^{-1}} y(t)",
        *("0.14/(1+0.5z^-1) y(t-2)", "0.14/(1+0.5z^-1) y(t)", "7/(50z^2+25z)"),
    ],
    "canonical": [
        "y(t) = 1/5 y(t-1) + eta(t) + 1/2 eta(t-1); eta ~ WN(0, 4/5)",
        "C(z)=1+0.5z^-1, A(z)=1-0.2z^-1, λ²=0.8",
        *(f"W(z) = {W}, lambda^2 = 0.8", "(z+0,5)/(z-0,2); 0,8", "(2z+1)/(2z-0.4); 0.8"),
        *(f"y(t) = {W} η(t) with η ∼ WN(0; 0,8)", f"y(t) = {W} η(t) η ~ WN(0, 0.8)"),
        *(f"{W} e(t), e(t) ~ WN(0,0.8)", f"{W} e(t); e = WN(0, 0.8)", f"{W} v(t); WN(0, 0.8)"),
        *(f"{W} e'(t); e' ~ WN(0, 0.8)", f"{W} e(t); Var[e] = 0.8"),
    ],
    "spectrum": [
        "(1+0.8cos w)/(1.04-0.4cos w)",
        "Γ(ω) = (25+20cos(ω))/(26-10cos(ω))",
        "1/5 |1 + 2 exp(-jw)|^2 / |1 - 1/5 e^-jw|^2",
        "0.2*abs(exp(i*w)+2)**2/abs(exp(i*w)-0.2)**2",
        "0.2*(1+2z)(1+2/z)/((1-0.2z)(1-0.2/z))",
        "0.2((1+2cos w)^2 + (-2 sin w)^2)/((1-cos(w)/5)^2 + (sin(w)/5)^2)",
        "0.2((1+2cos w)^2 + 4 sin^2 w)/((1-1/5 cos w)^2 + (1/5 sin w)^2)",
        r"\frac{5+4\cos\omega}{5.2-2\cos\omega}",
    ],
    # γ = 4, -1, 1
    "yule-walker": [
        *("-1/5, 1/5, 18/5", "-1/5,1/5,18/5", "-0,2; 0,2; 3,6", "-0,2, 0,2, 3,6", "-0.2 0.2 3.6"),
        *("[-0.2,0.2,3.6]", "a1=-0.2 a2=0.2 λ²=3.6", "λ^2=3.6, a₁=-0.2 and a₂=0.2"),
        *("a1: -0.2, a2: 0.2, var: 3.6", "a_1 = -0.2\na_2 = 0.2\nlambda2 = 3.6"),
        *((-0.2, 0.2, 3.6), {"var": 3.6, "a1": -0.2, "a2": 0.2}),
    ],
    # the pole is -5 - 4 K
    "stability-range": ["-3/2 < K < -1", "(-1.5, -1)"],
    # y = (1 + 5/2 z^-1)/(1 - 3/4 z^-1) e
    "whitening-filter": [
        "e(t) = -0.4 e(t-1) + y(t) - 0.75 y(t-1)",
        "y(t) - 0.75 y(t-1) = e(t) + 0.4 e(t-1)",
    ],
    "aliasing": ["f = 62 Hz"],  # 88 Hz, sampled at 150 Hz
    "which-is-canonical": ["A", "a)", "a.", "(a) because it is monic"],
}


@each(RIGHT)
def test_any_equivalent_form_is_right(name, case):
    verdict = asked(name).answer(case)
    assert (verdict.correct, verdict.readable, verdict.slip) == (True, True, None), verdict


def test_the_librarys_own_results_are_right():
    model = mn.model(MODEL)
    assert asked("canonical").answer(model.canonical())
    assert asked("spectrum").answer(model.spectrum())
    for form in (model.predictor(2), str(model.predictor(2)), model.predictor(2).from_output):
        assert asked("predictor").answer(form)


WRONG = {
    "variance": [
        ("25/24", "cross terms dropped"),
        ("7/8", "sign of A"),
        ("145/24", "noise variance left out"),
        *((text, "rounded too far") for text in ("1.21", "1.209", "1.2")),
        ("-29/24", None),
        ("151/125", None),
    ],
    "error-variance": [
        ("4/5", "one division step too few"),
        ("0.298", "noise variance not rescaled"),
        ("1.168", "canonical form skipped"),
        ("1.208", "one division step too many"),
    ],
    "predictor": [
        ("yhat(t+2|t) = -2 yhat(t+1|t-1) + 11/25 y(t)", "canonical form skipped"),
        ("yhat(t|t-2) = 0.7/(1+0.5z^-1) y(t-2)", "one division step too few"),
        ("yhat(t|t-2) = 0.028/(1+0.5z^-1) y(t-2)", "one division step too many"),
        ("yhat(t|t-2) = -0.06/(1+0.5z^-1) y(t-2)", "sign of A"),
        ("yhat(t|t-2) = 0.14/(1+0.5z^-1) y(t-3)", "delay off by one"),
        ("yhat(t|t-2) = 0.14/(1+0.5z^-1) y(t)", "sample not yet measured"),
        ("yhat(t|t-2) = 0.14 z^-2/(1+0.5z^-1) y(t-2)", "delay counted twice"),
        ("yhat(t|t-2) = 0.14/(1-0.2z^-1) eta(t-2)", "predictor from the noise"),
        ("yhat(t+2|t) = 1/2 yhat(t+1|t-1) + 7/50 y(t)", "sign of C"),
        ("yhat(t|t-1) = 0.14/(1+0.5z^-1) y(t-2)", "wrong horizon"),
        ("yhat(t|t-2) = 0.14/(1+0.5z^-1) y(t-2) + 1", None),
        ("0", None),
    ],
    "canonical": [
        (MODEL, "canonical form skipped"),
        ("(2z+1)/(z-0.2); 0.2", "canonical form skipped"),
        ("(z+0.5)/(z^2-0.2z); 0.8", "canonical form skipped"),
        ("(z+0.5)/(z-5); 20", "canonical form skipped"),
        (f"-{W}; 0.8", "canonical form skipped"),
        (f"{W} (z-0.1)/(z-0.1); 0.8", "common factor left in"),
        (f"{W}; 0.2", "noise variance not rescaled"),
        (f"{W}; 0.4", "gain not squared"),
        (f"{W} e(t); e ~ WN(1, 0.8)", None),
    ],
    "spectrum": [
        ("(1+0.4cos w)/(1.04-0.2cos w)", "factor 2 of the cosines"),
        ("(1+0.8cos w)/(1.04-0.4cos w)/(2pi)", "factor 2π misplaced"),
        ("0.2 (1+2z^-1)^2/(1-0.2z^-1)^2", None),
    ],
    "transfer-function": [("(5z - 4)/(z^4 - z^3/6 - z^2/3)", "wrong delay")],
    "parallel": [("-3/(1 - 1/3 z^-1) - 4 z^-1/(1 + 3/5 z^-1)", "not one ratio")],
}


@each(WRONG)
def test_a_wrong_answer_gets_the_name_of_its_slip(name, case):
    text, slip = case
    verdict = asked(name).answer(text)
    assert (verdict.correct, verdict.readable, verdict.slip) == (False, True, slip)
    assert (slip or "Not right") in verdict.feedback


def test_a_mean_may_stand_in_the_noise_or_in_a_constant():
    # E[y] = 6, and the predictor's gain is 2/3.
    model = "y(t) = 1/2 y(t-1) + e(t) + 2 e(t-1); e ~ WN(1, 1)"
    canonical, predictor = own_exercise(model, "canonical"), own_exercise(model, "predictor")
    form = "y(t) = 1/2 y(t-1) + v(t) + 1/2 v(t-1) + {}; v ~ WN({}, 4)"
    assert canonical.answer(form.format(0, 2)) and canonical.answer(form.format(3, 0))
    assert canonical.answer(form.format(0, 1)).slip == "noise mean not rescaled"
    assert predictor.answer("yhat(t+1|t) = -1/2 yhat(t|t-1) + y(t) + 3")
    assert predictor.answer("yhat(t+1|t) = 6 + z/(z + 1/2) (y(t) - 6)")
    assert predictor.answer("yhat(t+1|t) = z/(z + 1/2) y(t)").slip == "mean forgotten"
    recursion = "yhat(t+1|t) = -1/2 yhat(t|t-1) + y(t) + {}"
    assert predictor.answer(recursion.format(2)).slip == "offset not multiplied through"
    assert predictor.answer(recursion.format(6)).slip == "mean added without being removed"


def test_an_irrational_answer_may_be_exact_or_rounded():
    # The spectrum is 7 + 4 cos ω, so λ² c = 2 and λ² (1 + c²) = 7.
    noisy = own_exercise("y(t) = w(t) + 2 w(t-1) + v(t); w ~ WN(0, 1); v ~ WN(0, 2)", "canonical")
    assert noisy.answer("1 + (7 - sqrt(33))/4 z^-1; (7 + sqrt(33))/2")
    assert noisy.answer("1 + 0.314 z^-1; 6.372")
    assert not noisy.answer("1 + 0.316 z^-1; 6.372")


def test_the_feedback_says_which_part_to_check():
    feedback = asked("yule-walker").answer("-0.2, 0.3, 3.6").feedback
    assert feedback == "Not right. Check a_2. The rest is right."
    assert "rest" not in asked("predictor").answer("yhat(t+2|t) = 3 y(t)").feedback


def test_a_whole_number_stands_for_a_rounded_one():
    marker = numbers({"Q": 2.0003}, rounded=True)
    assert [marker.mark(text).correct for text in ("2", "2.000", "2.001")] == [True, True, False]


UNREADABLE = {
    "variance": [
        *(
            ("", "empty"),
            ("x", "no value"),
            ("1/0", "division by zero"),
            ("1 5/24", "side by side"),
        ),
        *(("1; 2", "one number"), (None, "text in quotes"), (float("nan"), "no value")),
        *(("29/24 or 5", "no value"), ('__import__("os")', "no meaning")),
        *(("1" * 3000, "2,000 characters"), ("(" * 900 + "1" + ")" * 900, "limit of 40")),
        *(("1e999999", "1,000 digits"), ("9^(9^(9^9))", "limit"), ("exp(exp(exp(99)))", "700")),
    ],
    "predictor": [
        ("yhat(t+2|t) = yhat(t+2|t)", "cancels"),
        ("yhat(t+2|t) = -1/2 yhat(t+1|t) + 7/50 y(t)", "different horizons"),
        ("yhat(t+2|t) = x(t)", "not a signal"),
        ("yhat(t+2|t) =", "missing"),
        ("y(t-2)/(1 - y)", "cannot stand here"),
        ("y(t-100000)", "limit"),
        ("(1 + z^-1)^900 y(t)", "limit"),
    ],
    "canonical": [(W, "both the filter and its noise"), (f"{W}; 0.8; 0.2", "one noise variance")],
    "spectrum": [("1 + sin(w)", "even"), ("cos(w/3)", "whole multiple")],
    "yule-walker": [("-0.2", "3 numbers"), ("a1=1, a2=1, J=1", "not one of the names")],
    "which-is-canonical": [("a, b", "one of the letters"), ("e", "one of the letters")],
    "identify-arx": [("y(t) = a y(t-1) + e(t)", "value to a"), ("y(t) = u(t-1)", "add e(t)")],
}


@each(UNREADABLE)
def test_text_that_cannot_be_read_gets_help_and_no_mark(name, case):
    text, cause = case
    verdict = asked(name).answer(text)
    assert (verdict.correct, verdict.readable, verdict.slip) == (False, False, None)
    assert cause in verdict.feedback
    assert "not marked" in verdict.feedback


def test_an_answer_stays_text_on_the_page():
    page = asked("variance").answer("1 <img src> [b](c)")._repr_markdown_()
    assert "img" in page
    assert not re.search(r"<img|\[b\]", page)


def test_the_reading_does_not_tell_whether_the_answer_is_right():
    readings = [str(echo(work_of(asked("variance")), text)) for text in ("58/48", "25/24")]
    assert readings == ["Read as: γ(0) = 29/24", "Read as: γ(0) = 25/24"]


@pytest.mark.parametrize(
    "kind",
    ["yule-walker", "transfer-function", "canonical-form", "predictor-with-mean", "spectrum"],
)
def test_rounding_hides_neither_a_slip_nor_a_wrong_digit(kind):
    for student in "abc":
        one = exercise(kind, student)
        marker = one._problem.marker
        for slip, value in marker.slips:
            assert {one.answer(text).slip for text in other_forms(marker, value)} == {slip.name}
        for text in other_forms(marker):
            for found in re.finditer(r"\d+[.,]\d{3}", text):
                moved = f"{float(found[0].replace(',', '.')) * 1.03 + 0.03:.3f}"
                assert not one.answer(text[: found.start()] + moved + text[found.end() :])


_PIECES = [
    *"yezwutj01279()[]|/+-*^=~,;.: \n'<",
    *("yhat(t|t-2)", "y(t-1)", "e(t)", "z^-1", "WN(0, 1)", "cos(w)", "sin w", "sqrt(", "0.5", "pi"),
]


@pytest.mark.parametrize("name", [*RIGHT, "parallel", "criteria", "identify-arx"])
@given(st.lists(st.sampled_from(_PIECES), max_size=9).map("".join))
def test_any_text_gets_a_verdict(name, text):
    verdict = asked(name).answer(text)
    assert verdict.feedback
    assert verdict.readable == bool(verdict.read_as)
