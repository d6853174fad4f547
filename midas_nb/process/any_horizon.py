"""The optimal predictor as a formula in its horizon k.

The quotient E_k holds the first k samples of the impulse response w, so a closed form for w(k)
gives one for the remainder, the constant and the error variance.
"""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

import sympy

from midas_nb.algebra import sequences
from midas_nb.algebra.field import FLOAT
from midas_nb.algebra.inequalities import Condition
from midas_nb.algebra.sequences import Powers
from midas_nb.algebra.symbols import symbol
from midas_nb.errors import MidasError
from midas_nb.notation import typeset
from midas_nb.notation.spelling import plain_name
from midas_nb.process.predictor import OptimalPredictor

MAX_SHORT_HORIZONS = 60  # before the formula begins to hold


@dataclass(frozen=True, eq=False)
class AnyHorizon:
    """The sequences are in n = k - first, and hold from there on."""

    k: sympy.Symbol
    first: int
    short: tuple[OptimalPredictor, ...]  # for k = 1, 2, ..., up to the first that they cover
    weight: Powers  # w(k)
    remainder: tuple[Powers, ...]  # F_k
    quotient_sum: Powers  # E_k(1)
    error_variance: Powers

    @property
    def n(self) -> sympy.Expr:
        return self.k - self.first

    @property
    def exceptions(self) -> tuple[Condition, ...]:
        """What the symbols must avoid, or the formulas would divide by zero."""
        divisors = sequences.divisors(self.weight) | sequences.divisors(self.error_variance)
        pairs = (divisor.as_coeff_Add() for divisor in sorted(divisors, key=str))
        return tuple(sympy.Ne(rest, -constant) for constant, rest in pairs)

    @property
    def future_inputs(self) -> tuple[tuple[str, int], ...]:
        """For each input, the lag of its newest sample, which lies ahead once k exceeds it."""
        return tuple((name, one.delay) for name, one in self.short[0].from_inputs.items() if one)


def horizon_symbol(k: Any, taken: Collection[str]) -> sympy.Symbol | None:
    """The symbol that `k` names, or None if it is not a name."""
    name = plain_name(str(k).strip()) if isinstance(k, str | sympy.Symbol) else ""
    if not re.fullmatch(r"[A-Za-z]{1,10}", name):
        return None
    if name in (*taken, "t", "z"):
        free = typeset.unused("khrmpj", taken)
        raise MidasError(f'{name} has another meaning in this model. Call the horizon "{free}".')
    return k if isinstance(k, sympy.Symbol) else symbol(name)


def predictor_for_any_horizon(
    predictor: Callable[[int], OptimalPredictor], k: sympy.Symbol
) -> AnyHorizon:
    """`predictor` gives the predictor for a whole number of steps."""
    canonical = predictor(1).canonical
    C, A = canonical.filter.top, canonical.filter.bottom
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
    head = short[-1].division.E.first_values(first)
    # F_k / A = w(k) + w(k+1) z^-1 + ..., so F_k is the start of A times that series.
    F = tuple(
        sequences.added(
            term
            for back, a in enumerate(A.values[: lag + 1])
            for term in sequences.advanced(w, lag - back, a)
        )
        for lag in range(A.degree)
    )
    total = sequences.running_sum(w, sympy.Add(*head))
    energy = sequences.running_sum(sequences.squared(w), sympy.Add(*(one**2 for one in head)))
    return AnyHorizon(k, first, short, w, F, total, sequences.scaled(energy, canonical.variance))
