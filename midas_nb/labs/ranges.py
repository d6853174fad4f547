"""Sliders for a model's symbols: from the ranges given, or else from what the model assumes."""

import math
import operator
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import sympy

from midas_nb.algebra.float_values import compile_values
from midas_nb.algebra.stability import stability_condition
from midas_nb.core.display import work_of
from midas_nb.core.limits import time_limit
from midas_nb.errors import MidasError
from midas_nb.labs.controls import Choice, Slider, finite, is_whole, options_of, round_step
from midas_nb.notation import typeset
from midas_nb.process.model import Model

Values = Mapping[str, float]
Test = Callable[[Values], bool]

_RELATIONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
_USUAL_STARTS = (0.5, -0.5, 0.2, -0.2, 1.0, 2.0, -2.0, 1.5, -1.5, 0.0, 0.8, -0.8, 2.5, 4.0, -4.0)
_SHARES_OF_A_RANGE = (0.76, 0.5, 0.24, 0.6, 0.4, 0.9, 0.1, 0.98, 0.02)
_TRIES = 600
_MOST_VALUES = 1000


def as_test(condition: Any) -> Test:
    """A condition on symbols as a quick function of their values. It fails where undefined."""
    if condition in (sympy.true, sympy.false):
        return lambda values: bool(condition)
    if isinstance(condition, sympy.And | sympy.Or):
        parts = [as_test(part) for part in condition.args]
        combine = all if isinstance(condition, sympy.And) else any
        return lambda values: combine(part(values) for part in parts)
    sides = compile_values([condition.lhs, condition.rhs])

    def test(values: Values) -> bool:
        try:
            return _RELATIONS[condition.rel_op](*sides(values))
        except MidasError:
            return False

    return test


def control_for(name: str, given: Any) -> Slider | Choice:
    """The control for `name=given`: (low, high), (low, high, step) or a list of values."""
    if isinstance(given, Slider | Choice):
        return given
    if isinstance(given, range | list) or (isinstance(given, np.ndarray) and given.ndim == 1):
        given = list(given[: _MOST_VALUES + 1])
        if len(given) > _MOST_VALUES:
            raise MidasError(
                f"{name} has over {_MOST_VALUES} values: write {name}=(low, high) for a slider"
            )
    try:
        if isinstance(given, list) and len(given) > 2:
            return Choice({f"{finite(value, 'each value'):g}": float(value) for value in given})
        if isinstance(given, tuple | list) and len(given) in (2, 3):
            low, high, *step = (finite(value, "each entry") for value in given)
            return Slider(low, high, step=step[0] if step else None)
    except MidasError as cause:
        raise MidasError(f"in {name}={given!r}, {cause}") from None
    raise MidasError(
        f"{name}={given!r} is not a range. Write {name}=(low, high) or (low, high, step), "
        "a list of three or more values, or one number to hold it fixed."
    )


def _starts_within(control: Slider | Choice) -> list[float]:
    if isinstance(control, Choice):
        values = [value for _, value in options_of(control)]
        return sorted((finite(value, "a symbol's value") for value in values), key=operator.not_)
    if control.value is not None:
        return [control.value]
    low, high = control.low, control.high
    if control.log:
        return [low * (high / low) ** share for share in _SHARES_OF_A_RANGE]
    step = control.step or (1 if is_whole(control) else round_step(low, high, low))
    starts = [low + share * (high - low) for share in _SHARES_OF_A_RANGE]
    if control.step or is_whole(control):
        starts = [low + step * round((start - low) / step) for start in starts]
    else:
        rounder = [10 * step * round(start / step / 10) for start in starts[:2]]
        starts = rounder + [step * round(start / step) for start in starts]
    starts = [float(f"{start:.12g}") for start in starts if low <= start <= high] or [low]
    # Zero comes last, since it takes a term out of the model.
    return sorted(starts, key=operator.not_)


def _starts_near(conditions: Iterable[Any]) -> list[float]:
    """Values on each side of, and between, the numbers that the conditions mention."""
    numbers = {abs(float(n)) for c in conditions for n in c.atoms(sympy.Number)} - {0.0}
    numbers |= {top / bottom for top in (*numbers, 1) for bottom in numbers}
    marks = sorted({0.0, *numbers, *(-number for number in numbers)})
    between = np.convolve(marks, [0.5, 0.5], "valid").tolist() if numbers else []
    return [*sorted(between, key=lambda x: (x < 0, abs(x))), 2 * marks[-1], 2 * marks[0]]


def _search(starts: Mapping[str, list[float]], tests: list[Test]) -> dict[str, float] | None:
    """The first setting that passes: the preferred one, then one change, then seeded guesses."""
    first = {name: values[0] for name, values in starts.items()}
    tries = [first, *(first | {name: v} for name, values in starts.items() for v in values[1:60])]
    pick = np.random.default_rng(0).integers
    guesses = ({n: v[pick(len(v))] for n, v in starts.items()} for _ in range(_TRIES))
    zeros = {name: min(values, key=abs) for name, values in starts.items()}
    for settings in (tries, guesses, [zeros]):
        for values in settings:
            if all(test(values) for test in tests):
                return values
    return None


def _edge(allowed: Callable[[float], bool], start: float, far: float) -> float:
    """How far one can go from `start` towards `far` through allowed values."""
    inside = start
    for outside in np.linspace(start, far, 41)[1:].tolist():
        if not allowed(outside):
            for _ in range(50):
                middle = (inside + outside) / 2
                inside, outside = (middle, outside) if allowed(middle) else (inside, middle)
            return inside
        inside = outside
    return far


def _default_slider(name: str, start: Values, tests: list[Test]) -> Slider:
    def allowed(value: float) -> bool:
        return all(test({**start, name: value}) for test in tests)

    here = start[name]
    reach = 2.0 if abs(here) < 1 else 3 * abs(here)
    low, high = _edge(allowed, here, -reach), _edge(allowed, here, reach)
    if high - low < 1e-9 * abs(here) or low == high:
        raise MidasError(f"the model leaves {name} no room to move: fix it with {name}={here:g}")
    step = round_step(low, high)
    first, last = math.ceil(low / step - 1e-6), math.floor(high / step + 1e-6)
    first += not allowed(float(f"{first * step:.12g}"))
    last -= not allowed(float(f"{last * step:.12g}"))
    low, high = (float(f"{end * step:.12g}") for end in (first, last))
    nearest = float(f"{min(max(round(here / step), first), last) * step:.12g}")
    return Slider(low, high, nearest, step)


def _stability(model: Model) -> list[Any]:
    """The conditions on the symbols for stationarity, and for a stable response to each input."""
    bottoms = [
        work_of(filter).bottom
        for filter in model.input_filters.values()
        if work_of(filter).bottom.symbols
    ]
    try:
        with time_limit():
            conditions = [work_of(model).stationarity.condition, *map(stability_condition, bottoms)]
    except MidasError:
        return []  # too large to work out, and only a preference
    parts = (part for condition in conditions for part in sympy.And.make_args(condition))
    return [part for part in dict.fromkeys(parts) if part.free_symbols]


def controls_for(model: Model, given: Mapping[str, Slider | Choice]) -> dict[str, Slider | Choice]:
    """A control for each symbol, started where the model is valid and if possible stationary."""
    facts = list(work_of(model).system.facts)
    variances = [sympy.S.Zero + noise.variance for noise in work_of(model).form.noises]
    spreads = {symbol for variance in variances for symbol in variance.free_symbols}
    valid = [*facts, *(variance > 0 for variance in variances if variance.free_symbols)]
    stationary = _stability(model)
    others = [*_USUAL_STARTS, *_starts_near([*facts, *stationary])]
    starts = {
        name: _starts_within(given[name])
        if name in given
        else [1.0] * (name in map(str, spreads)) + others
        for name in [*given, *(name for name in model.symbols if name not in given)]
    }
    start = _search(starts, list(map(as_test, valid + stationary)))
    start = start or _search(starts, list(map(as_test, valid)))
    if start is None:
        needs = " and ".join(typeset.condition(claim).text for claim in valid)
        raise MidasError(
            f"the model needs {needs}: give ranges in which that holds, or, if only one value "
            'will do, give it exactly, as a text such as "1/3"'
        )

    controls: dict[str, Slider | Choice] = {}
    for name in starts:
        if name in given:
            control = given[name]
            whole = isinstance(control, Slider) and is_whole(control)
            value = round(start[name]) if whole else start[name]
            controls[name] = replace(control, value=value) if control.value is None else control
            continue
        # A condition shared with other symbols is left out: it moves as they do.
        own = [c for c in stationary if {s.name for s in c.free_symbols} == {name}]
        own += [symbol > 0 for symbol in spreads if symbol.name == name]
        tests = [test for test in map(as_test, valid + own) if test(start)]
        controls[name] = _default_slider(name, start, tests)
    return controls
