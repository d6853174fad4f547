"""Spectral factorisation: from a spectrum's numerator or denominator to λ² and a monic factor."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import sympy

from midas_nb.algebra import floating
from midas_nb.algebra.circle import split_by_circle
from midas_nb.algebra.factoring import irreducible_factors
from midas_nb.algebra.field import Scalar
from midas_nb.algebra.inequalities import Condition, decide, seems_possible
from midas_nb.algebra.polynomial import Polynomial, aligned
from midas_nb.algebra.stability import stability_condition
from midas_nb.errors import MidasError
from midas_nb.notation import typeset


class ChangesSign(MidasError):
    """The expression crosses zero on the unit circle, so it is no spectrum."""


@dataclass(frozen=True)
class Placed:
    """A monic polynomial's factors by where their zeros lie, and what that assumes of symbols."""

    kept: Polynomial
    on: Polynomial
    outside: Polynomial
    assumptions: tuple[Condition, ...]


@dataclass(frozen=True)
class SpectralFactor:
    """S(z) = variance × factor(z) × factor(1/z). `on` is the part with zeros on the circle."""

    factor: Polynomial
    on: Polynomial
    variance: Scalar
    assumptions: tuple[Condition, ...] = ()


def squared_modulus(polynomial: Polynomial) -> Polynomial:
    """P(z) P(1/z), times z^-n to make it a polynomial. Its coefficients read the same both ways."""
    return polynomial * polynomial.reversed()


def one_sided(symmetric: Polynomial) -> Polynomial:
    """s0, s1, ... of s0 + s1 (z + 1/z) + ..."""
    return symmetric.shifted(-(symmetric.degree // 2))


def _numeric_and_symbolic(whole: Polynomial) -> tuple[Polynomial, list[tuple[Polynomial, int]]]:
    if not whole.symbols:
        return whole, []
    numeric, symbolic = Polynomial.of([1]), []
    for factor, times in irreducible_factors(whole):
        if factor.symbols:
            symbolic.append((factor, times))
        else:
            numeric *= factor.narrowed() ** times
    return numeric, symbolic


def place_zeros(
    whole: Polynomial, facts: Sequence[Condition] = (), hopes: Sequence[Condition] = ()
) -> Placed:
    """Sort the zeros. Those that depend on symbols are taken as inside, if they can be.

    That must go against neither the facts, which are certain, nor the hopes, which are not.
    """
    numeric, symbolic = _numeric_and_symbolic(whole)
    split = split_by_circle(numeric)
    kept, outside, assumptions = split.inside * split.on, split.outside, []
    for factor, times in symbolic:
        condition = stability_condition(factor)
        verdict = decide(condition, facts)
        if verdict is False or (
            verdict is None and _is_likely_outside(factor, condition, [*facts, *hopes])
        ):
            condition = stability_condition(factor.reversed())
            verdict = decide(condition, facts)
            outside *= factor**times
        else:
            kept *= factor**times
        if verdict is False:
            raise MidasError(
                f"the zeros of {typeset.polynomial(factor.values).text} are neither all inside "
                "nor all outside the unit circle. Give the symbols values."
            )
        if verdict is None:
            assumptions.append(condition)
    if not outside.degree:
        kept = whole.monic()
    return Placed(kept, split.on, outside, tuple(assumptions))


def _is_likely_outside(factor: Polynomial, inside: Condition, known: Sequence[Condition]) -> bool:
    if not any(claim.free_symbols & factor.symbols for claim in known):
        return False
    if seems_possible([inside, *known]):
        return False
    return seems_possible([stability_condition(factor.reversed()), *known])


def factorise(Phi: Polynomial) -> SpectralFactor:
    """C and λ² with Φ(z) = λ² C(z) C(1/z), for numbers. `Phi` holds γ(n), ..., γ(0), ..., γ(n)."""
    zeros = split_by_circle(Phi)  # they come in reciprocal pairs
    on = _square_root(zeros.on)  # those on the circle are double, so take one of each
    C = zeros.inside * on
    if 2 * C.degree != Phi.degree:  # rounding has put a whole pair on one side
        C = _inner_half(Phi)
    C, Phi = aligned(C, Phi)
    variance = Phi[C.degree] / C.energy  # γ(0) = λ² (1 + c1² + ... + cn²)
    return SpectralFactor(C, on, C.field.lower(variance))


def spectral_factor(
    symmetric: Polynomial, facts: Sequence[Condition] = (), hopes: Sequence[Condition] = ()
) -> SpectralFactor:
    """As `factorise`, also with symbols, of which it may have to assume something."""
    if not symmetric.symbols:
        return factorise(symmetric)
    numeric, symbolic = _numeric_and_symbolic(symmetric)
    found = factorise(numeric)
    factor, on = found.factor, found.on
    assumptions: list[Condition] = []
    while symbolic:
        part, times = symbolic.pop()
        mirror = part.reversed().monic()
        if mirror - part:
            symbolic = [(other, n) for other, n in symbolic if other - mirror]
            # Of a zero and its reciprocal, students assume that 1 + c z^-1 has the inner one.
            part = min(part, mirror, key=_size_of_denominators)
            placed = place_zeros(part, facts, hopes)
            factor *= (placed.kept * placed.outside.reversed().monic()) ** times
            assumptions += placed.assumptions
        elif symmetric.degree == 2 * _stride(part) == part.degree:
            return _factor_first_order(symmetric)
        else:
            raise MidasError(
                "with symbols, the spectral factor of this sum has no short formula. "
                "Give the symbols values with .subs(...)."
            )
    factor, symmetric = aligned(factor, symmetric)
    variance = factor.field.lower(symmetric[0] / factor[factor.degree])
    return SpectralFactor(factor, on, variance, tuple(assumptions))


def _size_of_denominators(polynomial: Polynomial) -> int:
    denominators = map(sympy.denom, polynomial.values)
    return sum(len(str(under)) + under.has(sympy.Symbol) for under in denominators)


def _stride(polynomial: Polynomial) -> int:
    return polynomial.shifted(-1).delay + 1


def _factor_first_order(symmetric: Polynomial) -> SpectralFactor:
    """λ² (1 + c²) = s0 and λ² c = s1, where the larger λ² gives |c| ≤ 1."""
    lag, lower = symmetric.degree // 2, symmetric.field.lower
    s0, s1 = symmetric[lag], symmetric[0]
    total = lower(s0) + sympy.sqrt(lower((s0 + s1 + s1) * (s0 - s1 - s1)))
    factor = Polynomial.of([1, *[0] * (lag - 1), 2 * lower(s1) / total])
    return SpectralFactor(factor, factor.unit, total / 2)


def _square_root(on: Polynomial) -> Polynomial:
    """The monic polynomial whose square is `on`, a coefficient at a time."""
    terms = [on.field.one]
    for lag in range(1, on.degree // 2 + 1):
        known = sum((terms[i] * terms[lag - i] for i in range(1, lag)), on.field.zero)
        terms.append((on[lag] - known) / on.field.lift(2))
    root = on.with_terms(terms)
    rest = root * root - on
    if rest and (on.field.exact or max(map(abs, rest.terms)) > 1e-6):
        raise ChangesSign("it changes sign on the unit circle")
    return root


def _inner_half(Phi: Polynomial) -> Polynomial:
    zeros = floating.roots(Phi.floats)
    inner = zeros[np.argsort(abs(zeros))][: len(zeros) // 2]
    return Polynomial.of(floating.from_roots(inner).tolist())
