"""The covariance function, from the Yule-Walker equations with their cross terms."""

from dataclasses import dataclass

from midas_nb.algebra.field import Element, Scalar
from midas_nb.algebra.polynomial import Polynomial, aligned
from midas_nb.algebra.stability import step_down


@dataclass(frozen=True)
class YuleWalker:
    """For A y = C e:  Σ_i A_i γ(τ - i) = forcing(τ) = Σ_j C_j cross(j - τ).

    `cross[j]` is E[y(t) e(t-j)] = λ² w_j, and `first` holds γ(0), ..., γ(order of A).
    """

    A: Polynomial
    C: Polynomial
    impulse: Polynomial
    cross: Polynomial
    forcing: Polynomial
    first: Polynomial

    def covariances(self, count: int) -> Polynomial:
        """γ(0), ..., γ(count - 1), as the coefficients of a polynomial."""
        known = len(self.A.terms)
        if count <= known:
            return self.A.with_terms(self.first.terms[:count])
        # A times the sequence is the forcing from the order of A on, so one series gives the rest.
        head = self.A * self.first
        top = self.A.with_terms([*(head[lag] for lag in range(known)), *self.forcing.terms[known:]])
        rest = top.series(self.A, count)[known:]
        return self.A.with_terms([*(self.first[lag] for lag in range(known)), *rest])


def yule_walker(A: Polynomial, C: Polynomial, variance: Scalar) -> YuleWalker:
    """γ(0), ..., γ(n) of A y = C e, from  Σ_i A_i γ(τ - i) = λ² Σ_j C_j w(j - τ)."""
    A, C, noise = aligned(A, C, Polynomial.of([variance]))
    w = C.with_terms(C.series(A, C.degree + 1))  # the start of the impulse response
    cross = w * noise  # E[y(t) e(t-j)] = λ² w(j)
    lags = [j for j in range(C.degree + 1) if C[j]]
    right = C.with_terms(
        sum((C[j] * cross[j - tau] for j in lags if j >= tau), C.field.zero)
        for tau in range(C.degree + 1)
    )
    return YuleWalker(A, C, w, cross, right, A.with_terms(_solve(A, right)))


def _solve(A: Polynomial, forcing: Polynomial) -> tuple[Element, ...]:
    """Solve the equations for τ = 0, ..., n in n² steps.

    Equation τ minus κ times equation n - τ is the same system for the next polynomial of the
    Schur-Cohn sequence, so the unknowns drop out one at a time.
    """
    field = A.field
    right = [forcing[lag] for lag in range(A.degree + 1)]
    equations: dict[int, tuple[Polynomial, Element]] = {}
    current = A
    for following in [*list(step_down(A))[1:], A.unit]:
        order = current.degree
        if order:
            equations[order] = current, right[order]
            last = current[order]
            scale = field.one - last * last
            pairs = zip(right[:order], right[order:0:-1], strict=True)
            right = [(a - last * b) / scale if a or b else a for a, b in pairs]
        for lag in range(following.degree + 1, order):
            equations[lag] = following, right[lag]
        current = following
    covariances = [right[0]]
    for lag in range(1, A.degree + 1):
        polynomial, value = equations[lag]
        for back, term in enumerate(polynomial.terms[1:], 1):
            if term:
                value -= term * covariances[lag - back]
        covariances.append(value)
    return tuple(covariances)
