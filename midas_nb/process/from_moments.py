"""The canonical model that has a given spectrum or covariance function."""

from typing import Any

import numpy as np
import sympy

from midas_nb.algebra.circle import split_by_circle
from midas_nb.algebra.field import FLOAT, as_float
from midas_nb.algebra.polynomial import Polynomial
from midas_nb.algebra.ratio import Ratio
from midas_nb.algebra.reading import Reader, read_scalars, shift_names
from midas_nb.algebra.spectral import ChangesSign, spectral_factor
from midas_nb.errors import MidasError
from midas_nb.limits import MAX_LAG, READING_SECONDS, time_limit
from midas_nb.notation import syntax, typeset
from midas_nb.notation.parser import parse_expression
from midas_nb.notation.syntax import Node
from midas_nb.process.form import solve
from midas_nb.process.model import Model
from midas_nb.process.rewriting import recursion
from midas_nb.process.spectrum import two_sided
from midas_nb.process.stationarity import numeric_part, unstable_root
from midas_nb.process.system import System, WhiteNoise

_FREQUENCY_NAMES = ("w", "omega")


class _SpectrumReader(Reader):
    """Reads cos(kω) as (z^k + z^-k)/2, and sin²(kω) as 1 - cos²(kω)."""

    def _multiple(self, argument: Node) -> int | None:
        """k, if the argument is kω."""
        value = Reader(self.text).scalar(argument)
        frequencies = [s for s in value.free_symbols if s.name in _FREQUENCY_NAMES]
        if not frequencies:
            return None
        multiple = value / frequencies[0]
        if not multiple.is_Integer or abs(multiple) > MAX_LAG // 2:
            advice = f"Write cos(w), cos(2w), ... up to cos({MAX_LAG // 2}w)."
            raise self.mistake(argument, "this is not a whole multiple of the frequency", advice)
        return abs(int(multiple))

    def _leaf(self, node: Node) -> Ratio:
        if isinstance(node, syntax.Name) and node.name in _FREQUENCY_NAMES:
            advice = "A rational spectrum is written in cos(w), cos(2w), ... or in z."
            raise self.mistake(node, "the frequency cannot stand here", advice)
        if isinstance(node, syntax.Call) and node.function == "cos":
            multiple = self._multiple(node.argument)
            if multiple is not None:
                half = sympy.S.Half
                return Ratio.of(
                    Polynomial.of([half, *[0] * (2 * multiple - 1), half]), delay=-multiple
                )
        if isinstance(node, syntax.Power) and getattr(node.base, "function", "") == "sin":
            assert isinstance(node.base, syntax.Call)
            if self.scalar(node.exponent) == 2:
                cosine = self._leaf(syntax.Call(node.at, "cos", node.base.argument))
                return Ratio.constant(1) - cosine * cosine
        return super()._leaf(node)


def from_spectrum(text: Any) -> Model:
    """The canonical model whose spectrum is this ratio of polynomials in `cos(w)` or in `z`.

    >>> from_spectrum("5 + 4 cos(w)")
    y(t) = e(t) + 1/2 e(t-1);  e ~ WN(0, 4)
    """
    if isinstance(text, sympy.Expr):
        text = typeset.scalar(text).text
    node = parse_expression(text)
    with time_limit(READING_SECONDS):
        ratio = _SpectrumReader(text, shift_names([node])).filter(node)
    with time_limit():
        return _factored(ratio.reduced(), "not a spectrum: it")


def from_covariance(covariances: Any) -> Model:
    """The canonical moving average with γ(0), γ(1), ... as given, and zero past the list.

    >>> from_covariance([5, 2])
    y(t) = e(t) + 1/2 e(t-1);  e ~ WN(0, 4)
    """
    gamma = Polynomial.of(read_scalars(covariances, "the covariances"))
    with time_limit():
        ratio = Ratio.of(two_sided(gamma), delay=-gamma.degree)
        return _factored(ratio, "not a covariance function: its spectrum")


def _factored(ratio: Ratio, refusal: str) -> Model:
    top, bottom = ratio.top, ratio.bottom
    if not top:
        raise MidasError(f"{refusal} is zero everywhere, which describes no random process")
    on = split_by_circle(numeric_part(bottom)).on
    if on.degree:
        raise MidasError(f"{refusal} is infinite at some frequency, since its {unstable_root(on)}")
    is_centred = 2 * ratio.delay + top.degree == bottom.degree
    if not is_centred or top - top.reversed() or bottom - bottom.reversed():
        raise MidasError(f"{refusal} changes when z becomes 1/z, so it is not real and even in ω")
    try:
        zeros, poles = spectral_factor(top), spectral_factor(bottom)
        variance = Polynomial.of([zeros.variance]) // Polynomial.of([poles.variance])
        if not variance.symbols and variance.narrowed().field.sign(variance.narrowed()[0]) < 0:
            raise ChangesSign
    except ChangesSign:
        raise MidasError(f"{refusal} is negative {_where_negative(ratio)}") from None
    noise = WhiteNoise("e", sympy.S.Zero, variance.values[0])
    system = System((recursion("y", poles.factor, {"e": Ratio.of(zeros.factor)}),), (noise,))
    if ratio.field is FLOAT:
        system = system.mapped(as_float)
    claims = [*zeros.assumptions, *poles.assumptions]
    remarks = [f"This assumes {typeset.condition(claim).text}." for claim in claims]
    if ratio.symbols:
        remarks.append("This holds where the symbols make the spectrum positive.")
    return Model(system, solve(system, "y"), tuple(remarks))


def _where_negative(ratio: Ratio) -> str:
    if ratio.symbols:
        return "at some frequency"
    # It keeps its sign between zeros, so the middles between their angles cannot miss a dip.
    edges = np.unique([0, np.pi, *abs(np.angle(np.roots(ratio.top.floats)))])
    frequencies = np.concatenate(
        [[0, np.pi], np.linspace(0, np.pi, 201), (edges[1:] + edges[:-1]) / 2]
    )
    shift = np.exp(-1j * frequencies)
    top, bottom = (np.polyval(part.floats[::-1], shift) for part in (ratio.top, ratio.bottom))
    values = (shift**ratio.delay * top / bottom).real
    lowest = int(values.argmin())
    place = f"{frequencies[lowest] / np.pi:.3g}π".replace("0π", "0")
    return f"near ω = {'π' if place == '1π' else place}, where it is {values[lowest]:.4g}"
