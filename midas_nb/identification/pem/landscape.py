"""The cost away from its minimum: surfaces, derivatives and the textbook iterations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from midas_nb.core.limits import whole_number
from midas_nb.errors import MidasError
from midas_nb.identification.fit_data import checked_values, require_known
from midas_nb.identification.pem.objective import FitProblem
from midas_nb.identification.textbook.least_squares import solve_normal
from midas_nb.process.records import Array, as_floats

MAX_POINTS = 1_000_000
MAX_STEPS = 10_000
_METHODS = ("gradient", "newton", "gauss-newton")


@dataclass(frozen=True, eq=False)
class Derivatives:
    """J, ∇J = -(2/N) Σψε, the Hessian, and its part (2/N) Σψψ', in the order of the parameters."""

    cost: float
    gradient: Array
    hessian: Array
    gauss_newton: Array


def point(fitted: Mapping[str, float], changed: Any) -> Array:
    """The fitted parameters with some of them changed."""
    return np.array(list({**fitted, **checked_values(changed, list(fitted), "the point")}.values()))


def _loss(problem: FitProblem, values: Array) -> float:
    with np.errstate(all="ignore"):
        return problem.loss(problem.theta_for(values))


def cost_surface(
    problem: FitProblem, fitted: Mapping[str, float], changed: Mapping[str, Any]
) -> Any:
    """J at each point of the broadcast arrays, or a float if all are numbers."""
    require_known(changed, problem.names, "the point")
    axes = [as_floats(value, name) for name, value in {**fitted, **changed}.items()]
    try:
        shape = np.broadcast_shapes(*(axis.shape for axis in axes))
    except ValueError:
        raise MidasError("the arrays of values must have one shape: use np.meshgrid") from None
    count = whole_number(int(np.prod(shape)), "the number of points", 0, MAX_POINTS)
    points = np.array([np.broadcast_to(axis, shape) for axis in axes]).reshape(len(axes), count)
    costs = np.array([_loss(problem, values) for values in points.T]) / problem.samples
    return costs.reshape(shape) if shape else float(costs[0])


def _first_order(problem: FitProblem, values: Array) -> tuple[float, Array, Array] | None:
    """J, its gradient and the Gauss-Newton matrix, with the initial states kept at their best."""
    theta = problem.theta_for(values)
    errors = problem.errors(theta)
    if errors is None or not np.isfinite(errors @ errors):
        return None
    rows, states = np.split(problem.named_gradients(theta, errors), [len(values)])
    if len(states):
        rows = rows - solve_normal(states @ states.T, states @ rows.T).T @ states
    count = len(errors)
    return float(errors @ errors) / count, -2 * rows @ errors / count, 2 * rows @ rows.T / count


def derivatives(problem: FitProblem, values: Array) -> Derivatives:
    """The Hessian is by central differences of the exact gradient."""
    with np.errstate(all="ignore"):
        here = _first_order(problem, values)
        if here is None:
            raise MidasError("the predictor is unstable there, so the cost has no derivatives")
        cost, gradient, gauss_newton = here
        hessian = gauss_newton.copy()
        for i, width in enumerate(1e-5 * np.sqrt(cost / gauss_newton.diagonal())):
            step = width * np.eye(len(values))[i]
            above, below = (_first_order(problem, values + sign * step) for sign in (1, -1))
            if 0 < width < np.inf and (above or below):
                span = width * (bool(above) + bool(below))
                hessian[i] = ((above or here)[1] - (below or here)[1]) / span
    return Derivatives(cost, gradient, (hessian + hessian.T) / 2, gauss_newton)


def plain_search(
    problem: FitProblem, values: Array, method: str, steps: int, step_size: float
) -> Array:
    """Undamped steps, which are left to overshoot or climb, since that is their lesson."""
    if method not in _METHODS:
        raise MidasError(f"method must be one of {', '.join(_METHODS)}, not {method!r}")
    if not isinstance(step_size, Real) or not 0 < step_size < np.inf:
        raise MidasError(f"step_size must be a positive number, not {step_size!r}")
    rows, losses = [values], [_loss(problem, values)]
    with np.errstate(all="ignore"):
        for _ in range(whole_number(steps, "steps", 0, MAX_STEPS)):
            here = _first_order(problem, values)
            if here is None or not np.isfinite(here[2]).all():
                break
            _, direction, matrix = here
            if method != "gradient":
                scale = np.sqrt(matrix.diagonal()) + 1e-150
                if method == "newton":
                    matrix = derivatives(problem, values).hessian
                scaled = matrix / np.outer(scale, scale)
                direction = np.linalg.lstsq(scaled, direction / scale, rcond=1e-12)[0] / scale
            values = values - step_size * direction
            rows.append(values)
            losses.append(_loss(problem, values))
    return path_rows(problem, rows, losses)


def path_rows(problem: FitProblem, rows: Sequence[Array], losses: Sequence[float]) -> Array:
    """A row for each iteration: the parameters, then the cost."""
    return np.column_stack((np.array(rows), np.array(losses) / problem.samples))
