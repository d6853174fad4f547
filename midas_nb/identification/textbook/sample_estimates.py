"""Estimates of the mean, covariance and spectrum from one record, on the scale of the theory."""

from typing import Any

import numpy as np

from midas_nb.algebra.polynomial import Polynomial
from midas_nb.core.limits import MAX_LAG, whole_number
from midas_nb.errors import MidasError
from midas_nb.process.levinson import levinson
from midas_nb.process.records import Array, as_record

_MOST_DIRECT_LAGS = 100  # past this the FFT is quicker than one product per lag


def _centred(y: Any, mean: float | None) -> Array:
    values = as_record(y).y
    return values - (values.mean() if mean is None else as_record([mean]).y[0])


def sample_mean(y: Any) -> float:
    """The mean (1/N) Σ y(t) of the series `y`.

    >>> sample_mean([1, 2, 6])
    3.0
    """
    return float(as_record(y).y.mean())


def sample_covariance(
    y: Any, max_lag: int, *, unbiased: bool = False, mean: float | None = None
) -> Array:
    """γ̂(τ) = (1/N) Σ (y(t) - m)(y(t+τ) - m) for τ = 0, ..., max_lag.

    Parameters
    ----------
    y
        The series.
    max_lag
        The last τ.
    unbiased
        Divide by N - τ, which removes the bias when the mean is known, but may give no valid
        covariance function.
    mean
        The true mean m, if it is known. Otherwise m is the sample mean.

    Returns
    -------
    array
        γ̂(0), ..., γ̂(max_lag).

    Examples
    --------
    >>> sample_covariance([1, -1, 2, -2], 1)
    array([ 2.5 , -1.75])
    """
    values = _centred(y, mean)
    samples = len(values)
    if whole_number(max_lag, "max_lag") >= samples:
        raise MidasError(f"{samples} samples give lags up to {samples - 1} only, not {max_lag}")
    lags = np.arange(max_lag + 1)
    if max_lag <= _MOST_DIRECT_LAGS:
        sums = np.array([values[: samples - lag] @ values[lag:] for lag in lags])
    else:
        size = 1 << (samples + int(max_lag)).bit_length()
        sums = np.fft.irfft(abs(np.fft.rfft(values, size)) ** 2, size)[lags]
    return sums / (samples - lags if unbiased else samples)


def sample_partial_correlation(y: Any, max_lag: int) -> Array:
    """The partial correlations at lags 0, ..., max_lag: Durbin-Levinson on the sample covariance.

    Returns an array with one for each lag of the series `y`.

    >>> sample_partial_correlation([1, -1, 2, -2], 1)
    array([ 1. , -0.7])
    """
    values = as_record(y).y
    if np.ptp(values) == 0:
        raise MidasError("the series is constant, so it has no correlations")
    gamma = sample_covariance(values, whole_number(max_lag, "max_lag", 0, MAX_LAG))
    return np.array(levinson(Polynomial.of(gamma.tolist()), max_lag).partial_correlations)


def periodogram(y: Any, *, mean: float | None = None) -> tuple[Array, Array]:
    """ω = 2πk/N from 0 to π, and Γ̂(ω) = |Σ (y(t) - m) e^(-jωt)|² / N there.

    Returns those two arrays for the series `y`. m is the sample mean, which makes Γ̂(0) zero,
    unless the true `mean` is given.

    >>> periodogram([1, -1, 1, -1])[1]
    array([0., 0., 4.])
    """
    return bartlett(y, 1, mean=mean)


def bartlett(y: Any, segments: int, *, mean: float | None = None) -> tuple[Array, Array]:
    """The average of the periodograms of equal segments. Samples left over at the end are unused.

    Parameters
    ----------
    y
        The series.
    segments
        How many. More give less variance, and less resolution.
    mean
        The true mean m, if it is known. Otherwise m is the sample mean.

    Returns
    -------
    array, array
        ω from 0 to π, and Γ̂(ω) there.

    Examples
    --------
    >>> bartlett([1, -1, 1, -1], 2)[1]
    array([0., 2.])
    """
    values = _centred(y, mean)
    length = len(values) // whole_number(segments, "segments", 1)
    if length < 2:
        raise MidasError(f"{len(values)} samples are too few for {segments} segments of 2 or more")
    transforms = np.fft.rfft(values[: segments * length].reshape(segments, length))
    return 2 * np.pi * np.fft.rfftfreq(length), (abs(transforms) ** 2).mean(axis=0) / length
