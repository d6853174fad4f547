"""Inequalities on symbols: solve those in one symbol, and tell what follows from known ones."""

import random
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise
from operator import eq, ge, gt, le, lt, ne
from typing import Any

import sympy

from midas_nb.algebra.float_values import compile_values
from midas_nb.errors import MidasError

Condition = Any  # a sympy Boolean

_TRIALS = 2_000
_RELATIONS = {"<": lt, "<=": le, ">": gt, ">=": ge, "!=": ne, "==": eq}


def _margin(claim: Condition) -> sympy.Expr | None:
    """An expression with no modulus that is positive where the inequality holds strictly."""
    if not hasattr(claim, "gts"):
        return None
    big, small = claim.gts, claim.lts
    if big.has(sympy.Abs) or small.has(sympy.Abs):
        if not (big.is_nonnegative or isinstance(big, sympy.Abs)):
            return None
        if not (small.is_nonnegative or isinstance(small, sympy.Abs)):
            return None
        big, small = (x.args[0] ** 2 if isinstance(x, sympy.Abs) else x**2 for x in (big, small))
    return sympy.together(big - small)


@lru_cache(maxsize=256)
def _solved(claim: Condition) -> sympy.Set | None:
    """Where a condition in one symbol holds, or None if that cannot be worked out."""
    if isinstance(claim, sympy.And | sympy.Or):
        parts = [_solved(part) for part in claim.args]
        if None in parts:
            return None
        return (sympy.Intersection if isinstance(claim, sympy.And) else sympy.Union)(*parts)
    margin = _margin(claim)
    if margin is None or len(margin.free_symbols) != 1:
        return None
    (unknown,) = margin.free_symbols
    if not margin.is_rational_function(unknown):
        return None
    top, bottom = (sympy.Poly(part, unknown) for part in margin.as_numer_denom())
    both = top * bottom
    if both.domain.is_ZZ or both.domain.is_QQ:
        edges = both.sqf_part().real_roots()
    elif both.degree() <= 2:
        edges = sorted((r for r in sympy.roots(both) if r.is_real), key=float)
    else:
        return None
    pieces = []
    for low, high in pairwise([-sympy.oo, *edges, sympy.oo]):
        ends = [sympy.Rational(end.evalf(40)) for end in (low, high) if end.is_finite]
        step = 0 if len(ends) != 1 else 1 if low.is_finite else -1
        probe = sum(ends, sympy.Integer(0)) / max(1, len(ends)) + step
        if both.eval(probe) > 0:
            pieces.append(sympy.Interval.open(low, high))
    if "=" in claim.rel_op:
        pieces += [sympy.FiniteSet(edge) for edge in edges if bottom.eval(edge) != 0]
    return sympy.Union(*pieces)


def _as_condition(unknown: sympy.Symbol, allowed: sympy.Set) -> Condition:
    if isinstance(allowed, sympy.Union):
        gap = sympy.Reals - allowed
        if isinstance(gap, sympy.Interval) and gap.is_closed and gap.start == -gap.end:
            return abs(unknown) > gap.end
        return sympy.Or(*(_as_condition(unknown, part) for part in allowed.args))
    if not isinstance(allowed, sympy.Interval) or allowed == sympy.Reals:
        return sympy.true if allowed == sympy.Reals else allowed.as_relational(unknown)
    if allowed.is_open and allowed.start == -allowed.end:
        return abs(unknown) < allowed.end
    low = unknown > allowed.start if allowed.left_open else unknown >= allowed.start
    high = unknown < allowed.end if allowed.right_open else unknown <= allowed.end
    return low & high


def _by_symbol(
    claims: Iterable[Condition],
) -> tuple[dict[sympy.Symbol, sympy.Set], list[Condition]]:
    """The set that each symbol must lie in, and the conditions that are not of that kind."""
    allowed: dict[sympy.Symbol, sympy.Set] = {}
    rest = []
    for claim in (part for whole in claims for part in sympy.And.make_args(whole)):
        solved = _solved(claim) if len(claim.free_symbols) == 1 else None
        if solved is None:
            rest.append(claim)
        else:
            (unknown,) = claim.free_symbols
            allowed[unknown] = allowed.get(unknown, sympy.Reals) & solved
    return allowed, rest


def simplest(claims: Sequence[Condition]) -> Condition:
    """All the claims together, with those in one symbol solved into intervals."""
    allowed, rest = _by_symbol(claims)
    for unknown, values in allowed.items():
        if values.has(sympy.CRootOf):
            # An end with no formula says less than the inequalities that it came from.
            rest += [claim for claim in claims if claim.free_symbols == {unknown}]
        else:
            rest.append(_as_condition(unknown, values))
    return sympy.And(*rest)


def is_possible(facts: Sequence[Condition]) -> bool:
    """False if the facts are found to contradict each other."""
    allowed, rest = _by_symbol(facts)
    return sympy.false not in rest and not any(values.is_empty for values in allowed.values())


def seems_possible(claims: Sequence[Condition]) -> bool:
    """Whether some values meet all the claims. With several symbols, False is only likely."""
    allowed, rest = _by_symbol(claims)
    rest = [claim for claim in rest if claim is not sympy.true]
    if sympy.false in rest or any(values.is_empty for values in allowed.values()):
        return False
    if not rest:
        return True
    whole = sympy.And(*claims)
    names, draw = sorted(one.name for one in whole.free_symbols), random.Random(0)
    with suppress(MidasError):
        holds = _as_test(whole)
        for trial in range(_TRIALS):
            reach = (0.1, 1, 3, 30)[trial % 4]
            with suppress(MidasError):
                if holds({name: draw.uniform(-reach, reach) for name in names}):
                    return True
    return False


def _as_test(claim: Condition) -> Callable[[Mapping[str, float]], bool]:
    if isinstance(claim, sympy.And | sympy.Or):
        parts, joined = list(map(_as_test, claim.args)), all if claim.func is sympy.And else any
        return lambda values: joined(part(values) for part in parts)
    if not claim.args:
        return lambda values: bool(claim)
    sides = compile_values(claim.args)
    return lambda values: _RELATIONS[claim.rel_op](*sides(values))


def decide(claim: Condition, facts: Sequence[Condition]) -> bool | None:
    """True if the facts imply the claim, False if they rule it out, and None if unknown."""
    if claim in (sympy.true, sympy.false):
        return bool(claim)
    known, other_facts = _by_symbol(facts)
    needed, rest = _by_symbol([claim])
    verdicts = []
    for unknown, values in needed.items():
        possible = known.get(unknown, sympy.Reals)
        overlap = possible & values
        verdicts.append(False if overlap.is_empty else True if overlap == possible else None)
    verdicts += [_decide_mixed(part, known, other_facts) for part in rest]
    return False if False in verdicts else None if None in verdicts else True


def _decide_mixed(
    claim: Condition, known: dict[sympy.Symbol, sympy.Set], facts: Sequence[Condition]
) -> bool | None:
    margin = _margin(claim)
    if margin is None:
        return None
    for fact in facts:
        given = _margin(fact)
        if given is not None and given != 0:
            ratio = sympy.factor(margin / given)
            if ratio.is_nonpositive or _is_square(-ratio):
                return False
            if "=" not in fact.rel_op and _is_square(ratio):
                return True
    return _decide_by_bounds(margin, known)


def _is_square(value: sympy.Expr) -> bool:
    powers = value.as_powers_dict().items()
    return all(base.is_positive if base.is_number else n.is_even for base, n in powers)


def _decide_by_bounds(margin: sympy.Expr, known: dict[sympy.Symbol, sympy.Set]) -> bool | None:
    """The sign of a polynomial over the box that its symbols are known to lie in."""
    if not margin.is_polynomial() or not margin.free_symbols <= set(known):
        return None
    if any(known[s].inf == known[s].sup for s in margin.free_symbols):
        return None
    box = {s: sympy.AccumBounds(known[s].inf, known[s].sup) for s in margin.free_symbols}
    bounds = margin.xreplace(box)
    if not isinstance(bounds, sympy.AccumBounds):
        return None
    is_open = all(known[s].is_open for s in margin.free_symbols)
    if bounds.min > 0 or (is_open and bounds.min == 0):
        return True
    return False if bounds.max <= 0 else None
