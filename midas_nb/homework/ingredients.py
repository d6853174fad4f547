"""What kinds are made from. Changing a list of numbers here would change students' exercises."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any

from midas_nb.algebra.expressions import CONSTANT
from midas_nb.algebra.ratio import Ratio
from midas_nb.derive.document import Derivation, WorkedStep, derivation, step
from midas_nb.homework.answers.parts import polynomial
from midas_nb.homework.answers.shape import ByValue
from midas_nb.homework.draw import Draw, require
from midas_nb.homework.problem import Problem
from midas_nb.homework.prose import Block, Prose, Table, exact, math, say
from midas_nb.notation import typeset
from midas_nb.notation.typeset import Math
from midas_nb.process import build
from midas_nb.process.form import solve
from midas_nb.process.model import Model
from midas_nb.process.rewriting import recursion
from midas_nb.process.system import System, WhiteNoise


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


def ratio(top: Sequence[Any], bottom: Sequence[Any] = (1,)) -> Ratio:
    return Ratio.of(polynomial(*top), polynomial(*bottom))


def armax(
    a: Sequence[Any],
    C: Sequence[Any],
    variance: Any,
    B: Sequence[Any] = (),
    mean: Any = 0,
    constant: Any = 0,
) -> Model:
    """y = a1 y(t-1) + ... + B u + C e + constant. Reading its text would take twice as long."""
    drivers = {"u": ratio(B)} if B else {}
    drivers |= {"e": ratio(C), CONSTANT: ratio([constant])}
    equation = recursion("y", polynomial(1, *(-value for value in a)), drivers)
    noise = WhiteNoise("e", exact(mean), exact(variance))
    system = System((equation,), (noise,), ("u",) if B else ())
    return Model(system, solve(system, "y"))


def arma(a: Any, c: Any, variance: Any, mean: Any = 0, constant: Any = 0) -> Model:
    return armax([a], [1, c], variance, mean=mean, constant=constant)


def terms(*pairs: tuple[Any, str]) -> Math:
    """A sum of number × name, with the names in our plain notation."""
    return typeset.combination((exact(n), math(name) if name else None) for n, name in pairs)


def factor(number: Any) -> Math:
    """A number in brackets if it is negative."""
    return math("{}", number) if number >= 0 else math("{}", number).bracketed()


def squared(number: Any) -> Math:
    return typeset.power(math("{}", number), 2)


def products(*pairs: tuple[Any, Any]) -> Math:
    """a · b + c · d + ..., not yet worked out."""
    return typeset.joined(" + ", (math("{} · {}", factor(a), factor(b)) for a, b in pairs))


def dot(left: Iterable[Any], right: Iterable[Any]) -> Fraction:
    """The sum of products, as far as the shorter one goes."""
    return sum((a * b for a, b in zip(left, right, strict=False)), Fraction(0))


def samples(first: int, **signals: Sequence[Any]) -> Table:
    times = range(first, first + len(next(iter(signals.values()))))
    return Table((("t", *times), *((f"{name}(t)", *values) for name, values in signals.items())))


def by_hand(
    question: Sequence[Block], marker: ByValue, hint: str, steps: Callable[[], Iterable[WorkedStep]]
) -> Problem:
    """A problem whose solution no function of `derive` writes."""

    def solution() -> Derivation:
        last = step("The answer is", marker.read(marker.model_answer))
        return derivation("Solution", [*steps(), last], marker.model_answer)

    return Problem(question, marker, hint, solution)


def line(reason: str | Prose, template: str, *parts: Any) -> WorkedStep:
    """A step with one formula."""
    return step(say(reason), math(template, *parts))


def solve_pair(p: Any, shared: Any, q: Any, first: Any, second: Any) -> tuple[Fraction, Fraction]:
    """The solution of two normal equations, whose matrix is [[p, shared], [shared, q]]."""
    determinant = Fraction(p * q - shared**2)
    require(determinant)
    return (q * first - shared * second) / determinant, (p * second - shared * first) / determinant


def hundredths(draw: Draw, least: int, most: int) -> Fraction:
    return Fraction(draw.integer(least, most), 100)


def resonance(draw: Draw) -> tuple[Fraction, Fraction]:
    """a1 and a2 for a pair of complex poles that no first-order model can imitate."""
    return draw.pick((1, -1)) * hundredths(draw, 70, 130), -hundredths(draw, 55, 80)
