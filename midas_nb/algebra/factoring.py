"""Common and irreducible factors. Every factor returned is monic in z^0."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import sympy
from sympy.polys.rings import PolyRing

from midas_nb.algebra import floating
from midas_nb.algebra.field import FLOAT, ExactField
from midas_nb.algebra.polynomial import Polynomial, aligned

_SHIFT = sympy.Dummy("w")


def _in_ring(*polynomials: Polynomial) -> tuple[list[Any], Callable[[Any], Polynomial]]:
    """sympy's sparse polynomials in z^-1 and the unknowns together, and the way back."""
    like = polynomials[0]
    field = like.field
    assert isinstance(field, ExactField)
    if not field.unknowns:
        ring = PolyRing((_SHIFT,), field.domain)
        lifted = [ring.from_list(list(p.terms[::-1])) for p in polynomials]
        return lifted, lambda result: like.with_terms(result.to_dense()[::-1]).monic()

    inner = field.domain.field.ring
    ring = PolyRing((_SHIFT, *inner.symbols), inner.domain)

    def lift(polynomial: Polynomial) -> Any:
        scale = reduce(lambda a, b: a.lcm(b), {term.denom for term in polynomial.terms})
        return ring.from_dict(
            {
                (lag, *powers): number
                for lag, term in enumerate(polynomial.terms)
                for powers, number in (term.numer * scale.exquo(term.denom)).items()
            }
        )

    def lower(result: Any) -> Polynomial:
        rows: list[dict[Any, Any]] = [{} for _ in range(result.degree() + 1)]
        for (lag, *powers), number in result.items():
            rows[lag][tuple(powers)] = number
        return like.with_terms(field.domain.field.new(inner.from_dict(row)) for row in rows).monic()

    return [lift(polynomial) for polynomial in polynomials], lower


def gcd(first: Polynomial, second: Polynomial) -> Polynomial:
    """The greatest common factor of two polynomials with no delay."""
    first, second = aligned(first, second)
    if not first or not second:
        return (first or second).monic()
    if not first.degree or not second.degree:
        return first.unit
    if first.terms == second.terms:
        return first.monic()
    if first.field is FLOAT:
        return first.with_terms(floating.common_factor(first.floats, second.floats).tolist())
    if not first.field.exact:
        return _euclid(first, second)
    (left, right), lower = _in_ring(first, second)
    return lower(left.gcd(right))


def _euclid(first: Polynomial, second: Polynomial) -> Polynomial:
    while second:
        first, second = sorted((first.monic(), second.monic()), key=lambda p: -p.degree)
        rest = first - second
        dust = first.field.tolerance * max(map(abs, first.terms + second.terms))
        rest = rest.with_terms(
            term if abs(term) > dust else first.field.zero for term in rest.terms
        )
        first, second = second, rest.shifted(-rest.delay)
    return first.monic()


def lcm(*polynomials: Polynomial) -> Polynomial:
    return reduce(lambda a, b: a * (b // gcd(a, b)), polynomials).monic()


def irreducible_factors(polynomial: Polynomial) -> list[tuple[Polynomial, int]]:
    """The factors over its own field, each with its multiplicity. Decimals are not factored."""
    if polynomial.degree < 1:
        return []
    if polynomial.degree == 1 or not polynomial.field.exact:
        return [(polynomial.monic(), 1)]
    (lifted,), lower = _in_ring(polynomial)
    return [(lower(f), times) for f, times in lifted.factor_list()[1] if f.degree() > 0]
