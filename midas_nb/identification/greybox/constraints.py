"""The region that the symbols of a model text may move in."""

from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np

from midas_nb.errors import MidasError
from midas_nb.identification.fit_data import require_known
from midas_nb.identification.greybox.structure import Structure
from midas_nb.process.records import Array


def _interval(name: str, given: Any) -> tuple[float, float]:
    if isinstance(given, list | tuple | np.ndarray) and np.shape(given) == (2,):
        low = -np.inf if given[0] is None else given[0]
        high = np.inf if given[1] is None else given[1]
        if isinstance(low, Real) and isinstance(high, Real) and low < high:
            return float(low), float(high)
    raise MidasError(
        f"the bounds of {name} must be (low, high) with low < high, or None for either, "
        f"not {given!r}. To fix a symbol, write its value in the text."
    )


class Region:
    """The bounds given, what the text says of its symbols, and variances that are not negative."""

    def __init__(self, structure: Structure, bounds: Any) -> None:
        if not isinstance(bounds, Mapping):
            raise MidasError('bounds must be a dict such as {"a": (0, 1)}')
        require_known(bounds, structure.names, "bounds")
        self._margins = structure.margin_formulas
        pairs = [_interval(name, bounds.get(name, (None, None))) for name in structure.names]
        self.low, self.high = np.array(pairs).reshape(-1, 2).T.copy()
        # A claim that is linear in one symbol is a bound, which the search can slide along.
        for margin in structure.margins:
            if len(margin.free_symbols) == 1:
                (symbol,) = margin.free_symbols
                if (slope := margin.diff(symbol)).is_number and slope:
                    i, edge = structure.names.index(symbol.name), -margin.subs(symbol, 0) / slope
                    if slope > 0:
                        self.low[i] = max(self.low[i], float(edge))
                    else:
                        self.high[i] = min(self.high[i], float(edge))
        if not (self.low < self.high).all():
            name = structure.names[int((self.low >= self.high).argmax())]
            raise MidasError(f"the bounds and the text leave no room for {name}")

    def contains(self, theta: Array) -> bool:
        try:
            margins = self._margins(theta)[0]
        except MidasError:
            return False
        return bool(((self.low <= theta) & (theta <= self.high)).all() and (margins > -1e-12).all())

    def limits(self, theta: Array) -> tuple[Array, Array]:
        """G and s with G δ ≤ s."""
        margins, slopes = self._margins(theta)
        rows = np.concatenate((np.eye(len(theta)), -np.eye(len(theta)), -slopes))
        slacks = np.concatenate((self.high - theta, theta - self.low, margins))
        return rows[np.isfinite(slacks)], slacks[np.isfinite(slacks)]

    def clipped(self, theta: Array) -> Array:
        return np.clip(theta, self.low, self.high)

    def touched(self, theta: Array) -> np.ndarray:
        """Which symbols are held by a bound or a claim."""
        margins, slopes = self._margins(theta)
        held = margins < 1e-7 * (abs(slopes) @ abs(theta))
        on_bound = np.isclose(theta, [self.low, self.high], 1e-7, 0).any(axis=0)
        return np.asarray(on_bound | slopes[held].any(axis=0))

    def draws(self, count: int) -> Iterator[Array]:
        """Points within the bounds, always the same: small and positive first, then wider."""
        random = np.random.default_rng(0)
        has_low, has_high = np.isfinite(self.low), np.isfinite(self.high)
        for i in range(count):
            share = random.uniform(0.1, 0.9, len(self.low))
            free = share if i < 2 else random.normal(size=len(share)) * (0.5, 0.2, 3.0)[i % 3]
            above = self.low + abs(free) * np.maximum(1, abs(self.low))
            below = self.high - abs(free) * np.maximum(1, abs(self.high))
            between = self.low + share * (self.high - self.low)
            yield np.select([has_low & has_high, has_low, has_high], [between, above, below], free)
