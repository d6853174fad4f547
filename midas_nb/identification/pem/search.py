"""The Gauss-Newton search of chapter 11. `gauss_newton` is the method; the rest guards it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import isfinite
from typing import NamedTuple

from midas_nb.core.solvers import solve_positive
from midas_nb.identification.pem.objective import Descent, Objective
from midas_nb.identification.pem.stable_region import limited_step, stiffness_at_limits
from midas_nb.identification.textbook.least_squares import damped
from midas_nb.process.records import Array

# The search ends when a step promises less than this fraction of the cost.
_TOLERANCE = 1e-11
_LEAST_DAMPING, _MOST_DAMPING = 1e-14, 1e12


def gauss_newton(
    objective: Objective,
    theta: Array,
    max_iterations: int,
    known: Sequence[Descent] = (),
    tolerance: float = _TOLERANCE,
) -> Descent | None:
    """Repeat θ ← θ + (Σψψ')⁻¹ Σψε, with each step damped until it lowers the cost.

    None if θ is no place to start from, or if it leads into a `known` minimum.
    """
    epsilon = objective.errors(theta)
    if epsilon is None or not isfinite(loss := float(epsilon @ epsilon)):
        return None
    path, losses, caution = [theta], [loss], _Caution()
    while True:
        # 1. ψ(t), by filtering
        if _is_slow(losses):
            psi, curvature = objective.gradients_and_curvature(theta, epsilon)
        else:
            psi, curvature = objective.gradients(theta, epsilon), None

        # 2. The normal equations of ε on ψ
        S, downhill = psi @ psi.T, psi @ epsilon
        del psi  # On a long record it is most of the memory.
        if not isfinite(sum(S.diagonal().tolist())):
            return None

        # 3. The step, and ε(t) after it
        bowl = _Bowl(objective, theta, losses[-1], S, downhill, curvature, tolerance)
        step = _damped_step(bowl, caution)
        if isinstance(step, _Stop) or len(path) > max_iterations:
            return Descent(path, losses, epsilon, S, isinstance(step, _Stop) and step.converged)
        theta, epsilon, caution = step.theta, step.epsilon, step.caution
        path.append(theta)
        losses.append(step.loss)
        if _has_arrived(bowl, step):
            return Descent(path, losses, epsilon, S, converged=True)
        if known and any(_is_in_basin(theta, step.loss, minimum) for minimum in known):
            return None


@dataclass
class _Bowl:
    """The loss Σε² near θ, as a quadratic: S is Σψψ', and `downhill` is Σψε.

    `curvature` is the part of the Hessian that Gauss-Newton drops. With it the step is Newton's.
    """

    objective: Objective
    theta: Array
    loss: float
    S: Array
    downhill: Array
    curvature: Array | None
    tolerance: float

    @cached_property
    def limits(self) -> tuple[Array, Array]:
        return self.objective.limits(self.theta)


class _Caution(NamedTuple):
    """What the search has learnt: the damping μ, and whether it has met the edge of its region."""

    damping: float = _LEAST_DAMPING
    at_edge: bool = False


class _Move(NamedTuple):
    """Where a step leads, and the fall in the loss that the bowl `promised` for it."""

    theta: Array
    epsilon: Array
    loss: float
    promised: float
    caution: _Caution


@dataclass(frozen=True)
class _Stop:
    converged: bool


def _is_slow(losses: Sequence[float]) -> bool:
    """Whether the last step gained under 1%. Where the errors are large, Gauss-Newton creeps."""
    return len(losses) > 1 and losses[-1] > 0.99 * losses[-2]


def _damped_step(bowl: _Bowl, caution: _Caution) -> _Move | _Stop:
    """Levenberg and Marquardt: solve (S + μ diag S) δ = Σψε, and raise μ until the loss falls."""
    objective, (damping, at_edge) = bowl.objective, caution
    if bowl.loss <= objective.floor or not len(bowl.theta):
        return _Stop(converged=True)
    curvature = 0.0 if bowl.curvature is None else bowl.curvature
    if at_edge and bowl.curvature is not None:
        curvature = curvature + stiffness_at_limits(bowl.S, bowl.downhill, *bowl.limits)
    while damping <= _MOST_DAMPING:
        matrix = damped(bowl.S, damping) + curvature
        if (delta := solve_positive(matrix, bowl.downhill)) is None:
            damping = max(4 * damping, 1e-8)
            continue
        theta, epsilon = bowl.theta + delta, None
        if (promised := float(delta @ bowl.downhill)) > bowl.tolerance * bowl.loss:
            epsilon = None if at_edge else objective.errors(theta)
            if epsilon is None:
                at_edge, delta = True, limited_step(delta, matrix, *bowl.limits)[0]
                theta = objective.project(bowl.theta + delta)
                epsilon, promised = objective.errors(theta), float(delta @ bowl.downhill)
        if abs(promised) <= bowl.tolerance * bowl.loss:
            # Heavy damping also makes steps small, without the gradient being so.
            return _Stop(promised * (1 + damping) <= 1e-7 * bowl.loss + 1e4 * objective.floor)
        if epsilon is not None and (loss := float(epsilon @ epsilon)) < bowl.loss:
            damping = _next_damping(bowl, delta, damping, (bowl.loss - loss) / promised)
            return _Move(theta, epsilon, loss, promised, _Caution(damping, at_edge))
        damping = _next_damping(bowl, delta, damping, kept=0)
    return _Stop(converged=False)


def _next_damping(bowl: _Bowl, delta: Array, damping: float, kept: float) -> float:
    """Less if the step `kept` most of its promise; if it kept little, enough to halve it."""
    if kept < 0.25:
        halving = abs(delta @ bowl.downhill) / (delta**2 @ bowl.S.diagonal() + 1e-300)
        return max(3 * damping, float(halving))
    return max(damping / 8, _LEAST_DAMPING) if kept > 0.7 else damping


def _has_arrived(bowl: _Bowl, step: _Move) -> bool:
    """Whether a full Newton step went so nearly as promised that the next would gain nothing."""
    if bowl.curvature is None or step.caution.at_edge or step.caution.damping >= 1e-10:
        return False
    miss = 1 - (bowl.loss - step.loss) / step.promised
    left = step.promised * max(miss * miss, 1e3 * step.promised / bowl.loss)
    return left <= bowl.tolerance * bowl.loss


def _is_in_basin(theta: Array, loss: float, minimum: Descent) -> bool:
    """Whether θ is above a known minimum and within a standard error of it."""
    if loss < minimum.loss or not minimum.converged:
        return False
    gap = theta - minimum.theta
    return bool(gap @ minimum.S @ gap < minimum.loss / len(minimum.errors))


def explore(
    objective: Objective,
    starts: Iterable[Array],
    max_iterations: int,
    known: Sequence[Descent] = (),
) -> list[Descent]:
    """The `known` descents and those from `starts` that end elsewhere, lowest first."""
    found = list(known)
    for start in starts:
        descent = gauss_newton(objective, start, max_iterations, found)
        if descent is not None:
            found.append(descent)
    if len(found) > 1:
        # Among equal minima the earliest wins, so that rounding does not choose.
        level = min(descent.loss for descent in found) * (1 + 1e-9) + objective.floor
        found.sort(key=lambda descent: (max(descent.loss, level), not descent.converged))
    return found
