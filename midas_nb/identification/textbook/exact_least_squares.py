"""Least squares on a few typed samples, in exact fractions."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from midas_nb.algebra.elimination import Matrix, Projection, every_solution, lowered, project
from midas_nb.algebra.expressions import CONSTANT, read_scalar
from midas_nb.algebra.field import Scalar, as_exact, field_of, weighted_sum
from midas_nb.algebra.symbols import symbol
from midas_nb.core.display import Displayable
from midas_nb.core.limits import time_limit
from midas_nb.errors import MidasError
from midas_nb.identification.classes import input_names
from midas_nb.identification.fit_data import is_from_rest
from midas_nb.identification.symbolic_class import prediction_error, read_class
from midas_nb.identification.terms import Term, is_nonlinear, read_equation
from midas_nb.notation import typeset
from midas_nb.notation.line_breaks import side_by_side, stacked
from midas_nb.process.joint import tidy

MAX_SAMPLES = 1_000
MAX_PARAMETERS = 12


@dataclass(frozen=True)
class Regression:
    """`error` is ε(t) as coefficient × term. A row has the regressors at one time, then the target.

    `products` is Σ row rowᵀ, and `solution` gives every minimum in the unknowns left free.
    """

    output: str
    error: Mapping[Term, Scalar]
    unknowns: tuple[sympy.Symbol, ...]
    columns: tuple[Mapping[Term, Scalar], ...]
    times: range
    rows: Matrix
    products: Matrix
    projection: Projection
    solution: Mapping[sympy.Symbol, Scalar]


@dataclass(frozen=True, repr=False, eq=False)
class ExactFit(Displayable):
    """The estimate, its `residuals` and their mean square `cost`.

    If it is not `unique`, `parameters` is the minimum that has the redundant ones at zero.
    """

    parameters: dict[str, Scalar]
    cost: Scalar
    residuals: tuple[Scalar, ...]
    unique: bool
    _work: Regression

    def _lines(self) -> list[typeset.Math]:
        pairs = [*zip(self._work.unknowns, self.parameters.values(), strict=True)]
        parts = [typeset.formula("{} = {}", *pair) for pair in pairs]
        return side_by_side([*parts, typeset.formula("J = {}", self.cost)])

    def _remark(self) -> str:
        return "" if self.unique else "\n\nThis is one of infinitely many minima."

    def _text(self) -> str:
        return "\n".join(line.text for line in self._lines()) + self._remark()[1:]

    def _repr_markdown_(self) -> str:
        return f"$$\n{stacked(self._lines())}\n$${self._remark()}"


def _split(text: str, name: str) -> list[str]:
    """A comma separates, unless it stands between digits and semicolons or spaces do that job."""
    text = text.strip().removeprefix("[").removesuffix("]").strip()
    if ";" in text:
        return text.split(";")
    if not re.search(r"\d,\d", text):
        return text.split(",") if "," in text else text.split()
    if re.search(r",\s|\s,", text):
        raise MidasError(f"the commas in {name} have two readings. Separate the samples by ';'.")
    return text.split() if len(text.split()) > 1 else text.split(",")


def _samples(data: Any, name: str) -> list[Scalar]:
    if isinstance(data, str):
        data = _split(data, name)
    elif getattr(data, "dtype", None) in (np.float32, np.float16):
        data = np.asarray(data).astype(str).astype(float)  # the decimals that were meant
    cells = np.array(data, dtype=object)
    if not cells.ndim or not cells.size or cells.size not in cells.shape:
        raise MidasError(f"{name} must be one list of numbers, such as [1, 0.5, '-1/3']")
    if cells.size > MAX_SAMPLES:
        raise MidasError(
            f"{cells.size:,} samples are over the limit of {MAX_SAMPLES:,} by hand. Use mn.fit."
        )
    return [
        as_exact(read_scalar(value, f"the sample of {name} at position {position}"))
        for position, value in enumerate(cells.ravel())
    ]


def _inputs(u: Any, count: int) -> dict[str, list[Scalar]]:
    if u is None:
        return {}
    if hasattr(u, "columns"):
        u = dict(u.items())
    if isinstance(u, Mapping):
        names = input_names(len(u))
        columns = [u[name] for name in (names if set(names) == set(u) else u)]
    elif (table := np.array(u, dtype=object)).ndim == 2:
        columns = list(table.T if len(table) == count else table)
    else:
        columns = [u]
    names = input_names(len(columns))
    found = {name: _samples(column, name) for name, column in zip(names, columns, strict=True)}
    for name, values in found.items():
        if len(values) != count:
            raise MidasError(f"{name} has {len(values)} samples, but y has {count}")
    return found


def _error(model_class: Any, inputs: int) -> tuple[str, dict[Term, Scalar], list[sympy.Symbol]]:
    """The output's name, ε(t) term by term, and the parameters in it."""
    refusal = MidasError(
        "least squares needs a predictor that is linear in its parameters, as those of AR, ARX "
        "and FIR are. This class needs a search: use mn.fit."
    )
    if isinstance(model_class, str) and "|" not in model_class and is_nonlinear(model_class):
        error: dict[Term, Scalar] = {(("y", 0),): sympy.S.One}
        equation = read_equation(model_class)
        for name, (sign, term) in equation.items():
            if any(signal == "e" for signal, _ in term):
                raise refusal
            error[term] = error.get(term, 0) - sign * symbol(name)
        return "y", error, list(map(symbol, equation))
    family, names = read_class(model_class, input_names(inputs))
    signals = {name: name for name in (family.output, *family.form.inputs)}
    filters, _ = prediction_error(family, signals, model_class)
    if filters is None or any(ratio.bottom.degree for ratio in filters.values()):
        raise refusal
    error = {
        () if signal == CONSTANT else ((signal, lag),): value
        for signal, ratio in filters.items()
        for lag, value in enumerate(ratio.top.values, ratio.delay)
        if value != 0
    }
    unknowns = [name for name in names if any(value.has(name) for value in error.values())]
    if any(tidy(value.diff(name)).has(*unknowns) for value in error.values() for name in unknowns):
        raise refusal
    if any(fact.has(*unknowns) for fact in family.system.facts):
        raise MidasError("the normal equations know no bounds. Leave them out, or use mn.fit.")
    return family.output, error, unknowns


def _require_signals(error: Mapping[Term, Scalar], output: str, given: Sequence[str]) -> None:
    needed = sorted({signal for term in error for signal, _ in term} - {output})
    if needed and not given:
        raise MidasError("this model class has an input: pass it after y, as u")
    if given and not needed:
        raise MidasError("this model class has no input: leave u out, or use one such as mn.ARX")
    if not set(needed) <= set(given):
        raise MidasError(f"the class uses {', '.join(needed)}, but u gives {', '.join(given)}")


def exact_fit(model_class: Any, y: Any, u: Any, initial: str) -> ExactFit:
    """Solve the normal equations. Time starts at 1, and `initial` is as in `fit`."""
    outputs = _samples(y, "y")
    inputs = _inputs(u, len(outputs))
    with time_limit():
        output, error, unknowns = _error(model_class, len(inputs))
        if not 0 < len(unknowns) <= MAX_PARAMETERS:
            advice = (
                "Lower the orders" if unknowns else "Write them as symbols: y(t) = a y(t-1) + e(t)"
            )
            raise MidasError(
                f"the class has {len(unknowns)} parameters in its predictor, and a derivation "
                f"takes 1 to {MAX_PARAMETERS}. {advice}."
            )
        _require_signals(error, output, list(inputs))
        lag = max(lag for term in error for _, lag in term)
        times = range(1 if is_from_rest(initial) else lag + 1, len(outputs) + 1)
        if not times:
            raise MidasError(
                f"the first prediction needs {lag} earlier samples, so give at least {lag + 1}"
            )
        return _solve(output, error, tuple(unknowns), {output: outputs, **inputs}, times)


def _solve(
    output: str,
    error: Mapping[Term, Scalar],
    unknowns: tuple[sympy.Symbol, ...],
    signals: Mapping[str, list[Scalar]],
    times: range,
) -> ExactFit:
    samples = [value for series in signals.values() for value in series]
    if any(value.has(*unknowns) for value in samples):
        raise MidasError("a sample holds a symbol that is also a parameter. Rename one of them.")
    zeros = dict.fromkeys(unknowns, sympy.S.Zero)
    columns = [{term: tidy(-v.diff(name)) for term, v in error.items()} for name in unknowns]
    columns.append({term: value.xreplace(zeros) for term, value in error.items()})

    def entry(column: Mapping[Term, Scalar], t: int) -> Scalar:
        parts = (
            weight * math.prod(signals[s][t - lag - 1] if t > lag else 0 for s, lag in term)
            for term, weight in column.items()
            if weight != 0
        )
        return sympy.Add(*parts)

    entries = [[entry(column, t) for column in columns] for t in times]
    field = field_of(value for row in entries for value in row)
    rows = [list(map(field.lift, row)) for row in entries]
    span = range(len(columns))
    products = [[sum((r[i] * r[j] for r in rows), field.zero) for j in span] for i in span]
    found = project(field, products, len(unknowns))
    weights = [*(-weight for weight in found.weights[0]), sympy.S.One]
    errors = tuple(weighted_sum(weights, row) for row in entries)
    tables = lowered(field, rows), lowered(field, products)
    solution = every_solution(found, unknowns)
    work = Regression(output, error, unknowns, tuple(columns), times, *tables, found, solution)
    parameters = {name.name: w for name, w in zip(unknowns, found.weights[0], strict=True)}
    cost = tidy(found.residual[0][0] / len(times))
    return ExactFit(parameters, cost, errors, not found.redundant, work)
