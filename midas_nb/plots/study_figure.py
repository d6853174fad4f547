"""A study in one figure: the record, the check on held-back samples, and the forecast."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from midas_nb.errors import MidasError
from midas_nb.plots.colors import COLORS
from midas_nb.plots.process_views import times_of
from midas_nb.plots.style import four_axes, plain, whole_axis
from midas_nb.studies.summary import Study

_RULE_STYLES = {"naive": ("guide", "--"), "seasonal naive": ("other", "-."), "mean": ("noise", ":")}
_MOST_POINTS = 4_000
_HELD_BACK_SHOWN = 150


def study(result: Study) -> Figure:
    """A figure of what `mn.study` returns: the record, predictions, errors and the forecast.

    >>> import midas_nb as mn
    >>> study(mn.study(mn.load_data("nile"), models=[mn.AR(1, constant=True)]))
    <Figure: The record; Held back: one step ahead; Held back: RMS error; Forecast>
    """
    if not isinstance(result, Study):
        raise MidasError(f"this plot takes the result of mn.study, not {type(result).__name__}")
    grid = four_axes((9.6, 5.2))
    for draw, ax in zip((_record, _held_back, _errors, _forecast), grid, strict=True):
        draw(ax, result)
        # The top fifth is kept free for the legend.
        low, high = ax.get_ylim()
        ax.set_ylim(low, high + 0.2 * (high - low))
        ax.legend(loc="upper left", ncols=4, borderaxespad=0, borderpad=0.2)
    return grid[0].figure


def _time_axes(ax: Axes, result: Study, title: str) -> tuple[Any, Any]:
    """Label `ax`, and give the times of the record and of the forecast."""
    index, ahead = result.y.index, result.forecast.index
    past, future = times_of(result.y)[0], times_of(result.forecast)[0]
    if isinstance(ahead, np.ndarray):
        past, name = np.arange(len(index)), "sample"
    elif past.dtype.kind == "M":
        locator, name = AutoDateLocator(minticks=3, maxticks=7), ""
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    else:
        name = "time (s)" if index.dtype.kind == "m" else index.name or "sample"
    ax.set(xlabel=plain(str(name)[:40]), ylabel=plain(str(result.y.name)[:26]))
    ax.set_title(title)
    return past, future


def _record(ax: Axes, result: Study) -> None:
    t, _ = _time_axes(ax, result, "The record")
    y, shown = result.y.to_numpy(), np.arange(len(t))
    if len(y) > _MOST_POINTS:
        blocks = np.array_split(shown, _MOST_POINTS // 2)
        shown = np.unique([b[pick(y[b])] for b in blocks for pick in (np.argmin, np.argmax)])
    ax.plot(t[shown], y[shown], color=COLORS["data"], linewidth=1, label="data")
    first = t[-len(result.prediction)]
    ax.axvspan(first, t[-1], color=COLORS["guide"], alpha=0.2, linewidth=0, label="held back")


def _held_back(ax: Axes, result: Study) -> None:
    t, _ = _time_axes(ax, result, "Held back: one step ahead")
    count = min(len(result.prediction), _HELD_BACK_SHOWN)
    ax.plot(t[-count:], result.y.to_numpy()[-count:], color=COLORS["data"], label="data")
    predicted = result.prediction.to_numpy()[-count:]
    ax.plot(t[-count:], predicted, "--", color=COLORS["prediction"], label="prediction")


def _errors(ax: Axes, result: Study) -> None:
    table = result.validation
    marker = "o" if len(table) < 30 else ""
    ax.plot(table["model"], marker=marker, markersize=4, color=COLORS["prediction"], label="model")
    for rule, (role, dashes) in _RULE_STYLES.items():
        # On a trend the mean is so far off that it would flatten the other curves.
        if rule in table and (rule != "mean" or table[rule].min() < 2 * table["naive"].max()):
            ax.plot(
                table[rule], dashes, marker="." * (len(table) == 1), color=COLORS[role], label=rule
            )
    ax.set(xlabel="steps ahead", ylabel="RMS error", ylim=(0, None))
    ax.set_title("Held back: RMS error")
    whole_axis(ax)


def _forecast(ax: Axes, result: Study) -> None:
    t, future = _time_axes(ax, result, "Forecast")
    ahead, y, color = result.forecast, result.y.to_numpy(), COLORS["prediction"]
    count = max(4 * len(future), 30)
    ax.plot(t[-count:], y[-count:], color=COLORS["data"], label="data")
    joined = np.concatenate([t[-1:], future])
    mean, lower, upper = (np.append(y[-1], v) for v in (ahead.mean, ahead.lower, ahead.upper))
    ax.plot(joined, mean, color=color, label="forecast")
    band = f"{100 * ahead.level:g}% band"
    ax.fill_between(joined, lower, upper, color=color, alpha=0.2, linewidth=0, label=band)
