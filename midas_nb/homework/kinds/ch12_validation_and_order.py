"""Chapter 12: validation and the choice of order."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from math import log, log10, sqrt

from midas_nb.derive.document import WorkedStep, step
from midas_nb.homework import slips
from midas_nb.homework.answers.choices import Option, choose, worded
from midas_nb.homework.answers.hidden import Hidden, data_task
from midas_nb.homework.answers.numbers import Counts, numbers
from midas_nb.homework.answers.shape import ByValue
from midas_nb.homework.catalogue import kind
from midas_nb.homework.draw import Draw, require
from midas_nb.homework.fairness import is_fair
from midas_nb.homework.ingredients import by_hand, dot, hundredths, line, ratio, resonance
from midas_nb.homework.problem import Problem
from midas_nb.homework.prose import Block, Table, math, say
from midas_nb.homework.slips import Slip
from midas_nb.identification.classes import AR, ARMA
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
        worked={
            "FPE": [J * round((N + n) / (N - n), 3)],
            "AIC": [round(log(J), 3) + round(2 * n / N, 3)],
            "MDL": [round(log(J), 3) + round(n * ln / N, 3) for ln in (log(N), round(log(N), 3))],
        },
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


_LOWEST = Slip(
    "lowest cost chosen", "The cost falls with every order. Add the penalty before you compare."
)
_EXCHANGED = Slip(
    "criteria exchanged", "MDL has the heavier penalty, so its order is never above that of AIC."
)
_FITTED = "AR models of order $n$ are fitted and scored on the same $N = {}$ samples"
_ROW_OF_LOGS = (
    "Make a row of $ln J$, and add each criterion's penalty to it. Keep four decimal places."
)
# In tenths of 1/N: a fall of ln J by 20 pays for a parameter in AIC, and by 10 ln N in MDL.
_PAYS_IN_AIC, _PAYS_IN_NEITHER = (29, 37), (3, 11)


def _costs(draw: Draw, N: int, start: int, falls: Sequence[tuple[int, int]]) -> list[int]:
    """In thousandths, with each fall drawn from its range."""
    costs = [start]
    for fall in falls:
        costs.append(costs[-1] - costs[-1] * draw.integer(*fall) // (10 * N))
    return costs


def _criteria_steps(N: int, costs: Sequence[int]) -> Iterator[WorkedStep]:
    yield step("The cost alone falls with every order, so it cannot choose.")
    for name, penalty, words in (("AIC", 2, "2"), ("MDL", log(N), "(ln N)")):
        scores = [round(log(J / 1000) + n * penalty / N, 4) for n, J in enumerate(costs, 1)]
        reason = (
            f"Work out ${name} = ln J + {words} n/N$ for $n = 1, …, {len(costs)}$, and take the "
            "lowest."
        )
        yield line(reason, "{}", typeset.joined(",  ", scores))


def _counts(expected: dict[str, int], *wrong: tuple[Slip, tuple[int, ...]]) -> ByValue:
    return replace(numbers(expected, *wrong), shape=Counts(tuple(expected)))


@kind("order-selection", "Choose the order", successor="three-orders")
def order_selection(draw: Draw) -> Problem:
    N, simple = draw.pick((100, 150, 200, 250)), draw.integer(1, 3)
    richer = draw.integer(simple + 1, 4)
    falls = [(150, 400)] * (simple - 1) + [_PAYS_IN_AIC] * (richer - simple)
    costs = _costs(draw, N, draw.integer(2000, 6000), falls + [_PAYS_IN_NEITHER] * (5 - richer))
    marker = _counts(
        {"n_AIC or AIC": richer, "n_MDL or MDL": simple},
        (_LOWEST, (5, 5)),
        (_EXCHANGED, (simple, richer)),
    )
    question: list[Block] = [
        say(_FITTED + ", with these costs.", N),
        Table((("n", *range(1, 6)), ("J", *(J / 1000 for J in costs)))),
        "Find the orders $n_AIC$ and $n_MDL$ that the two criteria choose.",
    ]
    return by_hand(question, marker, _ROW_OF_LOGS, lambda: _criteria_steps(N, costs))


@kind("three-orders", "Three ways to choose the order")
def three_orders(draw: Draw) -> Problem:
    N, (simple, richer) = draw.pick((100, 150, 200, 250)), sorted(draw.several(range(1, 8), 2))
    tested = draw.integer(simple, richer)
    falls = [(80, 140)] * (simple - 1) + [_PAYS_IN_AIC] * (richer - simple)
    costs = _costs(draw, N, draw.integer(4000, 9000), falls + [_PAYS_IN_NEITHER] * (8 - richer))
    held = [J + J * (30 + 2 * n) // 1000 for n, J in enumerate(costs[:tested])]
    while len(held) < len(costs):
        held.append(held[-1] + draw.integer(10, 60))
    marker = _counts(
        {"n_AIC or AIC": richer, "n_MDL or MDL": simple, "n_v or v": tested},
        (_LOWEST, (8, 8, tested)),
        (
            _LOWEST.because("Validation goes by the samples that the fits have not seen."),
            (richer, simple, 8),
        ),
        (_EXCHANGED, (simple, richer, tested)),
    )
    rows = ((name, *(J / 1000 for J in row)) for name, row in (("J", costs), ("J_v", held)))
    question: list[Block] = [
        say(_FITTED + ", with the costs $J$. On other samples their costs are $J_v$.", N),
        Table((("n", *range(1, 9)), *rows)),
        "Find the orders $n_AIC$, $n_MDL$ and $n_v$ that AIC, MDL and cross-validation choose.",
    ]
    unseen = "Samples that the fits have not seen need no penalty, so take the lowest $J_v$."
    return by_hand(
        question,
        marker,
        f"{_ROW_OF_LOGS} Does the row $J_v$ need a penalty?",
        lambda: [*_criteria_steps(N, costs), step(unseen)],
    )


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
        half_widths=("β",),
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
        worked={"Q": [sum(round(N * (N + 2) * r**2 / (N - k), 3) for k, r in enumerate(rho, 1))]},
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


@kind("over-fitting", "Which model do you keep?", successor="three-orders")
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
    frames = (
        "Order {}.",
        "The one of order {}.",
        "The model that has the order {}.",
        "The best of the three is the model of order {}.",
    )
    return choose(
        draw,
        question,
        "Which of the two rows is measured on data that the fits have not seen?",
        Option(
            worded(frames, orders[1]),
            "Data that the fit has not seen show how it will do on new data.",
        ),
        Option(
            worded(frames, orders[2]),
            "On the fitted samples, more parameters always lower the cost. These have learnt the "
            "noise.",
            "lowest cost chosen",
        ),
        Option(
            worded(frames, orders[0]),
            "A model that is too simple is equally poor on both halves.",
            "agreement taken for accuracy",
        ),
        Option(
            (
                "No telling.",
                "None can be preferred.",
                "Models of different orders cannot be compared with each other.",
            ),
            "Any predictors can be compared on the same unseen samples.",
            "comparison thought impossible",
        ),
    )


def _with_echo(poles: tuple[Fraction, Fraction], gap: int, last: Fraction) -> tuple[Fraction, ...]:
    """a1, a2, ... of a resonance in series with 1/(1 - last z^-gap)."""
    A = ratio([1, -poles[0], -poles[1]]) * ratio([1, *[0] * (gap - 1), -last])
    return tuple(-Fraction(value.p, value.q) for value in A.top.values[1:])


@kind("identify-order", "Find the order of a hidden process", successor="identify-orders")
def identify_order(draw: Draw) -> Problem:
    (p, q), last = resonance(draw), draw.pick((1, -1)) * hundredths(draw, 55, 75)
    a = _with_echo((p, q), draw.integer(1, 3), last)
    return data_task(
        draw,
        Hidden(a, noise=draw.integer(1, 3)),
        Hidden((p, q)),
        "A hidden AR process has mean zero, and an order of at most 8.",
        "Compare the orders 1 to 8 with mn.select, and test the residuals of the best with "
        "mn.whiteness.",
        lambda: [AR(na=order) for order in range(1, 9)],
    )


@kind("identify-orders", "Find both orders of a hidden series")
def identify_orders(draw: Draw) -> Problem:
    poles, gap, nc = resonance(draw), draw.integer(1, 5), draw.integer(0, 2)
    # The zeros lie opposite the resonance, and the further poles beside it, so that none cancel.
    sign, radius = 1 if poles[0] > 0 else -1, hundredths(draw, 60, 75)
    a = _with_echo(poles, gap, sign**gap * hundredths(draw, 55, 75))
    C = ((1,), (1, sign * radius), (1, sign * radius, radius))[nc]
    system = Hidden(a, C=C, constant=draw.integer(5, 20), noise=draw.integer(1, 3))
    return data_task(
        draw,
        system,
        replace(system, a=(Fraction(sign, 2),)),
        "A hidden ARMA process has a mean, at most 8 poles, and at most 2 past noise terms.",
        "Compare every ARMA class with na up to 8, nc up to 2 and constant=True in mn.select, and "
        "test the residuals of the best with mn.whiteness.",
        lambda: [ARMA(na=na, nc=nc, constant=True) for na in range(1, 9) for nc in range(3)],
    )
