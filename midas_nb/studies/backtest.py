"""Forecast errors on held-back samples, from every origin, beside those of simple rules."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtri

from midas_nb.core.display import work_of
from midas_nb.core.filtering import lfilter
from midas_nb.identification.pem.fit_result import Fit
from midas_nb.identification.pem.stable_region import is_stable
from midas_nb.process.forecast import Forecast
from midas_nb.process.records import Array
from midas_nb.studies.choosing import Treatment, input_poles


def free_response(fit: Fit, y: Array, u: Array | None, length: int) -> Array:
    """What inputs from before the record add to the output, estimated on the samples `y`.

    A fit estimates the initial state of B/F, but a predictor starts it from rest. With a slow F,
    such as a heater that starts cold, the difference lasts for hundreds of samples. It is a sum
    of the modes of 1/F and 1/A, whose weights minimise the one-step errors.
    """
    pulse, memories = np.eye(1, length)[0], input_poles(fit)
    if len(fit.C) > 1 and is_stable(fit.A):  # without C, the predictor cancels the modes of A
        memories = [*memories, fit.A]
    modes = [
        lfilter(np.eye(len(F) - 1)[delay], F, pulse)
        for F in memories
        for delay in range(len(F) - 1)
    ]
    if u is None or not modes:
        return np.zeros(length)
    predictor, seen = work_of(fit.model).predictor(1), len(y)

    def errors(signal: Array) -> Array:
        return (signal - predictor(signal, u[:seen]))[fit.first_sample + len(fit.D) :]

    before = errors(y)
    effects = np.column_stack([before - errors(y - mode[:seen]) for mode in modes])
    return np.column_stack(modes) @ np.linalg.lstsq(effects, before, rcond=1e-9)[0]


def forecast_from_end(fit: Fit, y: Array, u: Array | None, steps: int, level: float) -> Forecast:
    """The model's forecast, with the free response carried on through it."""
    free = free_response(fit, y, u, len(y) + steps)
    ahead, later = fit.model.forecast(y - free[: len(y)], steps, u, level), free[len(y) :]
    return replace(
        ahead, mean=ahead.mean + later, lower=ahead.lower + later, upper=ahead.upper + later
    )


def backtest(
    fit: Fit,
    treatment: Treatment,
    y: Array,
    u: Array,
    horizons: int,
    period: int | None,
    level: float,
) -> tuple[pd.DataFrame, Array]:
    """The RMS errors and the coverage at each horizon, and the one-step predictions.

    `fit` and `treatment` have seen only the training samples, and no origin lies before their
    end. The k-step error is h(0) ε(t) + ... + h(k-1) ε(t-k+1), with ε the one-step errors and h
    the impulse response of the noise filter with the differences undone.
    """
    recipe, split = treatment.output.recipe, len(treatment.output.data)
    model, ready = fit.model, treatment.output.apply(y)
    inputs = treatment.apply_to_inputs(u) if model.input_filters else None
    seen = len(treatment.output.y)
    ready = ready - free_response(fit, ready[:seen], inputs, len(ready))
    one_step = (ready - work_of(model).predictor(1)(ready, inputs))[split - len(y) :]
    poles = np.convolve(np.convolve(fit.A, fit.D), recipe.polynomial)
    response = lfilter(fit.C, poles, np.eye(1, horizons)[0])
    reach = ndtri((1 + level) / 2) * np.sqrt(fit.cost * np.cumsum(response**2))

    def predicted(actual: Array, errors: Array) -> Array:
        return actual * np.exp(-errors) if recipe.log else actual - errors

    rows, errors = [], np.zeros(len(one_step) + 1)
    for k in range(1, horizons + 1):
        errors = errors[1:] + response[k - 1] * one_step[: len(one_step) - k + 1]
        actual = y[split + k - 1 :]
        guesses = {"model": predicted(actual, errors), "naive": y[split - 1 : -k]}
        if period:
            lag = period * -(-k // period)
            guesses["seasonal naive"] = y[split + k - 1 - lag : -lag]
        guesses["mean"] = np.full(len(actual), y[:split].mean())
        row = {name: np.sqrt(np.mean((actual - guess) ** 2)) for name, guess in guesses.items()}
        rows.append(row | {"coverage": np.mean(np.abs(errors) <= reach[k - 1])})
    table = pd.DataFrame(rows, pd.RangeIndex(1, horizons + 1, name="steps ahead"))
    return table, predicted(y[split:], one_step)
