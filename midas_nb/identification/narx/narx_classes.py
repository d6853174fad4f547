"""Polynomial NARX and NARMAX classes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from midas_nb.core.limits import whole_number
from midas_nb.core.solvers import solve_recursion
from midas_nb.errors import MidasError, warn
from midas_nb.identification.classes import (
    MAX_ORDER,
    MAX_PARAMETERS,
    PerInput,
    Polynomials,
    flag,
    for_each_input,
    input_names,
    per_input,
)
from midas_nb.identification.fit_data import require_size
from midas_nb.identification.narx.polynomial_model import (
    Monomials,
    PolynomialModel,
    error_feedback,
    longest_lag,
    one_step_errors,
    padded,
    term_values,
)
from midas_nb.identification.pem.objective import (
    Candidate,
    Descent,
    Effort,
    FitProblem,
    Solution,
)
from midas_nb.identification.pem.search import explore
from midas_nb.identification.terms import (
    MAX_DEGREE,
    Term,
    all_terms,
    read_equation,
    read_term,
    term_name,
)
from midas_nb.identification.textbook.least_squares import least_squares, unique_least_squares
from midas_nb.notation.typeset import Math
from midas_nb.process.records import Array, Record

# Each parameter's name, with the sign and the term that it multiplies.
Named = dict[str, tuple[int, Term]]


@dataclass(frozen=True, repr=False)
class PolynomialClass:
    """What `NARX` and `NARMAX` return."""

    family: str
    na: int
    nb: PerInput
    nc: int
    degree: int
    nk: PerInput
    constant: bool
    terms: tuple[str, ...] | None

    def __repr__(self) -> str:
        keys = ["na", "nb", *["nc"] * (self.family == "NARMAX"), "degree", "nk"]
        parts = [f"{key}={getattr(self, key)}" for key in keys]
        if self.terms is not None:
            parts = [f"terms={list(self.terms)}"]
        return f"{self.family}({', '.join(parts + ['constant=True'] * self.constant)})"


def _named_terms(family: PolynomialClass, inputs: int) -> Named:
    if family.terms is not None:
        terms = [read_term(term) for term in family.terms]
    else:
        factors = [("y", lag) for lag in range(1, family.na + 1)]
        if inputs:
            nb, nk = (
                for_each_input(family.nb, "nb", inputs),
                for_each_input(family.nk, "nk", inputs),
            )
            for name, order, delay in zip(input_names(inputs), nb, nk, strict=True):
                factors += [(name, lag) for lag in range(delay, delay + order)]
        terms = all_terms(factors + [("e", lag) for lag in range(1, family.nc + 1)], family.degree)
    return {term_name(term): (1, term) for term in terms + [()] * family.constant}


def _checked(raw: PolynomialClass) -> PolynomialClass:
    checked = replace(
        raw,
        na=whole_number(raw.na, "na", 0, MAX_ORDER),
        nb=per_input(raw.nb, "nb", MAX_ORDER),
        nc=whole_number(raw.nc, "nc", 0, MAX_ORDER),
        degree=whole_number(raw.degree, "degree", 1, MAX_DEGREE),
        nk=per_input(raw.nk, "nk", MAX_ORDER),
        constant=flag(raw.constant, "constant"),
    )
    has_orders = bool(checked.na or np.any(checked.nb) or checked.nc)
    if has_orders == (raw.terms is not None):
        raise MidasError(f"{raw.family} takes either orders, such as na=2, or a list of terms")
    if raw.terms is None:
        return checked
    if (checked.degree, checked.nk) != (2, 1):
        warn("a list of terms gives its own powers and delays: degree and nk do nothing")
    if not isinstance(raw.terms, list | tuple) or not 1 <= len(raw.terms) <= MAX_PARAMETERS:
        raise MidasError(
            f'terms must be a list of 1 to {MAX_PARAMETERS:,} texts such as "u(t-1)^2"'
        )
    terms = [read_term(term) for term in raw.terms]
    if len(set(terms)) < len(terms):
        raise MidasError("a term is listed twice")
    if raw.family == "NARX" and longest_lag(terms, "e"):
        raise MidasError("a NARX has no terms in e: use mn.NARMAX")
    return replace(checked, terms=tuple(map(term_name, terms)))


def NARX(
    na: int = 0,
    nb: PerInput = 0,
    degree: int = 2,
    nk: PerInput = 1,
    *,
    constant: bool = False,
    terms: Sequence[str] | None = None,
) -> PolynomialClass:
    """y(t) = a polynomial in y(t-1) ... y(t-na) and u(t-nk) ... u(t-nk-nb+1), plus e(t).

    Parameters
    ----------
    na, nb
        How many past samples of y and of u it takes.
    degree
        It has every monomial up to this degree.
    nk
        The delay of the input.
    constant
        Whether it has a constant too.
    terms
        The monomials, listed in the place of orders and a degree.

    Returns
    -------
    PolynomialClass
        A class for `fit`, in which each parameter is named by its term.

    Examples
    --------
    >>> import midas_nb as mn
    >>> result = mn.fit(NARX(terms=["u(t-1)^2"]), [0, 3, 12, 27], [1, 2, -3, 0])
    >>> result.model.free_run([2, 1, 0]).round(6)
    array([ 0., 12.,  3.])
    """
    listed: Any = terms
    return _checked(PolynomialClass("NARX", na, nb, 0, degree, nk, constant, listed))


def NARMAX(
    na: int = 0,
    nb: PerInput = 0,
    nc: int = 0,
    degree: int = 2,
    nk: PerInput = 1,
    *,
    constant: bool = False,
    terms: Sequence[str] | None = None,
) -> PolynomialClass:
    """A `NARX` whose polynomial also takes e(t-1) ... e(t-nc).

    The other arguments, and the class that it returns, are as for `NARX`.

    >>> NARMAX(terms=["y(t-1)", "e(t-1) * u(t-1)"])
    NARMAX(terms=['y(t-1)', 'u(t-1) e(t-1)'])
    """
    listed: Any = terms
    return _checked(PolynomialClass("NARMAX", na, nb, nc, degree, nk, constant, listed))


class PolynomialCandidate(Candidate):
    """A polynomial class, or the text of an equation with a symbol on each term."""

    def __init__(self, model_class: PolynomialClass | str) -> None:
        self.model_class = model_class
        if isinstance(model_class, PolynomialClass) and model_class.terms is None:
            self.takes_input = bool(np.any(model_class.nb))
        else:
            self.takes_input = bool(_inputs_in(self._named(0)))
        if isinstance(model_class, str):
            self.constant_advice = "Add a symbol for it, as constant=True does for a family"

    def _named(self, inputs: int) -> Named:
        if isinstance(self.model_class, str):
            return read_equation(self.model_class)
        return _named_terms(self.model_class, inputs * getattr(self, "takes_input", True))

    def lead_in(self, inputs: int) -> int:
        return longest_lag([term for _, term in self._named(inputs).values()], "yu")

    def problem(self, record: Record, from_rest: bool) -> FitProblem:
        inputs = record.u.shape[1] * self.takes_input
        named = self._named(inputs)
        if missing := _inputs_in(named) - set(input_names(inputs)):
            raise MidasError(
                f"the terms use {', '.join(sorted(missing))}, but the {inputs} input(s) given "
                f"are called {', '.join(input_names(inputs))}"
            )
        lead_in = 0 if from_rest else self.lead_in(inputs)
        require_size(len(record.y), lead_in, len(named), stored=True)
        return _PolynomialProblem(named, record.y, record.u[:, :inputs], lead_in)


def _inputs_in(named: Named) -> set[str]:
    return {name for _, term in named.values() for name, _ in term if name[0] == "u"}


class _PolynomialProblem(FitProblem):
    is_linear = False

    def __init__(self, named: Named, y: Array, u: Array, lead_in: int) -> None:
        self.names, self.input_names = tuple(named), input_names(u.shape[1])
        self.signs = np.array([sign for sign, _ in named.values()], float)
        self.terms = tuple(term for _, term in named.values())
        self.lead_in, self.samples = lead_in, len(y) - lead_in
        self.signals = padded(self.terms, {"y": y} | dict(zip(self.input_names, u.T, strict=True)))
        self.floor = 1e-28 * float(y @ y)
        linear = [term[0][0][0] for term in self.terms if len(term) == 1]
        self.input_parameters = linear.count("u")
        self.noise_parameters = len(linear) - self.input_parameters

    def _with_errors(self, errors: Array) -> dict[str, Array]:
        return self.signals | {"e": np.pad(errors, (len(self.signals["y"]) - self.samples, 0))}

    def _regressors(self, errors: Array) -> Array:
        signals = self._with_errors(errors)
        rows = np.array([term_values(term, signals, self.samples) for term in self.terms])
        rows *= self.signs[:, None]
        return rows

    def errors(self, theta: Array) -> Array | None:
        return one_step_errors(self.terms, self.signs * theta, self.signals, self.samples)

    def gradients(self, theta: Array, errors: Array) -> Array:
        signals = self._with_errors(errors)
        feedback = error_feedback(self.terms, self.signs * theta, signals, self.samples)
        return solve_recursion(feedback, self._regressors(errors))

    def offset_gradient(self, theta: Array) -> Array | None:
        return None if () in self.terms else np.ones(self.samples)

    def solve(self, effort: Effort) -> Solution:
        target = self.signals["y"][-self.samples :]
        plain = [i for i, term in enumerate(self.terms) if not longest_lag([term], "e")]
        rows = self._regressors(np.zeros(self.samples))[plain]
        if not np.isfinite(rows @ rows.T).all():
            raise MidasError(
                "the terms overflow: rescale the data to nearer 1, or lower the degree"
            )
        theta = np.zeros(len(self.terms))
        theta[plain], information = unique_least_squares(
            rows, target, [self.names[i] for i in plain]
        )
        errors = target - theta[plain] @ rows
        if len(plain) == len(theta):
            descent = Descent([theta], [float(errors @ errors)], errors, np.zeros((0, 0)), True)
            return Solution(descent, 1, information)
        # Extended least squares: regress again on the last residuals.
        for _ in range(4):
            extended, errors = least_squares(self._regressors(errors), target)
        starts = sorted([extended, theta], key=self.loss)
        if effort.start is not None:
            own = [
                effort.start.get(name, value) for name, value in zip(self.names, theta, strict=True)
            ]
            starts.insert(0, np.array(own, float))
        found = explore(self, starts[: effort.starts], effort.max_iterations)
        if not found:
            raise MidasError("the prediction errors diverge at these starting values")
        return Solution(found[0], len(starts[: effort.starts]))

    def model(self, values: Array, variance: float) -> PolynomialModel:
        return PolynomialModel(
            Monomials(self.terms, self.signs * values, self.input_names), variance
        )

    def equation(self, values: Array) -> Math:
        return Monomials(self.terms, self.signs * values, self.input_names).equation()

    def polynomials(self, values: Array) -> Polynomials:
        raise _NotLinear(
            "a nonlinear fit has no polynomials A to F and no mean: see its parameters and model"
        )


class _NotLinear(MidasError, AttributeError):
    """Also an `AttributeError`, so that `hasattr` and tab completion work on any fit."""
