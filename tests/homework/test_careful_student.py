"""Every kind in the catalogue, answered with care, and then with one thing wrong."""

import re
from fractions import Fraction
from math import log, sqrt

import pytest
from answer_forms import IDS, careful_forms, decimal, drawn, joined, kinds_by_value, statements
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st

from midas_nb.homework.answers.filters import CanonicalForm
from midas_nb.homework.answers.predictors import Prediction
from midas_nb.homework.answers.spectra import SpectrumShape
from midas_nb.homework.own import ASKS, own_exercise

STUDENTS = IDS[:6]
every_kind = pytest.mark.parametrize("kind", kinds_by_value())
a_few = settings(max_examples=6, phases=[Phase.generate])
students = st.sampled_from(STUDENTS)
errors = st.sampled_from([sign * n / 1000 for n in range(2, 11) for sign in (1, -1)])


@every_kind
def test_a_careful_student_is_right(kind):
    for student in STUDENTS:
        asked = drawn(kind, student)
        for text in careful_forms(asked._problem.marker):
            verdict = asked.answer(text)
            assert verdict.feedback == "Correct.", (student, text)


@every_kind
@a_few
@given(students, st.sampled_from(["-{}", "2 {}", "{}/3", "1/{}", "sqrt({})", "{} + 1"]), st.data())
def test_the_right_value_under_another_name_is_wrong(kind, student, altered, data):
    asked = drawn(kind, student)
    marker = asked._problem.marker
    chains = statements(marker)
    place = data.draw(st.integers(0, len(chains) - 1))
    name, value = chains[place]
    is_equation = isinstance(marker.shape, Prediction | CanonicalForm) and not place
    if is_equation:
        altered = altered if altered.startswith(("-", "2")) else "{}/3"
    if re.fullmatch(r"-?[01](\.0+)?", value):  # of which the altered statement may be true
        return
    chains[place] = (altered.format(name), value)
    verdict = asked.answer(joined(chains))
    assert (verdict.correct, verdict.readable) == (False, True), chains
    assert verdict.slip, chains


def with_one_error(text, error, data):
    found = data.draw(st.sampled_from(list(re.finditer(r"\d+\.\d+", text))))
    places = len(found[0].split(".")[1])
    moved = abs(float(found[0]) + error * 10 ** (3 - places))
    assume(abs(moved - float(found[0])) > 1.5 * 10**-places)
    return f"{text[: found.start()]}{moved:.{places}f}{text[found.end() :]}"


@every_kind
@a_few
@given(students, st.booleans(), st.data())
def test_a_false_link_is_wrong_on_either_side(kind, student, comes_first, data):
    asked = drawn(kind, student)
    chains, rounded = (statements(asked._problem.marker, write) for write in (str, decimal))
    place = data.draw(st.integers(0, len(chains) - 1))
    name, right = chains[place]
    false = with_one_error(rounded[place][1], 0.3, data)
    chains[place] = (name, false, right) if comes_first else (name, right, false)
    verdict = asked.answer(joined(chains))
    assert (verdict.correct, verdict.readable) == (False, True), chains


@every_kind
@a_few
@given(students, errors, st.data())
def test_one_decimal_off_in_its_third_place_is_wrong(kind, student, error, data):
    asked = drawn(kind, student)
    marker, scale = asked._problem.marker, 1
    if isinstance(marker.shape, SpectrumShape):  # nothing else fixes the scale of its two sums
        (ratio,) = marker.expected.values()
        scale = 1 / Fraction(str(ratio.bottom.values[ratio.bottom.degree // 2]))
    text = joined(statements(marker, decimal, scale))
    text = text.replace(")/(1.000 ", ")/(1 ")
    wrong = with_one_error(text, error * (3 if marker.worked else 1), data)
    verdict = asked.answer(wrong)
    assert (verdict.correct, verdict.readable) == (False, True), wrong


@pytest.mark.parametrize("ask", ASKS)
@pytest.mark.parametrize(
    "model",
    [
        "x(t) = 29/30 x(t-1) - 2/7 x(t-3) + e(t) + 7/3 e(t-1) + 1/7; e ~ WN(1/3, 1000/7)",
        "y(t) = 69/70 y(t-1) + 2/3 u(t-2) + e(t) - 1/7 e(t-2) + 1/3; e ~ WN(0, 1/7)",
    ],
)
def test_a_lecturers_own_question_is_marked_in_the_same_way(model, ask):
    asked = own_exercise(model.replace("2/3 u(t-2) + ", "") if ask == "mean" else model, ask)
    exact, rounded = (statements(asked._problem.marker, write) for write in (str, decimal))
    assert asked.answer(joined(exact)) and asked.answer(joined(rounded))
    assert asked.answer(joined((n, a, b) for (n, a), (_, b) in zip(exact, rounded, strict=True)))
    (name, value), *rest = rounded
    assert asked.answer(joined([(f"-{name}", value), *rest])).slip
    moved = re.sub(r"\d+\.\d+(?!.*\d\.\d)", lambda m: f"{float(m[0]) + 0.01:.3f}", value, count=1)
    assert not asked.answer(joined([(name, moved), *rest]))


def given_numbers(asked, *names):
    return [float(re.search(rf"\b{name} = ([\d.]*\d)", str(asked))[1]) for name in names]


def test_criteria_may_be_worked_in_terms_of_three_places():
    differs = 0
    for student in IDS[:60]:
        asked = drawn("criteria", student)
        n, J, N = given_numbers(asked, "n", "J", "N")
        fpe, first = J * round((N + n) / (N - n), 3), round(log(J), 3)
        aic, mdl = first + round(2 * n / N, 3), first + round(n * round(log(N), 3) / N, 3)
        differs += f"{aic:.3f}" != f"{log(J) + 2 * n / N:.3f}"
        assert asked.answer(f"{fpe:.3f}; {aic:.3f}; {mdl:.3f}"), student
        assert not asked.answer(f"{fpe:.3f}; {aic + 0.002:.3f}; {mdl:.3f}"), student
        n, N = int(n), int(N)
        assert asked.answer(
            f"FPE = {J} * {N + n}/{N - n}, AIC = ln({J}) + {2 * n}/{N} = {aic:.3f}, "
            f"MDL = ln {J} + {n} log({N})/{N}"
        ), student
    assert differs > 5


def test_the_whiteness_tests_may_be_worked_in_three_places():
    for student in IDS[:60]:
        anderson, ljung = drawn("anderson-test", student), drawn("ljung-box", student)
        (N,) = given_numbers(anderson, "N")
        count = anderson.model_answer.split(", ")[1]
        assert anderson.answer(f"beta = ±{1.96 / round(sqrt(N), 3):.3f}, {count}"), student
        (N,) = given_numbers(ljung, "N")
        rho = map(float, re.search(r"ρ\(τ\)(.*)", str(ljung))[1].split())
        Q = sum(round(N * (N + 2) * r**2 / (N - lag), 3) for lag, r in enumerate(rho, 1))
        assert ljung.answer(f"Q = {Q:.2f}, {ljung.model_answer.split(', ')[1]}"), student


def test_no_student_passes_with_the_equation_of_the_question():
    for student in IDS[:40]:
        asked = drawn("transfer-function", student)
        equation = re.search(r"y\(t\) = .*", str(asked))[0]
        assert asked.answer(equation).slip == "not the form asked for"
