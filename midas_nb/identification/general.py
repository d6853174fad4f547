"""Prediction errors of A y = Σ (B/F) u + (C/D) e + constant, and their gradients by filtering.

    w = (B/F) u,      v = A y - Σ w - constant,      C ε = D v - Σ transient

The first samples, up to the longest lag of y and u, only start this recursion, and earlier errors
are zero. A filter B/F remembers inputs from before the record, which leave a transient: a free
response of 1/F, whose initial state is estimated along with the parameters. It enters after D,
because a D that nears F would hide it, and the search would chase its state to infinity.
From rest, every signal is zero before the record instead.
"""

from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np
from scipy.signal import lfilter

from midas_nb.identification.classes import Orders
from midas_nb.identification.problem import Objective, Polynomials
from midas_nb.identification.regression import lagged, solve_normal
from midas_nb.identification.stability import is_stable, on_edge, pulled_inside, root_limits
from midas_nb.process.records import Array

_ONE = np.ones(1)
# Below this many numbers, filtering all rows in one call beats saving memory.
_SMALL = 200_000


def monic(tail: Array) -> Array:
    """1 followed by the free coefficients."""
    return np.concatenate((_ONE, tail))


def divided(signal: Array, denominator: Array) -> Array:
    """The signal through 1/denominator, from rest."""
    return lfilter(_ONE, denominator, signal) if len(denominator) > 1 else signal


def _divide_rows(rows: Array, denominator: Array) -> None:
    if len(denominator) > 1 and rows.size:
        for part in [rows] if rows.size < _SMALL else rows:
            part[:] = lfilter(_ONE, denominator, part)


def _delayed_products(rows: Array, signal: Array, count: int) -> Array:
    """Σ rows(t - j) signal(t) for j = 1 ... count, one row for each j."""
    return np.array([rows[:, :-lag] @ signal[lag:] for lag in range(1, count + 1)])


@dataclass(frozen=True)
class Branch:
    """One input, and where its B, its F and its initial state lie in θ."""

    u: Array
    delay: int
    b: slice
    f: slice
    state: slice


class GeneralModel(Objective):
    """The errors of the general model on one record, for θ = (a, b, c, d, f, constant, states)."""

    def __init__(self, orders: Orders, y: Array, u: Array, from_rest: bool) -> None:
        self.orders, self.from_rest = orders, from_rest
        # v is known from `first` on, and ε from `skip` samples later.
        self.first = orders.longest_lag - orders.nd
        self.skip = 0 if from_rest else orders.nd
        if from_rest:
            y, u = np.pad(y, (self.first, 0)), np.pad(u, ((self.first, 0), (0, 0)))
        self.y = y
        self.length = len(y) - self.first
        self.floor = 1e-28 * float(y @ y)

        states = [0 if from_rest else order for order in orders.nf]
        sizes = [orders.na, *orders.nb, orders.nc, orders.nd, *orders.nf, orders.constant, *states]
        places = (slice(*ends) for ends in pairwise(accumulate(sizes, initial=0)))
        self.a, b = next(places), [next(places) for _ in states]
        self.c, self.d, f = next(places), next(places), [next(places) for _ in states]
        self.constant = next(places)
        self.size = sum(sizes)
        self.branches = [
            Branch(np.ascontiguousarray(u[:, i]), orders.nk[i], b[i], f[i], state)
            for i, state in enumerate(places)
        ]
        self._remembering = [one for one in self.branches if one.state.stop > one.state.start]
        self.denominators = [place for place in (self.c, *f) if place.stop > place.start]
        # The parameters that ε is linear in, for given C, D and F, and their regressors.
        self.linear = [*range(self.c.start), *range(self.constant.start, self.size)]
        self.regressors = lagged(y, range(1, orders.na + 1), self.first)
        for branch, order in zip(self.branches, orders.nb, strict=True):
            lags = range(branch.delay, branch.delay + order)
            self.regressors += lagged(branch.u, lags, self.first)

    def polynomials(self, theta: Array) -> Polynomials:
        return Polynomials(
            monic(-theta[self.a]),
            [np.concatenate((np.zeros(one.delay), theta[one.b])) for one in self.branches],
            monic(theta[self.c]),
            monic(theta[self.d]),
            [monic(theta[one.f]) for one in self.branches],
            float(theta[self.constant].sum()),
        )

    def _response(self, branch: Branch, theta: Array) -> Array:
        """w = (B/F) u."""
        b = theta[branch.b]
        window = branch.u[self.first - branch.delay - len(b) + 1 : len(branch.u) - branch.delay]
        drive = np.convolve(window, b, "valid")
        return divided(drive, monic(theta[branch.f])) if branch.f.stop > branch.f.start else drive

    def _free_response(self, state: Array, F: Array) -> Array:
        """state/F, from the first sample scored."""
        # A decay to exactly zero would pass through subnormal numbers, which are slow.
        drive = np.full(self.length - self.skip, 1e-60 * abs(state).max())
        drive[: len(state)] = state
        return divided(drive, F)

    def disturbance(self, theta: Array) -> Array:
        """v = A y - Σ w - constant."""
        v = np.convolve(self.y[self.first - self.orders.na :], monic(-theta[self.a]), "valid")
        for branch in self.branches:
            if branch.b.stop > branch.b.start:
                v -= self._response(branch, theta)
        if self.orders.constant:
            v -= theta[self.constant]
        return v

    def _times_d(self, signal: Array, theta: Array) -> Array:
        if not self.orders.nd:
            return signal
        return np.convolve(signal, monic(theta[self.d]))[self.skip : self.length]

    def whitened(self, signal: Array, theta: Array) -> Array:
        """A signal on the time axis of v, through D/C."""
        return divided(self._times_d(signal, theta), monic(theta[self.c]))

    def unchecked_errors(self, theta: Array) -> Array:
        """ε, whether the predictor is stable or not."""
        drive = self._times_d(self.disturbance(theta), theta)
        for branch in self._remembering:
            drive -= self._free_response(theta[branch.state], monic(theta[branch.f]))
        return divided(drive, monic(theta[self.c]))

    def is_stable(self, theta: Array) -> bool:
        return all(is_stable(monic(theta[place])) for place in self.denominators)

    def errors(self, theta: Array) -> Array | None:
        return self.unchecked_errors(theta) if self.is_stable(theta) else None

    def _disturbance_gradients(self, theta: Array) -> Array:
        """-dv/dθ."""
        rows = np.zeros((self.size, self.length))
        for row, regressor in zip(rows, self.regressors, strict=False):
            row[:] = regressor
        rows[self.constant] = 1
        for branch in self.branches:
            if branch.f.stop == branch.f.start:
                continue
            F = monic(theta[branch.f])
            _divide_rows(rows[branch.b], F)
            response = divided(self._response(branch, theta), F)
            for lag, row in enumerate(rows[branch.f], 1):
                row[lag:] = -response[:-lag]
        return rows

    def _add_transient_gradients(self, rows: Array, theta: Array) -> None:
        """To rows that begin at the first sample scored."""
        for branch in self._remembering:
            F, state = monic(theta[branch.f]), theta[branch.state]
            pulse = self._free_response(_ONE, F)
            for lag, row in enumerate(rows[branch.state]):
                row[lag:] = pulse[: len(pulse) - lag]
            transient = lfilter(state, F, pulse)
            for lag, row in enumerate(rows[branch.f], 1):
                row[lag:] -= transient[:-lag]

    def gradients(self, theta: Array, errors: Array, curvature: Array | None = None) -> Array:
        rows = self._disturbance_gradients(theta)
        C = monic(theta[self.c])
        if curvature is not None:
            # Filtering ε backwards once stands for filtering every second derivative forwards.
            adjoint = divided(errors[::-1], C)[::-1].copy()
            padded = np.concatenate((np.zeros(self.skip), adjoint)) if self.skip else adjoint
        if self.orders.nd:
            if curvature is not None:
                curvature[self.d] -= _delayed_products(rows, padded, self.orders.nd)
            D, v = monic(theta[self.d]), self.disturbance(theta)
            for row in rows:
                row[:] = np.convolve(row, D)[: self.length]
            for lag, row in enumerate(rows[self.d], 1):
                row[lag:] = -v[:-lag]
        self._add_transient_gradients(rows[:, self.skip :], theta)
        if curvature is not None:
            self._add_input_curvature(curvature, theta, rows, padded)
        rows = rows[:, self.skip :]
        if self.orders.nc:
            # The rows of C are one signal at several lags, so only the first needs the filter.
            first = self.c.start
            rows[first, 1:] = errors[:-1]
            _divide_rows(rows[: first + 1], C)
            _divide_rows(rows[self.c.stop :], C)
            for lag in range(1, self.orders.nc):
                rows[first + lag, lag:] = rows[first, :-lag]
        if curvature is not None:
            if self.orders.nc:
                curvature[self.c] += _delayed_products(rows, adjoint, self.orders.nc)
            curvature += curvature.T.copy()
        return rows

    def _add_input_curvature(self, half: Array, theta: Array, rows: Array, adjoint: Array) -> None:
        """The rows for F of a matrix that, added to its transpose, is Σ ε d²ε/dθ²."""
        for branch, order in zip(self.branches, self.orders.nf, strict=True):
            if order:
                through = divided(adjoint[::-1], monic(theta[branch.f]))[::-1].copy()
                for place in (branch.b, branch.f, branch.state):
                    half[branch.f, place] += _delayed_products(rows[place], through, order)

    def limits(self, theta: Array) -> tuple[Array, Array]:
        rows, slacks = super().limits(theta)
        for place in self.denominators:
            own_rows, own_slacks = root_limits(monic(theta[place]))
            block = np.zeros((len(own_rows), self.size))
            block[:, place] = own_rows
            rows, slacks = np.concatenate((rows, block)), np.concatenate((slacks, own_slacks))
        return rows, slacks

    def project(self, theta: Array) -> Array:
        theta = theta.copy()
        for place in self.denominators:
            theta[place] = pulled_inside(monic(theta[place]))[1:]
        return theta

    def at_edge(self, theta: Array) -> bool:
        return any(on_edge(monic(theta[place])) for place in self.denominators)

    def refitted(self, theta: Array, free: list[int]) -> Array:
        """θ with the entries `free`, in which ε must be linear, set by least squares."""
        theta = theta.copy()
        if free:
            errors = self.unchecked_errors(theta)
            rows = self.gradients(theta, errors)[free]
            theta[free] += solve_normal(rows @ rows.T, rows @ errors)
        return theta

    def with_best_states(self, coefficients: Array) -> Array:
        """θ from its named part."""
        theta = np.concatenate((coefficients, np.zeros(self.size - len(coefficients))))
        return self.refitted(theta, list(range(len(coefficients), self.size)))
