"""`fit`: from a model class and a record to a `Fit`."""

from collections.abc import Mapping
from contextlib import nullcontext
from typing import Any

import numpy as np
from scipy.linalg.blas import ddot

from midas_nb.core.limits import whole_number
from midas_nb.errors import MidasError, warn
from midas_nb.identification.pem.candidates import Bounds, Candidate, candidate_for, read_record
from midas_nb.identification.pem.fit_result import Fit
from midas_nb.identification.pem.objective import Effort, FitProblem, Solution, checked_values
from midas_nb.identification.pem.threads import one_blas_thread
from midas_nb.identification.textbook.least_squares import (
    Information,
    cannot_tell_apart,
    information_from_factor,
    information_from_gram,
    quick_regression,
    triangular_factor,
)
from midas_nb.process.records import Array, Record

MAX_STARTS = 1_000
MAX_ITERATIONS = 100_000


def fit(
    model_class: Any,
    y: Any,
    u: Any = None,
    *,
    initial: str = "data",
    start: Mapping[str, float] | None = None,
    bounds: Bounds | None = None,
    starts: int | None = None,
    max_iterations: int = 200,
) -> Fit:
    """The model of a class that minimises J = (1/N) Σ ε(t)², the mean squared one-step error.

    `model_class` is a family such as `ARMA(2, 1)` or `NARX(2, 2)`, or a model text or `Model`
    whose free symbols are the parameters. `u` has a column for each input.

    With `initial="data"` the first samples, up to the longest lag of y and u, only start the
    recursion. `initial="zero"` scores every sample, taking all signals as zero before the record.

    `start` gives starting values by name, and `bounds` gives (low, high) for the symbols of a
    text, with None for no bound. `starts` fixes the number of starting points, which otherwise
    grows when the first minimum is in doubt.

    >>> result = fit("y(t) = a1 y(t-1) + a2 y(t-2) + e(t)", [0, 1, -1, 2, 0, 1])
    >>> [round(9 * value, 6) for value in (*result.parameters.values(), result.cost)]
    [-2.0, 5.0, 7.0]
    """
    candidate = candidate_for(model_class, bounds)
    record = read_record([candidate], y, u)
    effort = Effort(
        start,
        None if starts is None else whole_number(starts, "starts", 1, MAX_STARTS),
        whole_number(max_iterations, "max_iterations", 0, MAX_ITERATIONS),
    )
    with nullcontext() if candidate.is_small(record) else one_blas_thread():
        result = estimate(candidate, record, is_from_rest(initial), effort)
    # Only a search leaves a Gauss-Newton matrix behind.
    if (start is not None or starts is not None) and not result._solution.descent.gram.size:
        warn("this class is fitted by least squares, with no search: start and starts do nothing")
    for message in result._warnings:
        warn(message)
    return result


def is_from_rest(initial: object) -> bool:
    if not isinstance(initial, str) or initial not in ("data", "zero"):
        raise MidasError(f'initial must be "data" or "zero", not {initial!r}')
    return initial == "zero"


@np.errstate(all="ignore")  # Trials that the search rejects may overflow.
def estimate(candidate: Candidate, record: Record, from_rest: bool, effort: Effort) -> Fit:
    """Fit a checked record. Warnings are kept in the result, for the caller to issue."""
    problem = candidate.problem(record, from_rest)
    if effort.start is not None:
        checked_values(effort.start, problem.names, "start")
    solution = problem.solve(effort)
    descent = solution.descent
    cost = descent.loss / problem.samples
    values, information = problem.report(descent.theta, _information(problem, solution))
    unknowns = problem.predictor_parameters + len(descent.theta) - len(values)
    # Dividing by N - n rather than N keeps the intervals honest on short records.
    covariance = information.inverse * (descent.loss / (problem.samples - unknowns))
    confounded = information.confounded.nonzero()[0]

    warnings = []
    if not descent.converged:
        warnings.append(
            f"the search has not converged after {len(descent.path) - 1} iterations. Lower the "
            "orders, or call mn.fit with a higher max_iterations or with values as start."
        )
    if len(confounded):
        covariance[confounded, confounded] = np.inf
        warnings.append(
            f"{cannot_tell_apart([problem.names[i] for i in confounded])}: other values fit as "
            "well. Lower the orders, or use an input that varies more."
        )
    if _lacks_constant(problem, solution, record):
        warnings.append(
            f"the output has mean {record.y.mean():.4g} and standard deviation "
            f"{record.y.std():.4g}, but the model has no constant. "
            f"{candidate.constant_advice}, or remove the means first."
        )
    return Fit(
        model_class=candidate.model_class,
        parameters=dict(zip(problem.names, values.tolist(), strict=True)),
        covariance=covariance,
        cost=cost,
        residuals=descent.errors,
        converged=bool(descent.converged),
        _problem=problem,
        _solution=solution,
        _record=record,
        _warnings=tuple(warnings),
    )


def _information(problem: FitProblem, solution: Solution) -> Information:
    descent = solution.descent
    return (
        solution.information
        or information_from_gram(descent.gram)
        or information_from_factor(
            triangular_factor(problem.gradients(descent.theta, descent.errors))
        )
    )


def _lie_near_zero(signals: list[Array]) -> bool:
    """Whether each mean is within half a standard deviation, or a fifth of the sum of squares."""
    ones = np.empty(len(signals[0]))  # `sum` and `np.ones` would show in a short fit.
    ones.fill(1.0)
    return max([5 * ddot(one, ones) ** 2 - len(one) * ddot(one, one) for one in signals]) <= 0


def _lacks_constant(problem: FitProblem, solution: Solution, record: Record) -> bool:
    """Whether the data lie far from zero, or off zero in a way that a constant would explain."""
    y, has_input = record.y, bool(problem.input_names)
    signals = [y] + [record.u[:, i] for i in range(len(problem.input_names))]
    if _lie_near_zero(signals):
        return False
    theta, errors = solution.descent.theta, solution.descent.errors
    offset = problem.offset_gradient(theta)
    if offset is None or solution.descent.loss <= 1e4 * problem.floor:
        return False
    reach = 10 if len(y) < 10 else 5 if has_input else 3
    if any(abs(signal.mean()) > signal.std() for signal in signals[1:]):
        reach = 20  # Such an input may explain the level, as in a step test.
    if abs(y.mean()) > reach * y.std() and not problem.is_differenced(theta):
        return True
    # A score test: the part of a constant that the parameters cannot imitate, against the errors.
    left = quick_regression(list(problem.gradients(theta, errors)), offset)[1]
    explained = (left @ errors) ** 2 / (left @ left + 1e-9 * (offset @ offset))
    return bool(explained > 16 * (errors @ errors - explained) / len(errors) and len(y) >= 20)
