"""`Study`: what a study found, and how it is put in words."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from midas_nb.core.display import Displayable, escape_markdown
from midas_nb.errors import MidasError
from midas_nb.identification.checking.residual_tests import whiteness
from midas_nb.identification.checking.selection import Selection
from midas_nb.identification.pem.fit_display import class_label, markdown_table, number, text_table
from midas_nb.identification.pem.fit_result import Fit
from midas_nb.process.forecast import Forecast
from midas_nb.reading.even_step import label
from midas_nb.studies.choosing import is_sound
from midas_nb.studies.preparation import Prepared


@dataclass(frozen=True, repr=False, eq=False)
class Study(Displayable):
    """What `study` returns.

    `selection`, `prediction` (one step ahead, on the held-back samples) and `validation` rest on
    the training samples alone. `prepared`, `fit` and `forecast` use the whole record.

    `validation` has a row for each horizon: the RMS error, in the units of y, of the model, the
    last value (naive), the value a period before (seasonal naive) and the training mean, and
    the share of held-back samples inside the model's interval (coverage).
    """

    y: pd.Series
    u: pd.DataFrame | None
    prepared: Prepared
    selection: Selection
    fit: Fit
    prediction: pd.Series
    validation: pd.DataFrame
    forecast: Forecast
    _remarks: tuple[str, ...] = field(kw_only=True)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What to know before trusting the forecast."""
        notes = []
        coverage, level = self.validation["coverage"].iloc[0], self.forecast.level
        margin = max(2 * np.sqrt(level * (1 - level) / len(self.prediction)), 0.03)
        if coverage < level - margin and not self.fit._is_exact:
            notes.append(
                f"The {level:.0%} intervals held only {coverage:.0%} of the held-back samples one "
                "step ahead, so the true uncertainty is larger than shown."
            )
            if not self.prepared._recipe.log and 0 < 3 * self.y.min() < self.y.iloc[-1]:
                notes.append("If the swings grow with the level, try the logarithm.")
        if not is_sound(self.fit):
            notes.append("The fit to the whole record is poorly determined: distrust the forecast.")
        try:
            if not whiteness(self.fit).passed:
                notes.append("The residuals are not white (Ljung-Box, 5%): some structure is left.")
        except MidasError as cause:
            notes.append(f"Whiteness was not tested: {cause}.")
        return (*notes, *self._remarks)

    @property
    def _title(self) -> str:
        inputs = "" if self.u is None else f" driven by {', '.join(self.u)}"
        return f"Study of {self.y.name}{inputs}"

    @property
    def _facts(self) -> list[str]:
        held, times = len(self.prediction), self.y.index
        facts = [
            f"Record: {len(times)} samples, {_brief(times[0])} to {_brief(times[-1])}, of which "
            f"the last {held} are held back.",
            f"Preparation: {self.prepared._recipe}.",
            f"Model: {class_label(self.fit.model_class)}, chosen by "
            f"{self.selection.criterion.upper()} from {len(self.selection)} classes.",
        ]
        if self.u is not None and self.fit.model.input_filters:
            if not self.prepared._recipe.lags:
                facts.append("The model takes each input about its mean.")
            facts.append("The held-back forecasts are given the measured input.")
        return facts

    @property
    def _model_text(self) -> str:
        """The fit, and which column each of its signals stands for."""
        signals = {"y": self.y.name}
        if self.u is not None:
            signals |= dict(zip(self.fit.model.input_filters, self.u, strict=False))
        key = ", ".join(f"{signal} is {name}" for signal, name in signals.items())
        recipe = self.prepared._recipe
        steps = ["centred"] * (not recipe.lags) + ["freed of its trend"] * bool(recipe.trend)
        steps += ["freed of its season"] * bool(recipe.season) + ["differenced"] * bool(recipe.lags)
        centred = f" Each input is {' and '.join(steps)}." * (len(signals) > 1)
        return f"After the preparation, {key}.{centred}\n{self.fit}"

    @property
    def _verdict(self) -> str:
        errors = self.validation.drop(columns="coverage")
        sentences = []
        for k in dict.fromkeys([1, len(errors)]):
            model, rules = errors.loc[k, "model"], errors.loc[k].drop("model")
            ratio = model / rules.min() if rules.min() else np.inf
            rule = f"the best simple rule ({rules.idxmin()})"
            outcome = f"the model does not beat {rule}"
            if ratio < 0.995:
                outcome = f"the model's error is {1 - ratio:.0%} below that of {rule}"
            sentences.append(f"At {k} step{'s' * (k > 1)} ahead {outcome}.")
        return " ".join(sentences)

    @property
    def _validation_rows(self) -> list[list[str]]:
        table, last = self.validation, len(self.validation)
        horizons = sorted({1, min(2, last), (last + 1) // 2, last})
        return [["steps ahead", *table]] + [
            [str(k), *(number(value, 3) for value in table.loc[k][:-1]), f"{table.coverage[k]:.0%}"]
            for k in horizons
        ]

    def _text(self) -> str:
        parts = [
            "\n".join([self._title, *self._facts]),
            "RMS error on the held-back samples\n" + text_table(self._validation_rows),
            "\n".join([self._verdict, *self.notes]),
        ]
        return "\n\n".join(parts)

    def _repr_markdown_(self) -> str:
        parts = [
            f"**{escape_markdown(self._title)}**",
            "  \n".join(
                map(escape_markdown, [*self._facts, "RMS error on the held-back samples:"])
            ),
            markdown_table(self._validation_rows),
            "  \n".join(map(escape_markdown, [self._verdict, *self.notes])),
        ]
        return "\n\n".join(parts)


def _brief(time: object) -> str:
    return label(round(time, 3) if isinstance(time, float) and abs(time) > 1 else time)
