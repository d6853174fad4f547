"""What the search needs from a model class on a record, and what it gives back."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from midas_nb.identification.classes import Polynomials
from midas_nb.identification.textbook.least_squares import Information
from midas_nb.process.records import Array, Record

if TYPE_CHECKING:
    from midas_nb.notation.typeset import Math

Bounds = Mapping[str, tuple[float | None, float | None]]


class Objective(ABC):
    """A sum of squared errors, as a function of a vector θ."""

    # A sum of squares below this is rounding error.
    floor: float = 0.0

    @abstractmethod
    def errors(self, theta: Array) -> Array | None:
        """ε(t), or None where θ is not allowed."""

    @abstractmethod
    def gradients(self, theta: Array, errors: Array) -> Array:
        """ψ(t) = -dε/dθ, with a row for each parameter."""

    def gradients_and_curvature(self, theta: Array, errors: Array) -> tuple[Array, Array]:
        """ψ(t), and what is known of Σ ε d²ε/dθ²: the part of the Hessian that Σψψ' leaves out."""
        return self.gradients(theta, errors), np.zeros((len(theta), len(theta)))

    def loss(self, theta: Array) -> float:
        """Σ ε², which is infinite where θ is not allowed."""
        errors = self.errors(theta)
        loss = np.inf if errors is None else float(errors @ errors)
        return loss if loss < np.inf else np.inf

    def limits(self, theta: Array) -> tuple[Array, Array]:
        """G and s such that, to first order, θ + δ is allowed when G δ ≤ s."""
        return np.zeros((0, len(theta))), np.zeros(0)

    def project(self, theta: Array) -> Array:
        """An allowed point near θ, where one is easy to find."""
        return theta


class Descent(NamedTuple):
    """One run of the search. `path` and `losses` (sums of squares) begin at its start.

    S is the last Σψψ', and is empty where least squares needed no search.
    """

    path: list[Array]
    losses: list[float]
    errors: Array
    S: Array
    converged: bool

    @property
    def theta(self) -> Array:
        return self.path[-1]

    @property
    def loss(self) -> float:
        return self.losses[-1]


class Solution(NamedTuple):
    """The best descent, out of how many starts, with its information if that is at hand."""

    descent: Descent
    starts: int
    information: Information | None = None


class Effort(NamedTuple):
    """The user's say in the search. `hints` are further starts, such as smaller fitted models."""

    start: Mapping[str, float] | None = None
    starts: int | None = None
    max_iterations: int = 200
    hints: Sequence[Mapping[str, float]] = ()


class FitProblem(Objective):
    """A model class on a record.

    θ is what the search moves. It may differ from the named parameters: it is taken about the
    means of the data, and it ends with the initial states of the filters B/F.
    """

    names: tuple[str, ...]
    input_names: tuple[str, ...]
    # How many samples only start the recursion, and how many are scored after them.
    lead_in: int
    samples: int
    # How many parameters shape the noise and the inputs, for the degrees of freedom of tests.
    noise_parameters: int
    input_parameters: int
    is_linear = True

    @abstractmethod
    def solve(self, effort: Effort) -> Solution:
        """The lowest minimum found."""

    @abstractmethod
    def model(self, values: Array, variance: float) -> Any:
        """The model with these named parameters."""

    @abstractmethod
    def equation(self, values: Array) -> "Math":
        """The equation of that model."""

    @abstractmethod
    def polynomials(self, values: Array) -> Polynomials:
        """The polynomials of a linear model."""

    @property
    def predictor_parameters(self) -> int:
        """n in FPE, AIC and MDL, which does not count the noise variance."""
        return len(self.names)

    def offset_gradient(self, theta: Array) -> Array | None:
        """ψ(t) of a constant, if the class has none."""
        return None

    def is_differenced(self, theta: Array) -> bool:
        """Whether the class itself has a pole at z = 1, which makes the level of y immaterial."""
        return False

    def values(self, theta: Array) -> Array:
        """The named parameters."""
        return theta[: len(self.names)]

    def theta_for(self, values: Array) -> Array:
        """The inverse of `values`, with the best initial states."""
        return values

    def named_gradients(self, theta: Array, errors: Array) -> Array:
        """ψ(t) with respect to the named parameters, followed by that of any initial states."""
        return self.gradients(theta, errors)

    def report(self, theta: Array, information: Information) -> tuple[Array, Information]:
        """The named parameters, with their covariance divided by λ²."""
        count = len(self.names)
        inverse, confounded = information.inverse[:count, :count], information.confounded[:count]
        return self.values(theta), Information(inverse, confounded)

    def notes(self, theta: Array) -> list[str]:
        """What a reader of the fit should know about this estimate."""
        return []


class Candidate(ABC):
    """A model class that can be set on a record."""

    model_class: Any
    takes_input: bool
    # The names of the inputs, where the class itself has any.
    named_inputs: tuple[str, ...] = ()
    constant_advice = "Pass constant=True to the model class"

    @abstractmethod
    def lead_in(self, inputs: int) -> int:
        """How many samples only start the recursion."""

    @abstractmethod
    def problem(self, record: Record, from_rest: bool) -> FitProblem:
        """The class on a record. One that takes no input ignores those of the record."""
