"""The Durbin-Levinson recursion: best predictors from 1, 2, 3, ... past samples."""

from dataclasses import dataclass
from typing import Any

from midas_nb.algebra.expressions import read_scalars
from midas_nb.algebra.field import Scalar
from midas_nb.algebra.polynomial import Polynomial
from midas_nb.core.limits import time_limit
from midas_nb.errors import MidasError
from midas_nb.notation import typeset
from midas_nb.notation.line_breaks import Stacked


@dataclass(frozen=True, repr=False)
class Levinson(Stacked):
    """Entry n of each tuple is for order n, from 0: ŷ(t) = Σ coefficients[n][i-1] y(t-i)."""

    coefficients: tuple[tuple[Scalar, ...], ...]
    partial_correlations: tuple[Scalar, ...]
    error_variances: tuple[Scalar, ...]

    def _lines(self) -> list[typeset.Math]:
        lines = []
        for order, weights in enumerate(self.coefficients):
            past = [(weight, typeset.sample("y", -lag)) for lag, weight in enumerate(weights, 1)]
            template = f"ŷ_{order}(t) = {{}},  Var[ε] = {{}}"
            lines.append(
                typeset.formula(template, typeset.combination(past), self.error_variances[order])
            )
        return lines


def durbin_levinson(covariances: Any) -> Levinson:
    """The best linear predictors of orders 0 to n, from γ(0), ..., γ(n).

    Each order adds the partial correlation κ as its last coefficient, and multiplies the error
    variance by 1 - κ². Returns the `coefficients`, `partial_correlations` and `error_variances`.

    >>> durbin_levinson([5, 2, 0]).partial_correlations
    (1, 2/5, -4/21)
    """
    values = read_scalars(covariances, "the covariances")
    with time_limit():
        return levinson(Polynomial.of(values), len(values) - 1)


def levinson(gamma: Polynomial, order: int) -> Levinson:
    field = gamma.field
    weights: list[Any] = []
    variance = gamma[0]
    rows, partials, variances = [()], [field.one], [variance]
    for lag in range(1, order + 2):
        sign = 1 if gamma.symbols and variance else field.sign(variance)
        if sign < 0:
            raise MidasError(
                f"these are not the covariances of any process: at order {lag - 1} the error "
                f"variance would be {typeset.scalar(field.lower(variance)).text}"
            )
        if lag > order:
            break
        if not sign:
            raise MidasError(
                f"order {lag - 1} already predicts with no error, so order {lag} has no single "
                f"best predictor. Give the covariances up to lag {lag - 1} only."
            )
        explained = sum((w * gamma[lag - i] for i, w in enumerate(weights, 1)), field.zero)
        partial = (gamma[lag] - explained) / variance
        weights = [a - partial * b for a, b in zip(weights, weights[::-1], strict=True)] + [partial]
        variance *= field.one - partial * partial
        rows.append(tuple(map(field.lower, weights)))  # type: ignore[arg-type]
        partials.append(partial)
        variances.append(variance)
    return Levinson(
        tuple(rows), tuple(map(field.lower, partials)), tuple(map(field.lower, variances))
    )
