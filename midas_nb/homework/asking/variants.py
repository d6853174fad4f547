"""A model as a student who slips would see it, and the gathering of the answers that follow."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from midas_nb.algebra.polynomial import Polynomial
from midas_nb.algebra.ratio import Ratio
from midas_nb.algebra.transfer import TransferFunction
from midas_nb.errors import MidasError
from midas_nb.homework.answers.parts import ONE, ZERO, Value
from midas_nb.homework.answers.shape import ByValue, Shape
from midas_nb.homework.draw import require
from midas_nb.homework.fairness import is_friendly, with_distinct_slips
from midas_nb.homework.slips import Slip
from midas_nb.process.form import Noise
from midas_nb.process.model import Model

# A kind names the slips that its numbers must tell apart. None asks for all that can be told.
Wanted = Sequence[Slip] | None
Candidates = Mapping[Slip, Callable[[], Iterable[Value]]]


def marker(shape: Shape, expected: Value, candidates: Candidates, wanted: Wanted) -> ByValue:
    require(wanted is None or is_friendly(shape, expected))
    slips: list[tuple[Slip, Value]] = []
    for slip, values in candidates.items():
        if wanted is None or any(slip.name == one.name for one in wanted):
            # A slip may lead to an unstable model, and so to no answer at all.
            with suppress(MidasError):
                slips.extend((slip, value) for value in values())
    if wanted is None:
        return with_distinct_slips(ByValue(shape, expected, slips))
    require({slip.name for slip, _ in slips} == {slip.name for slip in wanted})
    return ByValue(shape, expected, slips)


def flipped(A: Polynomial) -> Polynomial:
    """1 + a1 z^-1 + ... in place of 1 - a1 z^-1 - ..."""
    return A.with_terms([A[0], *(-term for term in A.terms[1:])])


def with_sign_slip(ratio: Ratio) -> Ratio:
    return Ratio(ratio.top, flipped(ratio.bottom), ratio.delay)


def with_noises(model: Model, change: Callable[[Noise], Noise]) -> Model:
    form = replace(model._form, noises=tuple(map(change, model._form.noises)))
    return Model(model._system, form)


def with_filters(model: Model, change: Callable[[Ratio], Ratio]) -> Model:
    """Every filter changed. The equations are not, so the result is only good for computing."""

    def changed(filter: TransferFunction) -> TransferFunction:
        return TransferFunction(change(filter._ratio)) if filter else filter

    form = with_noises(model, lambda noise: replace(noise, filter=changed(noise.filter)))._form
    inputs = {name: changed(filter) for name, filter in form.inputs.items()}
    return Model(model._system, replace(form, inputs=inputs, level=changed(form.level)))


def with_wrong_signs(model: Model) -> Model:
    return with_filters(model, with_sign_slip)


def with_unit_noises(model: Model) -> Model:
    return with_noises(model, lambda noise: replace(noise, variance=ONE.top.values[0]))


def without_noise_means(model: Model) -> Model:
    return with_noises(model, lambda noise: replace(noise, mean=ZERO.top.values[0]))


def only_noise(model: Model) -> Noise:
    noises = model._form.random_noises
    if len(noises) != 1:
        raise MidasError("this slip needs a model with one noise")
    return noises[0]
