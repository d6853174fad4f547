"""Carry a pandas index on past the end of a record."""

from typing import Any

import numpy as np

from midas_nb.process.records import Array

_JITTER = 0.2  # of a step


def future_index(data: Any, stop: int, steps: int) -> Any:
    """The labels of the `steps` samples after position `stop - 1`: times, or else positions."""
    positions = np.arange(stop, stop + steps)
    if not hasattr(data, "iloc"):
        return positions
    import pandas as pd

    index = data.index[:stop]
    ahead = np.arange(1, steps + 1)
    if isinstance(index, pd.PeriodIndex) and np.all(np.diff(index.asi8) == index.freq.n):
        return pd.period_range(index[-1] + 1, periods=steps, name=index.name)
    if isinstance(index, pd.DatetimeIndex) and len(index) and not index.hasnans:
        rule = index.freq or (pd.infer_freq(index) if len(index) > 2 else None) or _months(index)
        if rule is not None and index.is_monotonic_increasing:
            return pd.date_range(index[-1], periods=steps + 1, freq=rule, name=index.name)[1:]
    if len(index) < 2 or not (isinstance(index, pd.DatetimeIndex) or index.dtype.kind in "iufm"):
        return positions
    gaps = index[1:] - index[:-1]
    step = gaps[0] if gaps.nunique() == 1 else (index[-1] - index[0]) / len(gaps)
    if not (index[-1] > index[0] and abs(gaps - step).max() <= _JITTER * step):
        return positions
    future = pd.Index([index[-1] + count * step for count in ahead], name=index.name)
    is_whole_days = isinstance(index, pd.DatetimeIndex) and index.is_normalized
    return (future + pd.Timedelta(hours=12)).normalize() if is_whole_days else future


def _months(index: Any) -> Any:
    """The step of dates that fall on one day of the month, which pandas does not infer."""
    import pandas as pd

    gaps = set(np.diff(12 * index.year + index.month).tolist())
    if len(gaps) == 1 and min(gaps) > 0 and index.day.nunique() == 1:
        return pd.DateOffset(months=min(gaps))
    return None


def labelled(values: Array, index: Any) -> Any:
    """A Series if the labels are dates, and the array itself if not."""
    if isinstance(index, np.ndarray):
        return values
    import pandas as pd

    return (
        pd.Series(values, index) if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) else values
    )
