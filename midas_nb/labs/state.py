"""From a lab's settings to its scene. Nothing here needs a screen."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from midas_nb.core.display import work_of
from midas_nb.errors import MidasError
from midas_nb.labs.axis_limits import Memory, with_limits
from midas_nb.labs.controls import Dial
from midas_nb.labs.scene import Contents, Panel, Scene

_MOST_PANELS = 12


@dataclass
class LabState:
    """Where a lab's controls stand, and the `contents` of the last scene that could be drawn."""

    draw: Callable[..., None]
    dials: dict[str, Dial]
    settings: dict[str, Any] = field(default_factory=dict)
    seed: int = 0
    limits: Memory = field(default_factory=dict)
    contents: Contents = field(default_factory=Contents)

    def reset(self) -> None:
        """Go back to the first setting, noise and axis limits."""
        self.settings = {name: dial.start for name, dial in self.dials.items()}
        self.seed, self.limits = 0, {}

    def new_noise(self) -> None:
        self.seed += 1

    def move(self, name: str, value: Any) -> None:
        try:
            self.settings[name] = self.dials[name].accept(value)
        except (TypeError, ValueError, OverflowError):
            raise MidasError(f"the control {name} cannot be set to {value!r}") from None

    def drawn(self) -> Contents:
        """The scene of the present settings, with its panels in their rows and their limits set."""
        scene = Scene(self.seed)
        self.draw(scene, **self.settings)
        contents = work_of(scene)
        if not 0 < sum(map(len, contents.rows)) <= _MOST_PANELS:
            raise MidasError(f"a lab needs 1 to {_MOST_PANELS} panels: add one with scene.panel()")
        return replace(contents, rows=with_limits(_arranged(contents.rows), self.limits))


def _arranged(rows: list[list[Panel]]) -> list[list[Panel]]:
    """The author's own rows, or else rows of up to three."""
    if len(rows) > 1:
        return [row for row in rows if row]
    across = 2 if len(rows[0]) == 4 else 3
    return [rows[0][start : start + across] for start in range(0, len(rows[0]), across)]
