"""Chapter 02: stochastic processes."""

from fractions import Fraction

from midas_nb.homework import slips
from midas_nb.homework.answers.choices import Option, choose
from midas_nb.homework.answers.numbers import numbers
from midas_nb.homework.catalogue import kind
from midas_nb.homework.draw import Draw, require
from midas_nb.homework.kinds.friendly import (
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
from midas_nb.homework.prose import Block, Table, math, say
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


@kind("valid-covariance", "Which can be a covariance function?")
def valid_covariance(draw: Draw) -> Problem:
    peak = draw.integer(6, 20)
    small, sign = draw.integer(1, peak // 2 - 1), draw.pick((1, -1))
    claim = "$γ(-1) = {},  γ(0) = {},  γ(1) = {}$, because {}."
    large = sign * (peak + draw.integer(1, 4))
    return choose(
        draw,
        [
            "Each function is zero at all other lags. Which is the covariance of a stationary "
            "process?"
        ],
        "Recall what is known of the sign of $γ(0)$, of symmetry, and of the size of $γ(τ)$.",
        Option(
            say(claim, -small, peak, -small, "neighbouring samples may tend to opposite signs"),
            "It is even, and $|γ(1)| ≤ γ(0)/2$, so some process $e(t) + c e(t-1)$ has it.",
        ),
        Option(
            say(claim, large, peak, large, "it is even and its variance is positive"),
            "No sample is more like another than like itself: $|γ(τ)| ≤ γ(0)$.",
            "covariance above the variance",
        ),
        Option(
            say(claim, -small, peak, small, "the past and the future act in opposite ways"),
            "$γ(1)$ and $γ(-1)$ are the covariance of the same pair of samples, so they are equal.",
            "covariance not even",
        ),
        Option(
            say(claim, sign * small, -peak, sign * small, "it is even and largest in size at 0"),
            "$γ(0)$ is a variance, and cannot be negative.",
            "negative variance",
        ),
    )


@kind("which-is-stationary", "Which process is stationary?")
def which_is_stationary(draw: Draw) -> Problem:
    c, level, gain = draw.pick(OUTSIDE), draw.pick(WHOLE), draw.pick(GAINS)
    return choose(
        draw,
        ["With $e ~ WN(0, 1)$, which of these processes is stationary in the weak sense?"],
        "Work out the mean and the variance of each, and look for $t$ in them.",
        Option(
            say(
                "$y(t) = {}$, because it applies one fixed rule to finitely many noise samples.",
                terms((1, "e(t)"), (c, "e(t-1)"), (level, "")),
            ),
            "Its mean is constant, and its covariance depends only on the lag, however large the "
            "coefficients are.",
        ),
        Option(
            say("$y(t) = {}$, because its variance is constant.", terms((gain, "t"), (1, "e(t)"))),
            "The mean has to be constant too, and this one moves with $t$.",
            "moving mean overlooked",
        ),
        Option(
            say("$y(t) = {}$, because its mean is constant.", terms((gain, "t e(t)"))),
            "The variance has to be constant too, and this one grows as $t²$.",
            "growing variance overlooked",
        ),
        Option(
            say(
                "$y(t) = {}$ from $y(0) = 0$, because its rule never changes.",
                terms((1, "y(t-1)"), (gain, "e(t)")),
            ),
            "It sums $t$ noise samples, so its variance grows in proportion to $t$.",
            "random walk taken for stationary",
        ),
    )
