import shutil
from contextlib import ExitStack

import pytest
from lab_harness import jupyter_lab, open_notebook

from midas_nb.course.files import course_folder


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    """JupyterLab on a copy of the course. A test may add notebooks to `server.folder`."""
    folder = shutil.copytree(course_folder(), tmp_path_factory.mktemp("lab") / "course")
    with jupyter_lab(folder) as started:
        yield started


@pytest.fixture
def visit(browser, server):
    """`visit(name, dark=False)` opens a notebook, and gives a `lab_harness.Notebook`."""
    with ExitStack() as windows:
        yield lambda name, dark=False: windows.enter_context(
            open_notebook(browser, server, name, dark)
        )
