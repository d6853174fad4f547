"""`lab`: sliders over any model."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from midas_nb.core.display import work_of
from midas_nb.core.limits import MAX_LAG, whole_number
from midas_nb.errors import MidasError, warn
from midas_nb.labs import views as panels
from midas_nb.labs.controls import Choice, Control, Slider
from midas_nb.labs.engine import Lab
from midas_nb.labs.ranges import as_test, control_for, controls_for
from midas_nb.labs.scene import Scene
from midas_nb.notation import typeset
from midas_nb.notation.spelling import plain_name
from midas_nb.process.build import as_model
from midas_nb.process.model import Model
from midas_nb.process.quick_values import compile_model

_USUAL = ("realisation", "poles_zeros", "covariance", "spectrum")
_WITH_HORIZON = ("predictor", "error_variance")
_VIEWS = (*_USUAL, "impulse", *_WITH_HORIZON)
_OTHER_SPELLINGS = {"realization": "realisation", "prediction": "predictor", "poles": "poles_zeros"}
_HORIZONS = 20


def _view_names(views: Any) -> list[str]:
    if isinstance(views, str):
        views = views.replace(",", " ").split()
    names = [str(view) for view in views] if isinstance(views, list | tuple) else [repr(views)]
    names = list(dict.fromkeys(_OTHER_SPELLINGS.get(name, name) for name in names))
    unknown = [name for name in names if name not in _VIEWS]
    if unknown or not names:
        problem = f"there is no view {unknown[0]}" if unknown else "views is empty"
        raise MidasError(f"{problem}: choose from {', '.join(_VIEWS)}")
    return names


def _horizon_control(name: str, given: Any) -> Slider:
    if isinstance(given, tuple | list) and len(given) == 2:
        low, high = (whole_number(end, f"each end of {name}", 1, MAX_LAG) for end in given)
        return Slider(low, high, low, label="horizon k")
    start = whole_number(given, f"the horizon {name}", 1, MAX_LAG)
    return Slider(1, max(_HORIZONS, start), start, label="horizon k")


def _filler(model: Model) -> Callable[[Scene, dict[str, float]], Model]:
    """A function that gives the model at a setting, and notes any assumption that it breaks."""
    fill = compile_model(model)
    facts = [(as_test(fact), typeset.condition(fact).text) for fact in work_of(model).system.facts]

    def at(scene: Scene, values: dict[str, float]) -> Model:
        for holds, text in facts:
            if not holds(values):
                scene.note(f"This setting goes against {text}, which the model assumes.")
        return fill(values)

    return at


def lab(model: Any, *, views: str | Sequence[str] = _USUAL, **ranges: Any) -> Lab:
    """A lab with sliders for the symbols of `model`, which is text, a `Model` or a fit.

    Parameters
    ----------
    views : any of realisation, poles_zeros, covariance, spectrum, impulse, predictor and
        error_variance. The last two add the horizon `k`, or `horizon` if the model has a symbol k.
    ranges : for a symbol, (low, high), (low, high, step), a list of values or a `Slider`; one
        number holds it fixed. A symbol without a range gets one that respects what the model
        assumes. Write `lambda_` for lambda.

    >>> lab("y(t) = a y(t-1) + e(t)", a=(-0.95, 0.95)).set(a=0.6).numbers["variance"]
    1.5625
    """
    names, model = _view_names(views), as_model(model)
    horizon = "horizon" if "k" in model.symbols else "k"
    extra: dict[str, Control] = {}
    if set(names) & set(_WITH_HORIZON):
        extra[horizon] = _horizon_control(horizon, ranges.pop(horizon, 1))
    given, fixed = {}, {}
    for key, value in ranges.items():
        name = key if key in model.symbols else plain_name(key)
        if name not in model.symbols:
            known = (
                f"Its symbols are {', '.join(model.symbols)}." if model.symbols else "It has none."
            )
            advice = ' A horizon needs views="predictor".' if key == horizon else ""
            raise MidasError(f"the model has no symbol {key}. {known}{advice}")
        if name in given or name in fixed:
            raise MidasError(f"{name} is given twice")
        if isinstance(value, Slider | Choice | tuple | list | range | np.ndarray) or value is None:
            given[name] = control_for(key, value)
        else:
            fixed[name] = value
    if fixed:
        model = model.subs(**fixed)
    if idle := [name for name in given if name not in model.symbols]:
        warn(f"the fixed values take {', '.join(idle)} out of the model, which leaves no slider")
    controls = controls_for(model, {n: c for n, c in given.items() if n in model.symbols})
    for name, control in controls.items():
        controls[name] = replace(control, label=control.label or typeset.name(name).text)
    at, equation = _filler(model), model.latex()

    def draw(scene: Scene, /, **values: Any) -> None:
        scene.formula(equation)
        k = values.pop(horizon) if extra else 1
        try:
            _draw_views(scene, at(scene, values), names, k)
        except MidasError as cause:
            # A slider may cross a value with no meaning, such as a zero divisor.
            work_of(scene).rows, work_of(scene).numbers = [[]], {}
            scene.panel(blank=True).message("Nothing can be drawn at this setting.")
            scene.note(f"At this setting, {cause}")

    title = "; ".join(statement.text for statement in work_of(model).system.statements())
    return Lab(title, draw, **controls, **extra)


def _draw_views(scene: Scene, model: Model, names: list[str], k: int) -> None:
    for noise in work_of(model).form.noises:
        if noise.variance < 0:
            raise MidasError(f"the variance of {noise.name} is negative.")
    if panels.explain(scene, model):
        scene.number("mean", model.mean())
        scene.number("variance", model.variance())
    else:
        scene.number("stationary", False)
    for name in names:
        horizon = (k,) if name in _WITH_HORIZON else ()
        getattr(panels, name)(scene, model, *horizon)
