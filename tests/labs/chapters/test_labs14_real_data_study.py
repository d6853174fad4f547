import datetime

import numpy as np
import pytest

import midas_nb as mn


def send(panel, text):
    file = {"name": "<b>.csv", "type": "", "size": len(text), "content": memoryview(text.encode())}
    panel.controls["file"].value = [file | {"last_modified": datetime.datetime(2024, 1, 1)}]


def test_upload_asks_for_what_settles_a_file_and_then_runs():
    y = mn.model("y(t) = 1/2 y(t-1) + e(t) + 10").simulate(200, seed=0).round(3)
    panel = mn.labs.upload()
    send(panel, "t;<i>y\n" + "".join(f"{t};{v:.3f}\n" for t, v in enumerate(y)).replace(".", ","))
    assert "decimal set to" in panel._status.value and panel.controls["run"].disabled
    panel.controls["decimal"].value = ","
    panel.controls["run"].click()
    np.testing.assert_array_equal(panel.study.y, y)
    assert panel.study.forecast.mean[-1] == pytest.approx(20, abs=0.5)
    assert "<i>" not in panel._result.value and "<b>" not in panel._status.value
    send(panel, "nothing")
    assert (panel.study, panel._result.value) == (None, "")


def test_preparation_lab_continues_a_random_walk():
    lab, y = mn.labs.preparation(), mn.load_data("co2")["co2"]
    lab.set(level="difference", season=False, na=0)
    np.testing.assert_allclose(lab.plotted("forecast")[1], y["1992-12-01"])
    expected = 1.959964 * np.sqrt(108 * (y[:"1992"].diff() ** 2).mean())
    assert lab.numbers["last half-width"] == pytest.approx(expected)
