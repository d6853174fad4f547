"""`Study`: what a study found, and how it is put in words."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from midas_nb.core.display import Displayable, counted, escape_markdown, work_of
from midas_nb.core.tables import markdown_table, text_table
from midas_nb.errors import MidasError
from midas_nb.identification.checking.residual_tests import whiteness
from midas_nb.identification.checking.selection import Selection
from midas_nb.identification.classes import class_label
from midas_nb.identification.pem.fit_result import Fit
from midas_nb.identification.printing import number
from midas_nb.process.forecast import Forecast, forecast_header
from midas_nb.reading.even_step import label
from midas_nb.studies.choosing import SEARCH_SAMPLES, is_sound
from midas_nb.studies.preparation import Prepared

_CAPTION = "RMS error on the held-back samples"


@dataclass(frozen=True)
class Circumstances:
    """How many samples a study left out at the ends, and whether u ends before the forecast."""

    dropped: int
    input_is_held: bool


@dataclass(frozen=True, repr=False, eq=False)
class Study(Displayable):
    """What `study` returns. `y` and `u` are the record as it was used.

    `selection`, `prediction` (one step ahead, on the held-back samples) and `validation` rest on
    the training samples alone. `prepared`, `fit` and `forecast` use the whole record.

    `validation` has a row for each horizon: the RMS error, in the units of y, of the model, the
    last value (naive), the value a period before (seasonal naive) and the training mean, and
    the share of held-back samples inside the model's interval (coverage).
    """

    _work: Circumstances
    y: pd.Series
    u: pd.DataFrame | None
    prepared: Prepared
    selection: Selection
    fit: Fit
    prediction: pd.Series
    validation: pd.DataFrame
    forecast: Forecast

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What to know before trusting the forecast, as sentences."""
        notes = []
        coverage, level = self.validation["coverage"].iloc[0], self.forecast.level
        margin = max(2 * np.sqrt(level * (1 - level) / len(self.prediction)), 0.03)
        if coverage < level - margin and not work_of(self.fit).is_exact:
            notes.append(
                f"The {level:.0%} intervals held only {coverage:.0%} of the held-back samples one "
                "step ahead, so the true uncertainty is larger than shown."
            )
            if not work_of(self.prepared).recipe.log and 0 < 3 * self.y.min() < self.y.iloc[-1]:
                notes.append("If the swings grow with the level, try the logarithm.")
        if not is_sound(self.fit):
            notes.append("The fit to the whole record is poorly determined: distrust the forecast.")
        try:
            if not whiteness(self.fit).passed:
                notes.append("The residuals are not white (Ljung-Box, 5%): some structure is left.")
        except MidasError as cause:
            notes.append(f"Whiteness was not tested: {cause}.")
        return (*notes, *self._circumstances())

    def _circumstances(self) -> Iterator[str]:
        if dropped := self._work.dropped:
            yield f"{dropped} sample(s) with missing values at the ends were left out."
        if self.u is not None and not self.selection.best.model.input_filters:
            yield "No model with the input did better than one without it."
        elif self.u is not None and self._work.input_is_held:
            yield "The forecast and its interval take the input to stay at its last value."
        if len(self.y) - len(self.prediction) > SEARCH_SAMPLES:
            yield f"The order was chosen on the last {SEARCH_SAMPLES:,} training samples."

    def _text(self) -> str:
        parts = [
            "\n".join([title(self), *facts(self)]),
            f"{_CAPTION}\n{text_table(validation_rows(self))}",
            "\n".join([verdict(self), *self.notes]),
        ]
        return "\n\n".join(parts)

    def _repr_markdown_(self) -> str:
        parts = [
            f"**{escape_markdown(title(self))}**",
            "  \n".join(map(escape_markdown, [*facts(self), f"{_CAPTION}:"])),
            markdown_table(validation_rows(self)),
            "  \n".join(map(escape_markdown, [verdict(self), *self.notes])),
        ]
        return "\n\n".join(parts)


def title(result: Study) -> str:
    inputs = "" if result.u is None else f" driven by {', '.join(result.u)}"
    return f"Study of {result.y.name}{inputs}"


def facts(result: Study) -> list[str]:
    held, times = len(result.prediction), result.y.index
    facts = [
        f"Record: {len(times)} samples, {_brief(times[0])} to {_brief(times[-1])}, of which "
        f"the last {held} are held back.",
        f"Preparation: {work_of(result.prepared).recipe}.",
        f"Model: {class_label(result.fit.model_class)}, chosen by "
        f"{result.selection.criterion.upper()} from {len(result.selection)} classes.",
    ]
    if result.u is not None and result.fit.model.input_filters:
        if not work_of(result.prepared).recipe.lags:
            facts.append("The model takes each input about its mean.")
        facts.append("The held-back forecasts are given the measured input.")
    return facts


def model_text(result: Study) -> str:
    """The fit, and which column each of its signals stands for."""
    signals = {"y": result.y.name}
    if result.u is not None:
        signals |= dict(zip(result.fit.model.input_filters, result.u, strict=False))
    key = ", ".join(f"{signal} is {name}" for signal, name in signals.items())
    recipe = work_of(result.prepared).recipe
    steps = ["centred"] * (not recipe.lags) + ["freed of its trend"] * bool(recipe.trend)
    steps += ["freed of its season"] * bool(recipe.season) + ["differenced"] * bool(recipe.lags)
    centred = f" Each input is {' and '.join(steps)}." * (len(signals) > 1)
    return f"After the preparation, {key}.{centred}\n{result.fit}"


def verdict(result: Study) -> str:
    errors = result.validation.drop(columns="coverage")
    sentences = []
    for k in dict.fromkeys([1, len(errors)]):
        model, rules = errors.loc[k, "model"], errors.loc[k].drop("model")
        ratio = model / rules.min() if rules.min() else np.inf
        rule = f"the best simple rule ({rules.idxmin()})"
        outcome = f"the model does not beat {rule}"
        if ratio < 0.995:
            outcome = f"the model's error is {1 - ratio:.0%} below that of {rule}"
        sentences.append(f"At {counted(k, 'step')} ahead {outcome}.")
    return " ".join(sentences)


def validation_rows(result: Study) -> list[list[str]]:
    table, last = result.validation, len(result.validation)
    horizons = sorted({1, min(2, last), (last + 1) // 2, last})
    return [["steps ahead", *table]] + [
        [str(k), *(number(value, 3) for value in table.loc[k][:-1]), f"{table.coverage[k]:.0%}"]
        for k in horizons
    ]


def forecast_rows(result: Study) -> list[list[str]]:
    ahead = result.forecast
    columns = np.column_stack([ahead.mean, ahead.lower, ahead.upper])
    spread = float(np.asarray(ahead.std)[0])
    # Three digits of the smallest uncertainty, and no more.
    decimals = 2 - int(np.floor(np.log10(spread))) if 0 < spread < np.inf else 99
    style = f".{max(decimals, 0)}f" if -6 < decimals < 9 else ".10g"
    rows = [
        [label(time), *(format(value, style) for value in values)]
        for time, values in zip(ahead.index, columns, strict=True)
    ]
    return [forecast_header(ahead.level), *rows]


def _brief(time: object) -> str:
    return label(round(time, 3) if isinstance(time, float) and abs(time) > 1 else time)
