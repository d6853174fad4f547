"""The optimal predictor as a formula in its horizon k.

The quotient E_k holds the first k samples of the impulse response w, so a closed form for w(k)
gives one for the remainder, the constant and the error variance.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

import sympy

from midas_nb.algebra import sequences
from midas_nb.algebra.field import FLOAT, Scalar
from midas_nb.algebra.inequalities import Condition
from midas_nb.algebra.ratio import Ratio
from midas_nb.algebra.sequences import Powers
from midas_nb.algebra.symbols import symbol, z
from midas_nb.core.display import Displayable
from midas_nb.errors import MidasError
from midas_nb.notation import typeset
from midas_nb.notation.spelling import plain_name
from midas_nb.notation.typeset import Math, formula
from midas_nb.process.predictor import Predictor, ShownAsRecursion, signal_variance

MAX_SHORT_HORIZONS = 60  # before the formula begins to hold


@dataclass(frozen=True, repr=False)
class FilterFormula(Displayable):
    """A transfer function whose delay is a symbol. `expr` is a sympy expression in `mn.z`."""

    expr: sympy.Expr

    def latex(self) -> str:
        return typeset.scalar(self.expr).latex

    def _text(self) -> str:
        return typeset.scalar(self.expr).text

    def _repr_markdown_(self) -> str:
        return f"$$\n{self.latex()}\n$$"


@dataclass(frozen=True, repr=False, eq=False)
class PredictorFormula(ShownAsRecursion):
    """A `Predictor` whose `k` is a symbol, so that its parts are sympy formulas.

    Where the shortest horizons follow another rule, as in a moving average, they are piecewise.
    """

    k: sympy.Symbol
    _short: tuple[Predictor, ...]  # for k = 1, 2, ..., up to the first that the formulas cover
    _first: int  # the sequences below are in n = k - first
    _weight: Powers  # w(k)
    _remainder: tuple[Powers, ...]  # F_k
    _sum: Powers  # E_k(1)
    _variance: Powers

    def _value(self, sequence: Powers, factor: Scalar = sympy.S.One) -> Scalar:
        return sequences.value_at(sequences.scaled(sequence, factor), self.k - self._first)

    def _math(self, sequence: Powers, factor: Scalar = sympy.S.One) -> Math:
        return sequences.math_at(sequences.scaled(sequence, factor), self.k - self._first)

    def _term(self, sequence: Powers, beside: Math | None) -> tuple[int, Math]:
        """For `typeset.combination`, with its sign in front."""
        sign = -1 if self._math(sequence).text.startswith("-") and len(sequence) == 1 else 1
        return sign * bool(sequence), typeset.product(self._math(sequence, sign), beside)

    @property
    def _generic(self) -> tuple[Condition, ...]:
        """What the symbols must avoid, or the formulas would divide by zero."""
        divisors = sequences.divisors(self._weight) | sequences.divisors(self._variance)
        return tuple(
            sympy.Ne(x, -c) for c, x in (d.as_coeff_Add() for d in sorted(divisors, key=str))
        )

    def _piecewise(self, general: Scalar, part: Callable[[Predictor], Scalar]) -> Scalar:
        cases = [(part(one), sympy.Eq(self.k, one.k)) for one in self._short[:-1]]
        return sympy.Piecewise(*cases, (general, True))

    def _over(self, bottom: Any, part: Callable[[Predictor], Any]) -> FilterFormula:
        F, under = (
            sympy.Add(*(value * z**-lag for lag, value in enumerate(values)))
            for values in (map(self._value, self._remainder), bottom.values)
        )
        return FilterFormula(self._piecewise(z**-self.k * F / under, lambda one: part(one).expr))

    @property
    def _filter(self) -> Ratio:
        return self._short[0]._canonical.filter._ratio

    @property
    def from_output(self) -> FilterFormula:
        """z^-k F_k / C."""
        return self._over(self._filter.top, lambda one: one.from_output)

    @property
    def from_noise(self) -> FilterFormula:
        """z^-k F_k / A."""
        return self._over(self._filter.bottom, lambda one: one.from_noise)

    @property
    def from_inputs(self) -> Mapping[str, FilterFormula]:
        """(1 - z^-k F_k / C) G for each input, in which A cancels for every k."""
        share, inputs = 1 - self.from_output.expr, self._short[0]._form.inputs
        return {name: FilterFormula(share * G.expr) for name, G in inputs.items()}

    @property
    def from_input(self) -> Any:
        filters = tuple(self.from_inputs.values()) or (FilterFormula(sympy.S.Zero),)
        return filters[0] if len(filters) == 1 else filters

    @property
    def offset(self) -> Scalar:
        return self._piecewise(
            self._value(self._sum, self._short[0].offset), lambda one: one.offset
        )

    @property
    def error_variance(self) -> Scalar:
        return self._piecewise(self._value(self._variance), lambda one: one.error_variance)

    @property
    def esr(self) -> Scalar:
        first = self._short[0]
        variance = signal_variance(first._canonical, first._signal_variance)
        return self._piecewise(self._value(self._variance, 1 / variance), lambda one: one.esr)

    @property
    def assumptions(self) -> tuple[Condition, ...]:
        return self._short[0].assumptions + self._generic

    @property
    def future_inputs(self) -> tuple[tuple[str, int], ...]:
        """For each input, the lag of its newest sample, which lies ahead once k exceeds it."""
        inputs = self._short[0].from_inputs
        return tuple((name, filter._ratio.delay) for name, filter in inputs.items() if filter)

    def __call__(self, y: Any, u: Any = None) -> Any:
        raise MidasError(f"to predict data, give {self.k} a value: model.predictor(2)(y)")

    def _prediction(self, lag: int = 0) -> Math:
        return typeset.prediction(self._short[0]._form.output, -lag, -lag, self.k.name)

    def _named(self, letter: str) -> Math:
        name = typeset.name(self.k.name)
        return Math(f"{letter}_{name.text}", f"{letter}_{{{name.latex}}}")

    def _weights(self) -> Math:
        """w_0, w_1, ... as far as needed, and then the rule."""
        first = self._first
        known = self._short[-1]._division.quotient[:first]
        values = [formula(f"w_{lag} = {{}}", value) for lag, value in enumerate(known)]
        rule = formula("{} = {}", self._named("w"), self._math(self._weight))
        rule = formula("{} for {} ≥ {}", rule, self.k, first) if first > 0 else rule
        return typeset.joined(",  ", [*([typeset.abridged(values)] if values else []), rule])

    def _as_recursion(self) -> Math:
        first, C = self._short[0], self._filter.top
        if not self._remainder and not self.future_inputs:
            return formula("{} = {}", self._prediction(), first._form.mean_filter.at_one())
        terms: list[tuple[Scalar, Math | None]] = [
            (value, self._prediction(lag)) for lag, value in enumerate((-C).values) if lag
        ]
        for lag, value in enumerate(self._remainder):
            terms.append(self._term(value, typeset.sample(first._form.output, -lag, self.k.name)))
        for name, filter in first.from_inputs.items():
            driven = typeset.combination((filter._ratio * Ratio.of(C)).reduced().acting_on(name))
            terms.append(
                (int(bool(filter)), typeset.product(formula("{}(z)", self._named("E")), driven))
            )
        terms.append(self._term(sequences.scaled(self._sum, first._constant(C)), None))
        return formula("{} = {}", self._prediction(), typeset.combination(terms))

    def _quotient(self) -> Math:
        k = self.k.name
        return formula(f"{{}}(z) = w_0 + w_1 z^-1 + … + w_({k}-1) z^(1-{k})", self._named("E"))

    def _lines(self) -> list[Math]:
        variance = formula(
            f"Var[{self._short[0]._error_letter}] = {{}}", self._math(self._variance)
        )
        quotient = [self._quotient(), self._weights()] if self.future_inputs else []
        return [self._as_recursion(), *quotient, variance]

    def _remarks(self) -> list[tuple[str, Math]]:
        remarks = self._short[0]._standing_remarks()
        if len(self._short) > 1:
            remarks.insert(0, ("This is for", formula("{} ≥ {}", self.k, len(self._short))))
        if self._generic:
            remarks.append(("The formulas need", typeset.condition(sympy.And(*self._generic))))
        for name, lag in self.future_inputs:
            remarks.append((f"It needs {name} ahead for", formula("{} > {}", self.k, lag)))
        return remarks


def horizon_symbol(k: Any, taken: Collection[str]) -> sympy.Symbol | None:
    """The symbol that `k` names, or None if it is not a name."""
    name = plain_name(str(k).strip()) if isinstance(k, str | sympy.Symbol) else ""
    if not re.fullmatch(r"[A-Za-z]{1,10}", name):
        return None
    if name in (*taken, "t", "z"):
        free = typeset.unused("khrmpj", taken)
        raise MidasError(f'{name} has another meaning in this model. Call the horizon "{free}".')
    return k if isinstance(k, sympy.Symbol) else symbol(name)


def predictor_formula(predictor: Callable[[int], Predictor], k: sympy.Symbol) -> PredictorFormula:
    """`predictor` gives the predictor for a whole number of steps."""
    innovations = predictor(1)._canonical
    C, A = innovations.filter._ratio.top, innovations.filter._ratio.bottom
    first = max(0, C.degree - A.degree + 1)
    if C.field is FLOAT:
        raise MidasError(f"a formula in {k} needs an exact model: use mn.model(str(model))")
    try:
        if not C.field.exact or first > MAX_SHORT_HORIZONS:
            raise MidasError("the canonical form has no short formula")
        w = sequences.impulse_response(C, A, first)
    except MidasError as cause:
        reason = str(cause).partition(". ")[0]
        raise MidasError(f"no closed form in {k}: {reason}. Give {k} as a whole number.") from None
    short = tuple(predictor(steps) for steps in range(1, max(first, 1) + 1))
    head = short[-1]._division.quotient[:first]
    # F_k / A = w(k) + w(k+1) z^-1 + ..., so F_k is the start of A times that series.
    remainder = [
        sequences.added(
            term
            for back, a in enumerate(A.values[: lag + 1])
            for term in sequences.advanced(w, lag - back, a)
        )
        for lag in range(A.degree)
    ]
    total = sequences.running_sum(w, sympy.Add(*head))
    energy = sequences.running_sum(sequences.squared(w), sympy.Add(*(one**2 for one in head)))
    variance = sequences.scaled(energy, innovations.variance)
    return PredictorFormula(k, short, first, w, tuple(remainder), total, variance)
