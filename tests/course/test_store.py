"""Storing a notebook, and nbval's comparison with what was stored."""

import base64
import io
import subprocess
import sys

import nbformat
import numpy as np
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output
from PIL import Image

from midas_nb.course.store import WIDGET_VIEW, faults, main

LAB = "import midas_nb as mn\nlab = mn.lab('y(t) = a y(t-1) + e(t)', a=(-0.9, 0.9))\nlab"
CELLS = [
    "md:# Title",
    LAB,
    "_ = open('live.png', 'wb').write(lab._repr_mimebundle_()['image/png'])",
    "print(6 * 7)",
    "from IPython.display import Math\nMath('x = %d' % 7**3)",
]


@pytest.fixture(scope="module")
def stored(tmp_path_factory, write_notebook):
    path = write_notebook(tmp_path_factory.mktemp("store") / "chapter.ipynb", *CELLS)
    assert main([str(path)]) == 0
    return path


def test_a_lab_keeps_its_picture_and_text_and_loses_its_widget(stored):
    notebook = nbformat.read(stored, as_version=4)
    [output] = notebook.cells[1].outputs
    assert sorted(output.data) == ["image/png", "text/plain"]
    assert sorted(notebook.metadata) == ["kernelspec", "language_info"]
    kept = Image.open(io.BytesIO(base64.b64decode(output.data["image/png"]))).convert("RGB")
    live = Image.open(stored.with_name("live.png")).convert("RGB")
    assert np.abs(np.asarray(kept, dtype=int) - np.asarray(live)).max() <= 24


def test_the_same_cells_give_the_same_bytes(stored, tmp_path, write_notebook):
    again = write_notebook(tmp_path / "again.ipynb", *CELLS)
    assert main([str(tmp_path)]) == 0
    assert again.read_bytes() == stored.read_bytes()


@pytest.mark.parametrize(
    ("code", "reason"),
    [("1 / 0", "ZeroDivisionError"), ("import warnings; warnings.warn('hm')", "wrote to stderr")],
)
def test_a_faulty_notebook_is_left_as_it_was(tmp_path, write_notebook, capsys, code, reason):
    path = write_notebook(tmp_path / "faulty.ipynb", code)
    before = path.read_bytes()
    assert main([str(path)]) == 1
    assert reason in capsys.readouterr().err
    assert path.read_bytes() == before


def shown(text):
    return {"outputs": [new_output("display_data", {"text/plain": text})]}


@pytest.mark.parametrize(
    ("cell", "reason"),
    [
        ({"execution_count": None}, "not run in order"),
        ({"source": "ax.plot(y);"}, "semicolon"),
        ({"metadata": {"tags": ["nbval-ignore-output"]}}, "exempt from nbval"),
        ({"outputs": [new_output("display_data", {WIDGET_VIEW: {}})]}, "holds a widget"),
        (shown("read /home/student/data.csv"), "/home/student"),
        (shown(r"read C:\Users\student\data.csv"), "C:"),
        (shown("[<Line2D at 0x7f12ab34cd56>]"), "at 0x7f"),
        (shown("x " * 500_000), "over the limit"),
    ],
)
def test_each_fault_is_named(cell, reason):
    [fault] = faults(
        new_notebook(cells=[new_code_cell(**{"source": "x", "execution_count": 1} | cell)])
    )
    assert reason in fault


def test_nbval_fails_a_changed_number_in_a_lab_in_text_and_in_a_formula(stored, pytestconfig):
    notebook = nbformat.read(stored, as_version=4)
    lab, _, printed, formula = (cell.outputs for cell in notebook.cells[1:])
    lab[0].data["text/plain"] += "1"
    printed[0].text = "43\n"
    formula[0].data["text/latex"] = formula[0].data["text/latex"].replace("343", "344")
    nbformat.write(notebook, stored.with_name("changed.ipynb"))
    command = [sys.executable, "-m", "pytest", "-c", pytestconfig.inipath, "--rootdir=.", "-q"]
    command += [stored.name, "changed.ipynb"]
    report = subprocess.run(command, cwd=stored.parent, capture_output=True).stdout.decode(
        "latin-1"
    )
    assert "3 failed, 5 passed" in report, report
    assert report.count("FAILED changed.ipynb") == 3
