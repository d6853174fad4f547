"""Prediction errors of A y = Σ (B/F) u + (C/D) e + constant, and their gradients by filtering.

    w = (B/F) u,      v = A y - Σ w - constant,      C ε = D v - Σ transient

The first samples, up to the longest lag of y and u, only start this recursion, and earlier errors
are zero. A filter B/F remembers inputs from before the record, which leave a transient: a free
response of 1/F, whose initial state is estimated along with the parameters. It enters after D,
because a D that nears F would hide it, and the search would chase its state to infinity.
From rest, every signal is zero before the record instead.
"""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from midas_nb.core.filtering import divided
from midas_nb.identification.classes import Orders, Polynomials
from midas_nb.identification.pem.objective import Objective
from midas_nb.identification.pem.stable_region import (
    LIMIT,
    pulled_inside,
    root_limits,
    roots_within,
)
from midas_nb.identification.textbook.least_squares import arx_regressors, least_squares
from midas_nb.process.records import Array

_ONE = np.ones(1)
# A matrix with this many numbers is not worth a second copy.
_LARGE = 50_000


def monic(tail: Array) -> Array:
    """1 followed by the free coefficients."""
    return np.concatenate((_ONE, tail))


def _divide_rows(rows: Array, tail: Array) -> None:
    """`divided`, in place."""
    for part in [rows] if rows.size < _LARGE else rows:
        part[...] = divided(part, tail)


def _divided_backwards(signal: Array, tail: Array) -> Array:
    return divided(signal[::-1], tail)[::-1]


def _delayed_products(rows: Array, signal: Array, count: int) -> Array:
    """Σ rows(t - j) signal(t) for j = 1 ... count, one row for each j."""
    return np.array([rows[:, :-j] @ signal[j:] for j in range(1, count + 1)])


class Branch(NamedTuple):
    """One input: its signal, its delay, and where its B, its F and its initial state lie in θ."""

    u: Array
    delay: int
    b: slice
    f: slice
    state: slice


def width(place: slice) -> int:
    """How many entries of θ lie there."""
    return place.stop - place.start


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
        self.floor = 1e-28 * float(y @ y)

        states = [0 if from_rest else order for order in orders.nf]
        sizes = [orders.na, *orders.nb, orders.nc, orders.nd, *orders.nf, orders.constant, *states]
        places = (slice(*ends) for ends in pairwise(accumulate(sizes, initial=0)))
        self.a, b = next(places), [next(places) for _ in states]
        self.c, self.d, f = next(places), next(places), [next(places) for _ in states]
        self.constant, self.size = next(places), sum(sizes)
        self.branches = list(map(Branch, self.inputs, orders.nk, b, f, places))
        self.active = [one for one in self.branches if width(one.b)]
        self._with_f = [one for one in self.branches if width(one.f)]
        self._remembering = [one for one in self.branches if width(one.state)]
        self.denominators = [place for place in (self.c, *f) if width(place)]
        # The parameters that ε is linear in, for given C, D and F.
        self.linear = [*range(self.c.start), *range(self.constant.start, self.size)]
        # Without F, v = y - θ'Φ. On a long record, filters give that with no matrix to keep.
        is_kept = not self._with_f and self.size * self.length < _LARGE
        self._phi = self._regressor_rows() if is_kept else None

    def regressors(self) -> list[Array]:
        """The signals that A, each B and the constant multiply."""
        return arx_regressors(self.orders, self.y, self.inputs)

    def _regressor_rows(self) -> Array:
        """Φ, which is -dv/dθ where every F is 1."""
        rows = np.zeros((self.size, self.length))
        for place, signal in zip(self.linear, self.regressors(), strict=False):
            rows[place] = signal
        return rows

    def armax_regressors(self, innovations: Array) -> Array:
        """φ(t) of an ARMAX, with the past of `innovations`, which end with the record, for C."""
        phi = self._disturbance_gradients(np.zeros(self.size))
        for lag, row in enumerate(phi[self.c], 1):
            past = innovations[-self.length - lag : -lag]
            row[self.length - len(past) :] = past
        return phi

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
        b, u = theta[branch.b], branch.u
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
        if self._phi is not None:
            return self.target - theta @ self._phi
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
        return divided(drive, theta[self.c])

    def is_stable(self, theta: Array, radius: float = LIMIT) -> bool:
        return all(roots_within(theta[place].tolist(), radius) for place in self.denominators)

    def errors(self, theta: Array) -> Array | None:
        return self.unchecked_errors(theta) if self.is_stable(theta) else None

    def _disturbance_gradients(self, theta: Array) -> Array:
        """-dv/dθ."""
        rows = self._regressor_rows() if self._phi is None else self._phi.copy()
        for branch in self._with_f:
            _divide_rows(rows[branch.b], theta[branch.f])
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
            transient = divided(np.convolve(pulse, state)[: len(pulse)], f)
            for lag, row in enumerate(rows[branch.f], 1):
                row[lag:] -= transient[:-lag]

    def _make_regressors(self, rows: Array, theta: Array) -> None:
        """Turn -dv/dθ into φ(t, θ) in place, but for the past errors that C multiplies."""
        if self.orders.nd:
            D, v = monic(theta[self.d]), self.disturbance(theta)
            for row in rows:
                row[:] = np.convolve(row, D)[: self.length]
            for lag, row in enumerate(rows[self.d], 1):
                row[lag:] = -v[:-lag]
        if self._remembering:
            self._add_transient_gradients(rows[:, self.skip :], theta)

    def _through_c(self, phi: Array, theta: Array, errors: Array) -> Array:
        """ψ(t) = (1/C) φ(t, θ), in place. The rows of C are delayed copies of one signal, ε/C."""
        psi, first = phi[:, self.skip :], self.c.start
        if self.orders.nc:
            psi[first, 1:] = errors[:-1]
            _divide_rows(psi[: first + 1], theta[self.c])
            _divide_rows(psi[self.c.stop :], theta[self.c])
            for lag in range(1, self.orders.nc):
                psi[first + lag, lag:] = psi[first, :-lag]
        return psi

    def gradients(self, theta: Array, errors: Array) -> Array:
        phi = self._disturbance_gradients(theta)
        self._make_regressors(phi, theta)
        return self._through_c(phi, theta, errors)

    def gradients_and_curvature(self, theta: Array, errors: Array) -> tuple[Array, Array]:
        """Filtering ε backwards once stands for filtering every second derivative forwards."""
        orders, half = self.orders, np.zeros((self.size, self.size))
        adjoint = np.zeros(self.length)
        adjoint[self.skip :] = _divided_backwards(errors, theta[self.c])
        phi = self._disturbance_gradients(theta)
        if orders.nd:
            half[self.d] -= _delayed_products(phi, adjoint, orders.nd)
        self._make_regressors(phi, theta)
        for branch in self._with_f:
            through_f = _divided_backwards(adjoint, theta[branch.f]).copy()
            for place in (branch.b, branch.f, branch.state):
                half[branch.f, place] += _delayed_products(phi[place], through_f, width(branch.f))
        psi = self._through_c(phi, theta, errors)
        if orders.nc:
            half[self.c] += _delayed_products(psi, adjoint[self.skip :], orders.nc)
        return psi, half + half.T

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
            theta[free] += least_squares(self.gradients(theta, errors)[free], errors)[0]
        return theta

    def with_best_states(self, coefficients: Array) -> Array:
        """θ from its named part."""
        theta = np.concatenate((coefficients, np.zeros(self.size - len(coefficients))))
        return self.refitted(theta, range(len(coefficients), self.size))
