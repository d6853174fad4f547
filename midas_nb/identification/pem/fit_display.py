"""Fits and tables as text and as Markdown, rounded so that they repeat on every machine."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from midas_nb.core.display import escape_markdown
from midas_nb.identification.pem.objective import Polynomials
from midas_nb.notation import typeset
from midas_nb.notation.typeset import Math
from midas_nb.process.records import Array

if TYPE_CHECKING:
    from midas_nb.identification.pem.fit_result import Fit

_DIGITS = 4
# MathJax does not break a formula, so a longer one is set in rows.
_ROW_CHARACTERS = 95

Rows = Sequence[Sequence[str]]


def number(value: float, digits: int = _DIGITS) -> str:
    """A number to a few significant digits."""
    return f"{float(f'{value:.{digits}g}') + 0.0:.{max(digits, 6)}g}"


def text_table(rows: Rows) -> str:
    """Aligned columns: the first to the left and the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in rows
    )


def markdown_table(rows: Rows) -> str:
    """The same for cells that are already Markdown."""
    rule = [":--", *["--:"] * (len(rows[0]) - 1)]
    return "\n".join(f"| {' | '.join(row)} |" for row in (rows[0], rule, *rows[1:]))


def class_label(model_class: object) -> str:
    """A model class on one line."""
    text = model_class if isinstance(model_class, str) else repr(model_class)
    return "; ".join(" ".join(line.split()) for line in text.splitlines() if line.strip())


def sum_equation(left: Math, terms: Sequence[tuple[float, Math | None]]) -> Math:
    """left = Σ coefficient × factor, on as many rows as it needs."""
    rows: list[list[tuple[float, Math | None]]] = [[]]
    for term in terms:
        if rows[-1] and len(typeset.combination([*rows[-1], term]).text) > _ROW_CHARACTERS:
            rows.append([])
        rows[-1].append(term)
    whole = typeset.formula("{} = {}", left, typeset.combination(terms))
    if len(rows) == 1:
        return whole
    first, *rest = (typeset.combination(row).latex for row in rows)
    later = "".join(rf" \\ &\quad {'' if row[0] == '-' else '+ '}{row}" for row in rest)
    return Math(whole.text, rf"\begin{{aligned}} {left.latex} &= {first}{later} \end{{aligned}}")


def _filtered(top: Array, bottom: Array, signal: str) -> list[tuple[float, Math | None]]:
    if len(bottom) == 1:
        return [
            (value, typeset.sample(signal, -lag)) for lag, value in enumerate(top.tolist()) if value
        ]
    if not top.any():
        return []
    delay = int(np.flatnonzero(top)[0])
    ratio = typeset.fraction(*(typeset.polynomial(p.tolist()) for p in (top[delay:], bottom)))
    if ratio.loose:
        ratio = Math(f"({ratio.text})", ratio.latex)
    return [(1.0, typeset.product(ratio, typeset.sample(signal, -delay)))]


def linear_equation(polynomials: Polynomials, output: str, inputs: Sequence[str]) -> Math:
    """y(t) = a1 y(t-1) + ... + (B/F) u + (C/D) e + constant, with the course's signs."""
    one = np.ones(1)
    terms = _filtered(np.append(0, -polynomials.A[1:]), one, output)
    for name, B, F in zip(inputs, polynomials.B, polynomials.F, strict=True):
        terms += _filtered(B, F, name)
    terms += _filtered(polynomials.C, polynomials.D, "e")
    terms += [(polynomials.constant, None)] * bool(polynomials.constant)
    return sum_equation(typeset.sample(output), terms)


def _rounded(value: float, error: float, exact: bool) -> float:
    """Four digits, or more if the standard error calls for them. Rounding noise becomes zero."""
    if not value or (error < np.inf and abs(value) < error * (100 if exact else 1e-7)):
        return 0.0
    digits = 6 if exact else _DIGITS
    if not exact and 0 < error < np.inf:
        digits = int(
            np.clip(np.floor(np.log10(abs(value))) - np.floor(np.log10(error)) + 2, digits, 10)
        )
    return float(f"{value:.{digits}g}")


def _summary(fit: "Fit") -> tuple[str, Math, list[list[str]], list[str]]:
    exact, errors = fit._is_exact, fit.standard_errors
    shown = {name: _rounded(value, errors[name], exact) for name, value in fit.parameters.items()}
    rows = [["parameter", "estimate", "standard error"]]
    for name, value in shown.items():
        error = "0" if exact else number(errors[name], 2)
        rows.append([name, f"{value:.10g}", error if errors[name] < np.inf else "not determined"])
    cost = 0.0 if exact else fit.cost
    fpe, aic, mdl = (fit._criterion(name, cost) for name in ("fpe", "aic", "mdl"))
    lines = [f"λ² = J = {number(cost)},  FPE = {number(fpe)},  AIC = {aic:.4f},  MDL = {mdl:.4f}"]
    values = np.array(list(shown.values()))
    if fit._problem.is_linear:
        constant = fit._problem.polynomials(values).constant
        if fit.mean is None:
            mean = "no mean: the model is not stationary"
        else:
            spread = np.sqrt(fit.cost / fit.samples) if constant else np.inf
            mean = f"mean = {_rounded(fit.mean, spread, exact) if constant else 0:.10g}"
            mean += " (with the input at zero)" * bool(fit._problem.input_names and constant)
        lines.insert(0, f"constant = {constant:.10g},  {mean}")
    title = f"{class_label(fit.model_class)}, fitted on N = {fit.samples} samples"
    if fit._columns:
        pairs = zip(fit._problem.input_names, fit._columns, strict=True)
        title += ", with " + ", ".join(f"{name} = {' '.join(own.split())}" for name, own in pairs)
    title += "" if fit.converged else ": NOT CONVERGED"
    return title, fit._problem.equation(values), rows, lines


def fit_text(fit: "Fit") -> str:
    title, equation, rows, lines = _summary(fit)
    table = [text_table(rows)] * (len(rows) > 1)
    return "\n\n".join([title, equation.text, *table, "\n".join([*lines, *fit.notes])])


def fit_markdown(fit: "Fit") -> str:
    title, equation, rows, lines = _summary(fit)
    table = [markdown_table([list(map(escape_markdown, row)) for row in rows])] * (len(rows) > 1)
    facts = "  \n".join(line.replace(",  ", ", &ensp;") for line in lines)
    notes = [f"> {escape_markdown(note)}" for note in fit.notes]
    return "\n\n".join(
        [f"**{escape_markdown(title)}**", f"$${equation.latex}$$", *table, facts, *notes]
    )
