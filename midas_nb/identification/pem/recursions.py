"""Signals through 1/(1 + c1 z^-1 + ...) from rest, given c: the inner loop of the search.

That filter solves a banded triangular system. On a short record LAPACK does so in about the time
that `lfilter` takes to check its arguments. On a long one the band would waste memory.
"""

from functools import lru_cache

import numpy as np
from scipy.linalg import lapack

from midas_nb.core.filtering import lfilter
from midas_nb.process.records import Array

_ONE = np.ones(1)
_ONE_BYTES = _ONE.tobytes()
_LARGEST_BAND = 20_000
# Below this many numbers, filtering all rows in one call beats saving memory.
_SMALL = 200_000


def monic(tail: Array) -> Array:
    """1 followed by the free coefficients."""
    return np.concatenate((_ONE, tail))


@lru_cache(maxsize=2)
def _band(reversed_tail: bytes, samples: int) -> Array | None:
    """The transpose of the system, in LAPACK's storage for an upper band, if that is worthwhile."""
    column = reversed_tail + _ONE_BYTES
    width = len(column) // 8
    if not samples < samples * width <= _LARGEST_BAND:
        return None
    return np.ndarray((width, samples), float, column * samples, 0, (8, len(column)))


def divided(signal: Array, tail: Array, overwrite: bool = False) -> Array:
    """The signal, or each of its rows, through the filter. `overwrite` may spoil the signal."""
    if signal.ndim == 1 and (band := _band(tail[::-1].tobytes(), len(signal))) is not None:
        return lapack.dtbtrs(band, signal, "U", "T", "U", overwrite)[0]
    return lfilter(_ONE, monic(tail), signal) if len(tail) and signal.size else signal


def divided_backwards(signal: Array, tail: Array) -> Array:
    """One signal through the filter, from its end to its start."""
    if (band := _band(tail[::-1].tobytes(), len(signal))) is not None:
        return lapack.dtbtrs(band, signal, "U", "N", "U")[0]
    return divided(signal[::-1], tail)[::-1].copy()


def divide_rows(rows: Array, tail: Array) -> None:
    """`divided`, in place."""
    band = _band(tail[::-1].tobytes(), rows.shape[1])
    if band is not None and len(rows) and rows.flags.carray:
        lapack.dtbtrs(band, rows.T, "U", "T", "U", True)
        return
    for part in [rows] if rows.size < _SMALL else rows:
        part[...] = divided(part, tail)
