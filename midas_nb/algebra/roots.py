"""The zeros of a polynomial, for showing. Decisions about them are made in stability.py."""

import math
from typing import Any

import numpy as np
import sympy

from midas_nb.algebra import floating
from midas_nb.algebra.factoring import irreducible_factors
from midas_nb.algebra.field import APPROXIMATE, APPROXIMATE_DIGITS, FLOAT, precise
from midas_nb.algebra.polynomial import Polynomial
from midas_nb.core.limits import time_limit
from midas_nb.errors import MidasError
from midas_nb.notation import typeset


def precise_roots(polynomial: Polynomial) -> list[Any]:
    """The zeros to about 80 digits."""
    terms = [APPROXIMATE.lift(value) for value in polynomial.raw]
    rough = np.array([float(term / max(map(abs, terms))) for term in terms])
    # A slight twist lets the iteration leave the real axis where rounding put a root on it.
    starts = [precise.mpc(r) * (1 + 1e-12j * n) for n, r in enumerate(np.roots(rough), 1)]
    try:
        return precise.polyroots(terms, maxsteps=600, extraprec=600, roots_init=starts)
    except precise.NoConvergence:
        raise MidasError("the zeros of a polynomial lie too close together to tell apart") from None


def _quadratic_roots(factor: Polynomial) -> list[sympy.Expr]:
    field = factor.field
    middle = -factor[1] / field.lift(2)
    square = field.lower(middle * middle - factor[2])
    reach = sympy.I * sympy.sqrt(-square) if square.is_negative else sympy.sqrt(square)
    return [field.lower(middle) - reach, field.lower(middle) + reach]


def _decimal_root(root: Any) -> sympy.Expr:
    dust = abs(root) * 10.0**-APPROXIMATE_DIGITS
    real, imaginary = (APPROXIMATE.raw(x) if abs(x) > dust else 0 for x in (root.real, root.imag))
    return real + sympy.I * imaginary


def roots(polynomial: Polynomial) -> list[Any]:
    """Exact for factors up to second degree, and otherwise decimals."""
    if polynomial.field is FLOAT:
        found = np.sort_complex(floating.roots(polynomial.floats))
        return [complex(root) if root.imag else float(root.real) for root in found]
    result: list[Any] = []
    with time_limit():
        for factor, times in irreducible_factors(polynomial.narrowed()):
            if factor.degree == 1:
                result += [factor.field.lower(-factor[1])] * times
            elif factor.degree == 2 and factor.field.exact:
                result += _quadratic_roots(factor) * times
            elif factor.symbols:
                raise MidasError(
                    f"the roots of {typeset.polynomial(factor.values).text} have no short formula. "
                    "Give the symbols values."
                )
            else:
                result += [_decimal_root(root) for root in precise_roots(factor)] * times
    if polynomial.symbols:
        return result
    return sorted(result, key=lambda root: (complex(root).real, complex(root).imag))


def outermost_root(polynomial: Polynomial) -> str:
    """The zero farthest from the origin, as "1.233" or "0.5 ± 1.2j"."""
    if polynomial.field is FLOAT or polynomial.degree > 30:
        found = list(floating.roots(polynomial.floats))
    else:
        found = [r for factor, _ in irreducible_factors(polynomial) for r in precise_roots(factor)]
    radius = max(map(abs, found))
    root = max((r for r in found if abs(r) >= radius * (1 - 1e-12)), key=lambda r: r.real)
    # Enough digits that a root off the circle does not look as if it were on it.
    gap = float(abs(abs(root) - 1))
    noise = floating.SAME_ROOT if isinstance(root, complex) else 1e-60
    digits = max(4, 2 - math.floor(math.log10(gap))) if noise < gap < 1 else 4
    real, imaginary = (
        precise.nstr(precise.mpf(x), digits).removesuffix(".0") if abs(x) > 1e-9 * radius else ""
        for x in (root.real, abs(root.imag))
    )
    return f"{real} ± {imaginary}j".lstrip() if imaginary else real
