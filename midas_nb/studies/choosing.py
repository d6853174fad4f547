"""Choose a preparation and a model class, seeing the training samples only."""

from dataclasses import dataclass, replace
from itertools import product
from operator import itemgetter
from typing import Any

import numpy as np

from midas_nb.errors import MidasError
from midas_nb.identification.checking.selection import Selection, select
from midas_nb.identification.classes import AR, ARMA, ARMAX, ARX, BJ, MA
from midas_nb.identification.pem.fit_result import Fit
from midas_nb.identification.pem.stable_region import is_stable
from midas_nb.process.records import Array
from midas_nb.studies.preparation import Preparation, Recipe, follow

# The order is judged on the latest samples of a long record, to keep the search short.
SEARCH_SAMPLES = 5_000
MAX_DELAY = 30
_LONGEST_SEASONAL_AR = 24
_SAMPLES_PER_UNKNOWN = 5
_SAMPLES_PER_ARMA_UNKNOWN = 30
_FORGOTTEN = 0.05  # what may be left of a predictor's start at the end of the record


@dataclass(frozen=True)
class Treatment:
    """One recipe, estimated for the output and for each input."""

    output: Preparation
    inputs: tuple[Preparation, ...]

    def apply_to_inputs(self, u: Array) -> Array | None:
        columns = [ready.apply(column) for ready, column in zip(self.inputs, u.T, strict=True)]
        return np.column_stack(columns) if columns else None


def treat(recipe: Recipe, y: Any, u: Array) -> Treatment:
    """Inputs pass through the same filter as y, which leaves the transfer function as it was.

    They are also centred, since a model takes its input as zero before the record.
    """
    centred = recipe.trend if recipe.lags else recipe.trend or 0
    for_inputs = replace(recipe, log=False, trend=centred)
    return Treatment(follow(recipe, y), tuple(follow(for_inputs, column) for column in u.T))


def open_recipes(asked: Recipe, settled: set[str], period: int | None) -> list[Recipe]:
    """The recipes that agree with the arguments that the caller has `settled`."""
    shapes = [(asked.trend, asked.difference)]
    if "trend" not in settled:
        differences = [asked.difference] if "difference" in settled else [0, 1]
        shapes = [
            (trend, d)
            for d, trend in product(differences, (None, 1))
            if trend is None or d + bool(asked.seasonal_difference) < 2
        ]
    is_open = period and "season" not in settled and not asked.seasonal_difference
    seasons = [0, period or 0] if is_open else [asked.season]
    return [
        replace(asked, trend=t, difference=d, season=s) for (t, d), s in product(shapes, seasons)
    ]


def choose_recipe(recipes: list[Recipe], y: Array, u: Array) -> Recipe:
    """The lowest MDL. A one-step error is the same quantity whatever was removed."""
    results, failures = [], []
    for recipe in recipes:
        ready, inputs = _search_window(treat(recipe, y, u), u)
        if np.ptp(ready) <= 1e-11 * (1 if recipe.log else np.ptp(y)):
            raise MidasError(
                f"the output has nothing random to model once prepared ({recipe}). "
                "Is it the time column?"
            )
        if len(recipes) == 1:
            return recipe
        try:
            classes = _screening_classes(recipe, ready, inputs)
            results.append((recipe, _select(classes, ready, inputs).best))
        except MidasError as cause:
            failures.append(cause)
    if not results:
        raise failures[0]
    samples = min(fit.samples for _, fit in results)
    floor = (1e-12 * np.std(np.log(y) if recipes[0].log else y)) ** 2

    def mdl(result: tuple[Recipe, Any]) -> float:
        recipe, fit = result
        cost = max(np.mean(fit.residuals[-samples:] ** 2), floor)
        unknowns = len(fit.parameters) + recipe.unknowns
        return np.log(cost) + unknowns * np.log(samples) / samples

    return min(results, key=mdl)[0]


def choose_class(
    treatment: Treatment, u: Array, period: int | None, models: Any, criterion: str
) -> Selection:
    y, inputs = _search_window(treatment, u)
    recipe = treatment.output.recipe
    if models is None:
        models = _series_classes(recipe, len(y), period)
        if inputs is not None:
            models = _input_classes(recipe, y, inputs) + models[:5]
    return _select(models, y, inputs, criterion)


def is_sound(fit: Fit | None) -> bool:
    """Whether the search settled, and the predictor forgets its start within the record.

    A zero of C at the unit circle buys a low cost on a short record, and forecasts very badly.
    So does a slow F, whose initial state is fitted too: it must fade within half the record.
    """
    if fit is None or not fit.converged:
        return False
    if not hasattr(fit.model, "forecast"):
        return True  # a nonlinear class, which the study refuses later with the reason
    radius = _FORGOTTEN ** (1 / fit.samples)
    return is_stable(fit.C, radius) and all(is_stable(F, radius**2) for F in input_poles(fit))


def input_poles(fit: Fit) -> list[Array]:
    """The polynomial F of each input."""
    return fit.F if isinstance(fit.F, list) else [fit.F]


def _select(classes: Any, y: Array, u: Array | None, criterion: str = "mdl") -> Selection:
    """The best of the sound fits, or of all if none is sound."""
    selection = select(classes, y, u, criterion, progress=False)
    if is_sound(selection.best):
        return selection
    scores = selection.table[selection.criterion]
    sound = [(scores[i], fit) for i, fit in enumerate(selection.fits) if fit and is_sound(fit)]
    return replace(selection, best=min(sound, key=itemgetter(0))[1]) if sound else selection


def _search_window(treatment: Treatment, u: Array) -> tuple[Array, Array | None]:
    inputs = treatment.apply_to_inputs(u)
    y = np.asarray(treatment.output.y)
    return y[-SEARCH_SAMPLES:], None if inputs is None else inputs[-SEARCH_SAMPLES:]


def _screening_classes(recipe: Recipe, y: Array, u: Array | None) -> list[Any]:
    constant, room = not recipe.lags, len(y) // _SAMPLES_PER_UNKNOWN
    classes: list[Any] = [AR(na, constant=constant) for na in (0, 1, 2, 3, 5, 9) if na < room]
    classes += [ARMA(na, 1, constant=constant) for na in (0, 1, 2) if na + 1 < room]
    if u is not None:
        nk = _delays(recipe, y, u)
        classes += [
            ARX(n, n, nk, constant=constant) for n in (1, 2, 4) if n * (1 + len(nk)) <= room
        ]
    return classes


def _series_classes(recipe: Recipe, samples: int, period: int | None) -> list[Any]:
    constant, room = not recipe.lags, samples // _SAMPLES_PER_UNKNOWN
    orders = {*range(11)} | ({period, period + 1} if period else {11, 12, 13})
    classes: list[Any] = [
        AR(na, constant=constant)
        for na in sorted(orders)
        if na <= min(room, _LONGEST_SEASONAL_AR + 1)
    ]
    classes += [
        ARMA(na, nc, constant=constant) if na else MA(nc, constant=constant)
        for nc, na in product((1, 2), range(4))
        if na + nc < room and na + nc <= max(samples // _SAMPLES_PER_ARMA_UNKNOWN, 2)
    ]
    lag = recipe.seasonal_difference
    if lag and lag <= min(_LONGEST_SEASONAL_AR, samples // 3):
        # A seasonal difference leaves a correlation at its own lag, which few unknowns capture.
        seasonal = f"(1 + c1 z^-1)(1 + c{lag} z^-{lag}) e(t)"
        classes += [f"y(t) = {seasonal}", f"y(t) = a1 y(t-1) + {seasonal}"]
    return classes


def _delays(recipe: Recipe, y: Array, u: Array) -> tuple[int, ...]:
    """Each input's delay in turn: the one with which a small ARX model fits best."""
    count = u.shape[1]
    delays, longest = [1] * count, min(MAX_DELAY, len(y) // 12)
    na, nb = (4, 2) if len(y) > 20 * (2 + count) else (1, 1)
    for i in range(count):
        trials = [(*delays[:i], nk, *delays[i + 1 :]) for nk in range(longest + 1)]
        classes = [ARX(na, nb, nk, constant=not recipe.lags) for nk in trials]
        costs = select(classes, y, u, progress=False).table["cost"]
        delays[i] = int(np.nanargmin(costs))
    return tuple(delays)


def _input_classes(recipe: Recipe, y: Array, u: Array) -> list[Any]:
    """ARX classes about the delay, and a few iterative ones at the best ARX class's delay."""
    constant, count, delays = not recipe.lags, u.shape[1], _delays(recipe, y, u)
    room = max(len(y) // _SAMPLES_PER_UNKNOWN, count + 1)
    shifted = list(dict.fromkeys(tuple(max(nk + by, 0) for nk in delays) for by in (0, -1, 1)))
    options = [nk if count > 1 else nk[0] for nk in shifted]
    classes: list[Any] = [
        ARX(na, nb, nk, constant=constant)
        for nk, na, nb in product(options, (0, 1, 2, 3, 4, 6), (1, 2, 3, 4, 6))
        if na + count * nb <= room
    ]
    best = select(classes, y, u, progress=False).best.model_class
    # Searches in classes much larger than the best ARX one take long and gain nothing.
    for n, nb in ((1, 1), (2, 2), (1, 3), (3, 3))[: 4 if count == 1 else 2]:
        if n + nb <= max(best.na + np.max(best.nb), 4) and n + 2 + count * (nb + n) <= room:
            classes.append(ARMAX(na=n, nb=nb, nc=min(n, 2), nk=best.nk, constant=constant))
            classes.append(BJ(nb=nb, nc=0, nd=2, nf=n, nk=best.nk, constant=constant))
    return classes
