"""The spectrum Γ(ω) = Σ λ² |W(e^jω)|², as a ratio of cosine series."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy

from midas_nb.algebra.field import Element, Scalar
from midas_nb.algebra.polynomial import Polynomial, aligned
from midas_nb.algebra.ratio import Ratio
from midas_nb.algebra.spectral import one_sided, squared_modulus
from midas_nb.algebra.symbols import z
from midas_nb.algebra.transfer import TransferFunction
from midas_nb.process.form import Form, Noise

_HIGHEST_POWER_OF_COSINE = 4  # past this, cos(12ω) is far shorter than its expansion


@dataclass(frozen=True)
class Spectrum:
    """Γ = top / bottom, where each polynomial holds s0, s1, ... of s0 + 2 s1 cos ω + ..."""

    top: Polynomial
    bottom: Polynomial

    def scaled(self) -> tuple[Polynomial, Polynomial]:
        """Top and bottom, with a constant bottom divided out."""
        if self.bottom.degree:
            return self.top, self.bottom
        return self.top // self.bottom, self.bottom.unit

    def in_powers(self) -> list[Polynomial] | None:
        """Top and bottom as polynomials in cos ω, or None if they would be too long."""
        if max(self.top.degree, self.bottom.degree) > _HIGHEST_POWER_OF_COSINE:
            return None
        return [_in_powers(part) for part in self.scaled()]

    def expression(self, omega: sympy.Expr) -> sympy.Expr:
        powers = self.in_powers()
        top, bottom = (
            sympy.Add(
                *(
                    value * (sympy.cos(omega) ** k if powers else sympy.cos(k * omega))
                    for k, value in enumerate(part.values)
                    if value
                )
            )
            for part in powers or map(in_cosines, self.scaled())
        )
        return top / bottom

    def at(self, frequency: sympy.Expr) -> Scalar:
        if frequency.free_symbols or frequency.is_Float:
            return self.expression(frequency)
        order = max(self.top.degree, self.bottom.degree)
        waves = Polynomial.of([*(sympy.cos(k * frequency) for k in range(order + 1)), 1])
        if any(value.has(sympy.cos) for value in waves.raw if not isinstance(value, float)):
            return self.expression(frequency)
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
    ratio = noise.filter
    top = ratio.top * (poles // ratio.bottom)
    return one_sided(squared_modulus(top)) * Polynomial.of([noise.variance])


def two_sided(series: Polynomial) -> Polynomial:
    return series.with_terms(series.terms[:0:-1] + series.terms)


def spectrum(form: Form) -> Spectrum:
    """The sum over the common poles, with all-pass and other shared factors cancelled."""
    shares = [noise_numerator(noise, form.poles) for noise in form.random_noises]
    top = sum(shares, form.poles.with_terms([]))
    top, bottom = aligned(top, one_sided(squared_modulus(form.poles)))
    if not top:
        return Spectrum(top, top.unit)
    reduced = Ratio.of(two_sided(top), two_sided(bottom)).reduced()
    if reduced.bottom.degree < 2 * bottom.degree:
        top, bottom = one_sided(reduced.top), one_sided(reduced.bottom)
        # The bottom's average over ω becomes 1, which keeps it positive.
        scale = bottom.constant(bottom[0])
        top, bottom = top // scale, bottom // scale
    return Spectrum(top, bottom)


def complex_spectrum(form: Form) -> sympy.Expr:
    """Φ(z) = Σ λ² W(z) W(1/z), in which the delays cancel."""
    terms = []
    for noise in form.random_noises:
        W = replace(noise.filter, delay=0).expression()
        terms.append(sympy.Mul(noise.variance, W, W.xreplace({z: 1 / z})))
    return sympy.Add(*terms)


def spectrum_values(form: Form, frequencies: Any) -> Any:
    """Γ in floating point. It is never negative, as a sum of cosines could be by rounding."""
    total = np.zeros(np.shape(frequencies))
    for noise in form.random_noises:
        total += (
            noise.variance
            * abs(TransferFunction(noise.filter).frequency_response(frequencies)) ** 2
        )
    return total if total.ndim else float(total)
