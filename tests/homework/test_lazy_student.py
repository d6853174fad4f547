"""A student who does no work plays every kind, under many ids, and does no better than chance."""

import re
from collections import Counter
from difflib import SequenceMatcher
from fractions import Fraction
from functools import cache

import pytest
from answer_forms import IDS

import midas_nb as mn
from midas_nb.homework.answers.choices import Choice
from midas_nb.homework.answers.hidden import OnFreshData
from midas_nb.homework.catalogue import exercise, kinds
from midas_nb.homework.prose import say
from midas_nb.notation.typeset import Math

NUMBER = r"-?\d+(?:\.\d+)?(?:/\d+)?"
# Over 200 ids, a rate of 1/4 has a standard deviation of 0.03.
ABOVE_CHANCE, MOST_FOR_TYPED = 0.12, 0.12
MARKERS = {name: exercise(name, "guest")._problem.marker for name in kinds()}
CHOICES = [name for name in MARKERS if isinstance(MARKERS[name], Choice)]
DATA_TASKS = [name for name in MARKERS if isinstance(MARKERS[name], OnFreshData)]
TYPED = [name for name in MARKERS if name not in CHOICES + DATA_TASKS]


@cache
def papers(kind):
    count = 200 if kind in CHOICES else 100
    return [exercise(kind, student) for student in IDS[:count]]


def rate(kind, answers):
    """Of as many students as there are answers."""
    marks = [one.answer(text).correct for one, text in zip(papers(kind), answers, strict=False)]
    return sum(marks) / len(marks)


def limit(kind):
    return 1 / len(MARKERS[kind].options) + ABOVE_CHANCE if kind in CHOICES else MOST_FOR_TYPED


def options(asked):
    return dict(re.findall(r"(?m)^\(([a-z])\) (.*)$", str(asked)))


def in_each_place(kind, measure):
    """The best rate among always taking the lowest option by this measure, the next, and so on."""
    rows = [sorted(one, key=lambda key: measure(one[key])) for one in map(options, papers(kind))]
    return max(rate(kind, letters) for letters in zip(*rows, strict=True))


@pytest.mark.parametrize("kind", CHOICES)
@pytest.mark.parametrize(
    "measure",
    [lambda _: 0, len, lambda text: len(text.split())],
    ids=["position", "characters", "words"],
)
def test_the_place_or_the_length_of_an_option_tells_nothing(kind, measure):
    assert in_each_place(kind, measure) <= limit(kind)


@pytest.mark.parametrize("kind", CHOICES)
def test_no_option_brings_a_reason(kind):
    claims = {claim for one in papers(kind) for claim in options(one).values()}
    assert not [claim for claim in claims if re.search(r"\b(because|since|so)\b", claim)]


def like_a_friends(kind, pattern):
    """Each takes the option most like the right one of the student before."""

    def pick(own, friend):
        theirs = re.findall(pattern, options(friend)[friend.model_answer])
        words = {key: re.findall(pattern, text) for key, text in options(own).items()}
        return max(words, key=lambda key: SequenceMatcher(None, words[key], theirs).ratio())

    return rate(kind, map(pick, papers(kind), papers(kind)[-1:] + papers(kind)))


def most_typical(asked):
    """The option whose numbers come up most often in all of them."""
    numbers = {key: set(re.findall(NUMBER, text)) for key, text in options(asked).items()}
    return max(numbers, key=lambda key: sum(len(numbers[key] & one) for one in numbers.values()))


def first_number(text):
    return Fraction([*re.findall(NUMBER, text), 0][0])


def commonest(kind):
    [(answer, _)] = Counter(one.model_answer for one in papers(kind)).most_common(1)
    return rate(kind, [answer] * 100)


def commonest_class(kind):
    classes = Counter(one._problem.marker.system.own_class() for one in papers(kind))
    return fitted(kind, classes.most_common(1)[0][0], 50)


def fitted(kind, model_class, count):
    records = (one.data for one in papers(kind)[:count])
    return rate(kind, (mn.fit(model_class, data["y"], data.get("u")) for data in records))


def best_copy(kind):
    """The best rate among the ways that only other numbers can cure."""
    if kind in TYPED:
        return commonest(kind)
    if kind in DATA_TASKS:
        return commonest_class(kind)
    return max(
        like_a_friends(kind, r"[^\W\d]+"),
        like_a_friends(kind, r"\w+|\S"),
        in_each_place(kind, first_number),
        rate(kind, map(most_typical, papers(kind))),
    )


# The first two state their class, and leave the fit as the work. The third has one of four delays.
CLASS_LIMITS = {"identify-arx": 1, "identify-armax": 1, "identify-plant": 1 / 4 + ABOVE_CHANCE}


@pytest.mark.parametrize("kind", [name for name in kinds() if CLASS_LIMITS.get(name) != 1])
def test_copying_fails_exactly_where_a_kind_is_not_superseded(kind):
    successor = kinds()[kind].successor
    assert (best_copy(kind) > CLASS_LIMITS.get(kind, limit(kind))) == bool(successor)
    assert not successor or kinds()[successor].successor is None


@pytest.mark.parametrize("kind", DATA_TASKS)
def test_a_friends_model_fails(kind):
    assert rate(kind, [one.model_answer for one in papers(kind)[1:26]]) <= MOST_FOR_TYPED


@pytest.mark.parametrize("kind", DATA_TASKS)
def test_a_large_model_fails(kind):
    large = [mn.AR(8, constant=True), mn.AR(20, constant=True), mn.ARMA(8, 2, constant=True)]
    if MARKERS[kind].system.B:
        large = [mn.ARX(n, n, constant=True) for n in (5, 10)] + [mn.ARMAX(3, 5, 2, constant=True)]
    assert max(fitted(kind, model_class, 17) for model_class in large) <= MOST_FOR_TYPED


def pasted(asked):
    """The question, whole and by lines and formulas, and the example in its request."""
    text, blocks = str(asked), asked._problem.question
    pieces = [
        piece for block in blocks if isinstance(block, str) or hasattr(block, "pieces")
        for piece in say(block).pieces
    ]  # fmt: skip
    lines = [line for line in text.split("\n") if not re.match(r"\([a-z]\) ", line)]
    stem = re.split(r"\n\(a\) ", asked.question)[0]
    formulas = [piece.text for piece in pieces if isinstance(piece, Math)]
    formulas += re.findall(r"\$+([^$]+)\$+", stem)
    formulas += [part for line in lines for part in re.split(r";|,  ", line)]
    formulas += [formula.partition("=")[2] for formula in formulas]
    if isinstance(asked._problem.marker, Choice):
        formulas = [one for one in formulas if one not in " ".join(options(asked).values())]
    texts = {text, asked.question, *lines, *formulas, asked._problem.marker.request.example}
    return sorted(one for one in texts if not re.fullmatch(rf"\s*({NUMBER})?\s*", one))


def marked(kind):
    reason = "the equation is read as its own transfer function"
    return pytest.param(
        kind, marks=[pytest.mark.xfail(reason=reason)] * (kind == "transfer-function")
    )


@pytest.mark.parametrize("kind", map(marked, kinds()))
def test_the_question_pasted_back_fails(kind):
    for asked in papers(kind)[:4]:
        assert not [text for text in pasted(asked) if asked.answer(text).correct]


@pytest.mark.parametrize("kind", kinds())
def test_a_number_from_the_question_does_no_better_than_chance(kind):
    rows = [re.findall(NUMBER, str(one).split("\n(a) ")[0]) for one in papers(kind)]
    is_read = any(papers(kind)[0].answer(number).readable for number in rows[0])
    if kind == "over-fitting":  # its right order always has the same place in the table
        assert kinds()[kind].successor
        return
    for numbers in zip(*rows[: 60 if is_read else 3], strict=False):
        assert rate(kind, numbers) <= limit(kind)
