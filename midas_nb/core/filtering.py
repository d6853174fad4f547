"""Signals through a ratio of polynomials in z^-1. All the library's filtering comes here."""

import sys
from functools import cache
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import NDArray

from midas_nb.core.solvers import lapack, solve_recursion

Array = NDArray[np.float64]

# scipy takes a second to load, so less work than this is not worth waiting for it.
_SMALL_WORK = 20_000


def lfilter(b: Any, a: Any, x: Any, axis: int = -1, zi: Any = None) -> Any:
    """y with a(z) y = b(z) x, as `scipy.signal.lfilter` gives it, also where scipy is missing.

    It starts from rest. From a state `zi`, it returns the final state too.

    >>> lfilter([1], [1, -0.5], [1, 0, 0])
    array([1.  , 0.5 , 0.25])
    """
    if sys.modules.get("scipy.signal") or (np.size(x) * len(a) > _SMALL_WORK and _has_scipy()):
        import scipy.signal

        return scipy.signal.lfilter(b, a, x, axis, zi)
    order = max(len(a), len(b)) - 1
    b, a = (np.pad(np.divide(part, a[0]), (0, order + 1 - len(part))) for part in (b, a))
    x = np.moveaxis(np.asarray(x, float), axis, 0)
    state = np.zeros((order, *x.shape[1:])) if zi is None else np.moveaxis(zi, axis, 0)
    with np.errstate(all="ignore"):
        y, state = _recursion(b.tolist(), a.tolist(), x, state)
    return (
        np.moveaxis(y, 0, axis)
        if zi is None
        else tuple(np.moveaxis(v, 0, axis) for v in (y, state))
    )


def divided(x: Array, tail: Array) -> Array:
    """x, or each of its rows, through 1/(1 + a1 z^-1 + ...) from rest, given a1, a2, ...

    A search does this hundreds of times, and `lfilter` would spend half of that on its arguments.
    """
    if not len(tail) or not x.size:
        return x
    if not lapack():
        return np.apply_along_axis(lambda row: lfilter([1], [1, *tail], row), -1, x)
    return solve_recursion(np.array([[*tail.tolist()[::-1], 1.0]]).repeat(x.shape[-1], 0), x)


def _recursion(b: list[float], a: list[float], x: Array, start: Array) -> tuple[Array, Array]:
    """`state[i]` is what the past adds to y, i steps from now."""
    samples, state = (v.tolist() if x.ndim == 1 else list(v) for v in (x, start))
    y, state = [], [*state, 0.0]
    for now in samples:
        y.append(out := state[0] + b[0] * now)
        for i in range(1, len(state)):
            state[i - 1] = state[i] + now * b[i] - out * a[i]
    return np.reshape(y, x.shape), np.reshape(state[:-1], start.shape)


def state_after(a: Any, past: Any) -> Array:
    """The state of the filter 1/a(z), with a monic, whose latest outputs were `past`."""
    newest_first = np.asarray(past, float)[::-1]
    return np.array([-np.dot(a[i:], newest_first[: len(a) - i]) for i in range(1, len(a))])


@cache
def _has_scipy() -> bool:
    try:
        return find_spec("scipy") is not None
    except ImportError:  # an import hook may refuse it outright
        return False
