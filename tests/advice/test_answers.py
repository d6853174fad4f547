"""Each piece of advice that the marker gives is followed, and leads to the right answer.

The model is that of test_typed_answers.py, and the kinds have the guest's numbers.
"""

import pytest
from answer_forms import IDS, drawn, kinds_by_value
from test_typed_answers import MODEL, W, asked

import midas_nb as mn
from midas_nb.homework.own import own_exercise

G = "(5z - 4)/(z^2 - z/6 - 1/3)"
S = "(25 + 20 cos w)/(26 - 10 cos w)"
P = "0.14/(1 + 0.5 z^-1) y(t-2)"
HAT = "ŷ(t|t-2) = "
NOISE = "eta ~ WN(0, 0.8)"

# The exercise, what was typed, the advice that it gets, and what following that gives.
ADVICE = [
    ("variance", "λ² * 145/24", "Put in the numbers of the question", "1/5 * 145/24"),
    ("variance", "29/24 = 5", "Give only the one that you mean", "29/24"),
    ("variance", "1.21", "a fraction or more decimal places", "1.208"),
    ("variance", "±29/24", "Give one, with its sign", "+29/24"),
    ("variance", "29/24 kHz", "Give the number with no unit", "29/24"),
    ("variance", "std = 1.099", "Go on to that", "γ(0) = 1.099^2"),
    ("variance", "std = 29/24", "This number is a variance", "variance = 29/24"),
    ("variance", "mean = 29/24", "Name the one that is asked for", "γ(0) = 29/24"),
    ("variance", "2γ(0) = 29/24", "Write its name alone", "γ(0) = 29/24"),
    ("variance", "29/24; 1.208", "asks for one number", "1.208"),
    ("variance", {29 / 24}, "text in quotes", "29/24"),
    ("variance", "1.208" + " + 0.000" * 90, "Use fractions", "29/24" + " + 0" * 90),
    ("variance", "29/24" + " + 0" * 600, "limit of 2,000 characters", "29/24"),
    ("variance", "ln(-2) + 1", "only a positive number", "ln(2) + 29/24 - ln(2)"),
    ("canonical", f"{W}; eta ~ 0.8", "Write it like", f"{W}; {NOISE}"),
    ("covariance", "ρ(1) = -91/3", "Use the question's", "γ(1) = -91/3"),
    ("yule-walker", "a=-0.2, b=0.2, c=3.6", "a1, a2, lambda^2", "a1=-0.2, a2=0.2, lambda^2=3.6"),
    ("yule-walker", "-0.2, 0.3, 3.6", "Check a_2", "-0.2, 0.2, 3.6"),
    ("stability-range", "-1.5 <= K <= -1", "Write it with <", "-1.5 < K < -1"),
    ("transfer-function", f"U/Y = {G}", "the other way up", f"Y/U = {G}"),
    (
        "transfer-function",
        "y(t) = 1/6 y(t-1) + 1/3 y(t-2) + 5 u(t-1) - 4 u(t-2)",
        "divide the input's polynomial by the output's",
        "(5 z^-1 - 4 z^-2)/(1 - 1/6 z^-1 - 1/3 z^-2)",
    ),
    ("transfer-function", f"y(t) = {G} u(t); 5", "once, as a ratio or as one", f"y(t) = {G} u(t)"),
    ("transfer-function", f"y(t) = {G} u(t) + e(t)", "with no other term", f"y(t) = {G} u(t)"),
    ("transfer-function", f"{G}/z", "Count the powers", G),
    (
        "parallel",
        "-3z/(z - 1/3) - 4/(z + 3/5)",
        "to a common denominator",
        "(-3z (z + 3/5) - 4 (z - 1/3))/((z - 1/3)(z + 3/5))",
    ),
    ("spectrum", "(1 + 0.8 sin w)/2", "a sine can only stand squared", f"{S} (sin^2 w + cos^2 w)"),
    ("spectrum", f"{S}/(2 pi)", "with no 2π", S),
    ("canonical", W, "such as eta ~ WN(0, 1)", f"{W}; {NOISE}"),
    ("canonical", f"{W}; 0.8; 0.2", "one filter and one noise variance", f"{W}; 0.8"),
    ("canonical", f"{W} v(t); {NOISE}", "the noise is called eta", f"{W} eta(t); {NOISE}"),
    ("canonical", f"{W}; {NOISE}; E[eta] = 1", "Give one", f"{W}; {NOISE}"),
    ("canonical", "(2z+1)/(z-0.2); 0.2", "a gain belongs in the noise", f"{W}; 0.2 * 2^2"),
    ("canonical", f"{W}/z; 0.8", "a delay or an advance", f"{W}; 0.8"),
    ("canonical", f"{W} (z-0.1)/(z-0.1); 0.8", "it is cancelled", f"{W}; 0.8"),
    ("canonical", f"{W}; λ = 0.8", "such as λ²", f"{W}; λ² = 0.8"),
    (
        "canonical-with-mean",
        "(z + 1/2)/(z - 3/4); 20; E[y] = -60",
        "put a mean in the noise",
        "(z + 1/2)/(z - 3/4); eta ~ WN(-10, 20)",
    ),
    (
        "canonical-with-mean",
        "(z + 1/2)/(z - 3/4); 20; m = -60",
        "or add a constant",
        "y(t) = (z + 1/2)/(z - 3/4) eta(t) - 60; eta ~ WN(0, 20)",
    ),
    ("predictor", f"y(t) = {P}", "left side should be ŷ(t|t-2)", HAT + P),
    ("predictor", f"{HAT}{P}; {HAT}0", "alone, as one equation", HAT + P),
    ("predictor", f"{HAT}0.14/(1 + 0.5 z^-1) x(t-2)", "uses y, yhat and a constant", HAT + P),
    ("predictor", f"{HAT}0.14/(1 + 0.5 z^-1) y(t)", "acts on y(t-k)", HAT + P.replace("2", "k")),
    ("predictor", f"{HAT}z^-2 {P}", "but not both delays", f"{HAT}z^-2 0.14/(1 + 0.5 z^-1) y(t)"),
    # ŷ(t+1|t) = 0.7/(1 + 0.5 z^-1) y(t)
    (
        "predictor",
        "ŷ(t+2|t) = 0.2 ŷ(t+1|t)",
        "Substitute the others",
        "ŷ(t+2|t) = 0.2 * 0.7/(1 + 0.5 z^-1) y(t)",
    ),
    ("predictor", f"ŷ(t|t-1) = {P}", "must differ by the horizon", HAT + P),
    ("predictor", f"{HAT}0.14/(1 - 0.2 z^-1) eta(t-2)", "the remainder over C(z)", HAT + P),
]


@pytest.mark.parametrize(("name", "typed", "advice", "mended"), ADVICE, ids=lambda x: str(x)[:25])
def test_following_the_advice_gives_the_right_answer(name, typed, advice, mended):
    verdict = asked(name).answer(typed)
    assert not verdict.correct
    assert advice in verdict.feedback
    assert asked(name).answer(mended).correct


def test_an_answer_that_takes_too_long_passes_once_it_is_simplified(monkeypatch):
    one = asked("variance")
    with monkeypatch.context() as patch:
        patch.setattr("midas_nb.homework.answering.ANSWER_SECONDS", 0.01)
        assert "Simplify it" in one.answer("29/24" + " + 0.000" * 79 + " + 1/9^9").feedback
    assert one.answer("29/24").correct


@pytest.mark.parametrize("kind", kinds_by_value())
def test_the_example_of_how_to_write_an_answer_can_be_read(kind):
    one = drawn(kind, IDS[0])
    verdict = one.answer(one._problem.marker.request.example or "3/7")
    assert verdict.readable
    assert "not marked" not in verdict.feedback


@pytest.mark.parametrize(
    ("first", "advice", "mended", "answer"),
    [
        ((MODEL, "power"), "Choose from mean, variance", (MODEL, "variance"), "29/24"),
        (
            ("y(t) = a e(t)", "variance"),
            "give a value to a",
            ("y(t) = a e(t); a = 3", "variance"),
            "9",
        ),
    ],
)
def test_a_lecturer_can_follow_the_advice_on_a_question(first, advice, mended, answer):
    with pytest.raises(mn.MidasError, match=advice):
        own_exercise(*first)
    assert own_exercise(*mended).answer(answer).correct


def test_a_studys_model_gives_way_to_a_fit_of_the_record():
    task = asked("identify-arx")
    y, u = task.data["y"], task.data["u"]
    assert "with mn.fit or mn.select" in task.answer(mn.study(y, u)).feedback
    system = task._problem.marker.system
    delay = next(lag for lag, b in enumerate(system.B) if b)
    chosen = mn.ARX(len(system.a), len(system.B) - delay, delay, constant=bool(system.constant))
    assert task.answer(mn.fit(chosen, y, u)).correct
