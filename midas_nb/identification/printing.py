"""Estimates and their equations in print, rounded so that they repeat on every machine."""

from collections.abc import Sequence

import numpy as np

from midas_nb.identification.classes import Polynomials
from midas_nb.notation import typeset
from midas_nb.notation.typeset import Math
from midas_nb.process.records import Array

_DIGITS = 4
# MathJax does not break a formula, so a longer one is set in rows.
_ROW_CHARACTERS = 95


def number(value: float, digits: int = _DIGITS) -> str:
    """A number to a few significant digits."""
    return f"{float(f'{value:.{digits}g}') + 0.0:.{max(digits, 6)}g}"


def sum_equation(left: Math, terms: Sequence[tuple[float, Math | None]]) -> Math:
    """left = Σ coefficient × factor, on as many rows as it needs."""
    rows: list[list[tuple[float, Math | None]]] = [[]]
    for term in terms:
        if rows[-1] and len(typeset.combination([*rows[-1], term]).text) > _ROW_CHARACTERS:
            rows.append([])
        rows[-1].append(term)
    whole = typeset.formula("{} = {}", left, typeset.combination(terms))
    if len(rows) == 1:
        return whole
    first, *rest = (typeset.combination(row).latex for row in rows)
    later = "".join(rf" \\ &\quad {'' if row[0] == '-' else '+ '}{row}" for row in rest)
    return Math(whole.text, rf"\begin{{aligned}} {left.latex} &= {first}{later} \end{{aligned}}")


def _filtered(top: Array, bottom: Array, signal: str) -> list[tuple[float, Math | None]]:
    if len(bottom) == 1:
        return [
            (value, typeset.sample(signal, -lag)) for lag, value in enumerate(top.tolist()) if value
        ]
    if not top.any():
        return []
    delay = int(np.flatnonzero(top)[0])
    ratio = typeset.fraction(*(typeset.polynomial(p.tolist()) for p in (top[delay:], bottom)))
    if ratio.loose:
        ratio = Math(f"({ratio.text})", ratio.latex)
    return [(1.0, typeset.product(ratio, typeset.sample(signal, -delay)))]


def linear_equation(polynomials: Polynomials, output: str, inputs: Sequence[str]) -> Math:
    """y(t) = a1 y(t-1) + ... + (B/F) u + (C/D) e + constant, with the course's signs."""
    one = np.ones(1)
    terms = _filtered(np.append(0, -polynomials.A[1:]), one, output)
    for name, B, F in zip(inputs, polynomials.B, polynomials.F, strict=True):
        terms += _filtered(B, F, name)
    terms += _filtered(polynomials.C, polynomials.D, "e")
    terms += [(polynomials.constant, None)] * bool(polynomials.constant)
    return sum_equation(typeset.sample(output), terms)


def to_its_accuracy(value: float, error: float, exact: bool) -> float:
    """Four digits, or more if the standard error calls for them. Rounding noise becomes zero."""
    if not value or (error < np.inf and abs(value) < error * (100 if exact else 1e-7)):
        return 0.0
    digits = 6 if exact else _DIGITS
    if not exact and 0 < error < np.inf:
        digits = int(
            np.clip(np.floor(np.log10(abs(value))) - np.floor(np.log10(error)) + 2, digits, 10)
        )
    return float(f"{value:.{digits}g}")
