"""Marking by value: an answer is compared with the right one, and then with each slip's."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from operator import mul
from typing import ClassVar

from midas_nb.algebra.ratio import Ratio
from midas_nb.errors import MidasError
from midas_nb.homework import verdict
from midas_nb.homework.answers.reader import ZERO, Decimals, Value, order
from midas_nb.homework.problem import Marker
from midas_nb.homework.prose import Prose, Request, say
from midas_nb.homework.slips import ROUNDING, Slip
from midas_nb.homework.verdict import Verdict
from midas_nb.notation.typeset import Math

PLACES = 3
_MOST_DECIMALS = 80
_SPARE_ORDER = 8  # a rounded answer may hold common factors, which no longer cancel
_COARSE = 15  # times the reach: a miss by less than this may come from too few places


@dataclass(frozen=True)
class Typed:
    """An answer as read. `fault` is a slip in its form, and `order` that of its filter as typed."""

    value: Value
    shown: Callable[[], Math]
    fault: Slip | None = None
    order: int = 0


@dataclass(frozen=True, kw_only=True)
class Shape(ABC):
    """What an answer consists of. Decimals may be rounded to `places`."""

    places: int = PLACES
    # However its decimals are arranged, an answer cannot be right from further away than this.
    reach: ClassVar[float] = 0.005

    @abstractmethod
    def read(self, text: str, decimals: Decimals) -> Typed: ...

    @abstractmethod
    def write(self, value: Value) -> str:
        """Text that reads back as this value."""

    @property
    @abstractmethod
    def example(self) -> str:
        """An answer of this shape, with numbers that belong to no exercise."""

    @property
    def request(self) -> Request:
        return Request(f"Use fractions, or decimals rounded to {self.places} places.", self.example)

    def features(self, ratio: Ratio, like: Ratio) -> Iterable[float]:
        """Numbers that tell a part from `like`, and move little with rounding: here, h(t)."""
        first = min(like.delay, 0) - _SPARE_ORDER
        if ratio.delay < first or order(ratio) > order(like) + _SPARE_ORDER:
            ratio = Ratio.constant(1e100)
        count = 2 * (order(like) + _SPARE_ORDER) - first
        top, (lead, *bottom) = ratio.top.floats.tolist(), ratio.bottom.floats.tolist()
        response = ([0.0] * (ratio.delay - first) + top + [0.0] * count)[:count]
        # One at a time, since two parts that differ mostly do so from their start.
        for now in range(count):
            if now >= ratio.delay - first:
                past = response[now - 1 :: -1] if now else ()
                response[now] = (response[now] - sum(map(mul, bottom, past))) / lead
            yield response[now]

    def form_fault(self, typed: Typed, expected: Value) -> Slip | None:
        """What is wrong with the form of an answer whose value is right."""
        return typed.fault

    def diagnosis(self, typed: Typed, expected: Value) -> Slip | None:
        """A slip that shows in the answer itself, whatever its numbers."""
        return typed.fault

    def part_name(self, name: str) -> Prose:
        return say("{}", name)

    def gaps(self, value: Value, target: Value, name: str) -> Iterator[tuple[float, float]]:
        """For each feature of a part, its distance from the target's, and the most allowed."""
        like = target.get(name, ZERO)
        size = 10.0 ** (PLACES - self.places)
        features = self.features(value.get(name, ZERO), like), self.features(like, like)
        for found, wanted in zip(*features, strict=True):
            size = max(size, abs(wanted))
            yield found - wanted, self.reach * size

    def are_apart(self, first: Value, second: Value) -> bool:
        """Whether no rounding of one could pass for the other."""
        return any(
            not abs(gap) <= 2 * most
            for name in {*first, *second}
            for gap, most in self.gaps(first, second, name)
        )


def are_equal(first: Ratio, second: Ratio) -> bool:
    return first.delay == second.delay and not first.top * second.bottom - second.top * first.bottom


class _Attempt:
    """One typed answer, held against one value after another."""

    def __init__(self, shape: Shape, text: str) -> None:
        self._shape, self._text, decimals = shape, text, Decimals()
        self.typed = shape.read(text, decimals)
        self._decimals = decimals.seen if decimals.seen <= _MOST_DECIMALS else 0
        self._nudged: dict[bool, list[Value]] = {}

    def _neighbours(self, coarse: bool) -> list[Value]:
        """The answer with each of its decimals in turn moved by as much as rounding could."""
        if coarse not in self._nudged:
            step = None if coarse else Fraction(1, 2 * 10**self._shape.places)
            self._nudged[coarse] = []
            for index in range(self._decimals):
                with suppress(MidasError):  # as in z^-1.0, whose power cannot move
                    typed = self._shape.read(self._text, Decimals(index, step))
                    self._nudged[coarse].append(typed.value)
        return self._nudged[coarse]

    def has_part(self, target: Value, name: str, coarse: bool = False) -> bool:
        value = self.typed.value
        if are_equal(value.get(name, ZERO), target.get(name, ZERO)):
            return True
        if not self._decimals:
            return False
        gaps = list(self._shape.gaps(value, target, name))
        if not all(abs(gap) <= most * (_COARSE if coarse else 1) for gap, most in gaps):
            return False
        moved = [list(self._shape.gaps(near, target, name)) for near in self._neighbours(coarse)]
        # The effects of the decimals add up, but for terms of second order.
        room, floor = (1.02, 1e-3) if order(target.get(name, ZERO)) else (1.0, 1e-9)
        room = max(room, 1 + 0.02 * (sum(near != gaps for near in moved) > 1))
        return all(
            abs(gap) <= room * sum(abs(near[index][0] - gap) for near in moved) + floor * most
            for index, (gap, most) in enumerate(gaps)
        )

    def matches(self, target: Value, coarse: bool = False) -> bool:
        return all(self.has_part(target, name, coarse) for name in {**target, **self.typed.value})


@dataclass(frozen=True)
class ByValue(Marker):
    shape: Shape
    expected: Value
    slips: Sequence[tuple[Slip, Value]] = ()

    @property
    def request(self) -> Request:
        return self.shape.request

    @property
    def model_answer(self) -> str:
        return self.shape.write(self.expected)

    def slip_answers(self) -> list[tuple[str, str]]:
        return [(slip.name, self.shape.write(value)) for slip, value in self.slips]

    def read(self, text: str) -> Math:
        return self.shape.read(text, Decimals()).shown()

    def mark(self, text: str) -> Verdict:
        attempt = _Attempt(self.shape, text)
        typed, shown = attempt.typed, attempt.typed.shown()
        if attempt.matches(self.expected):
            fault = self.shape.form_fault(typed, self.expected)
            return verdict.slipped(shown, fault) if fault else verdict.right(shown)
        for slip, value in self.slips:
            if attempt.matches(value):
                return verdict.slipped(shown, slip)
        if found := self.shape.diagnosis(typed, self.expected):
            return verdict.slipped(shown, found)
        if attempt.matches(self.expected, coarse=True):
            return verdict.slipped(shown, ROUNDING)
        return verdict.wrong(shown, self._what_to_check(attempt))

    def _what_to_check(self, attempt: _Attempt) -> Prose:
        parts = [*self.expected.items(), *attempt.typed.value.items()]
        names = dict.fromkeys(name for name, part in parts if part)
        missed = [name for name in names if not attempt.has_part(self.expected, name)]
        if len(missed) == len(names):
            return say("None of the usual slips gives this. Check the arithmetic, or take a hint.")
        first, *rest = map(self.shape.part_name, missed)
        listed = sum((say("and") + part for part in rest), say("Check") + first)
        return Prose((*listed.pieces, ". The rest is right."))
