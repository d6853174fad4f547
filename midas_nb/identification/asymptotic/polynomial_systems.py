"""Solve the small polynomial systems of an asymptotic analysis, exactly or not at all."""

from collections.abc import Sequence

import sympy

from midas_nb.algebra.factoring import irreducible_factors
from midas_nb.algebra.field import Scalar
from midas_nb.algebra.polynomial import Polynomial
from midas_nb.algebra.roots import roots
from midas_nb.process.joint import tidy

Solved = dict[sympy.Symbol, Scalar]  # an unknown that is left out is free

_MOST_WORK = 30_000  # numbers, symbols and operations, over all the cases


class Unsolved(Exception):
    """The equations are beyond this route, so another must be tried."""


def substitute(value: Scalar, point: Solved) -> Scalar | None:
    """The value at a point in lowest terms, or None if it divides by zero there."""
    value = value.xreplace(point)
    try:
        return None if value.has(sympy.zoo, sympy.nan) else tidy(value)
    except ZeroDivisionError:
        return None


def numerator(value: Scalar) -> Scalar:
    return Polynomial.of([value]).raw[0].as_numer_denom()[0] if tidy(value) != 0 else sympy.S.Zero


def factors_in(value: Scalar, unknown: sympy.Symbol) -> list[Polynomial]:
    """The irreducible factors of the numerator, as coefficients from the highest power down."""
    coefficients = sympy.Poly(numerator(value), unknown).all_coeffs()
    found = [factor for factor, _ in irreducible_factors(Polynomial.of(coefficients))]
    if coefficients[-1] == 0 and len(coefficients) > 1:
        found.append(Polynomial(Polynomial.of([1]).field, tuple(map(sympy.QQ, (1, 0)))))
    return [factor.narrowed() if factor.terms[-1] else factor for factor in found]


def real_roots(factor: Polynomial) -> list[Scalar]:
    """Formulas up to the second degree, and decimals past it if there are no symbols."""
    if factor.degree == 1:
        return [factor.field.lower(-factor[1])]
    if factor.degree > 2 and factor.symbols:
        raise Unsolved
    return [root for root in roots(factor) if not root.has(sympy.I)]


def solve_equations(
    equations: Sequence[Scalar], unknowns: Sequence[sympy.Symbol], work: list[int] | None = None
) -> list[Solved]:
    """Every real solution of `equations` = 0, in families. Other symbols count as generic.

    `work` gathers the size of each case so far, since the cases can multiply without end.
    """
    work = [] if work is None else work
    work.append(sum(1 for one in equations for _ in sympy.preorder_traversal(one)))
    if sum(work) > _MOST_WORK:
        raise Unsolved
    pending = list(dict.fromkeys(top for top in map(numerator, equations) if top != 0))
    if not pending:
        return [{}]
    if any(not equation.has(*unknowns) for equation in pending):
        return []
    slopes = [
        (equation, unknown, slope)
        for equation in pending
        for unknown in unknowns
        if equation.has(unknown) and not (slope := tidy(equation.diff(unknown))).has(unknown)
    ]

    def given(unknown: sympy.Symbol, value: Scalar) -> list[Solved]:
        rest = [equation.xreplace({unknown: value}) for equation in pending]
        found = solve_equations(rest, [other for other in unknowns if other != unknown], work)
        filled = [(solution, substitute(value, solution)) for solution in found]
        return [{**solution, unknown: own} for solution, own in filled if own is not None]

    for equation, unknown, slope in slopes:
        if not slope.has(*unknowns):
            return given(unknown, tidy(-equation.xreplace({unknown: 0}) / slope))
    for equation in pending:
        present = [unknown for unknown in unknowns if equation.has(unknown)]
        if len(present) == 1:
            values = [v for factor in factors_in(equation, present[0]) for v in real_roots(factor)]
            if any(v.has(sympy.Float) or not v.is_rational_function() for v in values):
                raise Unsolved
            return [solution for value in values for solution in given(present[0], value)]
    if not slopes:
        raise Unsolved
    equation, unknown, slope = min(slopes, key=lambda each: sympy.count_ops(each[2]))
    rest = equation.xreplace({unknown: sympy.S.Zero})
    others = [other for other in pending if other != equation]
    found = given(unknown, tidy(-rest / slope))
    return distinct(found + solve_equations([slope, rest, *others], unknowns, work))


def distinct(solutions: Sequence[Solved]) -> list[Solved]:
    """The solutions, without those that lie within another."""

    def within(small: Solved, large: Solved) -> bool:
        return all(substitute(name - value, small) == 0 for name, value in large.items())

    kept: list[Solved] = []
    for solution in sorted(solutions, key=len):
        if not any(within(solution, other) for other in kept):
            kept.append(solution)
    return kept
