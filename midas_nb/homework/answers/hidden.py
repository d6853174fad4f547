"""Data tasks: a model of a hidden system is scored by its predictions on fresh data."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from midas_nb.algebra.ratio import Ratio
from midas_nb.derive.document import Derivation, derivation, step
from midas_nb.errors import MidasError
from midas_nb.homework import slips, verdict
from midas_nb.homework.asking.variants import with_wrong_signs
from midas_nb.homework.draw import Draw
from midas_nb.homework.problem import Marker, Problem
from midas_nb.homework.prose import Request, exact, say
from midas_nb.homework.slips import Slip
from midas_nb.homework.verdict import Verdict
from midas_nb.notation import typeset
from midas_nb.notation.typeset import Math
from midas_nb.process import build
from midas_nb.process.model import Model
from midas_nb.process.records import Array

if TYPE_CHECKING:
    import pandas as pd

# A fit of n parameters in the right class is worse by about n/SAMPLES, far inside the margin.
SAMPLES, FRESH_SAMPLES, MARGIN = 800, 4_000, 0.05
_START = 200  # samples that only let the system, or the predictor, forget its start
_MAX_ORDER = 60

TOO_SIMPLE = Slip(
    "model too simple",
    "The hidden system has dynamics that this model cannot follow. Try higher orders, or a model "
    "for the noise.",
)
_DELAY = slips.DELAY.because("The input acts one step earlier or later than this model says.")
_WRONG_DELAY = slips.WRONG_DELAY.because("The input acts at other lags than this model says.")
_MEAN = slips.MEAN_FORGOTTEN.because("The data do not have zero mean: fit with constant=True.")

Coefficients = tuple[Fraction | int, ...]


@dataclass(frozen=True)
class Hidden:
    """y = a1 y(t-1) + ... + B u + C e + constant, where e has the standard deviation `noise`."""

    a: Coefficients
    B: Coefficients = ()
    C: Coefficients = (1,)
    constant: Fraction | int = 0
    noise: Fraction | int = 1

    @property
    def text(self) -> str:
        parts = (("y", (0, *self.a)), ("u", self.B), ("e", self.C))
        terms = [
            (float(value), typeset.sample(name, -lag))
            for name, values in parts
            for lag, value in enumerate(values)
        ]
        right = typeset.combination([*terms, (float(self.constant), None)])
        return f"y(t) = {right.text};  e ~ WN(0, {exact(self.noise**2)})"

    def record(self, draw: Draw, count: int) -> tuple[Array, Array]:
        from scipy.signal import lfilter  # slow to import

        u, e = draw.noise(count + _START).round(3), float(self.noise) * draw.noise(count + _START)
        A, B, C = (np.array(p, float) for p in ([1, *(-a for a in self.a)], self.B or [0], self.C))
        y = lfilter(B, A, u) + lfilter(C, A, e) + float(self.constant) / A.sum()
        return y[_START:].round(3), u[_START:]


def _read(text: str) -> Model:
    model = build.model(text)
    if model.symbols:
        raise MidasError(f"a model needs numbers: give a value to {', '.join(model.symbols)}")
    if not model._form.random_noises:
        raise MidasError("the predictor depends on where the noise enters: add e(t) to the model")
    filters = [*(noise.filter for noise in model._form.noises), *model._form.inputs.values()]
    if any(max(len(filter.num), len(filter.den)) > _MAX_ORDER + 1 for filter in filters):
        raise MidasError(f"this is over the limit of {_MAX_ORDER} steps of lag")
    return model.numeric()


def _size(model: Model) -> int:
    """The orders of its filters, added up."""
    filters = [model._canonical.filter, *model._form.inputs.values()]
    return sum(filter._ratio.top.degree + filter._ratio.bottom.degree for filter in filters)


def _delay_slip(G: Ratio, true: Ratio) -> Slip | None:
    """An early start is no fault if there are terms enough to reach all the true lags."""
    if G.delay <= true.delay and G.delay + G.top.degree >= true.delay + true.top.degree:
        return None
    return {0: None, 1: _DELAY}.get(abs(G.delay - true.delay), _WRONG_DELAY)


def _math(model: Model) -> Math:
    return typeset.joined(";  ", model._system.statements())


@dataclass(frozen=True)
class OnFreshData(Marker):
    """`simpler` is the system with some of its dynamics left out."""

    system: Hidden
    simpler: Hidden
    seed: str

    @property
    def request(self) -> Request:
        driven = " + 1.3 u(t-7)" if self.system.B else ""
        words = "Answer with a fit, a model or its text."
        return Request(words, f"y(t) = 0.43 y(t-1){driven} + e(t) - 0.18 e(t-1)")

    @property
    def model_answer(self) -> str:
        return self.system.text

    def slip_answers(self) -> list[tuple[str, str]]:
        system = self.system
        wrong = [(slips.SIGN_OF_A, replace(system, a=tuple(-a for a in system.a)))]
        wrong.append((TOO_SIMPLE, self.simpler))
        if system.B:
            wrong += [(_DELAY, replace(system, B=B)) for B in ((0, *system.B), system.B[1:])]
            wrong.append((slips.INPUT_IGNORED, replace(system, B=())))
        if system.constant:
            wrong.append((_MEAN, replace(system, constant=0)))
        return [(slip.name, model.text) for slip, model in wrong]

    def record(self) -> pd.DataFrame:
        import pandas as pd  # slow to import

        y, u = self.system.record(Draw(self.seed, "given"), SAMPLES)
        return pd.DataFrame({"y": y, "u": u} if self.system.B else {"y": y}).rename_axis("t")

    @cached_property
    def _fresh(self) -> tuple[Array, Array]:
        return self.system.record(Draw(self.seed, "fresh"), FRESH_SAMPLES + _START)

    @cached_property
    def _truth(self) -> Model:
        return _read(self.system.text)

    @cached_property
    def best(self) -> float:
        return self.cost(self._truth)

    def prepare(self) -> None:
        _ = self.best

    def cost(self, model: Model) -> float:
        """The mean squared one-step error on the fresh data."""
        y, u = self._fresh
        with np.errstate(all="ignore"):
            errors = y - model._predictor(1)(y, u if model._form.inputs else None)
            return float(np.nan_to_num(np.mean(errors[_START:] ** 2), nan=np.inf, posinf=np.inf))

    def _passes(self, cost: float) -> bool:
        return cost <= (1 + MARGIN) * self.best

    def _model(self, text: str) -> Model:
        model = _read(text)
        if unknown := [name for name in model._form.inputs if name != "u" or not self.system.B]:
            raise MidasError(f"the record has no input called {unknown[0]}")
        return model

    def read(self, text: str) -> Math:
        return _math(self._model(text))

    def mark(self, text: str) -> Verdict:
        model = self._model(text)
        cost, shown = self.cost(model), _math(model)
        score = say(
            "On fresh data its mean squared error is {}, against {} for the hidden system.",
            *(f"{value:.4g}" for value in (cost, self.best)),
        )
        if self._passes(cost):
            return verdict.right(shown, score)
        if slip := self._diagnosis(model):
            return verdict.slipped(shown, slip, score)
        return verdict.wrong(shown, score + say("Check the residuals of your fit."))

    def _diagnosis(self, model: Model) -> Slip | None:
        G, truth = model._form.inputs.get("u"), self._truth
        if self.system.B and not G:
            return slips.INPUT_IGNORED
        if self.system.constant and not model._form.mean_filter:
            return _MEAN
        try:
            if self._passes(self.cost(with_wrong_signs(model))):
                return slips.SIGN_OF_A
        except MidasError:
            pass  # with the signs changed it has no predictor, so the signs were not the slip
        if G and (slip := _delay_slip(G._ratio, truth._form.inputs["u"]._ratio)):
            return slip
        return TOO_SIMPLE if _size(model) < _size(truth) else None


def data_task(
    draw: Draw,
    system: Hidden,
    simpler: Hidden,
    story: str,
    hint: str,
    candidates: Callable[[], Sequence[Any]],
) -> Problem:
    """`candidates` are the model classes that the solution compares."""
    marker = OnFreshData(system, simpler, str(draw.integer(0, 2**64)))
    columns = "the columns y and u" if system.B else "the column y"
    task = (
        f"This exercise's .data is a table of {SAMPLES} samples, with {columns}. Identify a "
        f"model. It passes if its mean squared one-step error, on {FRESH_SAMPLES} fresh samples, "
        f"is at most {MARGIN:.0%} above that of the hidden system."
    )

    def solution() -> Derivation:
        from midas_nb.identification.selection import select

        data, classes = marker.record(), candidates()
        best = select(classes, data["y"], data.get("u"), progress=False).best
        chosen = repr(best.model_class)
        costs = (f"{cost:.4g}" for cost in (marker.cost(best.model), marker.best))
        arguments = 'data["y"], data["u"]' if system.B else 'data["y"]'
        fitted = say("Then {} gives", f"mn.fit(mn.{chosen}, {arguments})")
        if len(classes) > 1:
            call = f"mn.select([mn.{classes[0]!r}, ..., mn.{classes[-1]!r}], {arguments}).best"
            fitted = say("Of {} classes, {} is {}.", len(classes), call, chosen)
        score = "On fresh data its mean squared error is {}, against {} for the hidden system,"
        steps = [
            step(hint),
            step(fitted, *best.model._system.statements()),
            step(say(score, *costs), *marker._truth._system.statements()),
        ]
        return derivation("One way to identify it", steps, best.model)

    return Problem([story, task], marker, hint, solution)
