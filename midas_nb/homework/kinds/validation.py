"""Chapter 12: validation and the choice of order."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from math import log, log10, sqrt

from midas_nb.derive.document import Step, step
from midas_nb.homework import slips
from midas_nb.homework.answers.choices import Option, choose
from midas_nb.homework.answers.hidden import Hidden, data_task
from midas_nb.homework.answers.numbers import Counts, numbers
from midas_nb.homework.catalogue import kind
from midas_nb.homework.draw import Draw, require
from midas_nb.homework.fairness import is_fair
from midas_nb.homework.kinds.friendly import by_hand, dot, hundredths, line, ratio, resonance
from midas_nb.homework.problem import Problem
from midas_nb.homework.prose import Block, Table, math, say
from midas_nb.homework.slips import Slip
from midas_nb.identification.classes import AR
from midas_nb.notation import typeset

_BASE_TEN = Slip("logarithm to base 10", "The criteria use the natural logarithm.")


@kind("criteria", "FPE, AIC and MDL")
def criteria(draw: Draw) -> Problem:
    N, n, J = 10 * draw.integer(4, 20), draw.integer(2, 8), draw.integer(120, 480) / 100
    fpe, aic, mdl = J * (N + n) / (N - n), log(J) + 2 * n / N, log(J) + n * log(N) / N
    marker = numbers(
        {"FPE": fpe, "AIC": aic, "MDL": mdl},
        (_BASE_TEN, (fpe, log10(J) + 2 * n / N, log10(J) + n * log10(N) / N)),
        (
            Slip("penalty multiplied", "In AIC and MDL the penalty is added to $ln J$."),
            (fpe, log(J) * 2 * n / N, log(J) * n * log(N) / N),
        ),
        (
            slips.UPSIDE_DOWN.because(
                "Fresh data are predicted worse than the fitted data, so FPE is above $J$.",
            ),
            (J * (N - n) / (N + n), aic, mdl),
        ),
        (
            Slip("logarithm left out", "AIC and MDL begin with $ln J$, not with $J$."),
            (fpe, J + 2 * n / N, J + n * log(N) / N),
        ),
        rounded=True,
    )
    question = say(
        "A model with $n = {}$ parameters has the mean squared error $J = {}$ on the $N = {}$ "
        "samples to which it was fitted. Find its FPE, AIC and MDL.",
        n,
        J,
        N,
    )
    return by_hand(
        [question],
        marker,
        "Each criterion is the cost, or its logarithm, with a penalty that grows with $n/N$.",
        lambda: [
            line(
                "FPE scales the cost up to what fresh data would give.",
                "FPE = J (N + n)/(N - n) = {} · {}/{}",
                J,
                N + n,
                N - n,
            ),
            line(
                "AIC adds $2/N$ for each parameter to the logarithm of the cost.",
                "AIC = ln J + 2n/N = {} + {}",
                round(log(J), 5),
                round(2 * n / N, 5),
            ),
            line(
                "MDL has $ln N$ in the place of 2.",
                "MDL = ln J + n (ln N)/N = {} + {}",
                round(log(J), 5),
                round(n * log(N) / N, 5),
            ),
        ],
    )


@kind("order-selection", "Choose the order")
def order_selection(draw: Draw) -> Problem:
    N, simple = draw.pick((100, 150, 200, 250)), draw.integer(1, 3)
    richer = draw.integer(simple + 1, 4)
    # In tenths of 1/N: a fall of ln J by 20 pays for a parameter in AIC, and by 10 ln N in MDL.
    falls = [
        (150, 400) if n <= simple else (29, 37) if n <= richer else (3, 11) for n in (2, 3, 4, 5)
    ]
    thousandths = [draw.integer(2000, 6000)]
    for fall in falls:
        thousandths.append(thousandths[-1] - thousandths[-1] * draw.integer(*fall) // (10 * N))
    orders, costs = range(1, 6), [value / 1000 for value in thousandths]
    marker = numbers(
        {"n_AIC or AIC": richer, "n_MDL or MDL": simple},
        (
            Slip(
                "lowest cost chosen",
                "The cost falls with every order. Add the penalty before you compare.",
            ),
            (5, 5),
        ),
        (
            Slip(
                "criteria exchanged",
                "MDL has the heavier penalty, so its order is never above that of AIC.",
            ),
            (simple, richer),
        ),
    )
    question: list[Block] = [
        say(
            "AR models of order $n$ are fitted and scored on the same $N = {}$ samples, with "
            "these costs.",
            N,
        ),
        Table((("n", *orders), ("J", *costs))),
        "Find the orders $n_AIC$ and $n_MDL$ that the two criteria choose.",
    ]

    def steps() -> Iterator[Step]:
        yield step("The cost alone falls with every order, so it cannot choose.")
        for name, penalty, words in (("AIC", 2, "2"), ("MDL", log(N), "(ln N)")):
            scores = [
                round(log(J) + n * penalty / N, 4) for n, J in zip(orders, costs, strict=True)
            ]
            reason = say(
                f"Work out ${name} = ln J + {words} n/N$ for $n = 1, …, 5$, and take the lowest."
            )
            yield line(reason, "{}", typeset.joined(",  ", scores))

    marker = replace(marker, shape=Counts(tuple(marker.expected)))
    hint = "Make a row of $ln J$, and add each criterion's penalty to it. Keep four decimal places."
    return by_hand(question, marker, hint, steps)


@kind("anderson-test", "Anderson's test of whiteness")
def anderson_test(draw: Draw) -> Problem:
    N, variance = draw.pick((100, 150, 200, 250, 300, 400)), draw.pick((2, 4, 5))
    rho = draw.integers(-25, 25, 8)  # in hundredths
    band = 196 / sqrt(N)
    require(all(abs(abs(value) - band) > 1 for value in rho))
    outside = [lag for lag, value in enumerate(rho, 1) if abs(value) > band]
    require(2 <= len(outside) <= 4)

    def count(limit: float) -> int:
        return sum(abs(value) > limit for value in rho)

    marker = numbers(
        {"β or b or band": band / 100, "n or count": len(outside)},
        (
            Slip("covariance not normalised", "The band is for $ρ(τ) = γ(τ)/γ(0)$."),
            (band / 100, count(band / variance)),
        ),
        (
            Slip("negative correlations overlooked", "The band has two sides."),
            (band / 100, sum(value > band for value in rho)),
        ),
        (
            Slip(
                "square root left out",
                "The variance of $ρ(τ)$ is $1/N$. The band needs its standard deviation.",
            ),
            (1.96 / N, count(196 / N)),
        ),
        rounded=True,
    )
    question: list[Block] = [
        say("The $N = {}$ residuals of a fit have this sample covariance.", N),
        Table((("τ", *range(9)), ("γ(τ)", variance, *(value * variance / 100 for value in rho)))),
        "Take 1.96 as the Gaussian quantile. For white noise, each sample correlation $ρ(τ)$ "
        "lies within $±β$ with probability 0.95. Find $β$, and the number $n$ of the lags 1 to 8 "
        "that fall outside.",
    ]
    return by_hand(
        question,
        marker,
        "For white noise, $ρ(τ)$ is close to Gaussian, with mean 0 and variance $1/N$.",
        lambda: [
            line(
                "For white noise $ρ(τ)$ has variance $1/N$, and 95% of a Gaussian lies within "
                "1.96 standard deviations.",
                "β = 1.96/{} = {}",
                round(sqrt(N), 3),
                round(band / 100, 4),
            ),
            line(
                "Divide by $γ(0)$ for the correlations at the lags 1 to 8.",
                "{}",
                typeset.joined(",  ", (value / 100 for value in rho)),
            ),
            line(
                "Chance would put 0.4 of 8 lags outside, on average. These are outside:",
                "τ = {}",
                typeset.joined(", ", outside),
            ),
        ],
    )


@kind("ljung-box", "The Ljung-Box statistic")
def ljung_box(draw: Draw) -> Problem:
    N, (na, nc) = 10 * draw.integer(4, 10), draw.pick(((1, 1), (2, 1), (1, 2)))
    rho = [Fraction(5 * value, 100) for value in draw.integers(-6, 6, 5)]
    require(sum(map(bool, rho)) >= 4)
    total = sum(value**2 / (N - lag) for lag, value in enumerate(rho, 1))
    Q, freedom = N * (N + 2) * total, 5 - na - nc
    marker = numbers(
        {"Q": Q, "d or df or dof": freedom},
        (
            Slip(
                "fitted coefficients not subtracted",
                "The fit has already used up one degree of freedom for each coefficient of $A$ "
                "and $C$.",
            ),
            (Q, 5),
        ),
        (
            Slip(
                "weights left out",
                "Each $ρ(τ)²$ has the weight $N (N + 2)/(N - τ)$, which is a little above $N$.",
            ),
            (N * dot(rho, rho), freedom),
        ),
        rounded=True,
        places=2,
    )
    require(is_fair(marker, unit=10))  # two places tell less apart than three
    question: list[Block] = [
        say(
            "An ARMA({}, {}) model leaves $N = {}$ residuals with these sample correlations.",
            str(na),
            str(nc),
            N,
        ),
        Table((("τ", *range(1, 6)), ("ρ(τ)", *map(float, rho)))),
        "Find the Ljung-Box statistic $Q$ over these lags, and the degrees of freedom $d$ of the "
        "$χ²$ law that it is held against.",
    ]
    parts = (
        typeset.fraction(math("{}", float(value**2)), math("{}", N - lag))
        for lag, value in enumerate(rho, 1)
    )
    summed = typeset.joined(" + ", parts)
    return by_hand(
        question,
        marker,
        "$Q = N (N + 2) Σ ρ(τ)²/(N - τ)$. The residuals come from a fit, which matters for $d$.",
        lambda: [
            line(
                "Weigh each squared correlation by $N (N + 2)/(N - τ)$, and add.",
                "Q = {} · {} · {}",
                N,
                N + 2,
                summed.bracketed(),
            ),
            line(
                "Each fitted coefficient takes one degree of freedom from the lags.",
                "d = 5 - {} - {}",
                na,
                nc,
            ),
        ],
    )


@kind("over-fitting", "Which model do you keep?")
def over_fitting(draw: Draw) -> Problem:
    small = draw.integer(2, 4)
    orders = (small - 1, small, small + draw.integer(15, 25))
    middle = draw.integer(150, 400)
    fitted = (middle + draw.integer(60, 120), middle, middle - draw.integer(25, 40))
    held = (
        fitted[0] + draw.integer(1, 3),
        middle + draw.integer(6, 12),
        middle + draw.integer(35, 55),
    )
    question: list[Block] = [
        "Three AR models of order $n$ are fitted to one half of a record, where they have the cost "
        "$J$. On the other half their cost is $J_v$. Which is best for predicting new data?",
        Table(
            (("n", *orders), ("J", *(v / 100 for v in fitted)), ("J_v", *(v / 100 for v in held)))
        ),
    ]
    return choose(
        draw,
        question,
        "Which of the two rows is measured on data that the fits have not seen?",
        Option(
            f"Order {orders[1]}, because it has the lowest cost on the other half.",
            "Data that the fit has not seen show how it will do on new data.",
        ),
        Option(
            f"Order {orders[2]}, because it has the lowest cost of all.",
            "On the fitted samples, more parameters always lower the cost. These have learnt the "
            "noise.",
            "lowest cost chosen",
        ),
        Option(
            f"Order {orders[0]}, because its two costs agree best.",
            "A model that is too simple is equally poor on both halves.",
            "agreement taken for accuracy",
        ),
        Option(
            "None can be preferred, because models of different orders cannot be compared.",
            "Any predictors can be compared on the same unseen samples.",
            "comparison thought impossible",
        ),
    )


@kind("identify-order", "Find the order of a hidden process")
def identify_order(draw: Draw) -> Problem:
    (p, q), last = resonance(draw), draw.pick((1, -1)) * hundredths(draw, 55, 75)
    gap = draw.integer(1, 3)
    A = ratio([1, -p, -q]) * ratio([1, *[0] * (gap - 1), -last])
    a = tuple(-Fraction(value.p, value.q) for value in A.top.values[1:])
    return data_task(
        draw,
        Hidden(a, noise=draw.integer(1, 3)),
        Hidden((p, q)),
        "A hidden AR process has mean zero, and an order of at most 8.",
        "Compare the orders 1 to 8 with mn.select, and test the residuals of the best with "
        "mn.whiteness.",
        lambda: [AR(na=order) for order in range(1, 9)],
    )
