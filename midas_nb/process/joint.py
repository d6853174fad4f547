"""Means and covariances of several filtered signals of one system, taken together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from midas_nb.algebra.expressions import CONSTANT
from midas_nb.algebra.factoring import lcm
from midas_nb.algebra.field import Element, Field, Scalar
from midas_nb.algebra.polynomial import Polynomial, aligned
from midas_nb.algebra.ratio import Ratio
from midas_nb.process.covariance import yule_walker
from midas_nb.process.form import Form

Variable = Mapping[str, Ratio]  # Σ filter × signal, where CONSTANT is the signal 1


@dataclass(frozen=True)
class Moments:
    """The means and the covariance matrix of some variables, as elements of `field`."""

    field: Field
    means: list[Element]
    covariance: list[list[Element]]

    @property
    def products(self) -> list[list[Element]]:
        """E[x_i x_j] = covariance + m_i m_j."""
        return [
            [value + mine * theirs for value, theirs in zip(row, self.means, strict=True)]
            for row, mine in zip(self.covariance, self.means, strict=True)
        ]


def tidy(value: Scalar) -> Scalar:
    """A sympy expression in lowest terms."""
    return Polynomial.of([value]).values[0]


def shortest(value: Scalar) -> Scalar:
    """The value with its numerator and denominator multiplied out wherever that is shorter."""
    if not getattr(value, "free_symbols", None) or not value.is_Mul or value.count_ops() > 60:
        return value
    top, bottom = (
        min(part, part.expand(), key=lambda form: form.count_ops())
        for part in value.as_numer_denom()
    )
    return top / bottom


def through_noises(forms: Mapping[str, Form], variable: Variable) -> dict[str, Ratio]:
    """The filter from each random noise to the variable. `forms` has each signal that it uses."""
    total: dict[str, Ratio] = {}
    for signal, ratio in variable.items():
        for noise in forms[signal].random_noises if signal != CONSTANT else ():
            part = ratio * noise.filter
            total[noise.name] = total[noise.name] + part if noise.name in total else part
    return {name: ratio.reduced() for name, ratio in total.items() if ratio}


def mean_of(forms: Mapping[str, Form], variable: Variable) -> Polynomial:
    """The gain theorem on each term; the result is a constant polynomial."""
    total = Polynomial.of([0])
    for signal, ratio in variable.items():
        if signal == CONSTANT:
            total += Polynomial.of([ratio.at_one()])
        elif forms[signal].mean_filter:
            total += Polynomial.of([(ratio * forms[signal].mean_filter).reduced().at_one()])
    return total


def _shared_covariance(filters: Sequence[Ratio], variance: Scalar) -> list[list[Polynomial]]:
    """The covariances of several filters on one noise, each as a constant polynomial.

    Over their common denominator D, all are moving averages of the one process noise / D.
    """
    common = lcm(*(ratio.bottom for ratio in filters))
    tops = [ratio.top * (common // ratio.bottom) for ratio in filters]
    last = max(ratio.delay + top.degree for ratio, top in zip(filters, tops, strict=True))
    count = last - min(ratio.delay for ratio in filters) + 1
    equations = yule_walker(common, common.unit, variance)
    gamma, *tops = aligned(equations.covariances(count), *tops)

    def between(i: int, j: int) -> Polynomial:
        first = filters[i].delay - filters[j].delay - tops[j].degree
        weights: dict[int, Element] = {}
        for lag, term in enumerate((tops[i] * tops[j].reversed()).terms, first):
            weights[abs(lag)] = weights.get(abs(lag), gamma.field.zero) + term
        terms = (term * gamma[lag] for lag, term in weights.items() if term)
        return gamma.constant(sum(terms, gamma.field.zero))

    return [[between(i, j) for j in range(i + 1)] for i in range(len(filters))]


def joint_moments(forms: Mapping[str, Form], variables: Sequence[Variable]) -> Moments:
    """The steady moments. Every signal must be stationary, and every filter stable."""
    filters = [through_noises(forms, variable) for variable in variables]
    size = len(variables)
    entries = {(i, j): Polynomial.of([0]) for i in range(size) for j in range(i + 1)}
    for noise in next(iter(forms.values())).noises:
        reached = [index for index, each in enumerate(filters) if noise.name in each]
        if reached:
            ratios = [filters[index][noise.name] for index in reached]
            for i, row in zip(reached, _shared_covariance(ratios, noise.variance), strict=True):
                for j, value in zip(reached, row, strict=False):
                    entries[i, j] += value
    values = aligned(*(mean_of(forms, variable) for variable in variables), *entries.values())
    lower = dict(zip(entries, values[size:], strict=True))
    covariance = [[lower[max(i, j), min(i, j)][0] for j in range(size)] for i in range(size)]
    return Moments(values[0].field, [value[0] for value in values[:size]], covariance)
