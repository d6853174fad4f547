"""Long division in rising powers of z^-1: C/A = E_k + z^-k F_k / A."""

from dataclasses import dataclass
from typing import Any

from midas_nb.algebra.expressions import is_formula, read_filter, read_polynomial
from midas_nb.algebra.field import FLOAT, Scalar
from midas_nb.algebra.polynomial import Polynomial, aligned
from midas_nb.core.display import Typeset
from midas_nb.core.limits import MAX_EXACT_HORIZON, MAX_FLOAT_HORIZON, time_limit, whole_number
from midas_nb.errors import MidasError
from midas_nb.notation.tableau import Row, tableau
from midas_nb.notation.typeset import Math


@dataclass(frozen=True, eq=False)
class DivisionSteps:
    """`steps[i]` is what step i subtracts and what it leaves, both with z^-i taken out."""

    C: Polynomial
    A: Polynomial
    E: Polynomial
    F: Polynomial
    steps: tuple[tuple[Polynomial, Polynomial], ...]


def divide(C: Polynomial, A: Polynomial, k: int) -> DivisionSteps:
    """k steps of C divided by A, so that C/A = E + z^-k F/A."""
    C, A, k = _checked(C, A, k)
    E, rest, steps = [], C, []
    for _ in range(k):
        E.append(rest[0] / A[0])  # the weight that removes the first term left
        taken = A.scaled(E[-1])
        rest = rest.shifted(-1) - taken.shifted(-1)  # one more z^-1 is taken out
        steps.append((taken, rest.shifted(1)))
    return DivisionSteps(C, A, C.with_terms(E), rest, tuple(steps))


def _checked(C: Polynomial, A: Polynomial, k: int) -> tuple[Polynomial, Polynomial, int]:
    C, A = aligned(C, A)
    k = whole_number(k, "k", 1, MAX_FLOAT_HORIZON if C.field is FLOAT else MAX_EXACT_HORIZON)
    if not A[0]:
        raise MidasError("the divisor's first coefficient, that of z^0, must not be zero")
    return C, A, k


def tableau_of(division: DivisionSteps) -> Math:
    def rows(step: int) -> tuple[Row, Row]:
        taken, left = division.steps[step]
        return Row(taken.values, step), Row(left.values, step)

    working = [step for step, (taken, _) in enumerate(division.steps) if taken]
    quotient = division.E.first_values(len(division.steps))
    return tableau(division.C.values, division.A.values, quotient, working, rows)


@dataclass(frozen=True, repr=False, eq=False)
class Division(Typeset):
    """k steps of C divided by A. It shows as the tableau."""

    _work: DivisionSteps

    @property
    def k(self) -> int:
        return len(self._work.steps)

    @property
    def quotient(self) -> tuple[Scalar, ...]:
        """E_k: always k coefficients, the first k samples of the impulse response."""
        return tuple(self._work.E.first_values(self.k))

    @property
    def remainder(self) -> tuple[Scalar, ...]:
        """F_k, with z^-k taken out. It is (0,) when nothing is left."""
        return self._work.F.values

    def _math(self) -> Math:
        return tableau_of(self._work)


def long_division(C: Any, A: Any, k: int) -> Division:
    """Divide C by A for k steps, so that C/A = E_k + z^-k F_k / A.

    C and A are coefficients in rising powers of z^-1, or text, or expressions in `mn.z`.
    Returns the tableau, whose `quotient` is E_k and whose `remainder` is F_k.

    >>> division = long_division("1 + 1/2 z^-1", "1 + 1/3 z^-1", 2)
    >>> division.quotient, division.remainder
    ((1, 1/6), (-1/18,))
    """
    if is_formula(C) and is_formula(A):
        # Both may be in positive powers, as in (z + 1/2)/(z + 1/3).
        top, bottom = read_filter(C).reduced(), read_filter(A).reduced()
        if not (top.bottom.degree or bottom.bottom.degree) and top.delay >= bottom.delay < 0:
            with time_limit():
                return Division(divide(top.top.shifted(top.delay - bottom.delay), bottom.top, k))
    with time_limit():
        return Division(divide(read_polynomial(C, "C"), read_polynomial(A, "A"), k))
