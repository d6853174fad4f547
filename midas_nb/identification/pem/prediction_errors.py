"""Prediction errors of A y = Σ (B/F) u + (C/D) e + constant, and their gradients by filtering.

    w = (B/F) u,      v = A y - Σ w - constant,      C ε = D v - Σ transient

The first samples, up to the longest lag of y and u, only start this recursion, and earlier errors
are zero. A filter B/F remembers inputs from before the record, which leave a transient: a free
response of 1/F, whose initial state is estimated along with the parameters. It enters after D,
because a D that nears F would hide it, and the search would chase its state to infinity.
From rest, every signal is zero before the record instead.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg.blas import ddot, dgemv

from midas_nb.core.filtering import lfilter
from midas_nb.identification.classes import Orders
from midas_nb.identification.pem.objective import Objective, Polynomials
from midas_nb.identification.pem.parameter_vector import Branch, layout_of
from midas_nb.identification.pem.recursions import divide_rows, divided, divided_backwards, monic
from midas_nb.identification.pem.stable_region import (
    LIMIT,
    pulled_inside,
    root_limits,
    roots_within,
)
from midas_nb.identification.textbook.least_squares import (
    lagged,
    lead_matrix,
    normal_equations,
    solve_normal,
)
from midas_nb.process.records import Array

# Up to this many numbers, the regressors are also kept as one matrix.
_LARGEST_TABLE = 50_000


def _delayed_products(rows: Array, signal: Array, count: int) -> Array:
    """Σ rows(t - j) signal(t) for j = 1 ... count, one row for each j."""
    return np.vecdot(lead_matrix(signal, count)[:, None], rows)


class GeneralModel(Objective):
    """The errors of the general model on one record, for θ = (a, b, c, d, f, constant, states)."""

    def __init__(self, orders: Orders, y: Array, u: Array, from_rest: bool) -> None:
        self.orders, self.from_rest = orders, from_rest
        # v is known from `first` on, and ε from `skip` samples later.
        self.first = orders.longest_lag - orders.nd
        self.skip = 0 if from_rest else orders.nd
        if from_rest:
            y, u = np.pad(y, (self.first, 0)), np.pad(u, ((self.first, 0), (0, 0)))
        self.y, self.inputs = y, np.ascontiguousarray(u.T)
        self.target, self.length = y[self.first :], len(y) - self.first
        self.floor = 1e-28 * ddot(y, y)

        layout = layout_of(orders, from_rest)
        self.a, self.c, self.d, self.constant = layout.a, layout.c, layout.d, layout.constant
        self.size, self.linear, self.denominators = layout.size, layout.linear, layout.denominators
        self.branches, self.active = layout.branches, layout.active
        self._remembering = layout.remembering
        # Without F, v is linear in θ, and on a short record one product beats the convolutions.
        is_tabled = not any(orders.nf) and 0 < self.size * self.length <= _LARGEST_TABLE
        self._table = self._regressor_rows() if is_tabled else None

    def regressors(self) -> list[Array]:
        """The signals that A, each B and the constant multiply."""
        signals = lagged(self.y, range(1, self.orders.na + 1), self.first)
        for branch in self.branches:
            signals += lagged(self.inputs[branch.column], branch.lags, self.first)
        return [*signals, np.ones(self.length)] if self.orders.constant else signals

    def _regressor_rows(self) -> Array:
        """-dv/dθ where every F is 1."""
        rows = np.zeros((self.size, self.length))
        for place, signal in zip(self.linear, self.regressors(), strict=False):
            rows[place] = signal
        return rows

    def extended_regressors(self, innovations: Array) -> Array:
        """φ(t) of an ARMAX, with the past of `innovations`, which end with the record, for C."""
        rows = self._regressor_rows() if self._table is None else self._table.copy()
        for lag in range(1, self.orders.nc + 1):
            past = innovations[-self.length - lag : -lag]
            rows[self.c.start + lag - 1, self.length - len(past) :] = past
        return rows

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
        b, u = theta[branch.b], self.inputs[branch.column]
        window = u[self.first - branch.delay - len(b) + 1 : len(u) - branch.delay]
        return divided(np.convolve(window, b, "valid"), theta[branch.f])

    def _free_response(self, state: Array, f: Array) -> Array:
        """state/F, from the first sample scored."""
        # A decay to exactly zero would pass through subnormal numbers, which are slow.
        drive = np.full(self.length - self.skip, 1e-60 * abs(state).max())
        drive[: len(state)] = state
        return divided(drive, f)

    def disturbance(self, theta: Array) -> Array:
        """v = A y - Σ w - constant."""
        if self._table is not None:
            return dgemv(-1.0, self._table.T, theta, 1.0, self.target)
        v = np.convolve(self.y[self.first - self.orders.na :], monic(-theta[self.a]), "valid")
        for branch in self.active:
            v -= self._response(branch, theta)
        if self.orders.constant:
            v -= theta[self.constant]
        return v

    def _times_d(self, signal: Array, theta: Array) -> Array:
        return np.convolve(signal, monic(theta[self.d]))[self.skip : self.length]

    def whitened(self, signal: Array, theta: Array) -> Array:
        """A signal on the time axis of v, through D/C."""
        return divided(self._times_d(signal, theta), theta[self.c])

    def unchecked_errors(self, theta: Array) -> Array:
        """ε, whether the predictor is stable or not."""
        drive = self.disturbance(theta)
        if self.orders.nd:
            drive = self._times_d(drive, theta)
        for branch in self._remembering:
            drive -= self._free_response(theta[branch.state], theta[branch.f])
        return divided(drive, theta[self.c], overwrite=True)

    def is_stable(self, theta: Array, radius: float = LIMIT) -> bool:
        values = theta.tolist()
        for place in self.denominators:  # noqa: SIM110 (a generator costs as much as the test)
            if not roots_within(values[place], radius):
                return False
        return True

    def errors(self, theta: Array) -> Array | None:
        return self.unchecked_errors(theta) if self.is_stable(theta) else None

    def _disturbance_gradients(self, theta: Array) -> Array:
        """-dv/dθ, for a record with no table of it."""
        rows = self._regressor_rows()
        for branch in self.branches:
            if branch.f.stop == branch.f.start:
                continue
            divide_rows(rows[branch.b], theta[branch.f])
            response = divided(self._response(branch, theta), theta[branch.f])
            for lag, row in enumerate(rows[branch.f], 1):
                row[lag:] = -response[:-lag]
        return rows

    def _add_transient_gradients(self, rows: Array, theta: Array) -> None:
        """To rows that begin at the first sample scored."""
        for branch in self._remembering:
            f, state = theta[branch.f], theta[branch.state]
            pulse = self._free_response(np.ones(1), f)
            for lag, row in enumerate(rows[branch.state]):
                row[lag:] = pulse[: len(pulse) - lag]
            transient = lfilter(state, monic(f), pulse)
            for lag, row in enumerate(rows[branch.f], 1):
                row[lag:] -= transient[:-lag]

    def gradients(self, theta: Array, errors: Array, curvature: Array | None = None) -> Array:
        rows = self._disturbance_gradients(theta) if self._table is None else self._table.copy()
        c = theta[self.c]
        if curvature is not None:
            # Filtering ε backwards once stands for filtering every second derivative forwards.
            adjoint = divided_backwards(errors, c)
            padded = np.concatenate((np.zeros(self.skip), adjoint)) if self.skip else adjoint
        if self.orders.nd:
            if curvature is not None:
                curvature[self.d] -= _delayed_products(rows, padded, self.orders.nd)
            D, v = monic(theta[self.d]), self.disturbance(theta)
            for row in rows:
                row[:] = np.convolve(row, D)[: self.length]
            for lag, row in enumerate(rows[self.d], 1):
                row[lag:] = -v[:-lag]
        if any(self.orders.nf):
            self._add_transient_gradients(rows[:, self.skip :], theta)
            if curvature is not None:
                self._add_input_curvature(curvature, theta, rows, padded)
        rows = rows[:, self.skip :] if self.skip else rows
        if self.orders.nc:
            # The rows of C are one signal at several lags, so only the first needs the filter.
            first = self.c.start
            rows[first, 1:] = errors[:-1]
            divide_rows(rows[: first + 1], c)
            if self.c.stop < self.size:
                divide_rows(rows[self.c.stop :], c)
            for lag in range(1, self.orders.nc):
                rows[first + lag, lag:] = rows[first, :-lag]
        if curvature is not None:
            if self.orders.nc:
                curvature[self.c] += _delayed_products(rows, adjoint, self.orders.nc)
            curvature += curvature.T.copy()
        return rows

    def slope_and_curvature(
        self, theta: Array, errors: Array, rows: Array
    ) -> tuple[Array, Array] | None:
        if self._table is None or self.orders.nd:
            return None
        # ψ is φ/C, so Σψε is the sum of φ times ε filtered backwards.
        adjoint = divided_backwards(errors, theta[self.c])
        ahead = lead_matrix(adjoint, self.orders.nc)
        slope, half = self._table.dot(adjoint), np.zeros((self.size, self.size))
        slope[self.c], half[self.c] = np.vecdot(ahead, errors), np.vecdot(ahead[:, None], rows)
        return slope, half + half.T

    def _add_input_curvature(self, half: Array, theta: Array, rows: Array, adjoint: Array) -> None:
        """The rows for F of a matrix that, added to its transpose, is Σ ε d²ε/dθ²."""
        for branch, order in zip(self.branches, self.orders.nf, strict=True):
            if order:
                through = divided_backwards(adjoint, theta[branch.f])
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
        """Whether a root has been stopped at the unit circle."""
        return not self.is_stable(theta, 1 - 1e-4)

    def refitted(self, theta: Array, free: Sequence[int]) -> Array:
        """θ with the entries `free`, in which ε must be linear, set by least squares."""
        theta, free = theta.copy(), list(free)
        if free:
            errors = self.unchecked_errors(theta)
            rows = self.gradients(theta, errors)[free]
            theta[free] += solve_normal(*normal_equations(rows, errors))
        return theta

    def with_best_states(self, coefficients: Array) -> Array:
        """θ from its named part."""
        theta = np.concatenate((coefficients, np.zeros(self.size - len(coefficients))))
        return self.refitted(theta, range(len(coefficients), self.size))
