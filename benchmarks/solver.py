"""The exact solver: long division against sympy, exam derivations, and random full analyses.

sympy's cache is cleared before each measurement, and imports are not timed.
"""

import random
import statistics
from fractions import Fraction
from functools import partial

import numpy as np
import sympy
from _timing import timed, verdict
from sympy.core.cache import clear_cache

import midas_nb as mn
from midas_nb.derive.analysis import analysis
from midas_nb.process.build import solved

STEPS = 10
REPEATS = 5
RANDOM_MODELS = 200
EXAMS = (
    "y(t) = 1/5 y(t-1) + e(t) + 2 e(t-1);  e ~ WN(0, 1/5)",
    "y(t) = 0.5 y(t-1) + 2 u(t-3) + e(t) - 1/4 e(t-2) + 1;  e ~ WN(1, 4)",
    "x(t+1) = 1/2 x(t) + w(t);  y(t) = x(t) + v(t);  w ~ WN(0, 1);  v ~ WN(0, 2)",
    "y(t) = a y(t-1) + e(t) + c e(t-1);  e ~ WN(0, lambda^2)",
)


def cold(action):
    clear_cache()
    return timed(action)


def division():
    a1, a2, c1, c2, w = sympy.symbols("a1 a2 c1 c2 w", real=True)
    C, A = 1 + c1 * w + c2 * w**2, 1 - a1 * w - a2 * w**2

    def by_division():
        found = mn.long_division([1, c1, c2], [1, -a1, -a2], STEPS)
        return [*found.quotient, *found.remainder]

    def by_series():
        E = sympy.series(C / A, w, 0, STEPS).removeO()
        F = sympy.expand(sympy.simplify((C - A * E) / w**STEPS))
        quotient = [sympy.simplify(E.coeff(w, lag)) for lag in range(STEPS)]
        return [*quotient, F.coeff(w, 0), F.coeff(w, 1)]

    assert not any(sympy.expand(a - b) for a, b in zip(by_division(), by_series(), strict=True))
    ours, theirs = (
        statistics.median(cold(way)[0] for _ in range(REPEATS)) for way in (by_division, by_series)
    )
    print(
        f"symbolic ARMA(2,2), k = {STEPS}: {ours:.3f} s, series and simplify {theirs:.2f} s, "
        f"{theirs / ours:.0f} times faster, target 20: {verdict(theirs >= 20 * ours)}"
    )


def exams():
    worst = max(cold(lambda t=text: mn.derive.predictor(t, 3).latex())[0] for text in EXAMS)
    print(f"slowest exam derivation: {worst:.3f} s, target 1 s: {verdict(worst < 1)}")


def random_model(draw):
    """One or two noises through filters up to third order, whose roots are seldom rational."""

    def written(coefficients):
        return " + ".join(f"({value}) z^-{lag}" for lag, value in enumerate(coefficients))

    terms, noises = [], []
    for name in "ev"[: draw.randint(1, 2)]:
        A = np.array([Fraction(1)])
        for _ in range(draw.randint(0, 3)):
            A = np.append(A, 0) + Fraction(draw.randint(-8, 8), 10) * np.append(A, 0)[::-1]
        rest = [
            Fraction(draw.randint(-9, 9), draw.randint(1, 4)) for _ in range(draw.randint(0, 3))
        ]
        terms.append(f"({written([draw.randint(1, 3), *rest])})/({written(A)}) {name}(t)")
        noises.append(f"{name} ~ WN({draw.randint(0, 2)}, {draw.randint(1, 4)})")
    return f"y(t) = {' + '.join(terms)}; {'; '.join(noises)}"


def analyse(text):
    shown = "".join(map(str, analysis(solved(text), 2)))
    assert "Not worked out" not in shown, text


def analyses():
    draw = random.Random(0)
    times = [cold(partial(analyse, random_model(draw)))[0] for _ in range(RANDOM_MODELS)]
    median, worst = statistics.median(times), max(times)
    print(
        f"full analysis of {RANDOM_MODELS} random models: median {median:.3f} s, target 1 s: "
        f"{verdict(median < 1)}; worst {worst:.2f} s, target 5 s: {verdict(worst < 5)}"
    )


if __name__ == "__main__":
    analyse("y(t) = 1/2 y(t-1) + e(t)")
    mn.derive.predictor("y(t) = e(t)")
    exams()
    analyses()
    division()
