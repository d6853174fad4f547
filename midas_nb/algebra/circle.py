"""Split a polynomial into its factors with zeros inside, on and outside the unit circle."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import sympy

from midas_nb.algebra import floating
from midas_nb.algebra.factoring import gcd, irreducible_factors
from midas_nb.algebra.field import APPROXIMATE, FLOAT, ExactField, precise
from midas_nb.algebra.polynomial import Polynomial, aligned
from midas_nb.algebra.roots import precise_roots
from midas_nb.algebra.stability import is_stable

_LONGEST_TIDY_NUMBER = 60  # characters, for a number with several or nested square roots


@dataclass(frozen=True)
class Split:
    """Three monic polynomials whose product is the monic original."""

    inside: Polynomial
    on: Polynomial
    outside: Polynomial

    def __mul__(self, other: Split) -> Split:
        return Split(self.inside * other.inside, self.on * other.on, self.outside * other.outside)

    def mapped(self, change: Callable[[Polynomial], Polynomial]) -> Split:
        return Split(change(self.inside), change(self.on), change(self.outside))


def split_by_circle(polynomial: Polynomial) -> Split:
    """Exact wherever short square roots suffice, and otherwise in high-precision decimals."""
    split = _split(polynomial.narrowed().monic())
    return split.mapped(
        lambda part: part if _is_tidy(part) else Polynomial.of(part.raw, APPROXIMATE)
    )


def _is_tidy(part: Polynomial) -> bool:
    if len(part.field.atoms) <= 1:
        return True
    return all(len(str(sympy.together(value))) <= _LONGEST_TIDY_NUMBER for value in part.values)


def _split(whole: Polynomial) -> Split:
    one = whole.unit
    if is_stable(whole):
        return Split(whole, one, one)
    if is_stable(whole.reversed()):
        return Split(one, one, whole)
    stride = math.gcd(*(lag for lag, term in enumerate(whole.terms) if term))
    if stride > 1:
        return _split(whole.with_terms(whole.terms[::stride])).mapped(lambda p: _spread(p, stride))
    if whole.field is FLOAT:
        return _split_floats(whole)
    # Zeros on the circle are shared with the reversed polynomial, which is quicker than factoring.
    mirrored = gcd(whole, whole.reversed())
    if 0 < mirrored.degree < whole.degree:
        return _split(mirrored) * _split(whole // mirrored)
    factors = irreducible_factors(whole)
    if factors[0][0].degree == whole.degree:
        return _split_irreducible(whole)
    result = Split(one, one, one)
    for factor, times in factors:
        result *= _split(factor).mapped(lambda part, times=times: part**times)  # type: ignore[misc]
    return result


def _spread(polynomial: Polynomial, stride: int) -> Polynomial:
    """P(z^stride) from P(z)."""
    gap = (polynomial.field.zero,) * (stride - 1)
    return polynomial.with_terms(term for value in polynomial.terms for term in (value, *gap))


def _split_floats(whole: Polynomial) -> Split:
    zeros = floating.roots(whole.floats)
    gap = abs(zeros) - 1
    groups = (gap < -floating.SAME_ROOT, abs(gap) <= floating.SAME_ROOT, gap > floating.SAME_ROOT)
    return Split(
        *(
            whole if group.all() else whole.with_terms(floating.from_roots(zeros[group]).tolist())
            for group in groups
        )
    )


def _split_irreducible(whole: Polynomial) -> Split:
    one = whole.unit
    if whole.degree == 1:
        return Split(one, whole, one)
    zeros = precise_roots(whole)
    margin = 1e-50 if whole.field.exact else 1e-15
    inside = [zero for zero in zeros if abs(zero) < 1 - margin]
    outside = [zero for zero in zeros if abs(zero) > 1 + margin]
    on = [zero for zero in zeros if abs(abs(zero) - 1) <= margin]
    if len(on) == whole.degree:
        return Split(one, whole, one)
    decimals = Split(_from_roots(inside), _from_roots(on), _from_roots(outside))
    if on or not whole.field.exact:
        return decimals
    exact = _inner_factor(whole, decimals.inside)
    if exact is None or not exact.field.exact:
        return decimals
    return Split(exact, one, whole // exact)


def _from_roots(zeros: Iterable[Any]) -> Polynomial:
    terms = [precise.mpc(1)]
    for zero in zeros:
        terms = [a - zero * b for a, b in zip([*terms, 0], [0, *terms], strict=True)]
    return Polynomial(APPROXIMATE, tuple(term.real for term in terms))


def _inner_factor(whole: Polynomial, decimals: Polynomial) -> Polynomial | None:
    """The factor with the inner zeros, written with square roots, if they suffice."""
    assert isinstance(whole.field, ExactField)
    if whole.degree == 2:
        _, middle, last = whole.raw
        reach = _square_root(middle**2 - 4 * last)
        # The inner zero is the one nearer the origin.
        return Polynomial.of([1, sympy.expand((middle - whole.field.sign(whole[1]) * reach) / 2)])
    if whole.field.atoms or whole.degree > 8:
        return None
    if whole.degree == 4 and whole.terms == whole.terms[::-1]:
        return _inner_factor_of_spectrum(whole)
    guesses = []
    for term in decimals.terms:
        guesses.append(_quadratic_number(term))
        if guesses[-1] is None:
            return None
    guess, whole = aligned(Polynomial.of(guesses), whole)
    return guess if guess.field.exact and not (whole // guess) * guess - whole else None


def _inner_factor_of_spectrum(whole: Polynomial) -> Polynomial:
    """C of second degree with λ² C(z) C(1/z) = s0 + s1 (z + 1/z) + s2 (z² + 1/z²)."""
    sign = whole.field.sign(whole[2])
    s2, s1, s0 = (sign * value for value in whole.raw[:3])
    # λ² (1 + c2)² is the larger root of x² - (s0 + 2 s2) x + s1².
    ends = (s0 + 2 * s2 + sympy.sqrt((s0 + 2 * s2) ** 2 - 4 * s1**2)) / 2
    variance = sympy.expand((ends - 2 * s2 + _square_root(ends**2 - 4 * s2 * ends)) / 2)
    numbers = Polynomial.of([variance, s1, s2])
    variance, s1, s2 = numbers.terms
    return numbers.with_terms([numbers.field.one, s1 / (variance + s2), s2 / variance])


def _square_root(value: sympy.Expr) -> sympy.Expr:
    content, rest = sympy.expand(value).as_content_primitive()
    square, free = sympy.sqrt(content).as_coeff_Mul()
    return square * sympy.expand(sympy.sqrtdenest(sympy.sqrt(sympy.expand(free**2 * rest))))


def _quadratic_number(decimal: Any) -> sympy.Expr | None:
    """The number p + q √d that a decimal appears to be. The caller verifies the guess."""
    if abs(decimal) < 1e-60:
        return sympy.Integer(0)
    found = precise.findpoly(decimal, 2, maxcoeff=10**12, tol=1e-60, maxsteps=1000)
    if found is None:
        return None
    candidates = sympy.Poly(found, sympy.Dummy()).all_roots()
    return min(candidates, key=lambda candidate: abs(complex(candidate) - float(decimal)))
