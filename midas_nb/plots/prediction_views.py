"""Views of predictions and forecasts."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from midas_nb.core.limits import MAX_LAG, whole_number
from midas_nb.errors import MidasError, warn
from midas_nb.plots import curves
from midas_nb.plots.colors import COLORS
from midas_nb.plots.process_views import name_of, times_of
from midas_nb.plots.style import finished, given_or_new, whole_axis
from midas_nb.process.forecast import Forecast
from midas_nb.process.records import as_series

_BAND: dict[str, Any] = {"color": COLORS["prediction"], "alpha": 0.18, "linewidth": 0}


def prediction(model: Any, y: Any, k: int = 1, u: Any = None, *, ax: Axes | None = None) -> Axes:
    """`y` with ŷ(t|t-k), and the band that holds 95% of the samples if the noise is Gaussian.

    Parameters
    ----------
    model : text, a `Model` or a fit.
    y, u : the record, and its inputs if the model has any.
    k : the horizon.
    ax : the Axes to draw on and return; new ones by default.

    >>> prediction("y(t) = 0.5 y(t-1) + e(t)", [2, 4, 1]).lines[1].get_ydata().tolist()
    [0.0, 1.0, 2.0]
    """
    predictor = curves.drawable(model).predictor(k)
    values, predicted, (times, label) = as_series(y), predictor(y, u), times_of(y)
    reach = curves.BAND * np.sqrt(predictor.error_variance)
    ax = given_or_new(ax)
    ax.plot(times, values, color=COLORS["data"], linewidth=1.3, label="data")
    ax.plot(times, predicted, color=COLORS["prediction"], linewidth=1.6, label=f"ŷ(t|t−{k})")
    ax.fill_between(times, predicted - reach, predicted + reach, label="95% band", **_BAND)
    return finished(ax, f"Prediction {k} step{'s' * (k > 1)} ahead", label, name_of(y))


def forecast(
    result: Forecast, y: Any = None, actual: Any = None, *, ax: Axes | None = None
) -> Axes:
    """A forecast with its band, after the record `y` or its last part, and what then happened.

    Parameters
    ----------
    result : what `model.forecast(y, steps)` returns.
    y, actual : the samples before the forecast, and those that it foretells.
    ax : the Axes to draw on and return; new ones by default.

    >>> import midas_nb as mn
    >>> ahead = mn.model("y(t) = 1/2 y(t-1) + e(t)").forecast([1, 4], 2)
    >>> forecast(ahead, [1, 4]).lines[-1].get_xydata().tolist()
    [[2.0, 2.0], [3.0, 1.0]]
    """
    if not isinstance(result, Forecast):
        raise MidasError("the first argument must be what model.forecast(y, steps) returns")
    future, label = times_of(result)
    mean, lower, upper = map(as_series, (result.mean, result.lower, result.upper))
    past = None if y is None else as_series(y)
    later = None if actual is None else as_series(actual, "actual")[: len(future)]
    ax = given_or_new(ax)
    if past is not None:
        times, own = times_of(y)
        if own != label or not hasattr(y, "dtypes") or isinstance(result.index, np.ndarray):
            # A record without regular times of its own ends just before the forecast.
            step = future[1] - future[0] if len(future) > 1 else np.ones_like(future[0] - future[0])
            times = future[0] - step * np.arange(len(past), 0, -1)
        ax.plot(times, past, color=COLORS["data"], linewidth=1.3, label="data")
    if later is not None:
        ax.plot(future[: len(later)], later, "o", ms=4, color=COLORS["data"], label="what happened")
    marker = "." if len(future) <= 30 else ""
    ax.plot(future, mean, marker=marker, color=COLORS["prediction"], lw=1.8, label="forecast")
    band = f"{100 * result.level:g}% band"
    if len(future) == 1:
        ax.vlines(future, lower, upper, label=band, **_BAND).set_linewidth(8)
    else:
        ax.fill_between(future, lower, upper, label=band, **_BAND)
    return finished(ax, "Forecast", label, name_of(y))


def error_variance(
    model: Any, max_horizon: int = 12, y: Any = None, u: Any = None, *, ax: Axes | None = None
) -> Axes:
    """Var[ε] = λ² (w₀² + ... + w_(k-1)²) against the horizon k, over the mean squared error on `y`.

    Parameters
    ----------
    model : text, a `Model` or a fit.
    max_horizon : the last k.
    y, u : a record on which to measure the errors, and its inputs.
    ax : the Axes to draw on and return; new ones by default.

    >>> error_variance("y(t) = 0.5 y(t-1) + e(t)", 3).lines[0].get_ydata().tolist()
    [1.0, 1.25, 1.3125]
    """
    model = curves.drawable(model)
    horizons = np.arange(1, whole_number(max_horizon, "max_horizon", 1, MAX_LAG) + 1)
    theory, measured = curves.error_variances(model, max_horizon), None
    if y is not None:
        values = as_series(y)
        if len(values) <= max_horizon:
            raise MidasError(f"y needs more than {max_horizon} samples to test that horizon")
        errors = [values - model.predictor(k)(y, u) for k in horizons.tolist()]
        measured = [np.nanmean(error[max_horizon:] ** 2) for error in errors]
    elif u is not None:
        warn("u serves only to measure the errors on a record: pass y too")
    ax = given_or_new(ax)
    if measured is not None:
        ax.bar(horizons, measured, 0.7, color=COLORS["error"], alpha=0.5, label="measured")
    ax.plot(horizons, theory, "o-", markersize=4.5, color=COLORS["theory"], label="theory")
    if model.is_stationary():
        ax.axhline(model.variance(), color=COLORS["guide"], linestyle="--", label="γ(0)")
    whole_axis(ax)
    ax.set_ylim(0, None)
    return finished(ax, "Error against horizon", "horizon k", "error variance")
