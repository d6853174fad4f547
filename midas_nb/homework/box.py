"""The box in which a student types an answer in a notebook."""

from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
from IPython.display import display

from midas_nb.core.display import Displayable, work_of
from midas_nb.homework.answering import echo
from midas_nb.homework.prose import Passage
from midas_nb.homework.verdict import Verdict

_NOT_YET = Passage("This cannot be read yet. Press Check for help with it.")


def _bundle(shown: Displayable) -> dict[str, str]:
    return {"text/plain": repr(shown), "text/markdown": shown._repr_markdown_()}


def _put(place: widgets.Output, shown: Displayable | None) -> None:
    output = (
        [{"output_type": "display_data", "metadata": {}, "data": _bundle(shown)}]
        if shown is not None
        else []
    )
    place.outputs = tuple(output)


class AnswerBox:
    """A field that shows how its text is read, with buttons for a mark, a hint and the solution."""

    def __init__(self, exercise: Any) -> None:
        self._exercise = exercise
        self._helping: str | None = None
        layout = widgets.Layout(width="auto", flex="1 1 auto")
        self.field = widgets.Text(placeholder="Your answer", layout=layout)
        self.field.add_class("midas-answer")
        self.field.observe(self._echo, "value")
        self.field.on_msg(self._on_key)
        self.buttons = {
            name: widgets.Button(
                description=name, layout=widgets.Layout(width="6.5em", flex="none")
            )
            for name in ("Check", "Hint", "Solution")
        }
        self.buttons["Check"].button_style = "primary"
        self.buttons["Check"].on_click(lambda _: self.check())
        self.buttons["Hint"].on_click(lambda _: self._toggle("Hint", exercise.hint))
        self.buttons["Solution"].on_click(lambda _: self._toggle("Solution", exercise.solution))
        self.reply, self.help = widgets.Output(), widgets.Output()
        row = widgets.HBox([self.field, *self.buttons.values()])
        layout = widgets.Layout(max_width="70em")
        self.widget = widgets.VBox([row, self.reply, self.help], layout=layout)

    def _echo(self, _change: Any) -> None:
        text = self.field.value
        reading = echo(work_of(self._exercise), text) if text.strip() else None
        # Half-typed text is seldom readable, and the full help would make the page jump.
        _put(self.reply, _NOT_YET if isinstance(reading, Verdict) else reading)

    def _repr_mimebundle_(self, **_options: Any) -> dict[str, Any]:
        # The text is what a stored notebook keeps, where a widget would be dead.
        live = self.widget._repr_mimebundle_() or {}
        return live | {"text/plain": "Run this cell to get a box for your answer."}

    def check(self) -> None:
        _put(self.reply, self._exercise.answer(self.field.value))

    def _on_key(self, _field: widgets.Text, content: dict[str, Any], _buffers: Any) -> None:
        if content.get("event") == "submit":
            self.check()

    def _toggle(self, name: str, make: Callable[[], Displayable]) -> None:
        self._helping = None if self._helping == name else name
        _put(self.help, make() if self._helping else None)


def show(exercise: Any) -> None:
    """The question as an output of its own, so that it stays when the kernel has gone."""
    display(_bundle(exercise), raw=True)
    display(AnswerBox(exercise))
