"""Damped Gauss-Newton descent within the region where the predictor is stable."""

from collections.abc import Iterable, Sequence
from math import isfinite

import numpy as np
from scipy.optimize import nnls

from midas_nb.identification.problem import Descent, Objective
from midas_nb.identification.regression import gram_of, identity, solve_positive
from midas_nb.process.records import Array

# The search ends when a step promises less than this fraction of the cost.
_TOLERANCE = 1e-11
_LEAST_DAMPING = 1e-14
_MOST_DAMPING = 1e12


def descend(
    objective: Objective,
    theta: Array,
    max_iterations: int,
    known: Sequence[Descent] = (),
    tolerance: float = _TOLERANCE,
) -> Descent | None:
    """Go downhill from θ. None if θ is not allowed, or if it leads into a `known` minimum.

    Each step solves (Σψψ' + μ diag) δ = Σψε. Where the errors are large that converges slowly,
    so once progress slows the second derivatives of ε join the matrix, as in Newton's method.
    """
    errors = objective.errors(theta)
    if errors is None or not isfinite(loss := float(errors.dot(errors))):
        return None
    path, losses = [theta], [loss]
    damping, slow, blocked = _LEAST_DAMPING, False, False
    unit = identity(len(theta))
    least = 1e-290 * unit
    while True:
        curvature = np.zeros(unit.shape) if slow else None
        gram, downhill = _normal_equations(objective, theta, errors, curvature)
        # No entry of a Gram matrix is larger than those on its diagonal.
        if not isfinite(sum(gram.diagonal().tolist())):
            return None
        if loss <= objective.floor or not len(theta):
            return Descent(path, losses, errors, gram, True)
        hessian = gram if curvature is None else gram + curvature
        diagonal = gram * unit + least
        limits = objective.limits(theta) if blocked else None
        if limits and slow:
            hessian = hessian + _held_at_limits(gram, diagonal, downhill, *limits)
        while True:
            if damping > _MOST_DAMPING:
                return Descent(path, losses, errors, gram, False)
            matrix = hessian + damping * diagonal
            step = solve_positive(matrix, downhill)
            if step is None:
                damping = max(4 * damping, 1e-8)
                continue
            promised = float(step.dot(downhill))
            if promised > tolerance * loss:
                trial = theta + step
                trial_errors = None if blocked else objective.errors(trial)
                if trial_errors is None:
                    blocked = True
                    limits = limits or objective.limits(theta)
                    step = _limited(step, matrix, *limits)[0]
                    promised = float(step @ downhill)
                    trial = objective.project(theta + step)
                    trial_errors = objective.errors(trial)
            if abs(promised) <= tolerance * loss:
                # Heavy damping also makes steps small, without the gradient being so.
                converged = promised * (1 + damping) <= 1e-7 * loss + 1e4 * objective.floor
                return Descent(path, losses, errors, gram, converged)
            if len(path) > max_iterations:
                return Descent(path, losses, errors, gram, False)
            if trial_errors is not None and (lower := float(trial_errors.dot(trial_errors))) < loss:
                break
            damping = _raised(damping, step, promised, diagonal)
        gain = (loss - lower) / promised
        if gain < 0.25:
            damping = _raised(damping, step, promised, diagonal)
        elif gain > 0.7:
            damping = max(damping / 8, _LEAST_DAMPING)
        # After a full Newton step that went as promised, the next would gain about this little.
        left = promised * max((1 - gain) ** 2, 1e3 * promised / loss)
        is_done = slow and damping < 1e-10 and not blocked and left <= tolerance * loss
        slow = loss - lower < 1e-2 * loss
        theta, errors, loss = trial, trial_errors, lower
        path.append(theta)
        losses.append(loss)
        if is_done:
            return Descent(path, losses, errors, gram, True)
        if known and any(_in_basin(theta, loss, minimum) for minimum in known):
            return None


def _normal_equations(
    objective: Objective, theta: Array, errors: Array, curvature: Array | None
) -> tuple[Array, Array]:
    # Apart from `descend`, so that the long rows are freed before the next ones are made.
    rows = objective.gradients(theta, errors, curvature)
    return gram_of(rows), rows.dot(errors)


def _raised(damping: float, step: Array, promised: float, diagonal: Array) -> float:
    """More damping: at least enough to halve a step in this direction."""
    return max(3 * damping, abs(promised) / (float(step @ diagonal @ step) + 1e-300))


def _limited(step: Array, matrix: Array, rows: Array, slacks: Array) -> tuple[Array, np.ndarray]:
    """The best step of the quadratic model with rows δ ≤ slacks, and which rows hold it back."""
    excess, free = rows @ step - slacks, np.zeros(len(rows), bool)
    if not (excess > 0).any() or not np.isfinite(rows).all():
        return step, free
    moves = solve_positive(matrix, rows.T)
    if moves is None:
        return step, free
    coupling = rows @ moves
    scale = np.sqrt(abs(coupling.diagonal())) + 1e-150
    try:
        lower = np.linalg.cholesky(coupling / np.outer(scale, scale) + 1e-12 * np.eye(len(scale)))
        multipliers = nnls(lower.T, np.linalg.solve(lower, excess / scale))[0]
    except (np.linalg.LinAlgError, RuntimeError, ValueError):
        return step, free
    return step - moves @ (multipliers / scale), multipliers > 0


def _held_at_limits(
    gram: Array, diagonal: Array, downhill: Array, rows: Array, slacks: Array
) -> Array:
    """Stiffness across the limits that θ presses on.

    The cost may well curve downwards across a limit. Damping that away would slow the steps
    along it too.
    """
    rows = rows[slacks < 1e-9]
    matrix = gram + 1e-10 * diagonal
    step = solve_positive(matrix, downhill)
    rows = rows[:0] if step is None else rows[_limited(step, matrix, rows, np.zeros(len(rows)))[1]]
    return 1e3 * rows.T @ (rows / (rows**2 @ (1 / diagonal.diagonal()))[:, None])


def _in_basin(theta: Array, loss: float, minimum: Descent) -> bool:
    """Whether θ is above a known minimum and within a standard error of it."""
    if loss < minimum.loss or not minimum.converged:
        return False
    gap = theta - minimum.theta
    return bool(gap @ minimum.gram @ gap < minimum.loss / len(minimum.errors))


def explore(
    objective: Objective,
    starts: Iterable[Array],
    max_iterations: int,
    known: Sequence[Descent] = (),
) -> list[Descent]:
    """The `known` descents and those from `starts` that end elsewhere, lowest first."""
    found = list(known)
    for start in starts:
        descent = descend(objective, start, max_iterations, found)
        if descent is not None:
            found.append(descent)
    if len(found) > 1:
        # Among equal minima the earliest wins, so that rounding does not choose.
        level = min(descent.loss for descent in found) * (1 + 1e-9) + objective.floor
        found.sort(key=lambda descent: (max(descent.loss, level), not descent.converged))
    return found
