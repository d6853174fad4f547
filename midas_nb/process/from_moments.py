"""The canonical model that has a given spectrum or covariance function."""

import re
from numbers import Real
from typing import Any

import numpy as np
import sympy

from midas_nb.algebra.circle import split_by_circle
from midas_nb.algebra.expressions import read_scalars, shift_names
from midas_nb.algebra.field import FLOAT, as_exact, as_float, as_scalar
from midas_nb.algebra.polynomial import Polynomial
from midas_nb.algebra.ratio import Ratio
from midas_nb.algebra.spectral import ChangesSign, spectral_factor
from midas_nb.algebra.waves import FREQUENCY_NAMES, WaveReader
from midas_nb.core.limits import READING_SECONDS, time_limit
from midas_nb.errors import MidasError
from midas_nb.notation import syntax, typeset
from midas_nb.notation.parser import parse_expression
from midas_nb.notation.syntax import Node
from midas_nb.process.form import solve
from midas_nb.process.model import Model
from midas_nb.process.rewriting import recursion
from midas_nb.process.spectrum import two_sided
from midas_nb.process.stationarity import numeric_part, unstable_root
from midas_nb.process.system import System, WhiteNoise

# A left side such as "Γ(ω) =" is blanked, which keeps the places of the rest.
_LEFT_SIDE = re.compile(r"^[^=(]{1,40}\([^=]{1,20}\) *=")


def _require_frequency(reader: WaveReader, node: Node) -> None:
    """In 5 + 4 cos(x), x would otherwise pass for a symbol, and the spectrum for a flat one."""
    nodes = list(syntax.walk(node))
    if any(getattr(one, "name", "") in (*FREQUENCY_NAMES, *reader.shifts) for one in nodes):
        return
    for call in (one for one in nodes if isinstance(one, syntax.Call)):
        if call.function in ("cos", "sin") and reader.scalar(call.argument).free_symbols:
            advice = "Call the frequency w or omega."
            raise reader.mistake(call.argument, "this is not the frequency", advice)


def from_spectrum(text: Any) -> Model:
    """The canonical model whose spectrum is this ratio of polynomials in `cos(w)` or in `z`.

    `text` is Γ(ω) = λ² |C(e^jω)/A(e^jω)|², as text or a sympy expression. Returns the `Model`
    with that C, A and λ², or raises the reason why no process has this spectrum.

    >>> from_spectrum("5 + 4 cos(w)")
    y(t) = e(t) + 1/2 e(t-1);  e ~ WN(0, 4)
    """
    decimals: set[sympy.Float] = set()
    if isinstance(text, sympy.Expr | Real):
        value = as_scalar(text, "the spectrum")
        value = sympy.Float(value) if isinstance(value, float) else value
        decimals = value.atoms(sympy.Float)
        text = typeset.scalar(value.xreplace({d: as_exact(float(d)) for d in decimals})).text
    if isinstance(text, str):
        text = _LEFT_SIDE.sub(lambda found: " " * len(found[0]), text)
    node = parse_expression(text)
    with time_limit(READING_SECONDS):
        reader = WaveReader(text, shift_names([node]))
        _require_frequency(reader, node)
        ratio = reader.filter(node)
    if decimals and not ratio.symbols:
        ratio = ratio.mapped(as_float)
    with time_limit():
        return _factored(ratio.reduced(), "not a spectrum: it")


def from_covariance(covariances: Any) -> Model:
    """The canonical moving average with γ(0), γ(1), ... as given, and zero past the list.

    Returns the `Model` with γ(τ) = λ² Σ c_i c_(i+τ), or raises the reason why there is none.

    >>> from_covariance([5, 2])
    y(t) = e(t) + 1/2 e(t-1);  e ~ WN(0, 4)
    """
    if isinstance(covariances, str):
        raise MidasError('the covariances must be a list, such as [5, 2] or ["5/4", "1/2"]')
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
    if bottom.symbols:
        # With an average of 1 the bottom is positive whatever the symbols, and so is the top.
        average = bottom.constant(bottom[bottom.degree // 2] or bottom.field.one)
        top, bottom = top // average, bottom // average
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
