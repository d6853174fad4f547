"""Whether drawn numbers make a fair exercise: friendly by hand, with every slip told apart.

Unfair numbers are drawn again, so every figure in this file decides which numbers a student
gets, and may never change. It shares none with the marking, whose tolerances are free to move.
"""

from collections.abc import Iterator
from dataclasses import replace
from operator import mul

import numpy as np

from midas_nb.algebra.ratio import Ratio
from midas_nb.homework.answers.numbers import Numbers
from midas_nb.homework.answers.parts import ZERO, Value, order
from midas_nb.homework.answers.shape import ByValue, Shape
from midas_nb.homework.answers.spectra import SpectrumShape
from midas_nb.homework.problem import Marker
from midas_nb.homework.slips import Slip

_LARGEST_NUMERATOR, _LARGEST_DENOMINATOR = 400, 150
# The least relative distance between two answers.
_NUMBERS_APART, _FILTERS_APART, _SPECTRA_APART = 0.004, 0.01, 0.06
_EXTRA_LAGS = 8


def is_friendly(shape: Shape, value: Value) -> bool:
    """Whether every coefficient is a fraction that one would reach by hand."""
    if isinstance(shape, Numbers) and shape.rounded:
        return True
    return all(
        n.is_Rational and abs(n.p) <= _LARGEST_NUMERATOR and n.q <= _LARGEST_DENOMINATOR
        for part in value.values()
        for n in (*part.top.raw, *part.bottom.raw)
    )


def is_fair(marker: Marker, unit: float = 1.0) -> bool:
    """Distances are relative to an answer's size, or to `unit` if that is larger."""
    if not isinstance(marker, ByValue):
        return True
    if not is_friendly(marker.shape, marker.expected):
        return False
    seen: list[tuple[str, Value]] = [("", marker.expected)]
    for slip, value in marker.slips:
        others = (other for name, other in seen if name != slip.name)
        if not all(_are_apart(marker.shape, value, other, unit) for other in others):
            return False
        seen.append((slip.name, value))
    return True


def with_distinct_slips(marker: ByValue) -> ByValue:
    """Without the slips that give the right answer, or that of an earlier slip."""
    kept: list[tuple[Slip, Value]] = []
    for slip, value in marker.slips:
        others = [marker.expected, *(other for _, other in kept)]
        if all(_are_apart(marker.shape, value, other) for other in others):
            kept.append((slip, value))
    return replace(marker, slips=kept)


def _are_apart(shape: Shape, first: Value, second: Value, unit: float = 1.0) -> bool:
    probe, least = _impulse_response, _FILTERS_APART
    if isinstance(shape, Numbers):
        probe, least = _number, _NUMBERS_APART
    elif isinstance(shape, SpectrumShape):
        probe, least = _values_on_circle, _SPECTRA_APART
    for name in {*first, *second}:
        size, like = unit, second.get(name, ZERO)
        for mine, theirs in zip(probe(first.get(name, ZERO), like), probe(like, like), strict=True):
            size = max(size, abs(theirs))
            if not abs(mine - theirs) <= least * size:
                return True
    return False


def _number(ratio: Ratio, like: Ratio) -> Iterator[float]:
    yield float(ratio.top.floats[0])


def _impulse_response(ratio: Ratio, like: Ratio) -> Iterator[float]:
    """Over the lags that suit `like`, one at a time, since most answers differ from the start."""
    first = min(like.delay, 0) - _EXTRA_LAGS
    if ratio.delay < first or order(ratio) > order(like) + _EXTRA_LAGS:
        ratio = Ratio.constant(1e100)
    count = 2 * (order(like) + _EXTRA_LAGS) - first
    top, (lead, *bottom) = ratio.top.floats.tolist(), ratio.bottom.floats.tolist()
    response = ([0.0] * (ratio.delay - first) + top + [0.0] * count)[:count]
    for now in range(count):
        if now >= ratio.delay - first:
            past = response[now - 1 :: -1] if now else ()
            response[now] = (response[now] - sum(map(mul, bottom, past))) / lead
        yield response[now]


def _values_on_circle(ratio: Ratio, like: Ratio) -> Iterator[float]:
    count = 2 * order(like) + 9
    back = np.exp(-1j * (np.arange(count) + 0.37) * 3.1 / count)
    top, bottom = (np.polyval(part.floats[::-1], back) for part in (ratio.top, ratio.bottom))
    with np.errstate(all="ignore"):
        values = top / bottom * back**ratio.delay
    yield from (*values.real.tolist(), *values.imag.tolist())
