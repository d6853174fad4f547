"""Sequences in closed form: sums of p(n) rⁿ with each p a polynomial, as impulse responses are."""

from collections import Counter
from collections.abc import Iterable, Mapping

import sympy

from midas_nb.algebra.polynomial import Polynomial
from midas_nb.algebra.roots import roots
from midas_nb.errors import MidasError
from midas_nb.notation import typeset
from midas_nb.notation.typeset import Math

Powers = Mapping[sympy.Expr, sympy.Expr]  # r -> p(N)
N = sympy.Dummy("n", real=True)


def _simple(value: sympy.Expr) -> sympy.Expr:
    """With no root under a fraction bar, so that equal values look equal."""
    if value.free_symbols - {N}:
        return sympy.factor(value)
    parts = sympy.collect(sympy.expand(value), N, evaluate=False).items()
    return sympy.Add(*(power * sympy.expand(sympy.radsimp(part)) for power, part in parts))


def added(terms: Iterable[tuple[sympy.Expr, sympy.Expr]]) -> Powers:
    total: dict[sympy.Expr, sympy.Expr] = {}
    for r, p in terms:
        total[_simple(r)] = total.get(_simple(r), 0) + p
    return {r: simple for r, p in total.items() if (simple := _simple(p)) != 0}


def _has_short_formula(pole: sympy.Expr, A: Polynomial) -> bool:
    """With symbols, a new square root would not even tell whether the pole is real."""
    if pole.free_symbols:
        return Polynomial.of([pole.xreplace({sympy.I: N})]).field.atoms <= A.field.atoms
    return not pole.has(sympy.Float)


def impulse_response(C: Polynomial, A: Polynomial, first: int) -> Powers:
    """w(first + n) of C/A, by the residue at each pole. `first` must exceed deg C - deg A."""
    z, poles = sympy.Dummy("z"), Counter(roots(A))
    if not all(_has_short_formula(pole, A) for pole in poles):
        raise MidasError(f"the roots of {typeset.polynomial(A.values).text} have no short formula")
    top = sympy.Add(*(c * z ** (A.degree - 1 + first - lag) for lag, c in enumerate(C.values)))
    terms = []
    for r, times in poles.items():
        rest = top / sympy.Mul(*((z - other) ** m for other, m in poles.items() if other != r))
        for order in range(1, times):  # each derivative of rest × zⁿ, with zⁿ taken out again
            rest = (rest.diff(z) + N * rest / z) / order
        terms.append((r, rest.xreplace({z: r})))
    return added(terms)


def advanced(sequence: Powers, steps: int, times: sympy.Expr) -> list[tuple[sympy.Expr, ...]]:
    """The terms of times × s(n + steps)."""
    return [(r, times * r**steps * p.xreplace({N: N + steps})) for r, p in sequence.items()]


def squared(sequence: Powers) -> Powers:
    return added((r * s, p * q) for r, p in sequence.items() for s, q in sequence.items())


def running_sum(sequence: Powers, start: sympy.Expr) -> Powers:
    """start + s(0) + ... + s(n - 1). Each term p(n) rⁿ is the difference of some q(n) rⁿ."""
    terms = [(sympy.S.One, start)]
    for r, p in sequence.items():
        q = sympy.S.Zero
        for degree in range(sympy.degree(p, N), -1, -1):
            left = sympy.expand(p - r * q.xreplace({N: N + 1}) + q).coeff(N, degree)
            q += _simple(left * N**degree * (N / (degree + 1) if r == 1 else 1 / (r - 1)))
        terms += [(r, q), (sympy.S.One, -q.xreplace({N: 0}))]
    return added(terms)


def divisors(sequence: Powers) -> set[sympy.Expr]:
    """The expressions in the symbols that must not be zero for the formula to hold."""
    bottoms = (sympy.factor(sympy.denom(p)) for p in sequence.values())
    factors = (f.as_base_exp()[0] for bottom in bottoms for f in sympy.Mul.make_args(bottom))
    return {factor for factor in factors if factor.free_symbols}


def scaled(sequence: Powers, factor: sympy.Expr) -> Powers:
    return added(advanced(sequence, 0, factor))


def _real_terms(sequence: Powers, n: sympy.Expr) -> list[tuple[sympy.Expr, ...]]:
    """(factor, base, exponent) of each term at n. Complex poles pair into a cosine and a sine."""
    terms = []
    for r, p in sequence.items():
        if r.free_symbols or r.is_real:
            base, exponent = r.as_base_exp() if r.free_symbols else (r, 1)
            factor = p.xreplace({N: n})
            terms.append((Polynomial.of([factor]).values[0], base, exponent * n))
        elif sympy.im(r) > 0:
            size, (real, imaginary) = sympy.sqrt(_simple(r * r.conjugate())), p.as_real_imag()
            angle = n * sympy.acos(_simple(sympy.re(r) / size))
            wave = 2 * real * sympy.cos(angle) - 2 * imaginary * sympy.sin(angle)
            terms.append((wave.xreplace({N: n}), size, n))
    return terms


def _is_geometric_sum(terms: list[tuple[sympy.Expr, ...]]) -> bool:
    """Whether it is c - c rⁿ, which reads best as c (1 - rⁿ)."""
    return len(terms) == 2 and terms[0][1] == 1 and _simple(terms[0][0] + terms[1][0]) == 0


def value_at(sequence: Powers, n: sympy.Expr) -> sympy.Expr:
    terms = _real_terms(sequence, n)
    if _is_geometric_sum(terms):
        return terms[0][0] * (1 - terms[1][1] ** terms[1][2])
    return sympy.Add(*(factor * base**exponent for factor, base, exponent in terms))


def math_at(sequence: Powers, n: sympy.Expr) -> Math:
    """As `value_at`, but with (1/2)^k as a person writes it, where sympy has 2^-k."""
    terms = _real_terms(sequence, n)
    powers = [None if base == 1 else _power(base, exponent) for _, base, exponent in terms]
    if _is_geometric_sum(terms):
        factor, bracket = terms[0][0], typeset.combination([(1, None), (-1, powers[1])])
        top, bottom = sympy.fraction(factor) if factor.free_symbols else (factor, 1)
        return typeset.fraction(typeset.combination([(top, bracket)]), typeset.scalar(bottom))
    return typeset.combination((term[0], power) for term, power in zip(terms, powers, strict=True))


def _power(base: sympy.Expr, exponent: sympy.Expr) -> Math:
    under, over = typeset.scalar(base), typeset.scalar(exponent)
    under = under if base.is_Symbol or (base.is_Integer and base > 0) else under.bracketed()
    raised = over.text if exponent.is_Symbol else f"({over.text.replace(' ', '').replace('*', '')})"
    return Math(f"{under.text}^{raised}", f"{{{under.latex}}}^{{{over.latex}}}")
