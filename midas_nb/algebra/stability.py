"""Whether the zeros of a polynomial lie inside the unit circle, decided without finding them."""

from collections.abc import Iterator
from typing import Any

import sympy

from midas_nb.algebra import floating
from midas_nb.algebra.factoring import irreducible_factors
from midas_nb.algebra.field import FLOAT
from midas_nb.algebra.inequalities import simplest
from midas_nb.algebra.polynomial import Polynomial

Condition = Any  # a sympy Boolean


def step_down(polynomial: Polynomial) -> Iterator[Polynomial]:
    """The Schur-Cohn sequence: A, then (A - κ A reversed)/(1 - κ²), with κ the last coefficient.

    A is stable exactly when every |κ| < 1. The sequence stops at a κ of ±1.
    """
    current = polynomial.monic()
    one = current.field.one
    while current.degree > 0:
        yield current
        last, order = current[current.degree], current.degree
        scale = one - last * last
        if not scale:
            return
        mirrored = zip(current.terms[1:order], current.terms[order - 1 : 0 : -1], strict=True)
        inner = [(a - last * b) / scale if a or b else a for a, b in mirrored]
        current = current.with_terms([one, *inner])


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
