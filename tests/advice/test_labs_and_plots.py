"""Advice in labs, figures and the upload panel, followed. An AR(1) has the variance 1/(1 - a²)."""

import datetime
import html
import re
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from heeding import near, offered, spelt, told

import midas_nb as mn

AR, HALF = "y(t) = a y(t-1) + e(t)", "y(t) = 1/2 y(t-1) + e(t)"


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def lab(model=AR, **ranges):
    return mn.lab(model, **({"views": "covariance"} | ranges))


def drawn(ax):
    return ax.lines[-1].get_ydata().tolist()


@pytest.mark.parametrize(
    ("advice", "slip", "mended"),
    [
        ("write a=(low, high)", {"a": np.linspace(0, 0.9, 5000)}, (0, 0.9)),
        ("Write a=(low, high)", {"a": (0.5,)}, (0, 0.9)),
        ("(low, high, step)", {"a": (0.5,)}, (0, 0.9, 0.1)),
        ("a list of three or more values", {"a": [0.5]}, [0, 0.5, 0.9]),
        ("Its symbols are a", {"b": (0, 0.9)}, (0, 0.9)),
    ],
)
def test_a_range_is_written_as_advised(advice, slip, mended):
    told(advice, lab, **slip)
    assert lab(a=mended).set(a=0.5).numbers["variance"] == pytest.approx(4 / 3)


def test_one_number_holds_a_symbol_fixed():
    told("one number to hold it fixed", lab, a=[0.5])
    assert lab(a=0.5).numbers["variance"] == pytest.approx(4 / 3)


def test_a_symbol_with_no_room_is_fixed():
    model = f"{AR}; a >= 1/2; a <= 1/2"
    [option] = spelt(told("fix it with", lab, model))
    assert lab(model, **option).numbers["variance"] == pytest.approx(4 / 3)


def test_ranges_in_which_the_assumptions_hold():
    told("give ranges in which that holds", lab, f"{AR}; a > 0", a=(-0.9, -0.1))
    assert lab(f"{AR}; a > 0", a=(0.1, 0.9)).set(a=0.5).numbers["variance"] == pytest.approx(4 / 3)
    third = f"{AR}; a >= 1/3; a <= 1/3"
    told('as a text such as "1/3"', lab, third)
    assert lab(third, a="1/3").numbers["variance"] == pytest.approx(9 / 8)


def test_a_horizon_gets_its_view():
    [option] = spelt(told("A horizon needs", lab, HALF, k=2))
    assert lab(HALF, k=2, **option).numbers["error variance"] == pytest.approx(5 / 4)


def test_every_view_that_is_offered_is_drawn():
    shown = lab(HALF, views=offered(told("choose from", lab, HALF, views="bode")))
    assert [shown.numbers[name] for name in ("variance", "error variance")] == near([4 / 3, 1])


def test_a_lab_names_its_controls_and_is_run_again():
    shown = lab()
    name = told("no control is called b", shown.set, b=0.5).split("use ")[1]
    assert shown.set(**{name: 0.5}).numbers["variance"] == pytest.approx(4 / 3)
    shown.close()
    told("run its cell again", shown.set, a=0.6)
    assert lab().set(a=0.6).numbers["variance"] == pytest.approx(1 / 0.64)


def test_a_lab_of_ones_own_gets_a_panel():
    told("add one with scene.panel()", mn.Lab, "Own", lambda scene: None)
    own = mn.Lab("Own", lambda scene: scene.panel().stems([0, 1], [3, 4], name="y"))
    assert own.plotted("y")[1].tolist() == [3, 4]


def test_a_range_that_a_fixed_value_makes_idle_is_named():
    told("take b out of the model", lab, "y(t) = a b y(t-1) + e(t)", a=0, b=(0, 1))


def test_a_figure_gets_values_for_its_symbols():
    told("use model.subs(...), or mn.lab(model)", mn.plots.covariance, AR)
    assert drawn(mn.plots.covariance(mn.model(AR).subs(a=0.5), max_lag=1)) == near([4 / 3, 2 / 3])
    assert mn.lab(AR).set(a=0.5).numbers["variance"] == pytest.approx(4 / 3)


def test_data_alone_are_passed_as_y():
    told("pass y=...", mn.plots.covariance, [1, -1, 1, -1])
    told("give a model, data y, or both", mn.plots.covariance)
    bars = mn.plots.covariance(y=[1, -1, 1, -1], max_lag=1).patches
    assert [bar.get_height() for bar in bars] == near([1, -3 / 4])


def test_a_forecast_is_plotted_from_its_result():
    told("what model.forecast(y, steps) returns", mn.plots.forecast, mn.model(HALF))
    assert drawn(mn.plots.forecast(mn.model(HALF).forecast([1, 4], 2))) == near([2, 1])


def test_arguments_about_a_record_ask_for_the_record():
    model, u = "y(t) = u(t-1) + e(t)", [1, 2, 3]
    told("pass y too", mn.plots.error_variance, model, 1, u=u)
    told("more than 3 samples", mn.plots.error_variance, model, 3, [0, 3, 0], u)
    assert mn.plots.error_variance(model, 1, [0, 3, 0], u).patches[0].get_height() == 4
    told("pass y too", mn.plots.spectrum, HALF, segments=2)
    assert max(drawn(mn.plots.spectrum(y=[1, -1] * 4, segments=2))) == pytest.approx(4)


def uploaded(text):
    panel = mn.labs.upload()
    file = {"name": "a.csv", "type": "", "size": len(text), "content": memoryview(text.encode())}
    panel.controls["file"].value = [file | {"last_modified": datetime.datetime(2024, 1, 1)}]
    return panel


def shown_on(panel):
    """The status line and the result, which are the panel's only plain HTML."""
    texts = [child.value for child in panel._page.children if hasattr(child, "value")]
    return html.unescape(" ".join(texts))


def set_as_told(panel, which=0):
    assert not re.search(r"\b[a-z_]+=[^\"]", shown_on(panel)), "a Python argument is named"
    name, value = re.findall(r"(\w+) set to “(.*?)”", shown_on(panel))[which]
    control = panel.controls[name]
    if hasattr(control, "options"):
        control.label = next(
            label for label, _ in control.options if label.strip('"').startswith(value)
        )
    else:
        control.value = type(control.value)(value)


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("u;y\n1;1,234\n2;2,345\n", "y = 1.234"),
        ("u:y\n1.5:7.25\n2.5:8.25\n", "y = 7.25"),
        ("d,y\n01/02/2024,1\n02/02/2024,2\n", "2024-02-01, y = 1"),
        ("d,y\nJan-05,1\nJan-06,2\nJan-07,2\n", "2005-01-01, y = 1"),
        ("y,u\n1,1\nERR,2\n3,3\n4,4\n", "Read 4 rows"),
        ("1,2\n3,4,5\n" + "6.5,7\n" * 3, "column1 = 6.5"),
        ("t,y\n3,1\n2,5\n1,9\n", "t = 3, y = 1"),
    ],
)
def test_the_panel_names_its_own_controls(text, first):
    panel = uploaded(text)
    assert first not in shown_on(panel)
    set_as_told(panel)
    assert first in shown_on(panel)


def test_the_panel_fills_a_gap_and_takes_a_season():
    y = np.tile([1.0, 5, 3], 20) + np.random.default_rng(0).normal(size=60) / 100
    panel = uploaded("t,y\n" + "".join(f"{t},{y[t]}\n" for t in range(60) if t != 2))
    panel.controls["season"].value = "yearly"
    set_as_told(panel)
    panel.controls["run"].click()
    assert "a number of samples, such as 12" in shown_on(panel)
    panel.controls["season"].value = "3"
    panel.controls["run"].click()
    assert panel.study.y.iloc[2] == pytest.approx(3, abs=0.05)
    assert panel.study.forecast.mean[:3].tolist() == near([1, 5, 3], 0.05)


def test_the_panel_advises_nothing_that_it_cannot_do():
    panel = uploaded("y\n" + "1\n" * 35 + "2\n" * 5)
    panel.controls["run"].click()
    assert "Choose another column" in shown_on(panel) and "holdout" not in shown_on(panel)
    panel = uploaded((Path(__file__).parent / "files/two-tags.csv").read_text())
    panel.controls["run"].click()
    assert "fill" not in shown_on(panel) and shown_on(panel).count("'VarName'") == 2


def test_every_family_that_is_offered_has_a_diagram():
    families = offered(told("choose from", mn.plots.family_diagram, "ARIMA"))
    for family in families:
        labels = {text.get_text() for text in mn.plots.family_diagram(family).texts}
        has_input = family not in ("AR", "MA", "ARMA")
        assert any("u(t)" in label for label in labels) == has_input
