"""The expected cost of a predictor with a finite memory, as a sum over covariances."""

from dataclasses import dataclass

import sympy

from midas_nb.algebra.expressions import CONSTANT
from midas_nb.algebra.field import Scalar
from midas_nb.algebra.polynomial import Polynomial
from midas_nb.algebra.ratio import Ratio
from midas_nb.identification.asymptotic.system_and_class import LimitProblem
from midas_nb.process.form import solve
from midas_nb.process.joint import joint_moments, mean_of, through_noises

Key = tuple[str, str, int]  # Cov[first(t), second(t - lag)]


@dataclass(frozen=True)
class Expansion:
    """E[ε²] = Σ weights[key] × Σ shares[key] + mean², with a share for each noise that adds one."""

    weights: dict[Key, Scalar]
    shares: dict[Key, tuple[Scalar, ...]]
    mean: Scalar


def cost_in_covariances(problem: LimitProblem) -> Expansion:
    terms = [
        (signal, lag, value)
        for signal, ratio in problem.formula.items()
        for lag, value in enumerate(ratio.top.values, ratio.delay)
        if signal != CONSTANT and value != 0
    ]
    samples = [{signal: Ratio.of(Polynomial.of([1]), delay=lag)} for signal, lag, _ in terms]
    filters = [through_noises(problem.forms, sample) for sample in samples]
    by_noise = [
        joint_moments(
            {name: solve(problem.system.system, name)},
            [{name: each[name]} if name in each else {} for each in filters],
        )
        for name in dict.fromkeys(name for each in filters for name in each)
    ]
    weights: dict[Key, Scalar] = {}
    shares: dict[Key, tuple[Scalar, ...]] = {}
    for i, (first, early, mine) in enumerate(terms):
        for j, (second, late, theirs) in enumerate(terms[i:], i):
            key = first, second, late - early
            weights[key] = weights.get(key, sympy.S.Zero) + (1 if i == j else 2) * mine * theirs
            shares[key] = tuple(m.field.lower(c) for m in by_noise if (c := m.covariance[i][j]))
    order = sorted(weights, key=lambda key: (key[0] != key[1], key[0] != terms[0][0], key))
    mean = mean_of(problem.forms, problem.formula).values[0]
    return Expansion({k: weights[k] for k in order}, {k: shares[k] for k in order}, mean)
