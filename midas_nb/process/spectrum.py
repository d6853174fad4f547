"""The spectrum Γ(ω) = Σ λ² |W(e^jω)|², as a ratio of cosine series."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from midas_nb.algebra.field import Element, Scalar
from midas_nb.algebra.polynomial import Polynomial, aligned
from midas_nb.algebra.ratio import Ratio
from midas_nb.algebra.spectral import one_sided, squared_modulus
from midas_nb.algebra.symbols import omega
from midas_nb.process.form import Form, Noise

_HIGHEST_POWER_OF_COSINE = 4  # past this, cos(12ω) is far shorter than its expansion


@dataclass(frozen=True)
class Spectrum:
    """Γ = top / bottom, where each polynomial holds s0, s1, ... of s0 + 2 s1 cos ω + ..."""

    top: Polynomial
    bottom: Polynomial

    def cosine_terms(self, powers: bool) -> list[list[tuple[Scalar, sympy.Expr]]]:
        """Top and bottom as (coefficient, cos(kω)), or with `powers` as (coefficient, cos(ω)^k)."""
        top, bottom = self._scaled()
        if powers and max(top.degree, bottom.degree) <= _HIGHEST_POWER_OF_COSINE:
            series = [(_in_powers(part), lambda k: sympy.cos(omega) ** k) for part in (top, bottom)]
        else:
            series = [(in_cosines(part), lambda k: sympy.cos(k * omega)) for part in (top, bottom)]
        return [[(value, wave(k)) for k, value in enumerate(p.values)] for p, wave in series]

    def _scaled(self) -> tuple[Polynomial, Polynomial]:
        if self.bottom.degree:
            return self.top, self.bottom
        return self.top // self.bottom, self.bottom.unit

    def expression(self) -> sympy.Expr:
        top, bottom = (
            sympy.Add(*(c * wave for c, wave in terms if c)) for terms in self.cosine_terms(True)
        )
        return top / bottom

    def at(self, frequency: sympy.Expr) -> Scalar:
        order = max(self.top.degree, self.bottom.degree)
        waves = Polynomial.of([*(sympy.cos(k * frequency) for k in range(order + 1)), 1])
        if frequency.free_symbols or any(
            value.has(sympy.cos) for value in waves.raw if not isinstance(value, float)
        ):
            return self.expression().subs(omega, frequency)
        top, bottom, waves = aligned(in_cosines(self.top), in_cosines(self.bottom), waves)
        return top.field.lower(_dot(top, waves) / _dot(bottom, waves))


def _dot(left: Polynomial, right: Polynomial) -> Element:
    return sum((a * b for a, b in zip(left.terms, right.terms, strict=False)), left.field.zero)


def in_cosines(series: Polynomial) -> Polynomial:
    """The coefficients of 1, cos ω, cos 2ω, ..."""
    return series.with_terms([series[0], *(term + term for term in series.terms[1:])])


def _in_powers(series: Polynomial) -> Polynomial:
    """The coefficients of 1, cos ω, cos² ω, ..., by Chebyshev's recursion."""
    previous, current = series.unit.shifted(1), series.unit
    total = series.with_terms([])
    for term in in_cosines(series).terms:
        total += current.scaled(term)
        previous, current = current, (current + current).shifted(1) - previous
    return total


def noise_numerator(noise: Noise, poles: Polynomial) -> Polynomial:
    """The noise's share of the spectrum's numerator over |poles|², one-sided."""
    ratio = noise.filter._ratio
    top = ratio.top * (poles // ratio.bottom)
    return one_sided(squared_modulus(top)) * Polynomial.of([noise.variance])


def two_sided(series: Polynomial) -> Polynomial:
    return series.with_terms(series.terms[:0:-1] + series.terms)


def spectrum(form: Form, cancel: bool = True) -> Spectrum:
    """Over the common poles. With `cancel`, all-pass and other shared factors are taken out."""
    shares = [noise_numerator(noise, form.poles) for noise in form.random_noises]
    top = sum(shares, form.poles.with_terms([]))
    top, bottom = aligned(top, one_sided(squared_modulus(form.poles)))
    if not top:
        return Spectrum(top, top.unit)
    if cancel:
        reduced = Ratio.of(two_sided(top), two_sided(bottom)).reduced()
        if reduced.bottom.degree < 2 * bottom.degree:
            top, bottom = one_sided(reduced.top), one_sided(reduced.bottom)
            # Keep the bottom positive, and with the size that a student's |A|² has.
            scale = bottom.constant(bottom[0])
            top, bottom = top // scale, bottom // scale
    return Spectrum(top, bottom)


def spectrum_values(form: Form, frequencies: Any) -> Any:
    """Γ in floating point. It is never negative, as a sum of cosines could be by rounding."""
    total = np.zeros(np.shape(frequencies))
    for noise in form.random_noises:
        total += noise.variance * abs(noise.filter.frequency_response(frequencies)) ** 2
    return total if total.ndim else float(total)
