"""Long division in rising powers of z^-1: C/A = E_k + z^-k F_k / A."""

from dataclasses import dataclass
from typing import Any

from midas_nb.algebra.expressions import is_formula, read_filter, read_polynomial
from midas_nb.algebra.field import FLOAT, Scalar
from midas_nb.algebra.polynomial import Polynomial, aligned
from midas_nb.core.display import Displayable
from midas_nb.core.limits import MAX_EXACT_HORIZON, MAX_FLOAT_HORIZON, time_limit, whole_number
from midas_nb.errors import MidasError
from midas_nb.notation.tableau import Row, tableau
from midas_nb.notation.typeset import Math


@dataclass(frozen=True, repr=False, eq=False)
class Division(Displayable):
    """k steps of C divided by A. It shows as the tableau."""

    _dividend: Polynomial
    _divisor: Polynomial
    _quotient: Polynomial
    # For step i, what is subtracted and what is left, both with z^-i taken out.
    _steps: tuple[tuple[Polynomial, Polynomial], ...]

    @property
    def k(self) -> int:
        return len(self._steps)

    @property
    def quotient(self) -> tuple[Scalar, ...]:
        """E_k: always k coefficients, the first k samples of the impulse response."""
        return tuple(self._quotient.first_values(self.k))

    @property
    def remainder(self) -> tuple[Scalar, ...]:
        """F_k, with z^-k taken out. It is (0,) when nothing is left."""
        return self._remainder.values

    @property
    def _remainder(self) -> Polynomial:
        return self._steps[-1][1].shifted(-1)

    def _tableau(self) -> Math:
        def rows(step: int) -> tuple[Row, Row]:
            taken, left = self._steps[step]
            return Row(taken.values, step), Row(left.values, step)

        working = [step for step, (taken, _) in enumerate(self._steps) if taken]
        return tableau(self._dividend.values, self._divisor.values, self.quotient, working, rows)

    def latex(self) -> str:
        """The tableau, for use inside a displayed formula."""
        return self._tableau().latex

    def _text(self) -> str:
        return self._tableau().text

    def _repr_markdown_(self) -> str:
        return f"$$\n{self.latex()}\n$$"


def divide(dividend: Polynomial, divisor: Polynomial, k: int) -> Division:
    dividend, divisor = aligned(dividend, divisor)
    k = whole_number(k, "k", 1, MAX_FLOAT_HORIZON if dividend.field is FLOAT else MAX_EXACT_HORIZON)
    if not divisor[0]:
        raise MidasError("the divisor's first coefficient, that of z^0, must not be zero")
    left, quotient, steps = dividend, [], []
    for _ in range(k):
        quotient.append(left[0] / divisor[0])
        taken = divisor.scaled(quotient[-1])
        rest = left.shifted(-1) - taken.shifted(-1)
        steps.append((taken, rest.shifted(1)))
        left = rest
    return Division(dividend, divisor, dividend.with_terms(quotient), tuple(steps))


def long_division(C: Any, A: Any, k: int) -> Division:
    """Divide C by A for k steps, so that C/A = E_k + z^-k F_k / A.

    C and A are coefficients in rising powers of z^-1, or text, or expressions in `mn.z`.

    >>> division = long_division("1 + 1/2 z^-1", "1 + 1/3 z^-1", 2)
    >>> division.quotient, division.remainder
    ((1, 1/6), (-1/18,))
    """
    if is_formula(C) and is_formula(A):
        # Both may be in positive powers, as in (z + 1/2)/(z + 1/3).
        top, bottom = read_filter(C).reduced(), read_filter(A).reduced()
        if not (top.bottom.degree or bottom.bottom.degree) and top.delay >= bottom.delay < 0:
            with time_limit():
                return divide(top.top.shifted(top.delay - bottom.delay), bottom.top, k)
    with time_limit():
        return divide(read_polynomial(C, "C"), read_polynomial(A, "A"), k)
