"""How rich an input is."""

from numbers import Real
from typing import Any

import numpy as np

from midas_nb.core.limits import whole_number
from midas_nb.errors import MidasError
from midas_nb.identification.classes import MAX_INPUTS, MAX_ORDER
from midas_nb.identification.textbook.least_squares import (
    information_from_factor,
    triangular_factor,
)
from midas_nb.process.records import as_floats, as_inputs, as_record


def excitation_order(u: Any, max_order: int = 50, tolerance: float = 1e-9) -> int:
    """The order of persistent excitation: the largest n for which Σ φφ' is invertible.

    Here φ(t) = [u(t-1), ..., u(t-n)], so n coefficients of B can be identified. The mean counts:
    a constant has order 1, and each sinusoid adds 2. The answer is for this record, so it is at
    most `max_order` and half the length, and a step inside the record excites through its edge.

    Parameters
    ----------
    u
        The input, with a column for each if there are several.
    max_order
        The largest n to try.
    tolerance
        Singular values below this count as zero. Raise it for an input that was rounded.

    Returns
    -------
    int
        The order n.

    Examples
    --------
    >>> t = np.arange(200)
    >>> excitation_order(np.sin(0.5 * t)), excitation_order(1 + np.sin(0.5 * t))
    (2, 3)
    """
    whole_number(max_order, "max_order", 1, MAX_ORDER)
    if not isinstance(tolerance, Real) or not 0 < tolerance < 1:
        raise MidasError(f"tolerance must be between 0 and 1, not {tolerance!r}")
    values = as_floats(u, "u")
    if not values.size:
        raise MidasError("u is empty")
    samples = max(values.shape, default=1)
    inputs = as_record(np.zeros(samples), as_inputs(values, samples)).u
    count = whole_number(inputs.shape[1], "the number of inputs", 1, MAX_INPUTS)
    inputs = inputs / np.maximum(abs(inputs).max(axis=0), 1e-300)
    most = min(max_order, (len(inputs) + 1) // (count + 1), 2 * MAX_ORDER // count)
    if not most:
        return 0
    stop = len(inputs) - most + 1
    factor = triangular_factor([one[lag : stop + lag] for lag in range(most) for one in inputs.T])
    low, high = 0, most
    while low < high:
        order = (low + high + 1) // 2
        leading = factor[: order * count, : order * count]
        if information_from_factor(leading, tolerance).confounded.any():
            high = order - 1
        else:
            low = order
    return low
