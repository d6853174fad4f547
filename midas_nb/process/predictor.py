"""The optimal k-step predictor."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from midas_nb.algebra.division import Division, divide
from midas_nb.algebra.factoring import lcm
from midas_nb.algebra.field import Scalar, as_float
from midas_nb.algebra.inequalities import Condition
from midas_nb.algebra.polynomial import Polynomial
from midas_nb.algebra.ratio import Ratio
from midas_nb.algebra.transfer import TransferFunction
from midas_nb.core.display import Displayable, escape_markdown
from midas_nb.errors import MidasError
from midas_nb.notation import typeset
from midas_nb.notation.line_breaks import stacked
from midas_nb.notation.typeset import Math, centred
from midas_nb.process.canonical import Canonical
from midas_nb.process.form import Form
from midas_nb.process.records import Array, as_record, as_series, require_inputs
from midas_nb.process.stationarity import unstable_root


class ShownAsRecursion(Displayable):
    """A predictor shows its formulas, and under them some remarks that each end in one."""

    @abstractmethod
    def _lines(self) -> list[Math]: ...

    @abstractmethod
    def _remarks(self) -> list[tuple[str, Math]]: ...

    def latex(self) -> str:
        """The recursion and its error variance, for use inside a displayed formula."""
        return stacked(self._lines())

    def _text(self) -> str:
        remarks = [f"{words} {math.text}." for words, math in self._remarks()]
        return "\n".join([line.text for line in self._lines()] + remarks)

    def _repr_markdown_(self) -> str:
        remarks = [f"{escape_markdown(words)} ${m.latex.strip()}$." for words, m in self._remarks()]
        return "\n\n".join([f"$$\n{self.latex()}\n$$", *remarks])


@dataclass(frozen=True, repr=False, eq=False)
class Predictor(ShownAsRecursion):
    """ŷ(t|t-k) = from_output y(t) + from_input u(t) + offset, the delays inside the filters.

    `from_noise` gives the random part of ŷ from the canonical noise, with its mean removed.
    Call the predictor on data: `p(y, u)[t]` is ŷ(t|t-k).

    >>> import midas_nb as mn
    >>> p = mn.model("y(t) = 1/2 y(t-1) + e(t)").predictor(2)
    >>> p.from_output, p.error_variance, p.esr
    (1/4 z^-2, 5/4, 15/16)
    >>> p([4, 8, 0, 0])
    array([0., 0., 1., 2.])
    """

    k: int
    from_output: TransferFunction
    from_inputs: Mapping[str, TransferFunction]
    from_noise: TransferFunction
    error_variance: Scalar
    _drive: Ratio  # what the constants add to ŷ, as a filter on the signal 1
    _form: Form
    _canonical: Canonical
    _division: Division
    _signal_variance: Callable[[], Scalar]
    _unmeasured: tuple[tuple[str, Math], ...] = ()  # inputs left out, and how to declare each

    @property
    def from_input(self) -> Any:
        """The filter on u; zero with no input, and a tuple of filters with several."""
        filters = tuple(self.from_inputs.values()) or (self.from_output - self.from_output,)
        return filters[0] if len(filters) == 1 else filters

    @property
    def offset(self) -> Scalar:
        """The constant beside the transfer functions. That of the recursion is another."""
        offset = _gain(self._drive)
        if offset is None:
            raise MidasError(
                "C has a zero at z = 1, so the mean gives no constant offset beside the transfer "
                "functions. The recursion and p(y) hold it: they predict y - m, and add m."
            )
        return offset

    @property
    def esr(self) -> Scalar:
        """The error variance over the variance of the noise part, which must be stationary."""
        variance = signal_variance(self._canonical, self._signal_variance)
        return (Polynomial.of([self.error_variance]) // Polynomial.of([variance])).values[0]

    @property
    def assumptions(self) -> tuple[Condition, ...]:
        """What the predictor takes for granted about the symbols."""
        return self._canonical.assumptions

    @property
    def future_inputs(self) -> tuple[tuple[str, int], ...]:
        """The samples u(t - lag) later than t - k that must be known ahead, as (name, lag)."""
        return tuple(
            (name, lag)
            for name, filter in self.from_inputs.items()
            for lag, weight in enumerate(filter._top.series(filter._bottom, self.k))
            if weight
        )

    def __call__(self, y: Any, u: Any = None) -> Array:
        """ŷ(t|t-k) for each t. Before the record, y is taken at its mean and u at zero."""
        names = tuple(self.from_inputs)
        record = as_record(y, u, names)
        require_inputs(record.u, names)
        steady = self._form.mean_filter.at_one() if self._canonical.bottom.at(1) else None
        if steady is None:
            predicted = self.from_output._filter(record.y) + as_float(self.offset)
        elif mean := as_float(steady):
            predicted = self.from_output._filter(record.y - mean) + mean
        else:
            predicted = self.from_output._filter(record.y)
        for filter, column in zip(self.from_inputs.values(), record.u.T, strict=True):
            predicted += filter._filter(column)
        trimmed = (record.start, len(as_series(y)) - record.start - len(predicted))
        return np.pad(predicted, trimmed, constant_values=np.nan) if any(trimmed) else predicted

    def _filters(self) -> dict[str, Ratio]:
        filters = {self._form.output: self.from_output, **self.from_inputs}
        return {name: filter._ratio for name, filter in filters.items() if filter}

    def _common_bottom(self) -> Polynomial:
        return lcm(self.from_output._bottom, *(ratio.bottom for ratio in self._filters().values()))

    def _prediction(self, lag: int = 0) -> Math:
        return typeset.prediction(self._form.output, -lag, -lag - self.k)

    @property
    def _error_letter(self) -> str:
        return typeset.unused("εδχ", [self._form.output, *(n.name for n in self._form.noises)])

    def _as_filters(self) -> Math:
        filters, constant = self._filters(), _gain(self._drive)
        if constant is None:
            output, constant = self._form.output, self._form.mean_filter.at_one()
            filters = {centred(name) if name == output else name: f for name, f in filters.items()}
        terms = [term for name, ratio in filters.items() for term in ratio.acting_on(name)]
        right = typeset.combination([*terms, (constant, None)])
        return typeset.formula("{} = {}", self._prediction(), right)

    def _constant(self, bottom: Polynomial) -> Scalar:
        """The constant of the recursion that comes from multiplying through by `bottom`."""
        return _gain(self._drive * Ratio.of(bottom))

    def _as_recursion(self) -> Math:
        bottom = self._common_bottom()
        terms: list[tuple[Scalar, Math | None]] = [
            (value, self._prediction(lag)) for lag, value in enumerate((-bottom).values) if lag
        ]
        for name, ratio in self._filters().items():
            weights = Ratio.of(ratio.top * (bottom // ratio.bottom), delay=ratio.delay)
            terms += weights.acting_on(name)
        terms.append((self._constant(bottom), None))
        return typeset.formula("{} = {}", self._prediction(), typeset.combination(terms))

    def _standing_remarks(self) -> list[tuple[str, Math]]:
        """Those that hold for every horizon."""
        remarks = [("It assumes", typeset.condition(claim)) for claim in self.assumptions]
        if (modes := self._canonical.unreached) and modes.outside.degree:
            words = "No noise reaches this factor of A, but it is unstable, so it may not cancel:"
            remarks.append((words, typeset.polynomial(modes.outside.values)))
        for name, statement in self._unmeasured:
            words = f"It does not use {name}, a process of the model. If that is measured, write"
            remarks.append((words, statement))
        return remarks

    def _remarks(self) -> list[tuple[str, Math]]:
        remarks = self._standing_remarks()
        if self.future_inputs:
            samples = [typeset.sample(name, -lag) for name, lag in self.future_inputs]
            words = "It needs the future input" + "s" * (len(samples) > 1)
            remarks.append((words, typeset.abridged(samples)))
        if typeset.is_approximate(self.error_variance):
            digits = typeset.scalar(typeset.APPROXIMATE_DIGITS)
            remarks.append(("The decimals are approximate; digits shown:", digits))
        return remarks

    def _lines(self) -> list[Math]:
        relation = "≈" if typeset.is_approximate(self.error_variance) else "="
        return [
            self._as_recursion(),
            typeset.formula(f"Var[{self._error_letter}] {relation} {{}}", self.error_variance),
        ]


def signal_variance(canonical: Canonical, variance: Callable[[], Scalar]) -> Scalar:
    """What an error-to-signal ratio divides by."""
    if canonical.work is None:
        raise MidasError("the model has no noise, so it has no error-to-signal ratio")
    if canonical.keeps_unstable_modes:
        raise MidasError(f"no error-to-signal ratio: {unstable_root(canonical.bottom)}")
    return variance()


def _gain(filter: Ratio) -> Scalar | None:
    return filter.reduced_at_one().at_one()


def predictor(
    form: Form, canonical: Canonical, k: int, variance: Callable[[], Scalar]
) -> Predictor:
    """With C/A = E + z^-k F/A:  ŷ = (z^-k F/C) y + (E A/C) (G u + level)."""
    C, A = canonical.filter._ratio.top, canonical.filter._ratio.bottom
    division = divide(C, A, k)
    E, F = division._quotient, division._remainder

    def error_filter(known: Ratio) -> Ratio:
        # A cancels the poles that the input shares with the noise, while both are still exact.
        return (known * Ratio.of(canonical.bottom)).reduced() * Ratio.of(E, canonical.top)

    drive = error_filter(form.mean_filter) if form.mean_filter else Ratio.of(E.with_terms([]))
    if _gain(drive) is None and form.mean_filter.at_one() is None:
        raise MidasError(
            "a constant meets a pole at z = 1 that the noise does not share, so the mean drifts "
            "and no predictor has a constant offset. Use model.forecast, or difference the model."
        )
    energy = sum((term * term for term in E.terms), E.field.zero)
    return Predictor(
        k=division.k,
        from_output=TransferFunction(Ratio.of(F, C, division.k)),
        from_inputs={n: TransferFunction(error_filter(G._ratio)) for n, G in form.inputs.items()},
        _drive=drive,
        from_noise=TransferFunction(Ratio.of(F, A, division.k)),
        error_variance=(E.constant(energy) * Polynomial.of([canonical.variance])).values[0],
        _form=form,
        _canonical=canonical,
        _division=division,
        _signal_variance=variance,
    )
