"""Chapter 14: a study from the record to the forecast."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from midas_nb.derive.document import WorkedStep, step
from midas_nb.homework import slips
from midas_nb.homework.answers.choices import Option, choose, one_of
from midas_nb.homework.answers.hidden import Hidden, data_task
from midas_nb.homework.answers.numbers import numbers
from midas_nb.homework.catalogue import kind
from midas_nb.homework.draw import Draw, require
from midas_nb.homework.ingredients import (
    SIMPLE,
    by_hand,
    dot,
    factor,
    fractions,
    hundredths,
    line,
    resonance,
    samples,
    signed,
    squared,
    terms,
)
from midas_nb.homework.problem import Problem
from midas_nb.homework.prose import Block, math, say
from midas_nb.homework.slips import Slip
from midas_nb.identification.classes import ARMA, ARMAX
from midas_nb.notation import typeset


@kind("trend-and-season", "A forecast with a trend and a season")
def trend_and_season(draw: Draw) -> Problem:
    level, slope, a = 10 * draw.integer(2, 9), draw.pick(fractions("1/2 1 2 3")), draw.pick(SIMPLE)
    season = draw.several(range(-6, 7), 3)
    season.append(-sum(season))
    now, left = draw.integer(13, 24), draw.pick(signed("2 3 4 6 8"))
    require((slope * now).denominator == 1)

    def known(t: int) -> Fraction:
        return level + slope * t + season[(t - 1) % 4]

    def trend(t: int) -> Fraction:
        return level + slope * t

    y, ahead = known(now) + left, (1, 2)
    marker = numbers(
        {f"ŷ({now + k}|{now}) or y({now + k})": known(now + k) + a**k * left for k in ahead},
        (
            Slip(
                "remainder not predicted",
                "The last sample is off its trend and season, and part of that lasts.",
            ),
            [known(now + k) for k in ahead],
        ),
        (
            Slip(
                "trend not removed",
                "The AR model is for $v$. Take the trend and the season out of the last sample "
                "first.",
            ),
            [known(now + k) + a**k * y for k in ahead],
        ),
        (
            Slip(
                "season not put back", "Each forecast needs the seasonal term of its own quarter."
            ),
            [trend(now + k) + a**k * left for k in ahead],
        ),
        (
            Slip(
                "remainder does not fade",
                "Each further step multiplies the predicted remainder by the pole again.",
            ),
            [known(now + k) + a * left for k in ahead],
        ),
    )
    question: list[Block] = [
        "A quarterly series is a trend, a season $s$ of period 4, and a remainder $v$, with $e$ "
        "white.",
        math(
            "y(t) = {},  v(t) = {}",
            terms((level, ""), (slope, "t"), (1, "s(t)"), (1, "v(t)")),
            terms((a, "v(t-1)"), (1, "e(t)")),
        ),
        samples(1, s=season),
        say(
            "The last sample is $y({}) = {}$. Forecast $y({})$ and $y({})$.",
            now,
            y,
            now + 1,
            now + 2,
        ),
    ]

    def steps() -> Iterator[WorkedStep]:
        yield line(
            say(
                "Take the trend and the season out of the last sample, which is in quarter {}.",
                (now - 1) % 4 + 1,
            ),
            "v({}) = {} - {} - {} = {}",
            now,
            y,
            trend(now),
            factor(season[(now - 1) % 4]),
            left,
        )
        yield line(
            "Each step ahead multiplies the remainder by the pole.",
            "v({}) → {},  v({}) → {}",
            now + 1,
            a * left,
            now + 2,
            a * a * left,
        )
        rows = (
            (now + k, now, trend(now + k), factor(season[(now + k - 1) % 4]), factor(a**k * left))
            for k in ahead
        )
        yield step(
            "Put back the trend and the season of each time.",
            *(math("ŷ({}|{}) = {} + {} + {}", *row) for row in rows),
        )

    hint = (
        "Remove what is known from the last sample, predict the remainder, and put back what is "
        "known of the future."
    )
    return by_hand(question, marker, hint, steps)


@kind("against-naive", "Against a naive forecast")
def against_naive(draw: Draw) -> Problem:
    a, mean = draw.pick(fractions("1/2 1/3 2/3 1/4 3/4")), draw.integer(10, 30)
    away = draw.integers(-6, 6, 5)
    y = [mean + value for value in away]

    def cost(predicted: Sequence[Any]) -> Fraction:
        errors = [value - guess for value, guess in zip(y[1:], predicted, strict=False)]
        return dot(errors, errors) / 4

    predicted = [mean + a * value for value in away[:-1]]
    own, naive = cost(predicted), cost(y)
    require(0 < own < naive)
    marker = numbers(
        {"J_m or model": own, "J_n or naive": naive},
        (
            slips.MEAN_FORGOTTEN.because("The prediction needs the model's constant."),
            (cost([a * value for value in y]), naive),
        ),
        (
            Slip(
                "simulation taken for prediction",
                "Each one-step prediction starts from the measured sample before it.",
            ),
            (cost([mean + a**k * away[0] for k in range(1, 5)]), naive),
        ),
        (
            Slip("wrong divisor", "Each cost is the mean of four squared errors."),
            (4 * own, 4 * naive),
        ),
    )
    question: list[Block] = [
        "This model was fitted to a record that ends at $t = 0$. The four samples after that "
        "were held back.",
        math("y(t) = {}", terms((a, "y(t-1)"), (mean * (1 - a), ""), (1, "e(t)"))),
        samples(0, y=y),
        "On those four, find the mean squared one-step error $J_m$ of the model, and $J_n$ of the "
        "naive forecast, which repeats the last value.",
    ]

    def steps() -> Iterator[WorkedStep]:
        yield line(
            "Predict each sample from the measured one before it.",
            "ŷ(1|0) = {},  ŷ(2|1) = {},  ŷ(3|2) = {},  ŷ(4|3) = {}",
            *predicted,
        )
        rules: tuple[tuple[str, Sequence[Any], str], ...] = (
            ("J_m", predicted, "Average the squares of the errors."),
            ("J_n", y, "The naive errors are the changes from one sample to the next."),
        )
        for name, guesses, words in rules:
            squares = (squared(value - guess) for value, guess in zip(y[1:], guesses, strict=False))
            yield line(words, f"{name} = ({{}})/4", typeset.joined(" + ", squares))

    return by_hand(
        question,
        marker,
        "Make a row of predictions for each rule, under the samples 1 to 4.",
        steps,
    )


_NO_FUTURE = "In real use, nothing that you do today can depend on tomorrow's data."


def _tests(years: int, held: int) -> dict[str, Option]:
    """Four ways to test a forecast, by their flaw. The longest wording of each comes last."""
    first = years - held
    return {
        "an honest test": Option(
            (
                f"Work on the first {first} years, and score the last {held}.",
                f"Do everything on the first {first} years and score the last {held}.",
                f"Use only the first {first} years to remove the trend, choose a model and fit it, "
                f"and score its forecasts of the last {held}.",
            ),
            "The trend, the season, the order and the coefficients then all come from the past "
            "alone.",
        ),
        "a leak in the preparation": Option(
            (
                f"Detrend all {years} years, fit {first}, score the rest.",
                f"Remove the trend of all {years} years, then fit on the first {first} and score "
                "the rest.",
                f"Remove the trend of all {years} years, choose a model and fit it on the first "
                f"{first}, and score its forecasts of the rest.",
            ),
            "That trend has seen the years that are scored, so the score is too good.",
            "future leaked into the preparation",
        ),
        "a broken time order": Option(
            (
                f"Score {12 * held} random months, and fit the rest.",
                f"Score {12 * held} months drawn at random and fit on the others.",
                f"Set aside {12 * held} months drawn at random, do all the work on the other "
                "months, and score the forecasts of those set aside.",
            ),
            "The fit has then seen the neighbours of each scored month, later ones too. That "
            "tests filling gaps, not forecasting.",
            "time order ignored",
        ),
        "a choice on the test data": Option(
            (
                f"Report the best of many scores on the last {held} years.",
                f"Try many models and report the best score on the last {held} years.",
                "Remove the trend and fit many models on the earlier years, and report the best of "
                f"their scores on the last {held} years.",
            ),
            "Those years have chosen the model, so its score is partly luck. Choose on earlier "
            "data.",
            "test data used for choosing",
        ),
    }


@kind("holding-back", "An honest test", successor="flawed-test")
def holding_back(draw: Draw) -> Problem:
    years, held = draw.integer(12, 30), draw.integer(2, 5)
    question = (
        f"You have {years} years of monthly data, and want to know how well your whole method will "
        "forecast the years to come. Which test tells you?"
    )
    return choose(draw, [question], _NO_FUTURE, *_tests(years, held).values())


@kind("flawed-test", "What is wrong with this test?")
def flawed_test(draw: Draw) -> Problem:
    years = draw.integer(12, 30)
    tests = _tests(years, draw.integer(2, 5))
    right = draw.pick(tuple(tests))
    claims = {
        "an honest test": "Nothing: the score is a fair one.",
        "a leak in the preparation": "The scored samples have helped to prepare the data.",
        "a broken time order": "It tests the filling of gaps, not forecasting.",
        "a choice on the test data": "The scored samples have picked the winner.",
    }
    question: list[Block] = [
        f"You have {years} years of monthly data. This plan is meant to tell how well a method "
        "will forecast the years to come.",
        tests[right].wordings[-1],
        "What, if anything, is wrong with it?",
    ]
    return one_of(draw, question, _NO_FUTURE, claims, right, tests[right].why)


@kind("identify-series", "A hidden series, from start to finish", successor="identify-orders")
def identify_series(draw: Draw) -> Problem:
    a = resonance(draw)
    c = hundredths(draw, 55, 80) * (1 if a[0] > 0 else -1)
    system = Hidden(a, C=(1, c), constant=draw.integer(5, 20), noise=draw.integer(1, 3))
    return data_task(
        draw,
        system,
        replace(system, C=(1,)),
        "A hidden stationary series has no input. Nothing else is known of it.",
        "Plot the record, and look at its mean. Compare ARMA classes with constant=True in "
        "mn.select, and test the residuals of the best.",
        lambda: [ARMA(na=na, nc=nc, constant=True) for na in (1, 2, 3) for nc in (0, 1, 2)],
    )


@kind("identify-plant", "A hidden plant, from start to finish")
def identify_plant(draw: Draw) -> Problem:
    a, gain = resonance(draw), draw.pick(signed("1 3/2 2"))
    B: tuple[Any, ...] = (*[0] * draw.integer(1, 4), gain, gain * draw.pick(fractions("1/2 4/5")))
    c = hundredths(draw, 55, 80) * (1 if a[0] > 0 else -1)
    system = Hidden(a, B, (1, c), constant=draw.integer(3, 9))
    return data_task(
        draw,
        system,
        replace(system, C=(1,)),
        "A hidden plant has one input, which acts after a delay of at most 4 steps. Its orders "
        "are not known.",
        "Compare ARMAX classes with constant=True in mn.select, over the delay nk as well as the "
        "orders. Test the residuals of the best for whiteness, and against the input.",
        lambda: [
            ARMAX(na=n, nb=n, nc=nc, nk=nk, constant=True)
            for n in (1, 2)
            for nc in (0, 1)
            for nk in (1, 2, 3, 4)
        ],
    )
