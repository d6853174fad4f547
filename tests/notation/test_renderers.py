"""All that we write renders in MathJax, which Jupyter uses, and in KaTeX, which VS Code uses."""

import json
import re
import subprocess
from pathlib import Path

import nbformat
import pytest

import midas_nb as mn
from midas_nb.course.files import course_folder, notebooks_in
from midas_nb.derive.analysis import analysis
from midas_nb.homework.sheets import SHEETS
from midas_nb.process.build import solved

MODELS = (
    "y(t) = -2 y(t-1) + u(t-1) + e(t) + 2 e(t-1) + 1",
    "y(t) = a y(t-1) + u_1(t-2) + η(t) + c η(t-1); η ~ WN(mu, λ²); u_1 ~ WN(0, 2) measured",
    "x(t+1) = 1/2 x(t) + w(t); y(t) = x(t) + u(t) + v(t); u, v, w ~ WN(1, 2)",
    "y(t) = y(t-1) - 1/2 y(t-2) + e(t) + e(t-1)",
    "y(t) = e(t) + 3 e(t-1) + e(t-2) + 1/2 e(t-3) + 1",
)


@pytest.fixture
def faults(node):
    def rendered(*pages):
        prose = (
            re.sub(r"```.*?```|`[^`\n]*`|<pre>.*?</pre>", "", page, flags=re.S) for page in pages
        )
        found = {pair for page in prose for pair in re.findall(r"(\$\$?)(.+?)\1", page, re.S)}
        assert found
        run = subprocess.run(
            [node, Path(__file__).with_name("render.cjs")],
            input=json.dumps([[latex, fence == "$$"] for fence, latex in sorted(found)]),
            capture_output=True,
            encoding="utf-8",
            check=True,
        )
        return json.loads(run.stdout)

    return rendered


def test_a_formula_that_only_one_renderer_takes_is_found(faults):
    found = faults(r"$$\begin{array}[t]{l} 1 \end{array}$$ and $\Reals$ and $\frac{1}{2}$")
    assert [renderer for renderer, *_ in found] == ["MathJax", "KaTeX"]


def test_the_stored_notebooks(faults):
    pages = []
    for path in notebooks_in(course_folder()):
        for cell in nbformat.read(path, as_version=4).cells:
            bundles = [output.get("data", {}) for output in cell.get("outputs", ())]
            pages += [
                one.get(kind, "") for one in bundles for kind in ("text/markdown", "text/latex")
            ]
            pages += [cell.source] * (cell.cell_type == "markdown")
    assert faults(*pages) == []


def test_the_solver(faults):
    shown = [part for text in MODELS for k in (3, "k") for part in analysis(solved(text), k)]
    shown += [mn.derive.predictor(text, k).result for text in MODELS[:4] for k in (3, "k")]
    shown.append(mn.long_division([1], [1, -1], 30))
    assert faults(*(one._repr_markdown_() for one in shown)) == []


def test_the_exercises_with_their_hints_solutions_and_verdicts(faults):
    shown = []
    for asked in (one for name in SHEETS for one in mn.homework.sheet(name, "10612345")):
        answers = [asked.model_answer, *dict(asked._problem.marker.slip_answers()).values()]
        shown += [asked, asked.hint(), asked.solution(), *map(asked.answer, answers)]
    assert faults(*(one._repr_markdown_() for one in shown)) == []
