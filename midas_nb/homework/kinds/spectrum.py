"""Chapter 05: the spectrum."""

from fractions import Fraction

import sympy

from midas_nb import derive
from midas_nb.homework import slips
from midas_nb.homework.answers.choices import Option, choose
from midas_nb.homework.answers.numbers import numbers
from midas_nb.homework.asking import moments
from midas_nb.homework.catalogue import kind
from midas_nb.homework.draw import Draw, require
from midas_nb.homework.kinds.friendly import (
    GAINS,
    INSIDE,
    MILD,
    SIMPLE,
    VARIANCES,
    WHOLE,
    arma,
    by_hand,
    fractions,
    line,
    model,
    signed,
    terms,
)
from midas_nb.homework.problem import Problem
from midas_nb.homework.prose import Block, exact, math, say
from midas_nb.homework.slips import Slip

_USUAL = (slips.SIGN_OF_A, slips.NOISE_VARIANCE, slips.FACTOR_TWO)


@kind("spectrum", "The spectrum of an ARMA process")
def spectrum(draw: Draw) -> Problem:
    a, c = draw.pick(MILD), draw.pick(GAINS + SIMPLE)
    require(a != -c and a * c != -1)
    return moments.spectrum(arma(a, c, draw.pick(VARIANCES)), _USUAL)


@kind("spectrum-values", "Three points of a spectrum")
def spectrum_values(draw: Draw) -> Problem:
    a, c, variance = draw.pick(INSIDE), draw.pick(GAINS + signed("1")), draw.pick(VARIANCES)
    require(a != -c and a * c != -1)

    def at(a: Fraction, variance: Fraction) -> list[Fraction]:
        return [variance * (1 + c * c + 2 * c * x) / (1 + a * a - 2 * a * x) for x in (1, 0, -1)]

    right = at(a, variance)
    unsquared = (variance * abs(1 + c) / (1 - a), right[1], variance * abs(1 - c) / (1 + a))
    marker = numbers(
        dict(zip(("Γ(0)", "Γ(π/2)", "Γ(π)"), right, strict=True)),
        (slips.SIGN_OF_A, at(-a, variance)),
        (slips.NOISE_VARIANCE, at(a, Fraction(1))),
        (slips.GAIN_NOT_SQUARED, unsquared),
    )
    process = arma(a, c, variance)
    return Problem(
        moments.about(process, "Find the spectrum of ${}$ at $ω = 0$, $π/2$ and $π$."),
        marker,
        "$Γ(ω) = λ² |W(e^(jω))|²$, and at these frequencies $z$ is $1$, $j$ and $-1$.",
        lambda: derive.spectrum(process),
    )


@kind("spectrum-of-sum", "The spectrum of a sum")
def spectrum_of_sum(draw: Draw) -> Problem:
    a, gain = draw.pick(MILD), draw.pick(signed("2 3"))
    text = "x(t) = {} x(t-1) + w(t);  y(t) = {} x(t) + v(t);  w ~ WN(0, {});  v ~ WN(0, {})"
    process = model(text, a, gain, draw.integer(1, 6), draw.integer(2, 6))
    return moments.spectrum(
        process,
        (slips.SIGN_OF_A, slips.NOISE_VARIANCE, slips.GAIN_NOT_SQUARED, slips.GAIN_LEFT_OUT),
    )


@kind("covariance-from-spectrum", "From the spectrum back to the covariance")
def covariance_from_spectrum(draw: Draw) -> Problem:
    first, second = draw.pick(WHOLE), draw.pick(WHOLE)
    level = abs(first) + abs(second) + draw.integer(1, 9)
    at_zero = Slip(
        "Γ(0) taken for the variance", "The variance is the average of $Γ$, not its value at 0."
    )
    halves = (first / 2, second / 2)
    marker = numbers(
        {"γ(0)": level, "γ(1)": halves[0], "γ(2)": halves[1]},
        (slips.FACTOR_TWO, (level, first, second)),
        (at_zero, (level + first + second, *halves)),
        (slips.FACTOR_TWO_PI, [2 * sympy.pi * exact(value) for value in (level, *halves)]),
    )
    question: list[Block] = [
        "Find $γ(0)$, $γ(1)$ and $γ(2)$ of a process with the spectrum",
        math("Γ(ω) = {}", terms((level, ""), (first, "cos ω"), (second, "cos 2ω"))),
    ]
    return by_hand(
        question,
        marker,
        "Write the definition of the spectrum with cosines, and compare term by term.",
        lambda: [
            line(
                "The covariance is even, so its lags pair up into cosines.",
                "Γ(ω) = γ(0) + 2 γ(1) cos ω + 2 γ(2) cos 2ω + …",
            ),
            line(
                "Compare the terms.", "γ(0) = {},  2 γ(1) = {},  2 γ(2) = {}", level, first, second
            ),
        ],
    )


@kind("spectral-peak", "Read a spectrum from its poles and zeros")
def spectral_peak(draw: Draw) -> Problem:
    angles = draw.several(fractions("1/6 1/3 1/2 2/3 5/6"), 2)
    pole, zero = (exact(angle) * sympy.pi for angle in angles)
    near, nearer = (draw.pick(("0.9", "0.95", "0.98")) for _ in range(2))
    question = say(
        f"White noise drives a filter with two poles at radius {near} and angles $±{{}}$, and two "
        f"zeros at radius {nearer} and angles $±{{}}$. What does the output's spectrum look like?",
        *(pole, zero),
    )
    shape = "A peak near $ω = {}$ and a dip near $ω = {}$, because {}."
    return choose(
        draw,
        [question],
        "$|W(e^(jω))|$ is the product of the distances from $e^(jω)$ to the zeros, over the "
        "product of those to the poles.",
        Option(
            say(shape, pole, zero, "the distances to the poles divide"),
            "A short distance to a pole makes the gain large, and one to a zero makes it small.",
        ),
        Option(
            say(shape, zero, pole, "the zeros are in the numerator"),
            "The numerator holds the distance to each zero, which is smallest at the zero's angle.",
            "poles and zeros exchanged",
        ),
        Option(
            say("Peaks near both ${}$ and ${}$, because all lie close to the circle.", pole, zero),
            "Closeness to the circle makes a feature sharp. For a zero, that feature is a dip.",
            "zero taken for a resonance",
        ),
        Option(
            "Flat, because the noise is white and the filter is stable.",
            "Only the input's spectrum is flat. The output's is that times $|W|²$.",
            "filter's gain left out",
        ),
    )


@kind("periodogram", "A longer record and the periodogram")
def periodogram(draw: Draw) -> Problem:
    short, times = 100 * draw.integer(2, 9), draw.pick((4, 5, 8, 10, 16, 20))
    question = (
        f"The periodogram of {short} samples scatters widely about a smooth spectrum. You get "
        f"{short * times} samples. How can you cut its variance at each frequency {times} times?"
    )
    return choose(
        draw,
        [question],
        "More samples give the periodogram more frequencies. Do they give more data for each?",
        Option(
            f"Average the periodograms of {times} pieces, because they are nearly uncorrelated.",
            "This is Bartlett's average. Its price is the resolution, which stays that of one "
            "piece.",
        ),
        Option(
            "Take one periodogram of the whole record, because an estimate improves with more "
            "data.",
            "Its bias falls and its frequencies get denser, but its variance stays near $Γ(ω)²$.",
            "periodogram thought to converge",
        ),
        Option(
            "Append zeros to the record, because the frequencies then lie closer together.",
            "Zeros add no information: they draw the same curve through more points.",
            "padding taken for data",
        ),
        Option(
            f"Keep one sample in {times}, because distant samples are less correlated.",
            "That leaves as few samples as before, and folds the spectrum by aliasing.",
            "decimation taken for averaging",
        ),
    )
