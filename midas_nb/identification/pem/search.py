"""Damped Gauss-Newton descent within the region where the predictor is stable."""

from collections.abc import Iterable, Sequence
from math import isfinite

import numpy as np
from scipy.linalg.blas import ddot
from scipy.optimize import nnls

from midas_nb.identification.pem.objective import Descent, Objective
from midas_nb.identification.textbook.least_squares import (
    damped,
    normal_equations,
    raise_diagonal,
    solve_positive,
)
from midas_nb.process.records import Array

# The search ends when a step promises less than this fraction of the cost.
_TOLERANCE = 1e-11
# After steps that gain less than these fractions, Σψψ' and the curvature each serve once more.
_KEEPS_GRAM, _KEEPS_CURVATURE = 3e-3, 1e-4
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
    if errors is None or not isfinite(loss := ddot(errors, errors)):
        return None
    path, losses = [theta], [loss]
    damping, slow, blocked = _LEAST_DAMPING, False, False
    kept: Array | None = None  # the curvature that a short cut found
    while True:
        curvature = np.zeros((len(theta), len(theta))) if slow and kept is None else None
        rows = objective.gradients(theta, errors, curvature)
        gram, downhill = normal_equations(rows, errors)
        if kept is not None:
            curvature, kept = kept, None
        # No entry of a Gram matrix is larger than those on its diagonal.
        if not isfinite(sum(diagonal := gram.diagonal().tolist())):
            return None
        if loss <= objective.floor or not len(theta):
            return Descent(path, losses, errors, gram, True)
        # The least damping is at the level of rounding, so Σψψ' itself can carry it.
        raise_diagonal(gram, _LEAST_DAMPING)
        limits = objective.limits(theta) if blocked else None
        if limits and curvature is not None:
            curvature = curvature + _held_at_limits(gram, downhill, *limits)
        while True:
            if damping > _MOST_DAMPING:
                return Descent(path, losses, errors, gram, False)
            matrix = gram if damping == _LEAST_DAMPING and all(diagonal) else damped(gram, damping)
            if curvature is not None:
                matrix = matrix + curvature
            step = solve_positive(matrix, downhill)
            if step is None:
                damping = max(4 * damping, 1e-8)
                continue
            promised = ddot(step, downhill)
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
            if trial_errors is not None and (lower := ddot(trial_errors, trial_errors)) < loss:
                break
            damping = _raised(damping, step, promised, gram)
        gain = (loss - lower) / promised
        if gain < 0.25:
            damping = _raised(damping, step, promised, gram)
        elif gain > 0.7:
            damping = max(damping / 8, _LEAST_DAMPING)
        # After a full Newton step that went as promised, the next would gain about this little.
        left = promised * max((1 - gain) ** 2, 1e3 * promised / loss)
        is_full = damping < 1e-10 and not blocked
        is_done = is_full and slow and left <= tolerance * loss
        is_near = is_full and not slow and loss - lower < _KEEPS_GRAM * loss
        slow = loss - lower < 1e-2 * loss
        theta, errors, loss = trial, trial_errors, lower
        path.append(theta)
        losses.append(loss)
        if is_done:
            return Descent(path, losses, errors, gram, True)
        may_cut = is_near and len(path) <= max_iterations
        if may_cut and (closer := _short_cut(objective, theta, errors, loss, gram, rows)):
            theta, errors, loss, kept = closer
            path.append(theta)
            losses.append(loss)
        del rows  # Long rows must be freed before the next ones are made.
        if known and any(_in_basin(theta, loss, minimum) for minimum in known):
            return None


def _short_cut(
    objective: Objective, theta: Array, errors: Array, loss: float, gram: Array, rows: Array
) -> tuple[Array, Array, float, Array | None] | None:
    """A Newton step with the Σψψ' of a point nearby, if it goes downhill.

    Gives θ, ε and the loss after it, and the curvature if the step was too short to change that.
    """
    if (derivatives := objective.slope_and_curvature(theta, errors, rows)) is None:
        return None
    downhill, curvature = derivatives
    if (step := solve_positive(gram + curvature, downhill)) is None:
        return None
    trial = theta + step
    trial_errors = objective.errors(trial)
    if trial_errors is None or not (lower := ddot(trial_errors, trial_errors)) < loss:
        return None
    return trial, trial_errors, lower, curvature if loss - lower < _KEEPS_CURVATURE * loss else None


def _raised(damping: float, step: Array, promised: float, gram: Array) -> float:
    """More damping: at least enough to halve a step in this direction."""
    return max(3 * damping, abs(promised) / (float((step * gram.diagonal()) @ step) + 1e-300))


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


def _held_at_limits(gram: Array, downhill: Array, rows: Array, slacks: Array) -> Array:
    """Stiffness across the limits that θ presses on.

    The cost may well curve downwards across a limit. Damping that away would slow the steps
    along it too.
    """
    rows = rows[slacks < 1e-9]
    matrix = damped(gram, 1e-10)
    step = solve_positive(matrix, downhill)
    rows = rows[:0] if step is None else rows[_limited(step, matrix, rows, np.zeros(len(rows)))[1]]
    return 1e3 * rows.T @ (rows / (rows**2 @ (1 / matrix.diagonal()))[:, None])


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
