"""A system and a model class, turned into the prediction error as a function of the parameters."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from midas_nb.algebra.factoring import lcm
from midas_nb.algebra.field import Scalar, as_exact
from midas_nb.algebra.inequalities import Condition
from midas_nb.algebra.polynomial import Polynomial
from midas_nb.algebra.ratio import Ratio
from midas_nb.algebra.reading import CONSTANT
from midas_nb.algebra.symbols import symbol
from midas_nb.errors import MidasError
from midas_nb.identification.classes import ModelClass
from midas_nb.limits import MAX_SYMBOLS, time_limit
from midas_nb.notation import syntax, typeset
from midas_nb.notation.parser import parse
from midas_nb.process.build import as_model, from_polynomials
from midas_nb.process.form import Form, solve
from midas_nb.process.joint import Variable, joint_moments
from midas_nb.process.model import Model
from midas_nb.process.statements import is_input_name
from midas_nb.process.stationarity import numeric_part, stationarity, unstable_root
from midas_nb.process.system import System

Point = Mapping[sympy.Symbol, Scalar]


@dataclass(frozen=True)
class Problem:
    """`error` is ε(t) as filters on the system's signals, and `level` the variance that the
    class gives it. With several noises in the class neither has a formula, and both are None.

    `signals` maps the class's output and inputs to the system's names, `forms` holds those
    solved, and `names` maps each parameter's symbol to the name that the user gave it.
    """

    system: Model
    family: Model
    names: Mapping[sympy.Symbol, str]
    signals: Mapping[str, str]
    forms: Mapping[str, Form]
    error: Variable | None
    level: Scalar | None
    assumptions: tuple[Condition, ...]
    is_float: bool

    @cached_property
    def parameters(self) -> tuple[sympy.Symbol, ...]:
        """The parameters that the prediction depends on, or that are bounded."""
        if self.error is None:
            return tuple(self.names)
        used = set().union(*(ratio.symbols for ratio in self.error.values()))
        idle = self.level.free_symbols - used if self.level is not None else set()
        return tuple(name for name in self.names if name not in idle)

    @cached_property
    def facts(self) -> tuple[Condition, ...]:
        """The class's own conditions on those parameters."""
        return tuple(f for f in self.family._system.facts if f.free_symbols <= {*self.parameters})

    @cached_property
    def poles(self) -> Polynomial:
        """The denominator of the predictor, which must be stable."""
        return lcm(*(ratio.bottom for ratio in self.formula.values()))

    @property
    def formula(self) -> Variable:
        if self.error is None:
            raise MidasError(
                "a class with several noises has no short formula for its prediction error. "
                "Write it with one noise, as an ARMA or ARMAX model."
            )
        return self.error

    def error_at(self, point: Point) -> Variable:
        return {s: r.mapped(lambda v: v.xreplace(point)) for s, r in self.formula.items()}

    def mean_square(self, variable: Variable) -> Scalar:
        moments = joint_moments(self.forms, [variable])
        return moments.field.lower(moments.products[0][0])

    def radius(self, point: Point) -> float:
        """The size of the predictor's largest pole, or infinity where there is no predictor."""
        tops = [value for ratio in self.formula.values() for value in ratio.top.raw]
        values = [real_value(value, point) for value in (*self.poles.raw, *tops)]
        if np.isnan(values).any():
            return np.inf
        return float(max(abs(np.roots(values[: len(self.poles.raw)])), default=0))


def real_value(value: Scalar, point: Point) -> float:
    """The value at a point, or NaN if it is not real and finite."""
    number = sympy.N(value.xreplace(point), 30)
    return float(number) if number.is_Number and number.is_finite else np.nan


def holds(conditions: Iterable[Condition], point: Point) -> bool:
    try:
        return all(bool(condition.xreplace(point)) for condition in conditions)
    except TypeError:  # a side is not real at this point
        return False


def with_inputs(system: System, inputs: Iterable[str]) -> System:
    """The system with these signals cut loose from whatever defines them."""
    names = sorted({*inputs, *system.inputs}, key=lambda name: (len(name), name))
    return replace(
        system,
        equations=tuple(eq for eq in system.equations if eq.defines not in names),
        noises=tuple(noise for noise in system.noises if noise.name not in names),
        inputs=tuple(names),
    )


def input_signals(model: Model) -> list[str]:
    names = [name for name in model._system.signals if is_input_name(name)]
    return sorted(set(names) - {model.output}, key=lambda name: (len(name), name))


def _exactly(model: Model) -> tuple[Model, bool]:
    """The model with each decimal as the fraction that it prints as, and whether it had any."""
    rounded = []

    def change(value: Scalar) -> Scalar:
        decimals = {d: sympy.Rational(str(d)) for d in as_exact(value).atoms(sympy.Float)}
        rounded.append(isinstance(value, float) or bool(decimals))
        return as_exact(value).xreplace(decimals)

    system = model._system.mapped(change)
    return (Model(system, solve(system, model.output)), True) if any(rounded) else (model, False)


def _without_predictions(text: str) -> str:
    """A class given by its predictor, rewritten through ŷ(t|t-1) = y(t) - e(t)."""
    samples = [node for node in syntax.walk(*parse(text)) if isinstance(node, syntax.Sample)]
    for node in sorted(samples, key=lambda node: -node.at):
        if node.given is None:
            continue
        if node.given != node.shift - 1 or any(sample.name == "e" for sample in samples):
            advice = "Write ŷ(t|t-1) in terms of y, u and earlier one-step predictions."
            raise syntax.mistake(text, node.at, "this is not a one-step predictor", advice)
        end = next(i for i in range(node.at, len(text)) if text[i] in ")]")
        time, name = f"({node.time}{node.shift:+d})", node.name.removesuffix("hat")
        text = f"{text[: node.at]}({name}{time} - e{time}){text[end + 1 :]}"
    return text


def _family_model(family: ModelClass, inputs: int) -> tuple[Model, tuple[str, ...]]:
    orders = family._orders(max(1, inputs) if family._takes_input else 0)
    if len(orders.names) > MAX_SYMBOLS:
        raise MidasError(f"{family!r} has more than the limit of {MAX_SYMBOLS} parameters")
    symbols = iter(map(symbol, orders.names))

    def take(count: int) -> list[sympy.Symbol]:
        return [next(symbols) for _ in range(count)]

    A = [1, *(-a for a in take(orders.na))]
    B = [[0] * nk + take(nb) or [0] for nb, nk in zip(orders.nb, orders.nk, strict=True)]
    C, D = [1, *take(orders.nc)], [1, *take(orders.nd)]
    F = [[1, *take(nf)] for nf in orders.nf]
    return from_polynomials(A, B or None, C, D, F or None, 1, next(symbols, 0)), orders.names


def _read_class(model_class: Any, system: Model) -> tuple[Model, dict[sympy.Symbol, str]]:
    """The class as a model whose inputs are open, and whose symbols differ from the system's."""
    if isinstance(model_class, ModelClass):
        family, names = _family_model(model_class, len(input_signals(system)))
    elif isinstance(model_class, str | Model):
        is_text = isinstance(model_class, str)
        family = as_model(_without_predictions(model_class) if is_text else model_class)
        names = family.symbols
    else:
        raise MidasError(
            "the model class must be a linear family such as mn.AR(1), or a model text with "
            f"free symbols, not {type(model_class).__name__}"
        )
    taken, renamed = {*system.symbols, *names}, {}
    for name in sorted(set(names) & set(system.symbols)):
        stem = name.split("_")[0].rstrip("0123456789")
        new = name
        while new in taken:
            new = f"{stem}hat{new[len(stem) :]}"
        renamed[symbol(name)] = symbol(new)
    with time_limit():
        opened = with_inputs(_exactly(family)[0]._system, input_signals(family))
        opened = replace(
            opened.mapped(lambda value: value.xreplace(renamed)),
            facts=tuple(fact.xreplace(renamed) for fact in opened.facts),
            assumed_noise=False,
        )
        family = Model(opened, solve(opened, family.output))
    form = family._form
    used = {n.name for n in form.noises if n.filter}
    left = replace(opened, noises=tuple(n for n in opened.noises if n.name in used)).symbols
    called = {renamed.get(symbol(name), symbol(name)): name for name in names}
    return family, {unknown: name for unknown, name in called.items() if unknown in left}


def _match_signals(system: Model, family: Model) -> dict[str, str]:
    have = input_signals(system)
    wanted = [name for name, filter in family._form.inputs.items() if filter]
    everyone = list(family._form.inputs)
    by_place = len(have) == len(everyone) and not set(wanted) <= set(have)
    places = dict(zip(everyone, have, strict=True)) if by_place else {n: n for n in have}
    for name in wanted:
        if name not in places:
            raise MidasError(
                f"the class uses the input {name}, but the system has no such signal. Put it in "
                f"the system, as in + 0 {name}(t-1);  {name} ~ WN(0, 1), or use a class without it."
            )
    return {family.output: system.output} | {name: places[name] for name in wanted}


def _prediction_error(family: Model, signals: Mapping[str, str], monic: bool) -> tuple[Any, Any]:
    """ε = (y - G u - mean part) / H with H canonical, and the variance of H's noise."""
    form = family._form
    if not form.random_noises:
        raise MidasError("the model class has no noise, so it has no predictor. Add + e(t).")
    if len(form.random_noises) > 1:
        return None, None
    noise: Any = form.random_noises[0] if monic else family._canonical
    whitening = Ratio.of(noise.filter._ratio.bottom, noise.filter._ratio.top)
    error = {signals[form.output]: whitening}
    for name, filter in form.inputs.items():
        if filter:
            error[signals[name]] = -(whitening * filter._ratio).reduced()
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


def read_problem(system: Any, model_class: Any) -> Problem:
    if isinstance(system, ModelClass):
        raise MidasError("give the system first and the model class second")
    system = as_model(system)
    with time_limit():
        system, is_float = _exactly(system)
    family, names = _read_class(model_class, system)
    signals = _match_signals(system, family)
    with time_limit():
        forms = {name: solve(system._system, name) for name in signals.values()}
        assumptions = []
        for name, form in forms.items():
            for known in [known for known, filter in form.inputs.items() if filter]:
                raise MidasError(
                    f"the limit depends on the input, so the system must say what {known} is. "
                    f"Add {known} ~ WN(0, 1), or an equation for {known}(t)."
                )
            steady = stationarity(form, system._system.facts)
            if steady.verdict is False:
                raise MidasError(f"the system's {name} is not stationary: {steady.reason}")
            assumptions += [steady.condition] if steady.verdict is None else []
        error, level = _prediction_error(family, signals, isinstance(model_class, ModelClass))
    for fact in family._system.facts:
        if not fact.free_symbols <= set(names):
            shown = typeset.condition(fact).text
            raise MidasError(f"{shown} speaks of a symbol that is not a parameter of the class")
    is_float = (is_float or getattr(model_class, "_is_float", False)) and not system.symbols
    known_so = tuple(dict.fromkeys(assumptions))
    return Problem(system, family, names, signals, forms, error, level, known_so, is_float)
