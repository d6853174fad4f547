"""Whether an answer in decimals is a rounding of the exact one.

It is if one set of values, each within rounding of its typed decimal, gives the exact answer.
Two ratios are equal when their cross products are, and the difference of those is all but linear
in such small moves. So the question is whether linear equations have a solution inside a box.
"""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray

from midas_nb.algebra.ratio import Ratio
from midas_nb.homework.answers.parts import ZERO, Value

Vector = NDArray[np.float64]

_NEAR = 0.01
_FLOAT_NOISE = 1e-12
_SOLVED = 1e-5  # of what rounding could do to an equation
_HOPELESS = 0.5


def are_equal(first: Ratio, second: Ratio) -> bool:
    return first.delay == second.delay and not first.top * second.bottom - second.top * first.bottom


def _cross_products(first: Ratio, second: Ratio) -> Vector:
    """Two rows of coefficients, which are the same if the ratios are equal."""
    start = min(first.delay, second.delay)
    rows = [
        [0.0] * (one.delay - start) + np.convolve(one.top.floats, other.bottom.floats).tolist()
        for one, other in ((first, second), (second, first))
    ]
    length = max(map(len, rows))
    return np.array([row + [0.0] * (length - len(row)) for row in rows])


def distance(first: Ratio, second: Ratio, unit: float = 0.0) -> float:
    """How far apart the coefficients are, relative to their size, or to `unit` if that is more."""
    products = _cross_products(first, second)
    least = unit * abs(np.convolve(first.bottom.floats, second.bottom.floats)).max()
    gap = abs(products[0] - products[1]).max()
    return float(gap and gap / max(abs(products).max(), least))


def are_near(first: Value, second: Value) -> bool:
    """Near enough to name a slip by. No mark depends on it."""
    names = {*first, *second}
    return all(distance(first.get(n, ZERO), second.get(n, ZERO)) <= _NEAR for n in names)


def is_same(first: Ratio, second: Ratio) -> bool:
    """Equal, but for the last digits of a float, such as a logarithm's."""
    return are_equal(first, second) or distance(first, second) <= _FLOAT_NOISE


def mismatch(value: Value, target: Value, names: Iterable[str]) -> tuple[Vector, Vector]:
    """The differences that are all zero for the exact answer, and the noise of floats in each."""
    parts = [_cross_products(value.get(name, ZERO), target.get(name, ZERO)) for name in names]
    gaps = [left - right for left, right in parts]
    noise = [np.full(part.shape[1], _FLOAT_NOISE * (abs(part).max() or 1)) for part in parts]
    return np.concatenate(gaps), np.concatenate(noise)


def can_vanish(
    gap: Vector, noise: Vector, effects: Vector, gap_after: Callable[[Vector], Vector]
) -> bool:
    """Whether gap + effects @ moves = 0 for some moves between -1 and 1.

    `gap_after(moves)` is the true gap, which shows how far from linear it is.
    """
    scale = abs(effects).sum(axis=1) + noise / _SOLVED
    moves = _best_in_box(effects / scale[:, None], -gap / scale)
    linear = gap + effects @ moves
    left = np.linalg.norm(linear / scale)
    if not _SOLVED < left < _HOPELESS:
        return bool(left <= _SOLVED)
    return bool(left <= 2 * np.linalg.norm((gap_after(moves) - linear) / scale))


def _best_in_box(matrix: Vector, wanted: Vector) -> Vector:
    """Least squares for matrix @ x = wanted, with each x between -1 and 1."""
    count = matrix.shape[1]
    x, free = np.zeros(count), np.ones(count, bool)
    for _ in range(5 * count):
        step = np.zeros(count)
        step[free] = np.linalg.lstsq(matrix[:, free], wanted - matrix @ x, rcond=1e-9)[0]
        room = np.divide(np.sign(step) - x, step, out=np.full(count, np.inf), where=step != 0)
        if room.min() < 1:  # go as far as the first wall, and hold that one there
            x += room.min() * step
            free[room.argmin()] = False
            continue
        x += step
        inward = np.where(free, 0, -x * (matrix.T @ (wanted - matrix @ x)))
        if inward.max() <= _FLOAT_NOISE:
            break
        free[inward.argmax()] = True  # it would do better away from its wall
    return x
