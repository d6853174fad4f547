"""A model with symbols, as a map from those symbols to the coefficients of the general model."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import sympy

from midas_nb.algebra.factoring import gcd
from midas_nb.algebra.float_values import compile_values
from midas_nb.algebra.ratio import Ratio
from midas_nb.core.display import work_of
from midas_nb.core.limits import time_limit
from midas_nb.errors import MidasError
from midas_nb.identification.classes import Orders
from midas_nb.identification.pem.stable_region import pulled_inside
from midas_nb.process.model import Model
from midas_nb.process.records import Array


class Formulas:
    """Expressions in the symbols, with their derivatives taken symbolically."""

    def __init__(self, expressions: Sequence[Any], symbols: Sequence[sympy.Symbol]) -> None:
        self._given = expressions, symbols
        self._names, self._shape = [s.name for s in symbols], (len(expressions), len(symbols))
        slopes = {
            (row, column): expression.diff(symbol)
            for row, expression in enumerate(expressions)
            for column, symbol in enumerate(symbols)
            if symbol in getattr(expression, "free_symbols", ())
        }
        self._places = tuple(np.array(list(slopes), int).reshape(-1, 2).T)
        self._evaluate = compile_values([*expressions, *slopes.values()])

    def __reduce__(self) -> tuple[Any, ...]:
        # A compiled function cannot be pickled, so it is compiled again on loading.
        return Formulas, self._given

    def __call__(self, theta: Array) -> tuple[Array, Array]:
        """Their values and their Jacobian. A `MidasError` where they have none."""
        numbers = np.array(self._evaluate(dict(zip(self._names, theta.tolist(), strict=True))))
        jacobian = np.zeros(self._shape)
        jacobian[self._places] = numbers[self._shape[0] :]
        return numbers[: self._shape[0]], jacobian


@dataclass(frozen=True)
class Coefficients:
    """(a, b, c, d, f, constant) and ln λ² of the innovation, with their derivatives."""

    values: Array
    jacobian: Array
    log_variance: float
    log_variance_gradient: Array


def _products(g: Array) -> Array:
    """T with T δ the change of Σ g(i) g(i + τ) for a change δ of g, so T g is twice that sum."""
    i, padded = np.arange(len(g)), np.concatenate((g, np.zeros(len(g))))
    return padded[i + i[:, None]] + padded[i - i[:, None]]


def _minimum_phase(covariances: Array) -> Array:
    """The g with these Σ g(i) g(i + τ) and no zero outside the circle, by Wilson's iteration."""
    g = np.sqrt(covariances[0]) * np.eye(len(covariances))[0]
    for _ in range(40):
        g, before = np.linalg.solve(_products(g), covariances) + g / 2, g
        if abs(g - before).max() < 1e-12 * g[0]:
            break
    return g[0] * pulled_inside(g / g[0])


class Structure:
    """A y = Σ (B/F) u + (1/D) Σ N w + constant, where A holds the poles that all the terms share.

    So a text that spells out an ARX or an ARMAX has exactly the cost of that family.
    """

    def __init__(self, model: Model) -> None:
        form = work_of(model).form
        noises = form.random_noises
        if not noises:
            raise MidasError("a model class needs a noise, whose errors are fitted: add + e(t)")
        self.model, self.names, self.noise_count = model, model.symbols, len(noises)
        symbols = sorted(work_of(model).system.symbols, key=lambda symbol: symbol.name)
        with time_limit():
            filters = list(form.inputs.values())
            A = reduce(gcd, [one.bottom for one in filters if one], form.poles).monic()
            D = (form.poles // A).monic()
            B = [one.top.values if one else () for one in filters]
            F = [(one.bottom // A).values[1:] if one else () for one in filters]
            ratios = [noise.filter for noise in noises]
            N = [(one.top * (form.poles // one.bottom)).values for one in ratios]
            constant = (form.mean_filter * Ratio.of(A)).reduced().at_one()
            if constant is None:
                raise MidasError(
                    "a constant meets a pole at z = 1, so y drifts: difference y and any inputs, "
                    "and write the model of the differences"
                )
            width = max(map(len, N))
            self.orders = Orders(
                A.degree,
                tuple(map(len, B)),
                width - 1,
                D.degree,
                tuple(map(len, F)),
                tuple(one.delay if one else 0 for one in filters),
                bool(constant),
            )
            known = [*(-A).values[1:], *sum(B, ()), *D.values[1:], *sum(F, ())]
            self._known = Formulas(known + [constant] * bool(constant), symbols)
            padded = [value for top in N for value in (*top, *[0] * (width - len(top)))]
            self._noises = Formulas([noise.variance for noise in noises] + padded, symbols)
            # Each of these must not be negative.
            claims = [
                claim for fact in work_of(model).system.facts for claim in sympy.And.make_args(fact)
            ]
            self.margins = [claim.gts - claim.lts for claim in claims if hasattr(claim, "gts")]
            self.margins += [n.variance for n in noises if getattr(n.variance, "free_symbols", 0)]
            self.margin_formulas = Formulas(self.margins, symbols)

    def coefficients(self, theta: Array, reflect: bool) -> Coefficients | None:
        """None where the model has no value.

        With `reflect`, C is the canonical factor of the noises' spectrum. Without, it is the one
        noise's numerator made monic, wherever its zeros lie.
        """
        try:
            known, known_slopes = self._known(theta)
            g, slopes = self._innovation_filter(theta, reflect)
        except (MidasError, np.linalg.LinAlgError):
            return None
        at = self.orders.na + sum(self.orders.nb)
        c_slopes = (slopes[1:] - np.outer(g[1:], slopes[0] / g[0])) / g[0]
        values = np.concatenate((known[:at], g[1:] / g[0], known[at:]))
        jacobian = np.concatenate((known_slopes[:at], c_slopes, known_slopes[at:]))
        if not (g[0] and np.isfinite(values).all() and np.isfinite(jacobian).all()):
            return None
        return Coefficients(values, jacobian, 2 * np.log(abs(g[0])), 2 * slopes[0] / g[0])

    def _innovation_filter(self, theta: Array, reflect: bool) -> tuple[Array, Array]:
        """λ C and its Jacobian."""
        values, slopes = self._noises(theta)
        count, shape = self.noise_count, (self.noise_count, self.orders.nc + 1)
        variances, variance_slopes = values[:count], slopes[:count]
        tops, top_slopes = values[count:].reshape(shape), slopes[count:].reshape(*shape, len(theta))
        if not reflect:
            root = np.sqrt(variances[0])
            return root * tops[0], root * top_slopes[0] + np.outer(
                tops[0], variance_slopes[0] / (2 * root)
            )
        covariances, changes = np.zeros(shape[1]), np.zeros((shape[1], len(theta)))
        for i, top in enumerate(tops):
            products = _products(top)
            own = products @ top / 2
            covariances += variances[i] * own
            changes += variances[i] * products @ top_slopes[i] + np.outer(own, variance_slopes[i])
        g = _minimum_phase(covariances)
        return g, np.asarray(np.linalg.solve(_products(g), changes), float)
