"""The controls of a lab. Each is a declaration, from which the engine makes a widget."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import ipywidgets as widgets

from midas_nb.core.limits import whole_number
from midas_nb.errors import MidasError

_WIDTH = 292  # pixels: three controls to a row of the picture's width
_LARGEST = 1e15


def finite(value: Any, what: str) -> float:
    """`value` as a float that a slider can hold, or an error that calls it `what`."""
    try:
        number = math.nan if isinstance(value, str | bytes | bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not abs(number) <= _LARGEST:
        raise MidasError(f"{what} must be a real number within ±1e15, not {value!r}")
    return number


def _described(text: str, width: str = f"{_WIDTH}px") -> dict[str, Any]:
    layout = {"width": width, "margin": "1px 6px 1px 0"}
    return {"description": text, "style": {"description_width": "initial"}, "layout": layout}


class Control(ABC):
    """Something the reader can set."""

    label: str

    @abstractmethod
    def _widget(self, text: str) -> Any:
        """The widget whose `value` is the setting."""

    def _beside(self, widget: Any) -> list[Any]:
        """Further widgets that work the same setting."""
        return []


@dataclass(frozen=True)
class Slider(Control):
    """A number from `low` to `high` that starts at `value`. Given only ints, it gives ints.

    >>> Slider(1, 20, 3)._widget("k").step, Slider(-0.95, 0.95)._widget("a").step
    (1, 0.01)
    """

    low: float
    high: float
    value: float | None = None
    step: float | None = None
    label: str = ""
    log: bool = False

    def __post_init__(self) -> None:
        low, high = finite(self.low, "the low end"), finite(self.high, "the high end")
        if not low < high:
            raise MidasError(f"the low end, {low:g}, must be below the high end, {high:g}")
        if self.value is not None and not low <= finite(self.value, "the start") <= high:
            raise MidasError(f"the start, {self.value}, must lie between {low:g} and {high:g}")
        if self.step is not None and not 0 < finite(self.step, "the step") <= high - low:
            raise MidasError(f"the step must be above 0 and at most {high - low:g}")
        if self.log and low <= 0:
            raise MidasError("a logarithmic slider needs a low end above 0")

    @property
    def _is_whole(self) -> bool:
        numbers = (self.low, self.high, self.value, self.step)
        return not self.log and all(n is None or isinstance(n, Integral) for n in numbers)

    def _widget(self, text: str) -> Any:
        low, high = float(self.low), float(self.high)
        start = None if self.value is None else float(self.value)
        # A long label widens the control, or it would squeeze the track.
        options = _described(text, f"{_WIDTH + 7 * max(0, len(text) - 12)}px")
        options["continuous_update"] = True
        if self.log:
            start = math.sqrt(low * high) if start is None else start
            low, high = math.log10(low), math.log10(high)
            step = _step_through((high - low) / 100, math.log10(start) - low)
            options |= {"min": low, "max": high, "step": step}
            # From 10 up the slider usually counts samples, and whole numbers tell its steps apart.
            shown = ".0f" if low >= 1 and high <= 6 else ".3g"
            return widgets.FloatLogSlider(start, readout_format=shown, **options)
        if self._is_whole:
            step = int(self.step or 1)
            start = low + (high - low) // (2 * step) * step if start is None else start
            return widgets.IntSlider(int(start), int(low), int(high), step, **options)
        step = float(self.step or round_step(low, high, low if start is None else start))
        digits = max(0, -math.floor(math.log10(step) + 1e-9))
        digits += abs(round(step, digits) - step) > 1e-9 * step
        if start is None:
            start = round(low + step * round((high - low) / 2 / step), digits + 6) + 0.0
        elif self.step is None:
            step = _step_through(step, start - low)
        options |= {"min": low, "max": high, "step": step}
        return widgets.FloatSlider(start, readout_format=f".{min(digits, 20)}f", **options)


def _step_through(step: float, distance: float) -> float:
    """A step near `step` that divides `distance`: a browser moves a start that is between steps."""
    count = distance / step
    return step if abs(count - round(count)) < 1e-6 or count < 0.5 else distance / round(count)


def round_step(low: float, high: float, start: float | None = None) -> float:
    """A round step that gives 50 steps or more; with `start`, one that meets it and both ends."""
    most = max(high - low, 1e-300) / 50
    decade = 10.0 ** math.floor(math.log10(most) + 1e-9)
    steps = [float(f"{m * decade:.1g}") for m in (5, 1, 0.5, 0.1) if m * decade <= most * 1.001]
    marks = () if start is None else (low, high, start)
    meeting = (s for s in steps if all(abs(mark / s - round(mark / s)) < 1e-6 for mark in marks))
    return next(meeting, steps[0])


@dataclass(frozen=True)
class Choice(Control):
    """One of several options: a list, or a mapping from what is shown to what the lab is given.

    >>> Choice({"short": 50, "long": 500})._widget("record").value
    50
    """

    options: Iterable[Any] | Mapping[str, Any]
    value: Any = None
    label: str = ""

    def _pairs(self) -> list[tuple[str, Any]]:
        if isinstance(self.options, Mapping):
            pairs = [(str(name), value) for name, value in self.options.items()]
        else:
            pairs = [(str(option), option) for option in self.options]
        if not pairs:
            raise MidasError("a choice needs at least one option")
        return pairs

    def _widget(self, text: str) -> Any:
        pairs = self._pairs()
        names, values = [name for name, _ in pairs], [value for _, value in pairs]
        known = values if self.value in values else names
        if self.value is not None and self.value not in known:
            raise MidasError(f"{self.value!r} is not one of the options {', '.join(names)}")
        index = 0 if self.value is None else known.index(self.value)
        wide = len(text) + max(map(len, names)) > 36
        return widgets.Dropdown(
            options=pairs, index=index, **_described(text, "max-content" if wide else f"{_WIDTH}px")
        )


@dataclass(frozen=True)
class Toggle(Control):
    """On or off.

    >>> Toggle(True)._widget("show the theory").value
    True
    """

    value: bool = False
    label: str = ""

    def _widget(self, text: str) -> Any:
        return widgets.Checkbox(bool(self.value), indent=False, **_described(text, "auto"))


@dataclass(frozen=True)
class Step(Control):
    """A count from 0 to `last` that a button raises by one, and that starts again after the last.

    >>> Step(6, value=2)._widget("row").max
    6
    """

    last: int
    value: int = 0
    label: str = "Next"

    def _widget(self, text: str) -> Any:
        last = whole_number(self.last, "the last step", 1)
        start = whole_number(self.value, "the first step", 0, last)
        return widgets.IntSlider(start, 0, last, tooltip=text, **_described("", "190px"))

    def _beside(self, widget: Any) -> list[Any]:
        def advance(_button: Any) -> None:
            widget.value = (widget.value + 1) % (widget.max + 1)

        return [button(self.label, advance, "primary")]


def button(text: str, action: Any, look: str = "") -> Any:
    """A button as wide as its text."""
    layout = {"width": "auto", "margin": "1px 6px 1px 0"}
    made = widgets.Button(description=text, button_style=look, layout=layout)
    made.on_click(action)
    return made
