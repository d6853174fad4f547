"""Chapter 02: stochastic processes."""

from fractions import Fraction

from midas_nb.homework import slips
from midas_nb.homework.answers.choices import Option, choose, one_of, worded
from midas_nb.homework.answers.numbers import numbers
from midas_nb.homework.catalogue import kind
from midas_nb.homework.draw import Draw, require
from midas_nb.homework.ingredients import (
    GAINS,
    OUTSIDE,
    VARIANCES,
    WHOLE,
    by_hand,
    dot,
    fractions,
    line,
    products,
    squared,
    terms,
)
from midas_nb.homework.problem import Problem
from midas_nb.homework.prose import Block, Prose, Table, math, say
from midas_nb.homework.slips import Slip


@kind("white-noise", "White noise that is not Gaussian")
def white_noise(draw: Draw) -> Problem:
    low, high = sorted(draw.several(range(-6, 10), 2))
    chance = draw.pick(fractions("1/3 2/3 1/4 3/4 1/5 2/5 3/5 4/5"))
    mean = chance * high + (1 - chance) * low
    power = chance * high**2 + (1 - chance) * low**2
    variance = power - mean**2
    even = Slip("probabilities ignored", "The two values are not equally likely: weigh them.")
    constant_covariance = Slip(
        "stationary taken for correlated",
        "The samples have the same law, but they are drawn independently of each other.",
    )
    marker = numbers(
        {"m or mean": mean, "γ(0)": variance, "γ(1)": 0},
        (slips.SECOND_MOMENT, (mean, power, 0)),
        (slips.SECOND_MOMENT, (mean, power, mean**2)),
        (even, (Fraction(low + high, 2), Fraction(high - low, 2) ** 2, 0)),
        (constant_covariance, (mean, variance, variance)),
    )
    question = say(
        "At each time, and independently of all other times, $v(t)$ is {} with probability {}, "
        "and otherwise {}. Find its mean $m$, and $γ(0)$ and $γ(1)$.",
        *(high, chance, low),
    )
    return by_hand(
        [question],
        marker,
        "Weigh each value by its probability. Then $γ(0) = E[v²] - m²$.",
        lambda: [
            line(
                "Weigh the values.",
                "m = {} = {}",
                products((chance, high), (1 - chance, low)),
                mean,
            ),
            line(
                "Weigh their squares, and take away the square of the mean.",
                "γ(0) = {} - {} = {}",
                *(products((chance, high**2), (1 - chance, low**2)), squared(mean), variance),
            ),
            line("Independent samples are uncorrelated, so this is white noise.", "γ(1) = 0"),
        ],
    )


@kind("ensemble", "An ensemble cut at two times")
def ensemble(draw: Draw) -> Problem:
    early, late = draw.integers(-3, 6, 4), draw.integers(-3, 6, 4)
    first, second = Fraction(sum(early), 4), Fraction(sum(late), 4)
    product = dot(early, late) / 4
    covariance = product - first * second
    require(first != second and (first + second).denominator <= 2 and first.denominator <= 2)
    estimated = Slip(
        "ensemble taken for a sample",
        "These are all the outcomes, so this is an expected value: each has weight $1/4$, not "
        "$1/3$.",
    )
    marker = numbers(
        {"m(1)": first, "m(2)": second, "γ(1,2) or γ(2,1) or γ": covariance},
        (
            slips.SECOND_MOMENT.because("Take away the product of the two means."),
            (first, second, product),
        ),
        (estimated, (first, second, covariance * 4 / 3)),
    )
    question: list[Block] = [
        "A process has only four outcomes $s$, all equally likely. These are its values at two "
        "times.",
        Table((("s", math("v(1,s)"), math("v(2,s)")), *zip("1234", early, late, strict=True))),
        "Find the means $m(1)$ and $m(2)$, and the covariance $γ(1,2)$ between the two times.",
    ]
    return by_hand(
        question,
        marker,
        "An expected value averages over the outcomes, at a fixed time.",
        lambda: [
            line("Average each column over the outcomes.", "m(1) = {},  m(2) = {}", first, second),
            line(
                "Average the products in the same way.",
                "E[v(1) v(2)] = ({})/4 = {}",
                *(products(*zip(early, late, strict=True)), product),
            ),
            line(
                "Take away the product of the means.",
                "γ(1,2) = {} - {} = {}",
                *(product, products((first, second)), covariance),
            ),
        ],
    )


@kind("random-level", "A level that is drawn once")
def random_level(draw: Draw) -> Problem:
    gain, variance = draw.pick(GAINS), draw.pick(VARIANCES)
    mean, spread, lag = draw.integer(1, 5), draw.integer(1, 9), draw.integer(1, 9)
    total = spread + gain**2 * variance
    redrawn = Slip(
        "level taken for noise",
        "The same $x$ is in every sample of a realisation, so it links samples however far apart.",
    )
    marker = numbers(
        {"γ(0)": total, f"γ({lag})": spread},
        (redrawn, (total, 0)),
        (slips.GAIN_NOT_SQUARED, (spread + abs(gain) * variance, spread)),
        (slips.SECOND_MOMENT, (total + mean**2, spread + mean**2)),
    )
    question: list[Block] = [
        say("A number $x$ with mean {} and variance {} is drawn once, and then", mean, spread),
        math("y(t) = {},  e ~ WN(0, {})", terms((1, "x"), (gain, "e(t)")), variance),
        say("with $e$ independent of $x$. Find $γ(0)$ and $γ({})$ of $y$.", lag),
    ]
    return by_hand(
        question,
        marker,
        "Covariances of uncorrelated parts add. Which part is shared by two different times?",
        lambda: [
            line(
                "The parts are uncorrelated, so their variances add.",
                "γ(0) = {} + {} · {} = {}",
                *(spread, squared(gain), variance, total),
            ),
            line("Two different times share only $x$.", "γ({}) = Var[x] = {}", lag, spread),
        ],
    )


_THREE_LAGS = "γ(-1) = {},  γ(0) = {},  γ(1) = {}"
_COVARIANCE_HINT = (
    "Recall what is known of the sign of $γ(0)$, of symmetry, and of the size of $γ(τ)$."
)


@kind("valid-covariance", "Which can be a covariance function?", successor="covariance-fault")
def valid_covariance(draw: Draw) -> Problem:
    peak = draw.integer(6, 20)
    small, sign = draw.integer(1, peak // 2 - 1), draw.pick((1, -1))
    frames = (
        "${}$, else {}.",
        "${}$, and {} at other lags.",
        "The function with ${}$, and {} at every other lag.",
    )
    large = sign * (peak + draw.integer(1, 4))

    def claim(*values: int, elsewhere: str = "zero") -> tuple[Prose, ...]:
        return worded(frames, math(_THREE_LAGS, *values), elsewhere)

    return choose(
        draw,
        ["Which of these is the covariance function of a stationary process?"],
        _COVARIANCE_HINT,
        Option(
            claim(-small, peak, -small),
            "It is even, and $|γ(1)| ≤ γ(0)/2$, so some process $e(t) + c e(t-1)$ has it.",
        ),
        Option(
            claim(large, peak, large),
            "No sample is more like another than like itself: $|γ(τ)| ≤ γ(0)$.",
            "covariance above the variance",
        ),
        Option(
            claim(-small, peak, small),
            "$γ(1)$ and $γ(-1)$ are the covariance of the same pair of samples, so they are equal.",
            "covariance not even",
        ),
        Option(
            claim(sign * small, -peak, sign * small, elsewhere="0"),
            "$γ(0)$ is a variance, and cannot be negative.",
            "negative variance",
        ),
    )


@kind("which-is-stationary", "Which process is stationary?", successor="what-moves")
def which_is_stationary(draw: Draw) -> Problem:
    c, level, gain = draw.pick(OUTSIDE), draw.pick(WHOLE), draw.pick(GAINS)
    frames = ("${}$.", "The process with ${}$.", "The process that is given by the rule ${}$.")

    def claim(*right: tuple[Fraction | int, str]) -> tuple[Prose, ...]:
        return worded(frames, math("y(t) = {}", terms(*right)))

    walk = ("$y(t) = {}$ from $y(0) = 0$.", "The process with $y(t) = {}$, from $y(0) = 0$.")
    return choose(
        draw,
        ["With $e ~ WN(0, 1)$, which of these processes is stationary in the weak sense?"],
        "Work out the mean and the variance of each, and look for $t$ in them.",
        Option(
            claim((1, "e(t)"), (c, "e(t-1)"), (level, "")),
            "Its mean is constant, and its covariance depends only on the lag, however large the "
            "coefficients are.",
        ),
        Option(
            claim((gain, "t"), (1, "e(t)")),
            "The mean has to be constant too, and this one moves with $t$.",
            "moving mean overlooked",
        ),
        Option(
            claim((gain, "t e(t)")),
            "The variance has to be constant too, and this one grows as $t²$.",
            "growing variance overlooked",
        ),
        Option(
            worded(walk, terms((1, "y(t-1)"), (gain, "e(t)"))),
            "It sums $t$ noise samples, so its variance grows in proportion to $t$.",
            "random walk taken for stationary",
        ),
    )


_COVARIANCE_FAULTS = {
    "a covariance": "Yes, it can.",
    "a negative variance": "No: its variance is negative.",
    "an uneven function": "No: it lacks the symmetry of a covariance.",
    "too large a covariance": "No: its variance is positive, but too small for the other values.",
}


@kind("covariance-fault", "Can this be a covariance function?")
def covariance_fault(draw: Draw) -> Problem:
    right, peak = draw.pick(tuple(_COVARIANCE_FAULTS)), draw.integer(6, 20)
    sign = draw.pick((1, -1))
    small, large = sign * draw.integer(1, peak // 2 - 1), sign * (peak + draw.integer(1, 4))
    values, why = {
        "a covariance": (
            (small, peak, small),
            "It is even, and $|γ(1)| ≤ γ(0)/2$, so some process $e(t) + c e(t-1)$ has it.",
        ),
        "a negative variance": ((small, -peak, small), "The variance is $γ(0)$."),
        "an uneven function": (
            (-small, peak, small),
            "$γ(1)$ and $γ(-1)$ belong to the same pair of samples, so they must be equal.",
        ),
        "too large a covariance": (
            (large, peak, large),
            "No sample is more like another than like itself: $|γ(τ)| ≤ γ(0)$.",
        ),
    }[right]
    question: list[Block] = [
        "This function is zero at other lags. Can it be the covariance of a stationary process?",
        math(_THREE_LAGS, *values),
    ]
    return one_of(draw, question, _COVARIANCE_HINT, _COVARIANCE_FAULTS, right, why)


# Each factor of a term, and whether it makes the term's mean, or its variance, depend on t.
_OF_THE_LEVEL = {"": False, "cos(2π t)": False, "t": True, "cos(π t)": True}
_OF_THE_NOISE = {"": False, "cos(π t)": False, "t": True, "cos(π t/2)": True}


@kind("what-moves", "The mean, the variance, or neither?")
def what_moves(draw: Draw) -> Problem:
    level, gain = draw.pick(WHOLE), draw.pick(GAINS)
    f, g = draw.pick(tuple(_OF_THE_LEVEL)), draw.pick(tuple(_OF_THE_NOISE))
    claims = {
        "stationary": "Neither of them.",
        "a moving variance": "Only the variance.",
        "a moving mean": "Only the mean.",
        "both moving": "Both of them.",
    }
    right = tuple(claims)[2 * _OF_THE_LEVEL[f] + _OF_THE_NOISE[g]]
    question: list[Block] = [
        "The time $t$ is a whole number. Of the mean and the variance of this process, which "
        "change with $t$?",
        math("y(t) = {},  e ~ WN(0, 1)", terms((level, f), (gain, f"{g} e(t)".strip()))),
    ]
    why = (
        f"The mean is ${terms((level, f)).text}$, and the variance is the square of "
        f"${terms((gain, g)).text}$. Put $t = 0, 1, 2$ into each, and see whether it changes."
    )
    hint = (
        "The mean is the term with no noise, and the variance is the square of what multiplies "
        "$e(t)$. Work out both for $t = 0, 1, 2$."
    )
    return one_of(draw, question, hint, claims, right, why)
