"""Forecast errors on held-back samples, from every origin, beside those of simple rules."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import ndtri

from midas_nb.data.choosing import Treatment
from midas_nb.identification.result import Fit
from midas_nb.process.records import Array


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
    recipe, split = treatment.output._recipe, len(treatment.output._data)
    model, ready = fit.model, treatment.output.apply(y)
    inputs = treatment.apply_to_inputs(u) if model.input_filters else None
    one_step = (ready - model._predictor(1)(ready, inputs))[split - len(y) :]
    response = np.asarray(model.canonical().noise_filter.impulse(horizons), dtype=float)
    response = lfilter([1.0], recipe.polynomial, response)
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
