"""The shape that a person would give to an exact value."""

from typing import Any

import sympy

_MOST_TERMS_FACTORED = 24


def _oriented(factor: Any) -> Any:
    """The factor or its negative: the one whose lowest term is positive, so 1 - a, not a - 1."""
    lowest = min(factor.keys(), key=lambda powers: (sum(powers), [-n for n in powers]))
    return factor if factor[lowest] > 0 else -factor


def _is_plainly_irreducible(polynomial: Any) -> bool:
    """x Q + R has no factor if Q and R share none, which is far quicker to see than factoring."""
    if 1 not in polynomial.degrees():
        return False
    index = polynomial.degrees().index(1)
    return polynomial.coeff_wrt(index, 1).gcd(polynomial.coeff_wrt(index, 0)).is_ground


def _factors(polynomial: Any) -> tuple[sympy.Expr, list[tuple[Any, int]]]:
    if len(polynomial) > _MOST_TERMS_FACTORED or _is_plainly_irreducible(polynomial):
        content, rest = polynomial.primitive()
        found = [(rest, 1)]
    else:
        content, found = polynomial.factor_list()
    factors: dict[Any, int] = {}
    for factor, times in found:
        oriented = _oriented(factor)
        content *= 1 if oriented == factor else (-1) ** times
        # 1 - a² reads better than (1 - a)(1 + a).
        twin = next((f for f, n in factors.items() if n == times and _are_twins(f, oriented)), None)
        if twin is not None:
            del factors[twin]
            oriented *= twin
        factors[oriented] = times
    # In this order a sign goes to the smallest root: (K - 1)(3 - K).
    ordered = sorted(factors.items(), key=lambda item: abs(item[0].coeff(1)))
    return sympy.Integer(int(content)), ordered


def _are_twins(first: Any, second: Any) -> bool:
    return len(first) == len(second) == len(first * second) == 2


def tidy_ratio(top: Any, bottom: Any, meanings: tuple[sympy.Expr, ...]) -> sympy.Expr:
    """A ratio of sparse integer polynomials, factored. `meanings` are their variables."""
    if not top:
        return sympy.Integer(0)
    (over, upper), (under, lower) = _factors(top), _factors(bottom)
    number = over / under
    factors = upper + [(factor, -times) for factor, times in lower]
    if number < 0:
        for index, (factor, times) in enumerate(factors):
            if times % 2 and min(factor.values()) < 0:
                factors[index], number = (-factor, times), -number
                break
    return number * sympy.Mul(*(factor.as_expr(*meanings) ** times for factor, times in factors))
