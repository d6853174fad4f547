"""Choices whose right option depends on the numbers, and the hidden systems."""

import re

import pytest
from answer_forms import IDS
from statsmodels.tsa.ar_model import ar_select_order

import midas_nb as mn
from midas_nb.homework.catalogue import exercise

DATA_TASKS = [
    "identify-arx",
    "identify-armax",
    "identify-order",
    "identify-orders",
    "identify-series",
    "identify-plant",
]


def own_class(task):
    return task._problem.marker.system.own_class()


def right_claims(kind, count=12):
    for student in IDS[:count]:
        asked = exercise(kind, student)
        yield str(asked), asked.answer(asked.model_answer).read_as[4:]


def test_the_right_letter_differs_between_students():
    assert {exercise("periodogram", student).model_answer for student in IDS[:30]} == set("abcd")


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("box-colour", "grey"),
        ("box-colour", "A grey box, because physics gives its structure."),
        ("model-family", "ARX"),
        ("excitation", "7"),
        ("excitation", "Any number, because a longer record gives more equations."),
        ("periodogram", "Append zeros to the record"),
    ],
)
def test_an_option_is_read_by_its_short_or_its_former_text_in_every_wording(kind, text):
    asked = [exercise(kind, student) for student in IDS[:30]]
    verdicts = [one.answer(text) for one in asked if text != "7" or " 7" in str(one)]
    assert all(verdict.readable for verdict in verdicts)
    word = {"box-colour": "grey", "periodogram": "zeros"}.get(kind, text[:3])
    assert all(word.lower() in verdict.read_as.lower() for verdict in verdicts)


def test_the_four_cases_agree_with_the_exact_limit():
    seen = set()
    for question, claim in right_claims("four-cases", 16):
        system = mn.model(question.split("\n")[2])
        limit = mn.pem_limit(
            system, re.search(r"class (y.*?)\. What", question)[1].replace("_", "")
        )
        case = limit.unique, limit.cost == system.noise_variance
        assert case == ("one point" in claim, "system" in claim)
        seen.add(case)
    assert len(seen) == 4


def test_the_claim_under_feedback_is_the_pole_of_the_closed_loop():
    for question, claim in right_claims("closed-loop"):
        loop = mn.model(question.split("\n")[2].replace(",", ";"))
        assert f"= {loop.covariance(1) / loop.variance()}." in claim


def test_the_far_horizon_has_the_mean_and_the_variance():
    for question, claim in right_claims("long-horizon"):
        process = mn.model(question.split("\n")[2])
        assert re.findall(r"-?[\d/]+", claim) == [str(process.mean()), str(process.variance())]


@pytest.mark.parametrize("kind", DATA_TASKS)
def test_the_solution_passes_with_the_given_record_alone(kind):
    for student in IDS[:3]:
        task = exercise(kind, student)
        assert task.answer(task.solution().result)


@pytest.mark.parametrize("kind", DATA_TASKS)
def test_the_hidden_systems_own_class_passes(kind):
    for student in IDS[:10]:
        task = exercise(kind, student)
        assert task.answer(mn.fit(own_class(task), task.data["y"], task.data.get("u")))


def test_an_order_too_high_passes_where_mdl_on_the_record_chooses_it():
    tasks = (exercise("identify-order", student) for student in IDS)
    misled = 0
    for task in tasks:
        best = mn.select([mn.AR(na) for na in range(1, 9)], task.data["y"]).best
        if best.model_class.na > own_class(task).na:
            misled += 1
            assert task.answer(best)
    assert misled


def test_a_fit_from_another_library_passes_and_the_score_is_near_its_own():
    task = exercise("identify-order", "guest")
    fit = ar_select_order(task.data["y"].to_numpy(), 8, ic="bic", trend="n").model.fit()
    verdict = task.answer(mn.from_polynomials(A=[1, *-fit.params]))
    assert verdict.correct
    score = float(re.search(r"error is ([\d.]+)", verdict.feedback)[1])
    assert score == pytest.approx(fit.sigma2, rel=0.15)


@pytest.mark.parametrize(
    ("model_class", "correct", "slip"),
    [
        (mn.ARMAX(na=2, nb=2, nc=1, nk=2, constant=True), True, None),
        (mn.ARMAX(na=2, nb=3, nc=1, nk=1, constant=True), False, "model too large"),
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
    small, large = mn.fit(own_class(task), y, u), mn.fit(mn.ARX(na=55, nb=55), y, u)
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
