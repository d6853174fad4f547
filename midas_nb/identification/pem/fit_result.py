"""`Fit`: an estimated model, with its uncertainty and the way to it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from midas_nb.core.display import Displayable
from midas_nb.errors import MidasError
from midas_nb.identification.pem import landscape
from midas_nb.identification.pem.objective import FitProblem, Polynomials, Solution
from midas_nb.identification.pem.stable_region import is_stable
from midas_nb.process.records import Array, Record

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False, eq=False)
class Fit(Displayable):
    """What `fit` returns.

    `cost` is J = (1/N) Σ ε², the estimate of λ², and `residuals` holds those N errors ε.
    `covariance` is J N/(N - n) (Σψψ')⁻¹ for n unknowns, in the order of `parameters`.

    >>> import midas_nb as mn
    >>> result = mn.fit(mn.AR(2), [0, 1, -1, 2, 0, 1])
    >>> (9 * result.A).round(6), result.samples
    (array([ 9.,  2., -5.]), 4)
    """

    model_class: Any
    parameters: dict[str, float]
    covariance: Array
    cost: float
    residuals: Array
    converged: bool
    _problem: FitProblem = field(kw_only=True)
    _solution: Solution = field(kw_only=True)
    _record: Record = field(kw_only=True)
    _warnings: tuple[str, ...] = field(kw_only=True)

    @cached_property
    def model(self) -> Any:
        """The fitted `Model`, in floating point, with noise variance `cost`."""
        return self._problem.model(self._values, self.cost)

    @property
    def standard_errors(self) -> dict[str, float]:
        """Infinite for a parameter that the data do not determine."""
        return dict(
            zip(self.parameters, np.sqrt(abs(self.covariance.diagonal())).tolist(), strict=True)
        )

    @property
    def samples(self) -> int:
        """N, the number of samples scored."""
        return len(self.residuals)

    @property
    def first_sample(self) -> int:
        """The position in the data given, from 0, of the sample that `residuals` begins at."""
        return self._record.start + self._problem.lead_in

    @property
    def noise_variance(self) -> float:
        """The estimate of λ², which is `cost`."""
        return self.cost

    @property
    def fpe(self) -> float:
        """J (N + n)/(N - n)."""
        return self._criterion("fpe", self.cost)

    @property
    def aic(self) -> float:
        """ln J + 2n/N."""
        return self._criterion("aic", self.cost)

    @property
    def mdl(self) -> float:
        """ln J + n ln(N)/N."""
        return self._criterion("mdl", self.cost)

    @property
    def A(self) -> Array:
        """[1, -a1, -a2, ...]."""
        return self._polynomials.A

    @property
    def B(self) -> Any:
        """A zero for each step of delay, then b1, b2, ... A list of them for several inputs."""
        return _one_or_all(self._polynomials.B, 0.0)

    @property
    def C(self) -> Array:
        """[1, c1, c2, ...]."""
        return self._polynomials.C

    @property
    def D(self) -> Array:
        """[1, d1, d2, ...]."""
        return self._polynomials.D

    @property
    def F(self) -> Any:
        """[1, f1, f2, ...]. A list of them for several inputs."""
        return _one_or_all(self._polynomials.F, 1.0)

    @property
    def constant(self) -> float:
        """The constant in A y = (B/F) u + (C/D) e + constant."""
        return self._polynomials.constant

    @property
    def mean(self) -> float | None:
        """constant/A(1), the mean of y while the inputs are zero. None if y is not stationary."""
        stationary = is_stable(self.A, 1.0) and is_stable(self.D, 1.0)
        return self.constant / float(self.A.sum()) if stationary else None

    @property
    def notes(self) -> tuple[str, ...]:
        """The warnings of the fit, and anything else to know before trusting it."""
        warnings = (message[0].upper() + message[1:] for message in self._warnings)
        return (*warnings, *self._problem.notes(self._solution.descent.theta))

    @property
    def path(self) -> "pd.DataFrame":
        """The parameters and the cost at each iteration of the search that won, from its start."""
        descent = self._solution.descent
        rows = [self._problem.values(theta) for theta in descent.path]
        return landscape.path_table(self._problem, rows, descent.losses)

    def cost_at(self, values: Mapping[str, Any] | None = None, /, **named: Any) -> Any:
        """J on the same samples, with some parameters changed. Arrays broadcast to a surface.

        The cost is infinite where the predictor is unstable.

        >>> import midas_nb as mn
        >>> mn.fit(mn.AR(1), [1, -1, 2, 0]).cost_at(a1=[0, -1]).round(4)
        array([1.6667, 1.6667])
        """
        return landscape.cost_surface(self._problem, self.parameters, self._merged(values, named))

    def derivatives_at(
        self, values: Mapping[str, float] | None = None, /, **named: float
    ) -> landscape.Derivatives:
        """The gradient and Hessian of J, and the Gauss-Newton matrix (2/N) Σψψ', at a point."""
        point = landscape.point(self.parameters, self._merged(values, named))
        return landscape.derivatives(self._problem, point)

    def search_from(
        self,
        start: Mapping[str, float],
        method: str = "gauss-newton",
        steps: int = 20,
        step_size: float = 1.0,
    ) -> "pd.DataFrame":
        """The path of the textbook iteration θ ← θ - step_size M⁻¹ ∇J, with no safeguard.

        M is the identity for "gradient", the Hessian for "newton" and (2/N) Σψψ' for
        "gauss-newton". A path that leaves the stable region ends there, with an infinite cost.

        >>> import midas_nb as mn
        >>> path = mn.fit(mn.AR(1), [1, -1, 2, 0]).search_from({"a1": 0}, "newton", 1)
        >>> path["a1"].round(6).tolist()
        [0.0, -0.5]
        """
        point = landscape.point(self.parameters, start)
        return landscape.plain_search(self._problem, point, method, steps, step_size)

    @staticmethod
    def _merged(values: Any, named: dict[str, Any]) -> dict[str, Any]:
        if values is not None and not isinstance(values, Mapping):
            raise MidasError("give the parameters by name, as keywords or in a dict")
        return {**(values or {}), **named}

    @property
    def _values(self) -> Array:
        return np.array(list(self.parameters.values()))

    @property
    def _polynomials(self) -> Polynomials:
        return self._problem.polynomials(self._values)

    @property
    def _columns(self) -> tuple[str, ...]:
        """The user's own names for the inputs u1, u2, ..., if they had any."""
        return getattr(self._record, "columns", ()) if self._problem.input_names else ()

    @property
    def _count(self) -> int:
        """n in the criteria."""
        return self._problem.predictor_parameters

    @property
    def _is_exact(self) -> bool:
        """Whether the errors are only those of rounding."""
        return self._solution.descent.loss <= 1e4 * self._problem.floor

    def _criterion(self, name: str, cost: float) -> float:
        n, N = self._count, self.samples
        if name == "fpe":
            return cost * (N + n) / (N - n)
        penalty = 2 if name == "aic" else np.log(N)
        return float((np.log(cost) if cost else -np.inf) + penalty * n / N)

    def _text(self) -> str:
        from midas_nb.identification.pem.fit_display import fit_text

        return fit_text(self)

    def _repr_markdown_(self) -> str:
        from midas_nb.identification.pem.fit_display import fit_markdown

        return fit_markdown(self)


def _one_or_all(polynomials: list[Array], absent: float) -> Any:
    filled = [one if len(one) else np.array([absent]) for one in polynomials]
    return filled if len(filled) > 1 else filled[0] if filled else np.array([absent])
