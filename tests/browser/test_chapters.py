"""Every chapter, run in JupyterLab as a student runs it."""

import nbformat
import pytest

from midas_nb.course.files import course_folder

CHAPTERS = sorted(course_folder().glob("*.ipynb"))


def stored_labs(chapter):
    cells = nbformat.read(chapter, as_version=4).cells
    outputs = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
    return [data for data in outputs if data.get("text/plain", "").startswith("Lab: ")]


@pytest.mark.parametrize("chapter", CHAPTERS, ids=lambda path: path.stem)
def test_chapter_reads_when_stored_then_runs_and_every_lab_follows_its_controls(visit, chapter):
    notebook = visit(chapter.name)
    assert notebook.problems() == []
    notebook.run_all()
    assert notebook.problems() == []
    labs = notebook.labs()
    assert len(labs) == len(stored_labs(chapter))
    assert [number for number, lab in enumerate(labs, 1) if not notebook.move(lab)] == []
    assert notebook.problems() == []
