"""Evaluate the parts of an answer, which hold numbers and known signals but no symbols."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from math import inf
from typing import TypeVar

from midas_nb.algebra.expressions import Linear, Reader
from midas_nb.algebra.field import as_float, as_scalar
from midas_nb.algebra.polynomial import Polynomial
from midas_nb.algebra.ratio import Ratio
from midas_nb.errors import MidasError
from midas_nb.homework.slips import Slip
from midas_nb.notation import parser, syntax
from midas_nb.notation.syntax import Node

MAX_ANSWER_LAG = 200

Value = dict[str, Ratio]  # the parts of an answer by name. A part that is left out is zero.
Read = TypeVar("Read")

# Rounding is judged by reading one text several times over.
parse = lru_cache(maxsize=32)(parser.parse)
parse_expression = lru_cache(maxsize=32)(parser.parse_expression)

ZERO, ONE = Ratio.constant(as_scalar(0)), Ratio.constant(as_scalar(1))


def constant(value: object) -> Ratio:
    return Ratio.constant(as_scalar(value))


def shift(lag: int) -> Ratio:
    """z^-lag."""
    return Ratio(ONE.top, ONE.bottom, lag)


def polynomial(*coefficients: object) -> Polynomial:
    return Polynomial.of(map(as_scalar, coefficients))


def order(ratio: Ratio) -> int:
    return max(abs(ratio.delay) + ratio.top.degree, ratio.bottom.degree)


@dataclass
class Reading:
    """One pass over an answer, and what it met on the way.

    It moves the decimals by `moves`, in their order. Of each chain of equal values it takes the
    one numbered `link`, or with no `link` the most precise.
    """

    moves: Sequence[Fraction] = ()
    link: int | None = None
    # The precision of each link that can be checked, by chain. Later passes share it.
    chains: dict[tuple[str, ...], dict[str, float]] = field(default_factory=dict)
    places: list[int] = field(default_factory=list)  # of each decimal
    has_floats: bool = False
    unmarked: list[str] = field(default_factory=list)
    misnamed: list[tuple[str, Slip]] = field(default_factory=list)

    def rounded(self, value: Fraction, places: int) -> Fraction:
        self.places.append(places)
        index = len(self.places) - 1
        return value + self.moves[index] if index < len(self.moves) else value

    def shown(self, ratio: Ratio) -> Ratio:
        """Someone who typed decimals would not recognise them as fractions."""
        return ratio.mapped(as_float) if self.places or self.has_floats else ratio

    def one_of(
        self,
        links: Sequence[str],
        read: Callable[[str, "Reading"], Read],
        signals: Callable[[Read], set[str]] = lambda _: set(),
    ) -> Read:
        """One link of a chain. The last must be readable, and working that is not goes unmarked.

        So does a link in other `signals` than the last, since nothing here tells how they relate.
        """
        if len(links) == 1:
            return read(links[0], self)
        if (chain := tuple(links)) not in self.chains:
            self.chains[chain] = _precisions(links, read, signals)
        precisions = self.chains[chain]
        self.unmarked += [link for link in links if link not in precisions]
        if self.link is None:
            return read(max(reversed(precisions), key=precisions.__getitem__), self)
        return read([*precisions][min(self.link, len(precisions) - 1)], self)


def _precisions(
    links: Sequence[str], read: Callable[[str, Reading], Read], signals: Callable[[Read], set[str]]
) -> dict[str, float]:
    """The most decimal places in each link that can be checked. An exact one has no end of them."""
    last, found = signals(read(links[-1], Reading())), {}
    for link in links:
        trial = Reading(link=0)
        with suppress(MidasError):
            if signals(read(link, trial)) <= last:
                found[link] = max(trial.places, default=inf)
    return found or {links[-1]: inf}


class AnswerReader(Reader):
    """`signals` are the names that may be written without their time."""

    def __init__(self, text: str, reading: Reading, signals: tuple[str, ...] = ()) -> None:
        super().__init__(text, frozenset("zq"))
        self.reading, self.signals = reading, signals
        self._exponents: set[Node] = set()  # the 0.5 of 2^0.5 is no rounded number

    def linear(self, node: Node) -> Linear:
        if isinstance(node, syntax.Power):
            self._exponents.update(syntax.walk(node.exponent))
        if isinstance(node, syntax.Name) and node.name in self.signals:
            return self.linear(syntax.Sample(node.at, node.name, 0, "t"))
        return super().linear(node)

    def filter(self, node: Node) -> Ratio:
        for inner in syntax.walk(node):
            if isinstance(inner, syntax.Name) and inner.name in self.signals:
                raise self.mistake(inner, f"the signal {inner.name} cannot stand here")
        return super().filter(node)

    def _leaf(self, node: Node) -> Ratio:
        if isinstance(node, syntax.Number) and node.decimals and node not in self._exponents:
            return constant(self.reading.rounded(node.value, node.decimals))
        if isinstance(node, syntax.Name) and node.name not in {"pi", *self.shifts, *self.known}:
            advice = "Put in the numbers of the question."
            raise self.mistake(node, f"'{node.name}' has no value here", advice)
        return super()._leaf(node)

    def _checked(self, node: Node, value: Ratio) -> Ratio:
        if order(value) > MAX_ANSWER_LAG:
            raise self.mistake(node, f"this is over the limit of {MAX_ANSWER_LAG} steps of lag")
        return super()._checked(node, value)

    def _warn_if_meant_as_divisor(self, divisor: Node, factor: Node) -> None:
        """The student is shown how the answer was read, which says more than a warning."""


def solved(left: Linear, right: Linear, name: str) -> Value:
    """The filter from each other signal to `name`, with nothing cancelled."""
    rest = dict(right)
    for other, ratio in left.items():
        rest[other] = rest.get(other, ZERO) - ratio
    own = -rest.pop(name, ZERO)
    if not own:
        raise MidasError(f"this equation does not give {name}(t)")
    return {other: ratio / own for other, ratio in rest.items() if ratio}


def factor_on(left: Linear, name: str) -> Ratio | None:
    """The 2 of a left side such as 2 y(t), which holds nothing else."""
    ratio = left.get(name, ZERO)
    is_one_term = set(left) == {name} and ratio and not ratio.top.degree + ratio.bottom.degree
    return Ratio.of(ratio.top) if is_one_term and ratio.top.values != (1,) else None


def steady(level: Ratio) -> Ratio:
    """What a filter makes of the constant signal 1."""
    gain = level.reduced_at_one().at_one()
    if gain is None:
        raise MidasError("a constant goes through a pole at z = 1, so it grows without end")
    return Ratio.constant(gain)
