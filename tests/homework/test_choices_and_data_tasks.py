"""Choices whose right option depends on the numbers, and the hidden systems."""

import re

import numpy as np
import pytest
from answer_forms import IDS
from statsmodels.tsa.ar_model import AutoReg

import midas_nb as mn
from midas_nb.homework.catalogue import exercise

DATA_TASKS = [
    "identify-arx",
    "identify-armax",
    "identify-order",
    "identify-series",
    "identify-plant",
]


def right_claims(kind, count=12):
    for student in IDS[:count]:
        asked = exercise(kind, student)
        yield str(asked), asked.answer(asked.model_answer).read_as[4:]


def test_the_right_letter_differs_between_students():
    assert {exercise("periodogram", student).model_answer for student in IDS[:30]} == set("abcd")


def test_the_order_of_excitation_is_the_rank_of_the_regressors():
    for question, claim in right_claims("excitation"):
        waves = re.findall(r"cos\((\d*)/?(\d*) ?t\)", question)
        t = np.subtract.outer(np.arange(400), np.arange(12))
        u = 1 + sum(np.cos(int(top or 1) / int(bottom or 1) * t) for top, bottom in waves)
        assert claim.startswith(f"{np.linalg.matrix_rank(u)},")


def test_the_four_cases_agree_with_the_exact_limit():
    seen = set()
    for question, claim in right_claims("four-cases", 16):
        system = mn.model(question.split("\n")[2])
        limit = mn.pem_limit(
            system, re.search(r"class (y.*?)\. What", question)[1].replace("_", "")
        )
        case = limit.unique, limit.cost == system.noise_variance
        assert case == ("one point" in claim, "holds" in claim)
        seen.add(case)
    assert len(seen) == 4


def test_the_claim_under_feedback_is_the_pole_of_the_closed_loop():
    for question, claim in right_claims("closed-loop"):
        loop = mn.model(question.split("\n")[2].replace(",", ";"))
        assert f"= {loop.covariance(1) / loop.variance()}," in claim


def test_the_far_horizon_has_the_mean_and_the_variance():
    for question, claim in right_claims("long-horizon"):
        process = mn.model(question.split("\n")[2])
        assert f"to {process.mean()} and the error variance to {process.variance()}," in claim


@pytest.mark.parametrize("kind", DATA_TASKS)
def test_the_solution_passes_with_the_given_record_alone(kind):
    for student in IDS[:3]:
        task = exercise(kind, student)
        assert task.answer(task.solution().result)


def test_a_fit_from_another_library_passes_and_the_score_is_near_its_own():
    task = exercise("identify-order", "guest")
    fit = AutoReg(task.data["y"].to_numpy(), 8, trend="n").fit()
    verdict = task.answer(mn.from_polynomials(A=[1, *-fit.params]))
    assert verdict.correct
    score = float(re.search(r"error is ([\d.]+)", verdict.feedback)[1])
    assert score == pytest.approx(fit.sigma2, rel=0.15)


@pytest.mark.parametrize(
    ("model_class", "correct", "slip"),
    [
        (mn.ARMAX(na=2, nb=2, nc=1, nk=2, constant=True), True, None),
        (mn.ARMAX(na=2, nb=3, nc=1, nk=1, constant=True), True, None),
        (mn.BJ(nb=2, nc=1, nd=2, nf=2, nk=2, constant=True), True, None),
        (mn.OE(nb=2, nf=2, nk=2, constant=True), False, "model too simple"),
        (mn.ARMAX(na=2, nb=2, nc=1, nk=1, constant=True), False, "delay off by one"),
        (mn.ARMAX(na=2, nb=2, nc=1, nk=4, constant=True), False, "wrong delay"),
        (mn.ARX(na=2, nb=3, nk=1, constant=True), False, None),
    ],
    ids=str,
)
def test_a_fit_is_handed_in_as_it_is(model_class, correct, slip):
    task = exercise("identify-plant", "guest")  # ARMAX(2, 2, 1), with a delay of 2
    verdict = task.answer(mn.fit(model_class, task.data["y"], task.data["u"]))
    assert (verdict.correct, verdict.slip) == (correct, slip)


def test_a_model_that_has_learnt_the_record_fails_on_fresh_data():
    task = exercise("identify-arx", "guest")
    y, u = task.data["y"], task.data["u"]
    small, large = (mn.fit(mn.ARX(na=order, nb=order), y, u) for order in (3, 55))
    assert large.cost < small.cost
    assert task.answer(small) and not task.answer(large)


def test_changing_the_table_does_not_change_the_task():
    task = exercise("identify-arx", "guest")
    data = task.data
    data.loc[:, "y"] = 0.0
    assert task.data["y"].any()


def test_a_study_is_turned_back_with_advice():
    task = exercise("identify-series", "guest")
    verdict = task.answer(mn.study(task.data["y"]))
    assert not verdict.readable
    assert "mn.fit" in verdict.feedback
