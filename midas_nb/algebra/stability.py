"""Whether the zeros of a polynomial lie inside the unit circle, decided without finding them."""

from collections.abc import Iterator
from typing import Any

import sympy

from midas_nb.algebra import floating
from midas_nb.algebra.factoring import irreducible_factors
from midas_nb.algebra.field import FLOAT
from midas_nb.algebra.inequalities import simplest
from midas_nb.algebra.polynomial import Polynomial
from midas_nb.algebra.schur_cohn import schur_cohn

Condition = Any  # a sympy Boolean


def step_down(polynomial: Polynomial) -> Iterator[Polynomial]:
    """The Schur-Cohn sequence of the polynomial made monic, without the steps whose κ is zero."""
    A = polynomial.monic()
    one = A.field.one
    for tail in schur_cohn(A.terms[1:], lambda kappa: one - kappa * kappa):
        if (step := A.with_terms([one, *tail])).degree == len(tail):
            yield step


def is_stable(polynomial: Polynomial) -> bool:
    """Whether every zero lies strictly inside the unit circle. It must have no symbols."""
    field = polynomial.field
    for step in step_down(polynomial):
        margin = field.one - step[step.degree] * step[step.degree]
        if field is FLOAT and abs(margin) < 1e-4:
            return bool(abs(floating.roots(polynomial.floats)).max() < 1 - floating.SAME_ROOT)
        if field.sign(margin) <= 0 or not (field.exact or margin > field.tolerance):
            return False
    return True


def jury_conditions(factor: Polynomial) -> list[Condition]:
    """Inequalities that all hold exactly when the monic `factor` is stable."""
    lower = factor.field.lower
    steps = list(step_down(factor))
    lasts = [lower(step[step.degree]) for step in steps]
    if sum(map(bool, factor.terms)) == 2:
        return [_inside(lasts[0])]
    # A(1) > 0 and A(-1) > 0 replace the last and longest |κ| < 1.
    inner = [_inside(last) for last, step in zip(lasts, steps, strict=True) if step.degree > 1]
    return [sympy.Gt(lower(factor.at(1)), 0), sympy.Gt(lower(factor.at(-1)), 0), *inner]


def _inside(value: sympy.Expr) -> Condition:
    if value.is_number:
        return sympy.Lt(abs(value), 1)
    value = -value if value.could_extract_minus_sign() else value
    return sympy.Lt(sympy.Abs(value, evaluate=False), 1, evaluate=False)


def stability_condition(polynomial: Polynomial) -> Condition:
    """`sympy.true`, `sympy.false`, or the condition on the symbols for stability."""
    if not polynomial.symbols:
        return sympy.true if is_stable(polynomial.narrowed()) else sympy.false
    conditions = []
    for factor, _ in irreducible_factors(polynomial):
        conditions += jury_conditions(factor) if factor.symbols else [stability_condition(factor)]
    return simplest(conditions)
