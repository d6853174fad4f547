"""`study`: from a record to a checked forecast."""

import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from midas_nb.core.limits import whole_number
from midas_nb.errors import MidasError, MidasWarning
from midas_nb.identification.fitting import fit
from midas_nb.process.forecast import Forecast
from midas_nb.process.records import Array, as_inputs, as_series
from midas_nb.reading.even_step import label, natural_period
from midas_nb.reading.options import listed, quoted
from midas_nb.reading.remedies import FILL, remedy
from midas_nb.reading.timeline import empty_columns
from midas_nb.studies.backtest import backtest, forecast_from_end
from midas_nb.studies.choosing import (
    SEARCH_SAMPLES,
    Treatment,
    choose_class,
    choose_recipe,
    open_recipes,
    treat,
)
from midas_nb.studies.preparation import MAX_PERIOD, Prepared, checked_recipe, time_faults
from midas_nb.studies.summary import Circumstances, Study

MIN_SAMPLES = 20
MAX_STEPS = 1_000
MAX_INPUTS = 10
_UNIT_AT_END = re.compile(r" ?[(\[].*[)\]]$")


def study(
    y: Any,
    u: Any = None,
    *,
    steps: int | None = None,
    holdout: float = 0.25,
    level: float = 0.95,
    models: Any = None,
    criterion: str = "mdl",
    log: bool = False,
    trend: int | None = None,
    season: int | None = None,
    difference: int | None = None,
    seasonal_difference: int | None = None,
) -> Study:
    """Choose a model, check it on held-back samples against naive forecasts, and forecast.

    The last `holdout` of the record plays no part in choosing the preparation, the class or the
    coefficients that are checked on it. The forecast then comes from a fit to the whole record.

    Parameters
    ----------
    y : the output, as an array or a Series, on an even step.
    u : the inputs, a column each. They may run on past `y`, and are held beyond their end.
    steps : how far to forecast. By default as far as `u` runs on, or else whole periods, or 10.
    holdout : the share of the record that is held back.
    level : the probability of the intervals.
    models : the model classes to choose from, in place of the usual list.
    criterion : "mdl", "aic", "fpe" or "cv", by which the class is chosen.
    log, trend, season, difference, seasonal_difference : as in `prepare`. The trend, the season
        and the difference are chosen by MDL unless given; 0 turns a season or a difference off.

    Returns
    -------
    A `Study`, with the `fit`, its `validation` and the `forecast`.

    >>> import midas_nb as mn
    >>> y = mn.model("y(t) = 1.2 y(t-1) - 0.7 y(t-2) + e(t)").simulate(400, seed=1)
    >>> result = study(y, steps=5)
    >>> result.fit.model_class
    AR(na=2, constant=True)
    >>> bool((result.validation["model"] < result.validation["naive"]).all())
    True
    """
    asked = checked_recipe(log, trend, season, difference, seasonal_difference)
    given = {"trend": trend, "season": season, "difference": difference}
    settled = {name for name, value in given.items() if value is not None}
    series, inputs, names, dropped = _record(y, u)
    values, samples = series.to_numpy(), len(series)
    split = _split(samples, holdout, level)
    _require_variation(values, inputs[:samples], names, split)
    period = asked.season or asked.seasonal_difference or natural_period(series.index)
    if period and period > min(split // 2, MAX_PERIOD):
        period = None
    if steps is None:
        steps = min(len(inputs) - samples, MAX_STEPS) or _usual_steps(period)
    steps = whole_number(steps, "steps", 1, MAX_STEPS)
    past, early = inputs[:samples], (values[:split], inputs[:split])

    with warnings.catch_warnings(record=True):
        # The trials' warnings are about models that nobody will use.
        warnings.simplefilter("ignore", MidasWarning)
        recipe = choose_recipe(open_recipes(asked, settled, period), *early)
        training = treat(recipe, *early)
        selection = choose_class(training, early[1], period, models, criterion)
        chosen = selection.best.model_class
        if not hasattr(selection.best.model, "forecast"):
            raise MidasError("a study takes linear model classes, whose forecasts have intervals")
        takes_input = bool(selection.best.model.input_filters)

        def prepared_inputs(treatment: Treatment, columns: Array) -> Array | None:
            return treatment.apply_to_inputs(columns) if takes_input else None

        checked = selection.best
        if split > SEARCH_SAMPLES:
            checked = fit(chosen, training.output.y, prepared_inputs(training, early[1]))
        horizons = min(steps, (samples - split + 1) // 2)
        validation, predicted = backtest(checked, training, values, past, horizons, period, level)
        whole = treat(recipe, series, past)
        final = fit(chosen, whole.output.y, prepared_inputs(whole, past))
        planned = np.pad(inputs, ((0, max(samples + steps - len(inputs), 0)), (0, 0)), "edge")
        ready = np.asarray(whole.output.y)
        ahead = forecast_from_end(final, ready, prepared_inputs(whole, planned), steps, level)

    prepared = Prepared(whole.output)
    return Study(
        Circumstances(dropped, input_is_held=len(inputs) < samples + steps),
        y=series,
        u=pd.DataFrame(past, series.index, names) if names else None,
        prepared=prepared,
        selection=selection,
        fit=final,
        prediction=pd.Series(predicted, series.index[split:], name=series.name),
        validation=validation,
        forecast=_with_round_times(prepared.restore(ahead)),
    )


def study_columns(table: pd.DataFrame, y: str | None, u: Sequence[str], **options: Any) -> Study:
    """The study of columns of a table from `read_data`, by name or by position from 1."""
    signals = signal_names(table)
    if y is None and len(signals) != 1:
        raise MidasError(f"choose the output with y=, from {listed(signals)}")
    output = signals[0] if y is None else _column(table, y)
    inputs = list(dict.fromkeys(_column(table, name) for name in u))
    if output in inputs:
        raise MidasError(f"{quoted(output)} cannot be both the output and an input")
    if (time := table.attrs.get("time")) not in (None, output, *inputs):
        table = table.set_index(time)
    if table.index.has_duplicates:  # only the whole table can tell why
        _require_even_times(table.dropna(subset=output))
    return study(table[output], table[inputs] if inputs else None, **options)


def signal_names(table: pd.DataFrame) -> list[str]:
    others = [table.attrs.get("time"), *empty_columns(table)]
    return [name for name in table.select_dtypes("number") if name not in others]


def _column(table: pd.DataFrame, wanted: str) -> str:
    names = list(table)
    typed = " ".join(wanted.split()).casefold()
    alike = [name for name in names if name.casefold() == typed]
    alike = alike or [name for name in names if _UNIT_AT_END.sub("", name).casefold() == typed]
    if wanted in names or len(alike) == 1:
        name = wanted if wanted in names else alike[0]
    elif isinstance(table.index, pd.RangeIndex) and wanted in map(str, range(1, len(names) + 1)):
        name = names[int(wanted) - 1]
    elif wanted == table.index.name:
        raise MidasError(f"{quoted(wanted)} holds the times: choose from {listed(names)}")
    else:
        raise MidasError(f"there is no column {quoted(wanted)}: choose from {listed(names)}")
    if table[name].dtype.kind != "f":
        raise MidasError(
            f"{quoted(name)} does not hold numbers: choose from {listed(signal_names(table))}"
        )
    return name


def _record(y: Any, u: Any) -> tuple[pd.Series, Array, list[str], int]:
    """The output, the inputs, their names, and how many samples the ends lost as missing."""
    values = as_series(y)
    series = pd.Series(values, name="y", copy=True)
    if isinstance(y, pd.Series | pd.DataFrame) and len(y) == len(values):
        name = y.name if y.ndim == 1 else y.columns[0]
        series = series.set_axis(y.index).rename("y" if name is None else str(name))
    inputs = np.empty((len(values), 0)) if u is None else as_inputs(u, None)
    names = _input_names(u, inputs.shape[1])
    if len(inputs) < len(values):
        raise MidasError(f"u has {len(inputs)} samples, fewer than the {len(values)} of y")
    if hasattr(u, "iloc") and hasattr(y, "iloc") and not u.index[: len(y)].equals(y.index):
        raise MidasError("y and u have different indexes: take both from one table")
    present = ~(np.isnan(values) | np.isnan(inputs[: len(values)]).any(axis=1))
    if not present.any():
        raise MidasError("the record has no sample without a missing value")
    start, stop = int(present.argmax()), len(present) - int(present[::-1].argmax())
    known = np.append(np.isfinite(inputs[stop:]).all(axis=1), False)
    series, inputs = series.iloc[start:stop], inputs[start : stop + int(known.argmin())]
    _require_even(series, inputs, names)
    dropped = start + max(len(values) - start - (len(inputs) if names else len(series)), 0)
    return series, inputs, names, dropped


def _input_names(u: Any, count: int) -> list[str]:
    if count > MAX_INPUTS:
        raise MidasError(f"there are {count} inputs, over the limit of {MAX_INPUTS}")
    if isinstance(u, Mapping | pd.DataFrame) and len(list(u)) == count:
        return [str(name) for name in u]
    if count == 1:
        return [str(getattr(u, "name", None) or "u")]
    return [f"u{i + 1}" for i in range(count)]


def _require_even_times(table: pd.DataFrame) -> None:
    if problems := time_faults(table.index):
        raise MidasError(
            f"the models need an even step, but the record has {'; '.join(problems)}. "
            + remedy(table, table.index)
        )


def _require_even(series: pd.Series, inputs: Array, names: list[str]) -> None:
    _require_even_times(series.to_frame())
    for name, values in zip([series.name, *names], [series.to_numpy(), *inputs.T], strict=True):
        if (bad := np.flatnonzero(~np.isfinite(values))).size:
            kind, advice = "infinite", 'Read the file with missing="inf" to count them as missing'
            if np.isnan(values[bad[0]]):
                kind, advice = "missing", FILL
            raise MidasError(
                f"{quoted(name)} has {bad.size} {kind} value(s), the first at "
                f"{label(series.index[bad[0]])}. {advice}, or use the part on one side."
            )


def _split(samples: int, holdout: Any, level: Any) -> int:
    """The number of training samples."""
    if not isinstance(holdout, Real) or not 0 < float(holdout) < 1:
        raise MidasError(f"holdout must be a fraction between 0 and 1, not {holdout!r}")
    if not isinstance(level, Real) or not 0 < float(level) < 1:
        raise MidasError(f"level must lie between 0 and 1, such as 0.95, not {level!r}")
    if samples < MIN_SAMPLES:
        raise MidasError(f"a study needs {MIN_SAMPLES} samples or more, and there are {samples}")
    held = round(float(holdout) * samples)
    if held < 2 or samples - held < MIN_SAMPLES // 2:
        raise MidasError(
            f"a holdout of {holdout} leaves {samples - held} samples to fit and {held} to check: "
            "choose one nearer to 0.25"
        )
    return samples - held


def _require_variation(y: Array, u: Array, names: list[str], split: int) -> None:
    for name, values in zip(["the output", *map(quoted, names)], [y, *u.T], strict=True):
        if not np.ptp(values[:split]):
            other_way = ", or a smaller holdout" if np.ptp(values[:-2]) else ""
            raise MidasError(
                f"{name} is constant over the {split} samples used for fitting, so nothing can "
                f"be learnt from it. Choose another column{other_way}."
            )


def _with_round_times(ahead: Forecast) -> Forecast:
    """Times that continue a numeric clock are known to a small part of a step, not to 16 digits."""
    times = ahead.index
    if not isinstance(times, pd.Index) or times.dtype.kind != "f":
        return ahead
    step = times[1] - times[0] if len(times) > 1 else min(abs(times[0]), 1) or 1
    times = times.round(4 - int(np.floor(np.log10(step))))
    whole = (times == times.round()).all() and abs(times).max() < 2**53
    return replace(ahead, index=times.astype(np.int64) if whole else times)


def _usual_steps(period: int | None) -> int:
    return period * -(-8 // period) if period and period <= 60 else 10
