"""A fitted NARX or NARMAX model: one-step prediction and free run."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import isfinite
from typing import Any

import numpy as np

from midas_nb.core.display import Displayable
from midas_nb.core.limits import whole_number
from midas_nb.core.solvers import solve_recursion
from midas_nb.errors import MidasError
from midas_nb.identification.printing import number, sum_equation
from midas_nb.identification.terms import Term, term_math
from midas_nb.notation import typeset
from midas_nb.process.records import Array, as_inputs, as_series, require_finite

MAX_RUN = 10_000_000

Signals = dict[str, Array]


def longest_lag(terms: Sequence[Term], signals: str = "yue") -> int:
    """Among the signals whose names begin with one of these letters."""
    return max((lag for term in terms for name, lag in term if name[0] in signals), default=0)


def padded(terms: Sequence[Term], signals: Signals) -> Signals:
    """The signals with zeros before them, so that every lag has a value."""
    return {name: np.pad(values, (longest_lag(terms), 0)) for name, values in signals.items()}


def term_values(term: Term, signals: Signals, length: int) -> Array:
    """A term on the last `length` samples."""
    values = np.ones(length)
    for name, lag in term:
        stop = len(signals[name]) - lag
        values *= signals[name][stop - length : stop]
    return values


def error_feedback(terms: Sequence[Term], theta: Array, signals: Signals, length: int) -> Array:
    """The time-varying filter 1 + Σ dŷ(t)/dε(t-j) z^-j, as `solve_recursion` takes it."""
    weights = np.zeros((length, longest_lag(terms, "e") + 1))
    weights[:, -1] = 1
    for term, weight in zip(terms, theta, strict=True):
        for i, (name, lag) in enumerate(term):
            if name == "e":
                others = term_values(term[:i] + term[i + 1 :], signals, length)
                weights[:, -1 - lag] += weight * others
    return weights


def one_step_errors(
    terms: Sequence[Term], theta: Array, known: Signals, length: int
) -> Array | None:
    """ε on the last `length` samples, with earlier errors zero. None if it does not settle.

    ε(t) depends on earlier errors. Newton's method on the whole sequence needs no loop over
    samples, and one step of it is exact when no term multiplies errors together.
    """
    signals = known | {"e": np.zeros(len(known["y"]))}
    errors = signals["e"][-length:]
    degrees = [sum(name == "e" for name, _ in term) for term in terms]
    base = known["y"][-length:].copy()
    for term, weight, degree in zip(terms, theta, degrees, strict=True):
        if not degree:
            base -= weight * term_values(term, signals, length)
    for _ in range(40):
        gap = base - errors
        for term, weight, degree in zip(terms, theta, degrees, strict=True):
            if degree:
                gap -= weight * term_values(term, signals, length)
        change = solve_recursion(error_feedback(terms, theta, signals, length), gap)
        errors += change
        if not np.isfinite(errors).all():
            return None
        if max(degrees, default=0) <= 1 or abs(change).max() <= 1e-9 * abs(errors).max():
            return errors
    return None


@dataclass(frozen=True, eq=False)
class Monomials:
    """The terms of a polynomial model with their coefficients, and the names of its inputs."""

    terms: tuple[Term, ...]
    coefficients: Array
    inputs: tuple[str, ...]

    def equation(self) -> typeset.Math:
        terms = list(zip(self.coefficients.tolist(), map(term_math, self.terms), strict=True))
        terms = [term for term in terms if term[0]]
        return sum_equation(typeset.sample("y"), [*terms, (1.0, typeset.sample("e"))])


@dataclass(frozen=True, repr=False, eq=False)
class PolynomialModel(Displayable):
    """y(t) = Σ coefficient × term + e(t), where each term is a product of past y, u and e."""

    _work: Monomials
    noise_variance: float

    def predictor(self, k: int = 1) -> Callable[..., Array]:
        """The function p with p(y, u)[t] = ŷ(t|t-1). Before the record, all signals are zero.

        The horizon `k` must be 1.

        >>> import midas_nb as mn
        >>> model = mn.fit(mn.NARX(terms=["u(t-1)^2"]), [0, 3, 12, 27], [1, 2, -3, 0]).model
        >>> model.predictor()([0, 0], [2, 1]).round(6)
        array([ 0., 12.])
        """
        if whole_number(k, "k", 1) != 1:
            raise MidasError("a nonlinear model predicts one step; for more, use its free_run")
        return self._predict

    def _predict(self, y: Any, u: Any = None) -> Array:
        output = require_finite(as_series(y), "y")
        signals = padded(self._work.terms, {"y": output} | self._read_inputs(u, len(output)))
        signals["e"] = np.zeros(len(signals["y"]))
        scored = len(output) - longest_lag(self._work.terms, "yu")
        with np.errstate(all="ignore"):
            if scored > 0:
                errors = one_step_errors(self._work.terms, self._work.coefficients, signals, scored)
                if errors is None:
                    errors = self._recursion("e", signals, signals["y"][-scored:], -1)
                signals["e"][-scored:] = errors
            values = [term_values(term, signals, len(output)) for term in self._work.terms]
        return self._work.coefficients @ np.reshape(values, (len(values), len(output)))

    def free_run(self, u: Any = None, initial: Any = None, *, n: int | None = None) -> Array:
        """The response to `u` with no noise, feeding back the model's own outputs.

        `initial` gives the first outputs, such as y[:2]; otherwise the run starts from rest.
        A model with no input takes the number of samples `n` instead of `u`.

        >>> import midas_nb as mn
        >>> model = mn.fit(mn.NARX(terms=["u(t-1)^2"]), [0, 3, 12, 27], [1, 2, -3, 0]).model
        >>> model.free_run([2, 1, 0], initial=[5]).round(6)
        array([ 5., 12.,  3.])
        """
        if n is None:
            if u is None or not np.ndim(u):
                raise MidasError("free_run needs the input u, or for a model with none, n")
            n = max(np.shape(u))
        return self._run(np.zeros(whole_number(n, "n", 1, MAX_RUN)), u, initial)

    def simulate(self, n: int, u: Any = None, seed: int | None = None) -> Array:
        """`n` samples of the response to `u` from rest, with Gaussian noise drawn from `seed`.

        >>> import midas_nb as mn
        >>> model = mn.fit(mn.NARX(terms=["u(t-1)^2"]), [0, 3, 12, 27], [1, 2, -3, 0]).model
        >>> model.simulate(3, [2, 1, 0], seed=0)[1:].round(6)
        array([12.,  3.])
        """
        random = np.random.default_rng(None if seed is None else whole_number(seed, "seed"))
        noise = random.standard_normal(whole_number(n, "n", 1, MAX_RUN))
        return self._run(self.noise_variance**0.5 * noise, u, None)

    def _read_inputs(self, u: Any, samples: int) -> Signals:
        columns = require_finite(
            as_inputs(u, samples, self._work.inputs if _has_names(u, self._work.inputs) else ()),
            "u",
        )
        if columns.shape[1] != len(self._work.inputs):
            raise MidasError(
                f"the model has {len(self._work.inputs)} input(s), but u has {columns.shape[1]}"
            )
        return dict(zip(self._work.inputs, columns.T, strict=True))

    def _run(self, noise: Array, u: Any, initial: Any) -> Array:
        output = np.zeros(len(noise))
        given = (
            output[:0]
            if initial is None
            else require_finite(as_series(initial, "initial"), "initial")
        )
        if len(given) >= len(output):
            raise MidasError("initial must hold only the first few outputs, such as y[:2]")
        output[: len(given)] = given
        signals = padded(
            self._work.terms, {"y": output, "e": noise} | self._read_inputs(u, len(noise))
        )
        with np.errstate(all="ignore"):
            output[len(given) :] = self._recursion("y", signals, noise[len(given) :], 1)
        return output

    def _recursion(self, unknown: str, signals: Signals, drive: Array, sign: int) -> Array:
        """Solve unknown(t) = drive(t) + sign Σ terms on the last samples, one after another."""
        length = len(drive)
        # What is known is gathered beforehand, into a weight for each product of the unknown.
        weights: dict[tuple[int, ...], Array] = {(): drive}
        for term, coefficient in zip(self._work.terms, self._work.coefficients, strict=True):
            lags = tuple(lag for name, lag in term if name == unknown)
            rest = term_values(tuple(one for one in term if one[0] != unknown), signals, length)
            weights[lags] = weights.get(lags, 0.0) + sign * coefficient * rest
        values = signals[unknown][:-length].tolist()
        for row in zip(*(weight.tolist() for weight in weights.values()), strict=True):
            total = 0.0
            for lags, product in zip(weights, row, strict=True):
                for lag in lags:
                    product *= values[-lag]
                total += product
            if not isfinite(total):
                at = len(values) - longest_lag(self._work.terms)
                raise MidasError(
                    f"the model diverges at sample {at}: a polynomial can predict well and still "
                    "be unstable when it runs on its own values. Use fewer terms, or keep the "
                    "input within the range of the fit."
                )
            values.append(total)
        return np.array(values[-length:])

    def _text(self) -> str:
        return f"{self._work.equation().text};  e ~ WN(0, {number(self.noise_variance)})"

    def _repr_markdown_(self) -> str:
        noise = typeset.formula("e ~ WN(0, {})", float(number(self.noise_variance)))
        return f"$${self._work.equation().latex}$$\n\n$${noise.latex}$$"


def _has_names(u: Any, names: Sequence[str]) -> bool:
    return hasattr(u, "keys") and set(u.keys()) == set(names)
