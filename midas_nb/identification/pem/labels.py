"""What the labels of pandas data say about a record, whose samples are paired by position."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from midas_nb.errors import warn
from midas_nb.identification.classes import input_names
from midas_nb.process.records import Array, Record


def _input_labels(u: Any) -> list[Any]:
    if u is None or isinstance(u, np.ndarray):
        return []
    return list(u) if isinstance(u, Mapping) else list(getattr(u, "columns", ()))


def inputs_by_name(u: Any) -> tuple[str, ...]:
    """u1, u2, ... if those are the names that the inputs were given, in whatever order."""
    if not (labels := _input_labels(u)):
        return ()
    names = input_names(len(labels))
    return names if set(labels) == set(names) else ()


def own_input_names(u: Any, known: tuple[str, ...]) -> tuple[str, ...]:
    """The user's names for several inputs, in their order, unless they are the `known` ones."""
    labels = _input_labels(u)
    if not 1 < len(labels) == len(set(labels)) or (known and set(known) <= set(labels)):
        return ()
    return tuple(labels) if all(isinstance(label, str) for label in labels) else ()


def in_order(u: Any, names: tuple[str, ...]) -> Any:
    """The inputs in the order of `names`, if they carry those names."""
    if not names or not set(names) <= set(_input_labels(u)):
        return u
    return {name: u[name] for name in names}


def _dates(data: Any, record: Record) -> Any:
    """The dates of the samples that were kept, or None."""
    index: Any = data.index if hasattr(data, "iloc") else None
    if not hasattr(index, "year") or len(index) < record.start + len(record.y):
        return None
    return index[record.start :][: len(record.y)]


def _stalls_or_gaps(steps: Array) -> np.ndarray:
    """Where time stands still or skips, unless it skips often, as it does over weekends."""
    long = steps > 1.5 * np.median(steps)
    return np.flatnonzero((steps <= 0) | (long & (long.mean() < 0.1)))


def check_dates(y: Any, u: Any, record: Record) -> None:
    """Warn of dates that say that position is not time."""
    dates = _dates(y, record)
    if dates is None or len(dates) < 2 or dates.hasnans:
        return
    for one in u.values() if isinstance(u, Mapping) else [u]:
        other = _dates(one, record)
        if other is not None and other.dtype == dates.dtype and not other.equals(dates):
            at = int((other != dates).argmax())
            warn(
                f"y and u have different dates, such as {dates[at]} and {other[at]}, but are "
                "paired by position. Align them first, or pass arrays if the shift is meant."
            )
            break
    steps = np.diff(dates.asi8).astype(float)
    if (steps < 0).any():
        warn(
            "the dates do not rise, but samples are taken in the order given: use sort_index() "
            "on the table, so that any inputs move with y"
        )
    elif len(odd := _stalls_or_gaps(steps)):
        warn(
            f"the dates are not evenly spaced: {dates[odd[0]]} is followed by {dates[odd[0] + 1]}. "
            "A model takes each sample as one step, so resample and interpolate, or fit a stretch "
            "with no gap."
        )
