"""Every lab of the course, found by its return type, with each control at its ends and middle.

`pytest tests/labs/test_sweep.py -k NAME` sweeps one lab.
"""

import inspect
import itertools
import pkgutil
import random
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import ipywidgets as widgets
import numpy as np
import pytest

import midas_nb as mn
from midas_nb.labs import Lab

pytestmark = pytest.mark.filterwarnings("error")

MOST_CORNERS = 24


def makes_a_lab(function):
    signature = inspect.signature(function, eval_str=True)
    needed = [p for p in signature.parameters.values() if p.default is p.empty]
    return signature.return_annotation is Lab and not needed


LABS = {
    name: function
    for found in pkgutil.walk_packages(mn.labs.__path__, "midas_nb.labs.")
    for name, function in inspect.getmembers(import_module(found.name), inspect.isfunction)
    if function.__module__ == found.name and not name.startswith("_") and makes_a_lab(function)
}


def stops(widget):
    """A slider's ends and middle, or every value of another control."""
    if isinstance(widget, widgets.Checkbox):
        return [False, True]
    if isinstance(widget, widgets.Dropdown):
        return [value for _, value in widget.options]
    middle = widget.min + widget.step * round((widget.max - widget.min) / 2 / widget.step)
    places = [widget.min, middle, widget.max]
    return [widget.base**place for place in places] if hasattr(widget, "base") else places


def content(scene):
    marks = [mark for row in scene.rows for panel in row for mark in panel.marks]
    drawn = [(mark.x.tobytes(), mark.y.tobytes(), repr(mark.detail)) for mark in marks]
    return drawn, repr(scene.numbers), scene.notes, scene.formula


def described(lab, settings):
    """What the lab would draw. Leaving out the pixels makes many settings affordable."""
    scene = replace(lab._work, settings=settings, seed=0, limits={}).drawn()
    undefined = [n for n, v in scene.numbers.items() if isinstance(v, float) and np.isnan(v)]
    assert undefined == [], settings
    return content(scene)


def test_the_search_finds_the_labs_and_each_is_public():
    assert {"division", "horizon", "beat_the_predictor"} <= LABS.keys() <= set(mn.labs.__all__)


def test_the_manual_lists_every_lab_and_every_member():
    page = (Path(__file__).parents[2] / "docs" / "labs.md").read_text(encoding="utf-8")
    members = [name for name in dir(Lab) if not name.startswith("_")]
    assert [name for name in (*LABS, *members) if f"| `{name}" not in page] == []


@pytest.mark.parametrize("name", LABS)
def test_each_control_at_its_ends_and_middle(name):
    lab = LABS[name]()
    start, first = dict(lab._work.settings), content(lab._work.contents)
    idle = set()
    for control, widget in lab.controls.items():
        seen = [
            content(lab.set(**start | {control: value})._work.contents) for value in stops(widget)
        ]
        if all(picture == first for picture in seen):
            idle.add(control)

    corners = list(itertools.product(*map(stops, lab.controls.values())))
    for corner in random.Random(0).sample(corners, min(len(corners), MOST_CORNERS)):
        settings = dict(zip(start, corner, strict=True))
        here = described(lab, settings)
        # A control may act only once another has moved, as an angle does once there is a radius.
        idle = {c for c in idle if described(lab, settings | {c: start[c]}) == here}
    assert not idle, "these controls change nothing"

    if lab._work.contents.uses_noise:
        lab.set(**start).new_noise()
        assert content(lab._work.contents) != first, "new noise changes nothing"
    lab.reset()
    assert content(lab._work.contents) == first, "reset does not bring the first picture back"
