"""The advice of choices, hidden systems and `assign`, followed to a right answer."""

import json
import re
from itertools import product
from pathlib import Path

import pytest

import midas_nb as mn
from midas_nb.cli import main
from midas_nb.homework.catalogue import exercise, kinds

SUPERSEDED = [name for name, kind in kinds().items() if kind.successor]


def fitted(task, model_class):
    return task.answer(mn.fit(model_class, task.data["y"], task.data.get("u")))


@pytest.mark.parametrize(
    ("kind", "na", "nb"),
    [
        ("identify-arx", 3, 3),
        ("identify-armax", 2, 3),
        ("identify-order", 8, 0),
        ("identify-orders", 8, 0),
        ("identify-series", 5, 0),
        ("identify-plant", 3, 4),
    ],
)
def test_select_among_smaller_classes_mends_a_model_that_is_too_large(kind, na, nb):
    task = exercise(kind, "guest")
    large = mn.ARMAX(na, nb, 2, constant=True) if nb else mn.ARMA(na, 2, constant=True)
    verdict = fitted(task, large)
    assert verdict.slip == "model too large" and "mn.select" in verdict.feedback
    orders = list(product(range(1, na + 1), range(3)))
    classes = [mn.ARMA(a, c, constant=True) for a, c in orders]
    if nb:
        inputs = [(b, k) for k in range(1, nb + 1) for b in range(1, nb + 2 - k)]
        classes = [mn.ARMAX(a, b, c, nk=k, constant=True) for a, c in orders for b, k in inputs]
    assert task.answer(mn.select(classes, task.data["y"], task.data.get("u"), progress=False))


@pytest.mark.parametrize(
    ("kind", "student", "na"), [("identify-series", "m55", 3), ("identify-orders", "m11", 8)]
)
def test_the_next_smaller_class_passes_where_select_itself_is_misled(kind, student, na):
    task = exercise(kind, student)
    classes = [mn.ARMA(a, c, constant=True) for a in range(1, na + 1) for c in range(3)]
    found = mn.select(classes, task.data["y"], progress=False)
    assert "go down its table" in task.answer(found).feedback
    table = found.table
    smaller = table[table["n"] < table["n"][table["mdl"].idxmin()]]
    assert any(task.answer(found.fits[row]) for row in smaller["mdl"].nsmallest(3).index)
    assert task.answer(task.solution().result)


@pytest.mark.parametrize(
    ("first", "advice"),
    [
        (mn.ARMAX(2, 2, 1, nk=2), "constant=True"),
        (mn.ARX(2, 2, nk=2, constant=True), "a model for the noise"),
        (mn.ARMAX(1, 2, 1, nk=2, constant=True), "higher orders"),
        (mn.ARMAX(2, 2, 1, nk=3, constant=True), "one step earlier or later"),
        (mn.ARMAX(2, 2, 1, nk=4, constant=True), "other lags"),
    ],
    ids=str,
)
@pytest.mark.filterwarnings("ignore:the output has mean")
def test_the_one_change_that_is_advised_mends_a_fit(first, advice):
    task = exercise("identify-plant", "guest")
    assert advice in fitted(task, first).feedback
    assert fitted(task, mn.ARMAX(2, 2, 1, nk=2, constant=True))


def test_the_residuals_show_a_fault_that_has_no_name():
    task = exercise("identify-plant", "guest")
    fit = mn.fit(mn.ARX(2, 3, constant=True), task.data["y"], task.data["u"])
    assert "Check the residuals" in task.answer(fit).feedback
    assert mn.whiteness(fit.residuals).p_value < 0.01


def test_a_model_text_is_mended_as_advised():
    task = exercise("identify-arx", "guest")
    right = task.model_answer.split(";")[0]
    assert "add e(t)" in task.answer(right.replace(" + e(t)", "")).feedback
    assert "give a value to a" in task.answer(re.sub(r"[\d.]+ y\(t-1", "a y(t-1", right)).feedback
    assert task.answer(right)


def test_one_of_the_letters_that_are_offered_is_right():
    asked = exercise("excitation-order", "guest")
    letters = re.search(r"one of the letters (.*)", asked.answer("many").feedback)[1].split(", ")
    assert [asked.answer(letter).correct for letter in letters].count(True) == 1


@pytest.fixture
def assign(tmp_path, monkeypatch, capsys):
    """Sets these kinds, and gives the warnings and the key."""
    monkeypatch.chdir(tmp_path)

    def run(names):
        Path("work.toml").write_text(f'title = "Work"\nquestion = {names}')
        Path("class.csv").write_text("id\n0001\n")
        assert main(["assign", "work.toml", "class.csv", "--overwrite"]) == 0
        return capsys.readouterr().err, json.loads(Path("work/key.json").read_text("utf-8"))

    return run


def test_the_kind_that_a_warning_names_makes_another_assignment_with_no_warning(assign):
    warnings, before = assign(SUPERSEDED)
    successors = re.findall(r'kind = "(.*?)"', warnings)
    assert len(successors) == warnings.count("another assignment") == len(SUPERSEDED)
    warnings, after = assign(successors)
    assert not warnings and after["assignment"] != before["assignment"]


def test_the_list_of_kinds_names_each_successor(capsys):
    assert main(["assign", "--kinds"]) == 0
    listed = re.findall(r"(?m)^\d+ +(\S+) .*superseded by (\S+)\)", capsys.readouterr().out)
    assert dict(listed) == {name: kinds()[name].successor for name in SUPERSEDED}


def test_the_example_that_is_advised_can_be_set_with_no_warning(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["assign"]) == 1
    assert "midas-nb assign --example" in capsys.readouterr().err
    assert main(["assign", "--example"]) == 0
    assert main(capsys.readouterr().out.split("midas-nb ")[1].split()) == 0
    assert not capsys.readouterr().err
