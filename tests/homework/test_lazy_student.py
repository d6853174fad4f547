"""A student who does no work plays every kind, under many ids, and does no better than chance."""

import re
from collections import Counter
from difflib import SequenceMatcher
from fractions import Fraction
from functools import cache

import pytest

import midas_nb as mn
from midas_nb.homework.answers.choices import MultipleChoice
from midas_nb.homework.answers.hidden import OnFreshData
from midas_nb.homework.catalogue import exercise, kinds
from midas_nb.homework.prose import Prose, say
from midas_nb.notation.typeset import Math

IDS = [f"{10_600_000 + 7919 * n}" for n in range(400)]
NUMBER = r"-?\d+(?:\.\d+)?(?:/\d+)?"
# Over 200 ids, a rate of 1/4 has a standard deviation of 0.03.
ABOVE_CHANCE, MOST_FOR_TYPED = 0.12, 0.11
MARKERS = {name: exercise(name, "guest")._problem.marker for name in kinds()}
CHOICES = [name for name in MARKERS if isinstance(MARKERS[name], MultipleChoice)]
DATA_TASKS = [name for name in MARKERS if isinstance(MARKERS[name], OnFreshData)]
TYPED = [name for name in MARKERS if name not in CHOICES + DATA_TASKS]


paper = cache(exercise)


def papers(kind, count=None):
    return [paper(kind, student) for student in IDS[: count or (200 if kind in CHOICES else 50)]]


@cache
def passes(asked, text):
    return asked.answer(text).correct


def rate(kind, answers):
    """Of as many students as there are answers."""
    answers = list(answers)
    pairs = zip(papers(kind, len(answers)), answers, strict=True)
    return sum(passes(one, text) for one, text in pairs) / len(answers)


def limit(kind):
    return 1 / len(MARKERS[kind].options) + ABOVE_CHANCE if kind in CHOICES else MOST_FOR_TYPED


@cache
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


def with_a_friends_first_word(own, friend):
    """Of the options that open as the friend's does, the one with the lowest number."""
    word, mine = re.match(r"\w*", options(friend)[friend.model_answer])[0], options(own)
    return min(mine, key=lambda key: (not mine[key].startswith(word), first_number(mine[key])))


def commonest(kind, count=50):
    """A kind that looks doubtful is played again with many more students."""
    [(answer, _)] = Counter(one.model_answer for one in papers(kind, count)).most_common(1)
    found = rate(kind, [answer] * count)
    return commonest(kind, len(IDS)) if found > 0.08 and count < len(IDS) else found


def commonest_class(kind):
    classes = Counter(one._problem.marker.system.own_class() for one in papers(kind))
    return fitted(kind, classes.most_common(1)[0][0], 30)


def fitted(kind, model_class, count):
    records = (one.data for one in papers(kind)[:count])
    return rate(
        kind, (str(mn.fit(model_class, data["y"], data.get("u")).model) for data in records)
    )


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
        rate(kind, map(with_a_friends_first_word, papers(kind), papers(kind)[1:])),
        rate(kind, map(most_typical, papers(kind))),
    )


CLASS_LIMITS = {
    "identify-arx": 1,  # these two state their class, and leave the fit as the work
    "identify-armax": 1,
    "identify-plant": 1 / 4 + ABOVE_CHANCE,  # one of four delays
    "identify-orders": 1 / 15 + ABOVE_CHANCE,  # one of 15 classes
}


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
    assert max(fitted(kind, model_class, 10) for model_class in large) <= MOST_FOR_TYPED


def pasted(asked):
    """The question, whole and by lines and formulas, and the example in its request."""
    text, blocks = str(asked), asked._problem.question
    prose = [say(block) for block in blocks if isinstance(block, str | Prose)]
    pieces = [piece for block in prose for piece in block.pieces]
    lines = [line for line in text.split("\n") if not re.match(r"\([a-z]\) ", line)]
    stem = re.split(r"\n\(a\) ", asked.question)[0]
    formulas = [piece.text for piece in pieces if isinstance(piece, Math)]
    formulas += re.findall(r"\$+([^$]+)\$+", stem)
    formulas += [part for line in lines for part in re.split(r";|,  ", line)]
    formulas += [formula.partition("=")[2] for formula in formulas]
    if isinstance(asked._problem.marker, MultipleChoice):
        formulas = [one for one in formulas if one not in " ".join(options(asked).values())]
    texts = {text, asked.question, *lines, *formulas, asked._problem.marker.request.example}
    return sorted(one for one in texts if not re.fullmatch(rf"\s*({NUMBER})?\s*", one))


@pytest.mark.parametrize("kind", kinds())
def test_the_question_pasted_back_fails(kind):
    for asked in papers(kind)[:4]:
        assert not [text for text in pasted(asked) if asked.answer(text).correct]


@pytest.mark.parametrize("kind", kinds())
def test_a_number_from_the_question_does_no_better_than_chance(kind):
    rows = [re.findall(NUMBER, str(one).split("\n(a) ")[0]) for one in papers(kind)]
    is_read = any(papers(kind)[0].answer(number).readable for number in rows[0])
    columns = zip(*(rows if is_read else rows[:3]), strict=False)
    best = max((rate(kind, numbers) for numbers in columns), default=0)
    assert best <= limit(kind) or (kind in CHOICES and kinds()[kind].successor)
