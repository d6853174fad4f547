"""The lab engine: controls above one picture that follows them."""

import asyncio
import html
import time
import warnings
import weakref
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
from traitlets import TraitError

from midas_nb.errors import MidasError, MidasWarning
from midas_nb.labs.controls import Control, button
from midas_nb.labs.lifetime import close_widgets, keep_until_rerun, kernel
from midas_nb.labs.render.picture import WIDTH, Picture
from midas_nb.labs.scene import Scene, readable
from midas_nb.notation.spelling import plain_name
from midas_nb.process.records import Array

# A move waits this long for a newer one to replace it, but a stream of them still gets pictures.
_QUIET_SECONDS, _LONGEST_WAIT = 0.003, 0.1
_MOST_PANELS = 12


def _weakly(method: Callable[..., None]) -> Callable[..., None]:
    """A callback that does not keep its lab alive."""
    reference = weakref.WeakMethod(method)

    def call(*arguments: Any) -> None:
        if (target := reference()) is not None:
            target(*arguments)

    return call


class Lab:
    """Controls over a picture. `draw(scene, **settings)` describes the picture for each setting.

    `controls` maps names to widgets. Setting one from code redraws at once and raises any error.

    >>> from midas_nb.labs import Slider
    >>> def draw(scene, a):
    ...     scene.panel("Decay", "t", "y").stems(range(4), [a**t for t in range(4)], name="y")
    ...     scene.number("sum", 1 / (1 - a))
    >>> decay = Lab("Powers", draw, a=Slider(0.0, 0.9, 0.5))
    >>> decay.set(a=0.75)
    Lab: Powers | a = 0.75 | sum = 4
    >>> decay.plotted("y")[1].tolist()
    [1.0, 0.75, 0.5625, 0.421875]
    """

    def __init__(self, title: str, draw: Callable[..., None], /, **controls: Control) -> None:
        for name, control in controls.items():
            if not isinstance(control, Control):
                raise MidasError(
                    f"{name} must be a Slider, Choice, Toggle or Step, not {control!r}"
                )
        self._title, self._draw, self._seed = title, draw, 0
        self._picture: Picture | None = Picture()
        self._scene = Scene()
        self._held = False
        self._timer: asyncio.TimerHandle | None = None
        self._waiting_since = 0.0
        self._labels = {name: control.label or name for name, control in controls.items()}
        self.controls = {name: c._widget(self._labels[name]) for name, c in controls.items()}
        self._start = self._settings()
        self._build_page(controls)
        self._close_widgets = weakref.finalize(self, close_widgets, self._page)
        self._close_widgets.atexit = False
        self._redraw()
        for widget in self.controls.values():
            widget.observe(_weakly(self._moved), "value")
        keep_until_rerun(self)

    def _build_page(self, controls: dict[str, Control]) -> None:
        self._noise_button = button("New noise", _weakly(self._clicked))
        self._noise_button.layout.display = "none"
        row = []
        for name, control in controls.items():
            row += [*control._beside(self.controls[name]), self.controls[name]]
        row += [self._noise_button, button("Reset", _weakly(self._clicked))]
        self._formula = widgets.HTMLMath(layout={"display": "none", "overflow": "auto hidden"})
        self._image = widgets.Image(format="png", layout={"max_width": "100%", "margin": "2px 0"})
        self._readout = widgets.HTML(layout={"margin": "0"})
        bar = widgets.HBox(row, layout={"flex_flow": "row wrap"})
        self._page = widgets.VBox(
            [self._formula, bar, self._image, self._readout], layout={"max_width": f"{WIDTH}px"}
        )
        self._page.add_class("midas-lab")

    @property
    def numbers(self) -> dict[str, Any]:
        """The key numbers of the present setting, unrounded."""
        return dict(self._scene._numbers)

    @property
    def notes(self) -> list[str]:
        """What the lab says about the present setting."""
        return list(self._scene._notes)

    @property
    def png(self) -> bytes:
        """The present picture."""
        return bytes(self._image.value)

    def plotted(self, name: str, panel: str | None = None) -> tuple[Array, Array]:
        """The x and y of the mark with this label or name, in the panel with the title `panel`."""
        panels = [p for row in self._scene._grid() for p in row if panel in (None, p.frame.title)]
        marks = [mark for shown in panels for mark in shown.marks]
        found = [m for m in marks if m.name == name] or [m for m in marks if m.label == name]
        if len(found) != 1:
            known = ", ".join(repr(m.name or m.label) for m in marks if m.name or m.label)
            raise MidasError(f"{len(found)} marks are called {name!r}, among: {known}")
        return found[0].x.copy(), found[0].y.copy()

    def set(self, /, **values: Any) -> "Lab":
        """Move several controls, and redraw once. A slider stops at its ends."""
        if self._picture is None:
            raise MidasError("this lab is closed: run its cell again")
        values = {n if n in self.controls else plain_name(n): v for n, v in values.items()}
        if unknown := sorted(values.keys() - self.controls.keys()):
            raise MidasError(f"no control is called {unknown[0]}: use {', '.join(self.controls)}")
        self._held = True
        try:
            for name, value in values.items():
                widget = self.controls[name]
                shown = dict(getattr(widget, "options", ()))
                try:
                    if value != value:  # a slider would take NaN
                        raise TraitError
                    widget.value = shown.get(value, value) if isinstance(value, str) else value
                except (TraitError, ValueError):
                    raise MidasError(f"the control {name} cannot be set to {value!r}") from None
        finally:
            self._held = False
            self._redraw()
        return self

    def new_noise(self) -> None:
        """Draw another realisation of the noise."""
        self._seed += 1
        self._redraw()

    def reset(self) -> None:
        """Go back to the first setting, noise and axis limits."""
        self._seed = 0
        if self._picture is not None:
            self._picture.forget_limits()
        self.set(**self._start)

    def close(self) -> None:
        """Free the widgets and the picture. Running a lab's cell again does this to the old lab."""
        self._close_widgets()
        self._picture, self._scene = None, Scene()
        # A notebook's output history still holds the lab, so it must let go of all that is large.
        self.controls, self._start, self._draw = {}, {}, lambda scene: None
        self._page = self._image = self._formula = self._readout = self._noise_button = None

    def _settings(self) -> dict[str, Any]:
        return {name: widget.value for name, widget in self.controls.items()}

    def _redraw(self) -> None:
        if self._picture is None:
            return
        scene = Scene(self._seed)
        self._draw(scene, **self._settings())
        rows = scene._grid()
        if not 0 < sum(map(len, rows)) <= _MOST_PANELS:
            raise MidasError(f"a lab needs 1 to {_MOST_PANELS} panels: add one with scene.panel()")
        self._image.value = self._picture.render(rows)
        self._scene = scene
        self._show_words()
        if scene._uses_noise:
            self._noise_button.layout.display = None
        if scene._formula:
            self._formula.layout.display = None
        self._formula.value = scene._formula and rf"\({html.escape(scene._formula)}\)"

    def _show_words(self) -> None:
        numbers = [
            f'<span style="margin-right:1.4em;white-space:nowrap">{html.escape(name)} = '
            f"<b>{html.escape(readable(value))}</b></span> "
            for name, value in self._scene._numbers.items()
        ]
        notes = [f"<div><i>{html.escape(note)}</i></div>" for note in self._scene._notes]
        self._readout.value = f'<div style="line-height:1.45">{"".join(numbers + notes)}</div>'

    def _moved(self, change: Any) -> None:
        if self._held:
            return
        # ipywidgets holds this lock only while it applies a message from the browser.
        if kernel() is None or not change.owner._property_lock:
            self._redraw()
            return
        if self._timer is None:
            self._waiting_since = time.monotonic()
        elif time.monotonic() - self._waiting_since < _LONGEST_WAIT:
            self._timer.cancel()
        else:
            return
        self._timer = asyncio.get_running_loop().call_later(_QUIET_SECONDS, self._catch_up)

    def _catch_up(self) -> None:
        self._timer = None
        self._explaining(self._redraw)

    def _clicked(self, pressed: Any) -> None:
        action = self.new_noise if pressed is self._noise_button else self.reset
        if kernel() is None:
            action()
        else:
            self._explaining(action)

    def _explaining(self, action: Callable[[], None]) -> None:
        """Act for the browser, which has no cell to show an error in: it goes under the picture."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", MidasWarning)
            try:
                action()
            except Exception as error:
                kind = "" if isinstance(error, MidasError) else f"{type(error).__name__}: "
                self._scene._numbers = {}
                self._scene._notes = [f"This setting cannot be drawn. {kind}{error}"]
        if self._picture is not None:
            for warning in caught:
                self._scene.note(str(warning.message))
            self._show_words()

    def _summary(self) -> list[str]:
        def shown(widget: Any) -> str:
            return getattr(widget, "label", None) or readable(widget.value)

        settings = ", ".join(f"{name} = {shown(w)}" for name, w in self.controls.items())
        numbers = ", ".join(f"{name} = {readable(v)}" for name, v in self._scene._numbers.items())
        state = "closed: run its cell again" if self._picture is None else settings
        return [part for part in (f"Lab: {self._title}", state, numbers) if part]

    def __repr__(self) -> str:
        return " | ".join(self._summary())

    def _repr_mimebundle_(self, **_options: Any) -> dict[str, Any]:
        bundle: dict[str, Any] = {"text/plain": repr(self)}
        if self._picture is not None:
            title, *rest = self._summary()
            caption = [f"{title} (run the cell for live controls)", " | ".join(rest), *self.notes]
            live = self._page._repr_mimebundle_() or {}
            bundle = live | bundle | {"image/png": self._picture.captioned(caption)}
        return bundle
