"""Grey-box classes: a model text, or a `Model`, whose free symbols are the parameters."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import islice

import numpy as np

from midas_nb.core.display import work_of
from midas_nb.errors import MidasError
from midas_nb.identification.classes import Polynomials
from midas_nb.identification.fit_data import require_size
from midas_nb.identification.greybox.constraints import Region
from midas_nb.identification.greybox.structure import Coefficients, Structure
from midas_nb.identification.pem.linear_families import EDGE_NOTE, LinearProblem
from midas_nb.identification.pem.objective import (
    Bounds,
    Candidate,
    Descent,
    Effort,
    FitProblem,
    Objective,
    Solution,
)
from midas_nb.identification.pem.prediction_errors import GeneralModel
from midas_nb.identification.pem.search import explore, gauss_newton
from midas_nb.identification.printing import linear_equation, number
from midas_nb.identification.textbook.least_squares import (
    cannot_tell_apart,
    information_from_factor,
    triangular_factor,
)
from midas_nb.notation.typeset import Math
from midas_nb.process.build import model_of_class, solved
from midas_nb.process.form import solve
from midas_nb.process.model import Model, public_model
from midas_nb.process.quick_values import compile_model
from midas_nb.process.records import Array, Record

_DRAWS = 200
_STARTS = 8


@lru_cache(maxsize=64)
def _structure_of(text: str) -> Structure:
    return Structure(public_model(solved(model_of_class(text)).plant))


class GreyBox(Candidate):
    constant_advice = "Add a symbol for it to the equation, as constant=True does for a family"

    def __init__(self, model_class: str | Model, bounds: Bounds | None) -> None:
        self.model_class = model_class
        is_text = isinstance(model_class, str)
        self.structure = (
            _structure_of(model_class)
            if is_text
            else Structure(public_model(solved(model_class).plant))
        )  # type: ignore
        self.region = Region(self.structure, {} if bounds is None else bounds)
        self.named_inputs = tuple(self.structure.model.input_filters)
        self.takes_input = bool(self.named_inputs)

    def lead_in(self, inputs: int) -> int:
        return self.structure.orders.longest_lag

    def problem(self, record: Record, from_rest: bool) -> FitProblem:
        u = record.u if self.takes_input else record.u[:, :0]
        if u.shape[1] != len(self.named_inputs):
            raise MidasError(
                f"the model has the inputs {', '.join(self.named_inputs)}, "
                f"but u has {u.shape[1]} column(s)"
            )
        return _GreyProblem(self.structure, self.region, record.y, u, from_rest)


class _GreyProblem(FitProblem):
    """θ is the symbols, then the initial states. The gradient is by the chain rule."""

    def __init__(
        self, structure: Structure, region: Region, y: Array, u: Array, from_rest: bool
    ) -> None:
        orders = structure.orders
        self.structure, self.region, self._data = structure, region, (y, u, from_rest)
        self.names, self.input_names = structure.names, tuple(structure.model.input_filters)
        self.count, self.width = len(self.names), len(orders.names)
        self.lead_in = 0 if from_rest else orders.longest_lag
        self.samples = len(y) - self.lead_in
        self.reflect = structure.noise_count > 1
        self.scaling, slopes = self._scaling_symbols()
        states = 0 if from_rest else sum(orders.nf)
        require_size(len(y), self.lead_in, self.predictor_parameters + states, True, self.width)
        self.general = GeneralModel(orders, y, u, from_rest)
        self.floor = self.general.floor
        shape_noise = np.r_[self.general.a, self.general.c, self.general.d]
        self.noise_parameters = min(
            int(slopes[shape_noise].any(axis=0).sum()), len(shape_noise), self.predictor_parameters
        )
        self.input_parameters = max(
            0, self.predictor_parameters - self.noise_parameters - orders.constant
        )

    def _scaling_symbols(self) -> tuple[np.ndarray, Array]:
        """The symbols that can change λ² and leave the predictor alone, and a typical Jacobian.

        Refuses symbols that no data could determine.
        """
        for theta in self.region.draws(_DRAWS):
            if (found := self.structure.coefficients(theta, self.reflect)) is not None:
                break
        else:
            raise MidasError("the model has no real, finite value near 1: give its symbols bounds")
        blank = np.zeros((self.count, self.count))

        def undetermined(*rows: Array) -> np.ndarray:
            stacked = np.vstack(rows)
            stacked = np.where(
                abs(stacked) > 1e-13 * abs(stacked).max(axis=0, initial=0), stacked, 0
            )
            stacked /= abs(stacked).max(axis=1, initial=1e-300, keepdims=True)
            return information_from_factor(np.vstack((stacked, blank)), 1e-10).confounded

        if not self.count:
            return np.zeros(0, bool), found.jacobian
        # A slope that is zero but for rounding must not pass for a real one.
        size = np.maximum(abs(theta), 1e-300)
        slopes = np.where(
            abs(found.jacobian) * size > 1e-12 * abs(found.values)[:, None], found.jacobian, 0
        )
        if (lost := undetermined(slopes, found.log_variance_gradient)).any():
            raise MidasError(
                f"{cannot_tell_apart(np.array(self.names)[lost].tolist())}, whatever the record: "
                "other values give the same predictor and variance. Give a symbol its value."
            )
        return undetermined(slopes), slopes

    @property
    def predictor_parameters(self) -> int:
        return self.count - bool(self.scaling.any())

    def mapped(self, theta: Array) -> Coefficients:
        """At a θ that is allowed."""
        found = self.structure.coefficients(theta[: self.count], self.reflect)
        if found is None:
            raise MidasError("the model has no real, finite value at these parameters")
        return found

    def _general_theta(self, theta: Array) -> Array:
        return np.concatenate((self.mapped(theta).values, theta[self.count :]))

    def errors(self, theta: Array) -> Array | None:
        try:
            return self.general.errors(self._general_theta(theta))
        except MidasError:
            return None

    def _is_stable(self, values: Array) -> bool:
        return self.general.is_stable(self.mapped(values).values)

    def _chain(self, theta: Array) -> Array:
        """The Jacobian of the general model's θ."""
        chain = np.zeros((self.general.size, len(theta)))
        chain[: self.width, : self.count] = self.mapped(theta).jacobian
        chain[self.width :, self.count :] = np.eye(len(theta) - self.count)
        return chain

    def gradients(self, theta: Array, errors: Array) -> Array:
        return self._chain(theta).T @ self.general.gradients(self._general_theta(theta), errors)

    def gradients_and_curvature(self, theta: Array, errors: Array) -> tuple[Array, Array]:
        chain = self._chain(theta)
        psi, curvature = self.general.gradients_and_curvature(self._general_theta(theta), errors)
        return chain.T @ psi, chain.T @ curvature @ chain

    def limits(self, theta: Array) -> tuple[Array, Array]:
        rows, slacks = self.general.limits(self._general_theta(theta))
        return rows @ self._chain(theta), slacks

    def theta_for(self, values: Array) -> Array:
        found = self.structure.coefficients(values, self.reflect)
        general = (
            np.zeros(self.general.size)
            if found is None
            else self.general.with_best_states(found.values)
        )
        return np.concatenate((values, general[self.width :]))

    def offset_gradient(self, theta: Array) -> Array | None:
        if self.structure.orders.constant:
            return None
        return self.general.whitened(np.ones(self.general.length), self._general_theta(theta))

    def is_differenced(self, theta: Array) -> bool:
        found = self.polynomials(theta)
        return bool(abs(found.A.sum() * found.D.sum()) < 1e-13)

    def polynomials(self, values: Array) -> Polynomials:
        return self.general.polynomials(self.mapped(values).values)

    def equation(self, values: Array) -> Math:
        coefficients = [float(number(value, 5)) for value in self.mapped(values).values]
        polynomials = self.general.polynomials(np.array(coefficients))
        return linear_equation(polynomials, self.structure.model.output, self.input_names)

    @property
    def _variance_is_typed(self) -> bool:
        """Whether the noises keep the text's variances, rather than one taking the cost."""
        noises = work_of(self.structure.model).form.random_noises
        return len(noises) > 1 or bool(
            self.scaling.any() or getattr(noises[0].variance, "free_symbols", 0)
        )

    def model(self, values: Array, variance: float) -> Model:
        filled = compile_model(self.structure.model)(
            dict(zip(self.names, values.tolist(), strict=True))
        )
        if self._variance_is_typed:
            return filled
        factor = variance / float(np.exp(self.mapped(values).log_variance))
        noises = tuple(
            replace(one, variance=one.variance * factor) for one in work_of(filled).system.noises
        )
        system = replace(work_of(filled).system, noises=noises, assumed_noise=False)
        return Model(system, solve(system, filled.output))

    def notes(self, theta: Array) -> list[str]:
        notes = [EDGE_NOTE] * self.general.at_edge(self._general_theta(theta))
        if held := np.array(self.names)[self.region.touched(theta[: self.count])].tolist():
            notes.append(f"At a bound, where standard errors are unreliable: {', '.join(held)}.")
        if self.reflect:
            notes.append("The equation shown is the canonical form, and e is its innovation.")
        implied, cost = np.exp(self.mapped(theta).log_variance), self.loss(theta) / self.samples
        if self._variance_is_typed and abs(implied - cost) > 0.01 * cost > self.floor:
            notes.append(
                f"The variances in the text imply λ² = {number(implied)}. The fit uses only the "
                "predictor; a free symbol for each variance lets them match the cost."
            )
        if not (self._variance_is_typed or work_of(self.structure.model).system.assumed_noise):
            notes.append("The noise variance in the text is not used: λ² is estimated by the cost.")
        return notes

    def solve(self, effort: Effort) -> Solution:
        guide = self._black_box()
        variance = guide.variance if guide else float(self._data[0].var())
        found, tried = self._search(guide, variance, effort)
        # The canonical factor gives a predictor where C itself has zeros outside the circle.
        is_short_of_guide = found and guide and found.loss > variance * self.samples * (1 + 1e-6)
        if not self.reflect and self.structure.orders.nc and (not found or is_short_of_guide):
            self.reflect = True
            other, more = self._search(guide, variance, effort)
            tried += more
            self.reflect = bool(other and (not found or other.loss < found.loss * (1 - 1e-6)))
            found = other if self.reflect else found
        if not found:
            raise MidasError(
                "no starting point within the bounds gives a stable predictor: the poles of B/F "
                "must lie inside the unit circle, and the zeros of C off it. "
                "Widen any bounds that rule this out, or pass other values as start."
            )
        return self._finished(found, tried, effort.max_iterations)

    def _finished(self, found: Descent, tried: int, limit: int) -> Solution:
        """Set the variance to the cost reached, and take the information from the whole."""
        path, converged = found.path, found.converged
        objective = _Constrained(self, self.loss(found.theta) / self.samples)
        if converged and self.scaling.any():
            last = gauss_newton(objective, found.theta, max(limit, 20), tolerance=1e-15) or found
            path, converged = [*path[:-1], last.theta], last.converged
        theta, errors = path[-1], objective.errors(path[-1])
        assert errors is not None
        information = None
        if len(theta):
            information = information_from_factor(
                triangular_factor(objective.gradients(theta, errors))
            )
            lost = np.array(self.names)[information.confounded[: self.count]].tolist()
            if lost and (len(self.general.linear) == self.general.size or self._is_singular()):
                raise MidasError(
                    f"{cannot_tell_apart(lost)}: give one a value, or use an input that varies more"
                )
        losses = [self.loss(point) for point in path]
        descent = Descent(path, losses, errors[: self.samples], found.S, converged)
        return Solution(descent, tried, information)

    def _is_singular(self) -> bool:
        """Whether the record itself is at fault, rather than the point that the search reached."""
        try:
            LinearProblem(self.structure.orders, *self._data).regression()
        except MidasError:
            return True
        return False

    def _black_box(self) -> "_Guide | None":
        """The family of the same orders, fitted freely, if the record allows that."""
        if self.samples <= 2 * self.general.size or not self.width:
            return None
        free = LinearProblem(self.structure.orders, *self._data)
        try:
            descent = free.solve(Effort(starts=1 if self.width > 12 else None)).descent
        except MidasError:
            return None
        # With the states first, the last block of the factor is what the data say of the rest.
        rows = np.roll(free.named_gradients(descent.theta, descent.errors), -self.width, axis=0)
        weights = triangular_factor(rows)[-self.width :, -self.width :]
        return _Guide(self, free.values(descent.theta), weights, descent.loss / self.samples)

    def _search(
        self, guide: "_Guide | None", variance: float, effort: Effort
    ) -> tuple[Descent | None, int]:
        objective = _Constrained(self, variance)
        starts = []
        for values in islice(self._starts(guide, variance), effort.starts or _STARTS):
            starts.append(self.theta_for(values))
            if guide and not effort.starts and guide.loss(values) < 1e-6 * variance:
                break  # The symbols reach the free family's minimum, which nothing can beat.
        starts.sort(key=objective.loss)
        if effort.start is not None:
            default = starts[0][: self.count] if starts else next(self.region.draws(1))
            own = np.array(
                [effort.start.get(*pair) for pair in zip(self.names, default, strict=True)], float
            )
            if not self.region.contains(own):
                raise MidasError(
                    "the starting values lie outside the bounds, or break a claim of the text"
                )
            starts.insert(0, self.theta_for(own))
            if objective.errors(starts[0]) is None:
                return None, 0
        starts = starts[: effort.starts]
        found = explore(objective, starts, effort.max_iterations)
        return (found[0] if found else None), len(starts)

    def _starts(self, guide: "_Guide | None", variance: float) -> Iterator[Array]:
        """Allowed points, moved towards the black-box estimate, which gives them their units."""
        misses = 0
        for draw in self.region.draws(_DRAWS):
            if (found := self.structure.coefficients(draw, self.reflect)) is None:
                continue
            if power := (found.log_variance_gradient * draw)[self.scaling].sum():
                factor = np.exp((np.log(variance + 1e-300) - found.log_variance) / power)
                draw = self.region.clipped(np.where(self.scaling, factor, 1) * draw)
            matched = gauss_newton(guide, draw, 60) if guide and misses < 3 else None
            for values in [matched.theta, draw] if matched else [draw]:
                if self.region.contains(values) and self._is_stable(values):
                    yield values
                    break
                misses += 1


class _Constrained(Objective):
    """The problem within its region, with one more error that holds λ²(θ) at `variance`.

    The cost cannot see a symbol that only scales the noise. The weight √(N J/2) of the extra
    error is the Gaussian information on ln λ², so standard errors come out of the same matrix.
    """

    def __init__(self, problem: _GreyProblem, variance: float) -> None:
        self.problem, self.region, self.floor = problem, problem.region, problem.floor
        self.variance = max(variance, problem.floor / problem.samples)
        self.weight = np.sqrt(problem.samples * self.variance / 2) * problem.scaling.any()

    def _own_errors(self, theta: Array) -> Array | None:
        return self.problem.errors(theta)

    def errors(self, theta: Array) -> Array | None:
        allowed = self.region.contains(theta[: self.problem.count])
        errors = self._own_errors(theta) if allowed else None
        if errors is None:
            return None
        gap = np.log(self.variance) - self.problem.mapped(theta).log_variance
        return np.append(errors, self.weight * gap)

    def gradients(self, theta: Array, errors: Array) -> Array:
        return self._with_variance(theta, self.problem.gradients(theta, errors[:-1]))

    def gradients_and_curvature(self, theta: Array, errors: Array) -> tuple[Array, Array]:
        psi, curvature = self.problem.gradients_and_curvature(theta, errors[:-1])
        return self._with_variance(theta, psi), curvature

    def _with_variance(self, theta: Array, psi: Array) -> Array:
        extra = np.zeros(len(theta))
        extra[: self.problem.count] = self.weight * self.problem.mapped(theta).log_variance_gradient
        return np.column_stack((psi, extra))

    def limits(self, theta: Array) -> tuple[Array, Array]:
        rows, slacks = self.region.limits(theta[: self.problem.count])
        rows = np.pad(rows, ((0, 0), (0, len(theta) - self.problem.count)))
        more_rows, more_slacks = self._own_limits(theta)
        return np.concatenate((rows, more_rows)), np.concatenate((slacks, more_slacks))

    def _own_limits(self, theta: Array) -> tuple[Array, Array]:
        return self.problem.limits(theta)

    def project(self, theta: Array) -> Array:
        values, states = np.split(theta, [self.problem.count])
        return np.concatenate((self.region.clipped(values), states))


class _Guide(_Constrained):
    """The cost near the black-box estimate, as a quadratic: a start needs no pass over the data."""

    def __init__(
        self, problem: _GreyProblem, target: Array, weights: Array, variance: float
    ) -> None:
        super().__init__(problem, variance)
        self.target, self.weights = target, weights
        self.floor = max(problem.floor, 1e-14 * variance)

    def _own_errors(self, theta: Array) -> Array | None:
        found = self.problem.structure.coefficients(theta, self.problem.reflect)
        return None if found is None else self.weights @ (self.target - found.values)

    def gradients(self, theta: Array, errors: Array) -> Array:
        return self._with_variance(theta, (self.weights @ self.problem.mapped(theta).jacobian).T)

    def gradients_and_curvature(self, theta: Array, errors: Array) -> tuple[Array, Array]:
        return Objective.gradients_and_curvature(self, theta, errors)

    def _own_limits(self, theta: Array) -> tuple[Array, Array]:
        return np.zeros((0, len(theta))), np.zeros(0)
