"""Where coefficients live: exact numbers and symbols, floats, or high-precision decimals.

Algorithms are written once, on a field's elements, with + - * / and truth as the test for zero.
"""

import math
import numbers
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache
from typing import Any

import mpmath
import sympy
from sympy.polys.constructor import construct_domain

from midas_nb.algebra.tidy import tidy_ratio
from midas_nb.errors import MidasError

Scalar = Any  # a sympy expression or a float
Element = Any  # a member of a Field

APPROXIMATE_DIGITS = 40
_MOST_ROOT_COMBINATIONS = 16

precise = mpmath.mp.clone()
precise.dps = 80


def as_scalar(value: Any, name: str = "a coefficient") -> Scalar:
    """A user's number as a float, or as a sympy expression if it is exact."""
    if isinstance(value, sympy.Expr) and not (value.is_Float and value._prec <= 53):
        if value.has(sympy.I, sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
            raise MidasError(f"{name} must be real and finite, not {value}")
        return value
    if isinstance(value, Decimal) and value.is_finite():
        return sympy.Rational(*value.as_integer_ratio())
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return sympy.Rational(int(value.numerator), int(value.denominator))
    if isinstance(value, numbers.Real | sympy.Float) and math.isfinite(value):
        return float(value)
    raise MidasError(f"{name} must be a finite real number or a sympy expression, not {value!r}")


def as_exact(value: Scalar) -> sympy.Expr:
    """A float as the decimal that it prints as, so that 0.9 is 9/10."""
    if isinstance(value, float):
        return sympy.Rational(*Decimal(repr(float(value))).as_integer_ratio())
    return value


def as_float(value: Scalar) -> float:
    if isinstance(value, sympy.Rational) and abs(value.p) + value.q < 2**53:
        return float(value.p / value.q)
    if getattr(value, "free_symbols", None):
        names = sorted(symbol.name for symbol in value.free_symbols)
        raise MidasError(
            f"this needs numbers, but no value is given for {', '.join(names)}. "
            f"Fill symbols in with .subs({names[0] + '_' * (names[0] == 'lambda')}=...)."
        )
    number = float(value)
    if not math.isfinite(number):
        raise MidasError("a coefficient is too large for floating point")
    return number


class Field:
    """Floating point, and the interface of the other fields."""

    exact = False
    is_closed = False  # whether its values, once written out, hold its own atoms only
    tolerance = 1e-14  # a sum this small against its terms is rounding, and counts as zero
    zero: Element = 0.0
    one: Element = 1.0
    atoms: frozenset[sympy.Expr] = frozenset()

    def lift(self, value: Scalar) -> Element:
        return as_float(value)

    def raw(self, element: Element) -> Scalar:
        return float(element)

    def lower(self, element: Element) -> Scalar:
        """The element as a value to hand to a user."""
        return self.raw(element)

    def sign(self, element: Element) -> int:
        """-1, 0 or 1, for an element with no symbols."""
        return int(element > 0) - int(element < 0)

    def __reduce__(self) -> str | tuple[Any, ...]:
        # Fields are told apart by identity, which a copy must keep.
        if self.exact:
            return _field_with, (self.atoms,)
        return "FLOAT" if self is FLOAT else "APPROXIMATE"


class _Approximate(Field):
    tolerance = 10.0 ** (10 - APPROXIMATE_DIGITS)
    zero, one = precise.mpf(0), precise.mpf(1)

    def lift(self, value: Scalar) -> Element:
        return precise.mpf(sympy.Float(sympy.N(value, precise.dps), precise.dps)._mpf_)

    def raw(self, element: Element) -> Scalar:
        if (
            abs(element - precise.nint(element)) <= self.tolerance * min(1, abs(element))
            and abs(element) < 1e9
        ):
            return sympy.Integer(int(precise.nint(element)))
        return sympy.Float(precise.nstr(element, APPROXIMATE_DIGITS + 5), APPROXIMATE_DIGITS)


FLOAT = Field()
APPROXIMATE = _Approximate()


class ExactField(Field):
    """The rationals with some square roots, and rational functions of some unknowns."""

    exact = True

    def __init__(self, radicals: tuple[sympy.Expr, ...], unknowns: tuple[sympy.Expr, ...]) -> None:
        self.radicals, self.unknowns = radicals, unknowns
        self.atoms = frozenset((*radicals, *unknowns))
        # sympy writes √2 √3 as √6, and exp(1) exp(1) as exp(2).
        others = [atom for atom in self.atoms if not atom.is_Symbol]
        self.is_closed = len(others) <= 1 and all(
            a.is_Pow and a.exp == sympy.S.Half for a in others
        )
        ground, roots = construct_domain(radicals, extension=True) if radicals else (sympy.QQ, [])
        self.domain = ground
        self._elements = dict(zip(radicals, roots, strict=True))
        if unknowns:
            stand_ins = sympy.symbols(f"x:{len(unknowns)}", cls=sympy.Dummy)
            self.domain = (ground if radicals else sympy.ZZ).frac_field(*stand_ins)
            self._elements = {r: self.domain.field.ground_new(e) for r, e in self._elements.items()}
            self._elements |= zip(unknowns, self.domain.gens, strict=True)
        self.zero, self.one = self.domain.zero, self.domain.one

    def lift(self, value: Scalar) -> Element:
        value = sympy.Integer(value) if isinstance(value, int) else as_exact(value)
        if value.is_Rational:
            if not self.atoms:
                return sympy.QQ.dtype(value.p, value.q)
            return self.domain.convert(value.p) / self.domain.convert(value.q)
        if value.is_Add:
            return sum(map(self.lift, value.args), self.zero)
        if value.is_Mul:
            return math.prod(map(self.lift, value.args), start=self.one)
        if value in self._elements:
            return self._elements[value]
        base = self.lift(value.base ** sympy.Rational(1, value.exp.q))
        return base**value.exp.p if value.exp.p > 0 else self.one / base**-value.exp.p

    def raw(self, element: Element) -> Scalar:
        if self.unknowns:
            return element.numer.as_expr(*self.unknowns) / element.denom.as_expr(*self.unknowns)
        value = self.domain.to_sympy(element)
        return sympy.expand(value) if self.radicals else value

    def lower(self, element: Element) -> Scalar:
        if not self.unknowns:
            return self.raw(element)
        element = self._rationalised(element)
        if self.radicals:
            lead = element.denom.LC
            top, bottom = (part.quo_ground(lead) for part in (element.numer, element.denom))
            return top.as_expr(*self.unknowns) / bottom.as_expr(*self.unknowns)
        return tidy_ratio(element.numer, element.denom, self.unknowns)

    def _rationalised(self, element: Element) -> Element:
        """As p + q √d for each root of symbols, which the arithmetic takes for one more symbol."""
        for index, root in enumerate(self.unknowns):
            if not (root.is_Pow and root.exp == sympy.S.Half and root.free_symbols):
                continue
            square, parts = self.lift(root.base), []
            for whole in (element.numer, element.denom):
                pair = [self.zero, self.zero]
                for power in range(max(0, whole.degree(index)) + 1):
                    factor = self.domain.field.new(whole.coeff_wrt(index, power))
                    pair[power % 2] += factor * square ** (power // 2)
                parts.append(pair)
            (p, q), (r, s) = parts
            if norm := r * r - s * s * square:
                element = (p * r - q * s * square + (q * r - p * s) * self._elements[root]) / norm
        return element

    def sign(self, element: Element) -> int:
        if not self.atoms or not element:
            return super().sign(element) if element else 0
        value = self.raw(element).evalf(20, maxn=3000)
        # With no significant digit left, it is an identity such as cos²(1) + sin²(1) - 1.
        return int(sympy.sign(value)) if value.is_Float and value._prec > 1 else 0


def _atoms(value: Scalar) -> set[sympy.Expr]:
    """The roots, symbols and other values that `value` is a rational function of."""
    if isinstance(value, float | int) or value.is_Rational:
        return set()
    if value.is_Add or value.is_Mul:
        return set().union(*map(_atoms, value.args))
    if value.is_Pow and value.exp.is_Integer:
        return _atoms(value.base)
    if value.is_Pow and value.exp.is_Rational and value.exp.p != 1:
        return _atoms(value.base ** sympy.Rational(1, value.exp.q))
    if value.is_Pow and value.exp == sympy.S.Half and value.free_symbols:
        return {value} | _atoms(value.base)
    return {value}


def _is_radical(atom: sympy.Expr) -> bool:
    return atom.is_Pow and atom.exp.is_Rational and all(map(_is_radical, _atoms(atom.base)))


def _degree_bound(radicals: Iterable[sympy.Expr]) -> int:
    """At least the degree of their field. √6 adds nothing to √2 and √3."""
    products, nested = [1], 1
    for radical in radicals:
        if not (radical.base.is_Integer and radical.exp.q == 2):
            nested *= radical.exp.q
        elif len(products) <= _MOST_ROOT_COMBINATIONS:
            new = [int(radical.base) * known for known in products]
            if all(math.isqrt(number) ** 2 != number for number in new):
                products += new
    return len(products) * nested


@lru_cache(maxsize=256)
def _field_with(atoms: frozenset[sympy.Expr]) -> Field:
    ordered = sorted(atoms, key=sympy.default_sort_key)
    radicals = tuple(filter(_is_radical, ordered))
    inner = {r for radical in radicals for r in radical.base.atoms(sympy.Pow) if _is_radical(r)}
    if _degree_bound({*radicals, *inner}) > _MOST_ROOT_COMBINATIONS or any(
        a.is_Float for a in atoms
    ):
        if not any(atom.free_symbols for atom in atoms):
            return APPROXIMATE
        radicals = ()
    return ExactField(radicals, tuple(atom for atom in ordered if atom not in radicals))


def field_of(values: Iterable[Scalar], *others: Field) -> Field:
    """The smallest field that holds the values and the other fields.

    Beside a symbol a float becomes the exact decimal that it prints as.
    """
    values = list(values)
    atoms = frozenset().union(*map(_atoms, values), *(other.atoms for other in others))
    if not any(atom.free_symbols for atom in atoms):
        if FLOAT in others or any(isinstance(value, float) for value in values):
            return FLOAT
        if APPROXIMATE in others:
            return APPROXIMATE
    return _field_with(atoms)


def weighted_sum(weights: Iterable[Scalar], values: Iterable[Scalar]) -> Scalar:
    """Σ weight × value, in a field of their own: sympy may have turned |a|² into a² in either."""
    pairs = list(zip(weights, values, strict=True))
    field = field_of(value for pair in pairs for value in pair)
    return field.lower(sum((field.lift(w) * field.lift(v) for w, v in pairs), field.zero))
