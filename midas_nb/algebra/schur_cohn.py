"""The Schur-Cohn recursion, on floats and on the elements of an exact field alike."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any


def schur_cohn(
    tail: Sequence[Any], margin: Callable[[Any], Any] = lambda kappa: 1 - kappa * kappa
) -> Iterator[Sequence[Any]]:
    """A, then (A - κ A reversed)/(1 - κ²) and so on, where κ is the last coefficient.

    Each is monic, and is given by its coefficients after the 1. A is stable exactly when every
    |κ| < 1. `margin` works out 1 - κ², and the sequence stops where that is zero.

    >>> list(schur_cohn([0.75, 0.5]))
    [[0.75, 0.5], [0.5]]
    """
    while tail:
        yield tail
        *inner, kappa = tail
        if not (scale := margin(kappa)):
            return
        mirrored = zip(inner, reversed(inner), strict=True)
        tail = [(a - kappa * b) / scale if a or b else a for a, b in mirrored]
