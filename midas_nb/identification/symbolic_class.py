"""A model class in exact symbols, and its prediction error."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import sympy

from midas_nb.algebra.expressions import CONSTANT
from midas_nb.algebra.field import Scalar, as_exact
from midas_nb.algebra.ratio import Ratio
from midas_nb.algebra.symbols import symbol
from midas_nb.core.limits import MAX_SYMBOLS, time_limit
from midas_nb.errors import MidasError
from midas_nb.identification.classes import ModelClass, orders_of
from midas_nb.process.build import from_polynomials, is_predictor, model_of_class, solved
from midas_nb.process.model import Model
from midas_nb.process.solved_model import SolvedModel
from midas_nb.process.stationarity import numeric_part, unstable_root
from midas_nb.process.system import is_input_name


def input_signals(model: SolvedModel) -> list[str]:
    system = model.system
    names = [*filter(is_input_name, system.signals), *system.inputs, *system.measured]
    return sorted(set(names) - {model.output}, key=lambda name: (len(name), name))


def exactly(model: SolvedModel) -> tuple[SolvedModel, bool]:
    """The model with each decimal as the fraction that it prints as, and whether it had any."""
    rounded = []

    def change(value: Scalar) -> Scalar:
        decimals = {d: sympy.Rational(str(d)) for d in as_exact(value).atoms(sympy.Float)}
        rounded.append(isinstance(value, float) or bool(decimals))
        return as_exact(value).xreplace(decimals)

    system = model.system.mapped(change)
    return (SolvedModel.of(system, model.output), True) if any(rounded) else (model, False)


def _family_model(family: ModelClass, inputs: int) -> tuple[SolvedModel, tuple[str, ...]]:
    orders = orders_of(family, max(1, inputs))
    if len(orders.names) > MAX_SYMBOLS:
        raise MidasError(f"{family!r} has more than the limit of {MAX_SYMBOLS} parameters")
    symbols = iter(map(symbol, orders.names))

    def take(count: int) -> list[sympy.Symbol]:
        return [next(symbols) for _ in range(count)]

    A = [1, *(-a for a in take(orders.na))]
    B = [[0] * nk + take(nb) or [0] for nb, nk in zip(orders.nb, orders.nk, strict=True)]
    C, D = [1, *take(orders.nc)], [1, *take(orders.nd)]
    F = [[1, *take(nf)] for nf in orders.nf]
    return solved(
        from_polynomials(A, B or None, C, D, F or None, 1, next(symbols, 0))
    ), orders.names


def read_class(
    model_class: Any, inputs: Sequence[str], reserved: Sequence[str] = ()
) -> tuple[SolvedModel, dict[sympy.Symbol, str]]:
    """The class as a model whose inputs are open, and whose symbols are not `reserved`.

    Also gives the name that the user gave to each symbol.
    """
    if isinstance(model_class, ModelClass):
        family, names = _family_model(model_class, len(inputs))
    elif isinstance(model_class, str | Model):
        family = solved(
            model_of_class(model_class, inputs) if isinstance(model_class, str) else model_class
        )
        names = family.symbols
    else:
        raise MidasError(
            "the model class must be a linear family such as mn.AR(1), or a model text with "
            f"free symbols, not {type(model_class).__name__}"
        )
    taken, renamed = {*reserved, *names}, {}
    for name in sorted(set(names) & set(reserved)):
        stem = name.split("_")[0].rstrip("0123456789")
        new = name
        while new in taken:
            new = f"{stem}hat{new[len(stem) :]}"
        renamed[symbol(name)] = symbol(new)
    with time_limit():
        opened = exactly(family)[0].system.with_inputs(input_signals(family))
        opened = replace(
            opened.mapped(lambda value: value.xreplace(renamed)),
            facts=tuple(fact.xreplace(renamed) for fact in opened.facts),
            assumed_noise=False,
        )
        family = SolvedModel.of(opened, family.output)
    form = family.form
    used = {n.name for n in form.noises if n.filter}
    left = replace(opened, noises=tuple(n for n in opened.noises if n.name in used)).symbols
    called = {renamed.get(symbol(name), symbol(name)): name for name in names}
    return family, {unknown: name for unknown, name in called.items() if unknown in left}


def prediction_error(
    family: SolvedModel, signals: Mapping[str, str], written: Any
) -> tuple[Any, Any]:
    """ε = (y - G u - mean part) / H with H canonical, and the variance of H's noise.

    A class that was `written` as a family or as a predictor has its H as it stands.
    """
    monic = isinstance(written, ModelClass) or is_predictor(written)
    form = family.form
    if not form.random_noises:
        raise MidasError("the model class has no noise, so it has no predictor. Add + e(t).")
    if len(form.random_noises) > 1:
        return None, None
    noise: Any = form.random_noises[0] if monic else family.canonical
    whitening = Ratio.of(noise.filter.bottom, noise.filter.top)
    error = {signals[form.output]: whitening}
    for name, filter in form.inputs.items():
        if filter:
            error[signals[name]] = -(whitening * filter).reduced()
    for ratio in error.values():
        fixed = numeric_part(ratio.bottom)
        if fixed.degree and max(abs(np.roots(fixed.floats))) > 1 - 1e-7:
            raise MidasError(
                f"no model of the class has a stable predictor: a {unstable_root(fixed)}"
            )
    if form.mean_filter:
        offset = (whitening * form.mean_filter).reduced().at_one()
        if offset is None:
            raise MidasError("the class drifts without bound, so its errors are not stationary")
        error[CONSTANT] = -Ratio.constant(offset)
    return error, noise.variance
