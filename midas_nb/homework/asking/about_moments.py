"""Questions on the mean, the covariance function and the spectrum."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import sympy

from midas_nb import derive
from midas_nb.algebra.polynomial import Polynomial
from midas_nb.algebra.ratio import Ratio
from midas_nb.core.display import work_of
from midas_nb.homework import slips
from midas_nb.homework.answers.numbers import Numbers
from midas_nb.homework.answers.parts import Value
from midas_nb.homework.answers.spectra import SPECTRUM, SpectrumShape
from midas_nb.homework.asking.slip_marker import Candidates, Wanted, marker
from midas_nb.homework.problem import Problem
from midas_nb.homework.prose import Block, say
from midas_nb.homework.slipped_models import (
    with_filters,
    with_noises,
    with_unit_noises,
    with_wrong_signs,
    without_noise_means,
)
from midas_nb.homework.slips import Slip
from midas_nb.notation import typeset
from midas_nb.process.form import Noise
from midas_nb.process.model import Model
from midas_nb.process.spectrum import two_sided

NOISE_MEAN = slips.MEAN_FORGOTTEN.because(
    "The noise has a mean of its own, which reaches the output through the gain $W(1)$."
)


def about(model: Model, task: str, *parts: Any) -> list[Block]:
    """The model and then the task, in which the first `{}` is the output."""
    return ["Consider the process", model, say(task, typeset.name(model.output), *parts)]


def number_slips(shape: Numbers, found: dict[Slip, Callable[[], list[Any]]]) -> Candidates:
    def values(numbers: Callable[[], list[Any]]) -> Callable[[], Iterator[Value]]:
        return lambda: map(shape.value, numbers())

    return {slip: values(numbers) for slip, numbers in found.items()}


def _without_feedback(model: Model) -> Model:
    return with_filters(model, lambda ratio: Ratio.of(ratio.top, delay=ratio.delay))


def mean(model: Model, wanted: Wanted = None) -> Problem:
    shape = Numbers(("m",))
    found = {
        NOISE_MEAN: lambda: [without_noise_means(model).mean()],
        slips.CONSTANT_AS_MEAN: lambda: [
            _without_feedback(one).mean() for one in (model, without_noise_means(model))
        ],
        slips.SIGN_OF_A: lambda: [with_wrong_signs(model).mean()],
    }
    return Problem(
        about(model, "Find the mean $m$ of ${}$ in the steady state."),
        marker(shape, shape.value(model.mean()), number_slips(shape, found), wanted),
        "Take the expected value of both sides. In the steady state, every sample of a signal "
        "has the same mean.",
        lambda: derive.mean(model),
    )


def _without_cross_terms(model: Model, lag: int) -> list[Any]:
    """As if C e were white. At a lag, the slip may also start from the right variance."""

    def whitened(noise: Noise) -> Noise:
        ratio = noise.filter
        variance = noise.variance * sum(value**2 for value in ratio.top.values)
        filter = Ratio.of(ratio.bottom.unit, ratio.bottom)
        return replace(noise, variance=sympy.expand(variance), filter=filter)

    slipped = with_noises(model, whitened)
    value = slipped.covariance(lag)
    return [value, value * model.variance() / slipped.variance()] if lag else [value]


def covariance(model: Model, lag: int = 0, wanted: Wanted = None) -> Problem:
    # An output may bear a name that otherwise stands for the noise.
    spelling = f" or Var[{model.output}]" if model.output != "y" and not lag else ""
    shape = Numbers(
        (f"γ({lag}){spelling}",), has_mean=bool(work_of(model).form.mean_filter.top.at(1))
    )
    value = model.covariance(lag)
    found = {
        slips.CROSS_TERMS: lambda: _without_cross_terms(model, lag),
        slips.SIGN_OF_A: lambda: [with_wrong_signs(model).covariance(lag)],
        slips.SECOND_MOMENT: lambda: [value + model.mean() ** 2],
        slips.NOISE_VARIANCE: lambda: [with_unit_noises(model).covariance(lag)],
        slips.FEEDBACK: lambda: [_without_feedback(model).covariance(lag)],
        slips.WRONG_LAG: lambda: [model.covariance(abs(lag) + n) for n in (-1, 1) if lag],
    }
    what = "covariance" if lag else "variance"
    return Problem(
        about(model, f"For ${{}}$ in the steady state, find the {what} $γ({lag})$."),
        marker(shape, shape.value(value), number_slips(shape, found), wanted),
        "Remove any mean. Multiply the equation by $y(t-τ)$ for $τ = 0, 1, …$ and take expected "
        "values. A noise sample is uncorrelated only with outputs from before its time.",
        lambda: derive.covariance(model, lag),
    )


def spectrum_ratio(top: Polynomial, bottom: Polynomial) -> Ratio:
    """From the one-sided series s0, s1, ... of s0 + 2 s1 cos ω + ..."""
    return Ratio.of(two_sided(top), two_sided(bottom), bottom.degree - top.degree)


def _spectrum_of(model: Model) -> Value:
    return {SPECTRUM: spectrum_ratio(work_of(model).spectrum.top, work_of(model).spectrum.bottom)}


def _with_halved_cosines(model: Model) -> Value:
    def halved(series: Polynomial) -> Polynomial:
        two = series.field.one + series.field.one
        return series.with_terms([series[0], *(term / two for term in series.terms[1:])])

    return {
        SPECTRUM: spectrum_ratio(
            halved(work_of(model).spectrum.top), halved(work_of(model).spectrum.bottom)
        )
    }


def _with_gains(model: Model, seen: Callable[[Any], Any]) -> Value:
    """The spectrum, with `seen(g)` in the place of the square of each noise's gain g."""

    def weakened(noise: Noise) -> Noise:
        ratio = noise.filter
        gain = ratio.top.values[0] / ratio.bottom.values[0]
        return replace(noise, variance=noise.variance * seen(gain) / gain**2) if gain else noise

    return _spectrum_of(with_noises(model, weakened))


def spectrum(model: Model, wanted: Wanted = None) -> Problem:
    work_of(model).stationarity.require()
    found: Candidates = {
        slips.SIGN_OF_A: lambda: [_spectrum_of(with_wrong_signs(model))],
        slips.NOISE_VARIANCE: lambda: [_spectrum_of(with_unit_noises(model))],
        slips.GAIN_NOT_SQUARED: lambda: [_with_gains(model, seen) for seen in (abs, lambda g: g)],
        slips.GAIN_LEFT_OUT: lambda: [_with_gains(model, lambda _: 1)],
        slips.FACTOR_TWO: lambda: [_with_halved_cosines(model)],
    }
    return Problem(
        about(model, "Find the spectrum $Γ(ω)$ of ${}$. Type w for $ω$."),
        marker(SpectrumShape(), _spectrum_of(model), found, wanted),
        "Each noise adds $λ² |W(e^(jω))|²$. For a first-order factor, "
        "$|1 + c e^(-jω)|² = 1 + c² + 2c cos ω$.",
        lambda: derive.spectrum(model),
    )
