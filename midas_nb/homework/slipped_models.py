"""A filter or a model as a student who slips would see it."""

from collections.abc import Callable
from dataclasses import replace

import sympy

from midas_nb.algebra.polynomial import Polynomial
from midas_nb.algebra.ratio import Ratio
from midas_nb.core.display import work_of
from midas_nb.errors import MidasError
from midas_nb.process.form import Noise
from midas_nb.process.model import Model


def flipped(A: Polynomial) -> Polynomial:
    """1 + a1 z^-1 + ... in place of 1 - a1 z^-1 - ..."""
    return A.with_terms([A[0], *(-term for term in A.terms[1:])])


def with_sign_slip(ratio: Ratio) -> Ratio:
    return Ratio(ratio.top, flipped(ratio.bottom), ratio.delay)


def with_filters(model: Model, change: Callable[[Ratio], Ratio]) -> Model:
    """Every filter changed. The equations are not, so the result is only good for computing."""

    def changed(filter: Ratio) -> Ratio:
        return change(filter).reduced() if filter else filter

    form = work_of(model).form
    noises = tuple(replace(noise, filter=changed(noise.filter)) for noise in form.noises)
    inputs = {name: changed(filter) for name, filter in form.inputs.items()}
    form = replace(form, noises=noises, inputs=inputs, level=changed(form.level))
    return Model(work_of(model).system, form)


def with_wrong_signs(model: Model) -> Model:
    return with_filters(model, with_sign_slip)


def with_noises(model: Model, change: Callable[[Noise], Noise]) -> Model:
    work = work_of(model)
    return Model(work.system, replace(work.form, noises=tuple(map(change, work.form.noises))))


def with_unit_noises(model: Model) -> Model:
    return with_noises(model, lambda noise: replace(noise, variance=sympy.S.One))


def without_noise_means(model: Model) -> Model:
    return with_noises(model, lambda noise: replace(noise, mean=sympy.S.Zero))


def only_noise(model: Model) -> Noise:
    noises = work_of(model).form.random_noises
    if len(noises) != 1:
        raise MidasError("this slip needs a model with one noise")
    return noises[0]
