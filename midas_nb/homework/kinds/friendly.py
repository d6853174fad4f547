"""The numbers that kinds draw from. Changing a list here would change students' exercises."""

from fractions import Fraction
from typing import Any

from midas_nb.homework.prose import exact, math
from midas_nb.notation import typeset
from midas_nb.notation.typeset import Math
from midas_nb.process import build
from midas_nb.process.model import Model


def fractions(text: str) -> tuple[Fraction, ...]:
    return tuple(map(Fraction, text.split()))


def signed(text: str) -> tuple[Fraction, ...]:
    return tuple(sign * value for value in fractions(text) for sign in (1, -1))


INSIDE = signed("1/2 1/3 2/3 1/4 3/4 1/5 2/5 3/5 4/5")  # of the unit circle
SIMPLE = signed("1/2 1/3 2/3 1/4 3/4")
MILD = signed("1/2 1/3 2/3 1/4 1/5 2/5 3/5")
OUTSIDE = signed("2 3 4 5 3/2 5/2 4/3")
WHOLE = signed("1 2 3 4 5 6")
GAINS = signed("2 3 4 5 1/2 3/2")
VARIANCES = fractions("2 3 4 5 6 8 9 10 12 1/2 3/2")


def model(template: str, *numbers: Any) -> Model:
    """Model text with a number for each `{}`."""
    return build.model(template.format(*numbers))


def arma(a: Any, c: Any, variance: Any, mean: Any = 0, constant: Any = 0) -> Model:
    text = "y(t) = {} y(t-1) + e(t) + {} e(t-1) + {};  e ~ WN({}, {})"
    return model(text, a, c, constant, mean, variance)


def terms(*pairs: tuple[Any, str]) -> Math:
    """A sum of number × name, with the names in our plain notation."""
    return typeset.combination((exact(n), math(name) if name else None) for n, name in pairs)
