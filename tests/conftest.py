import os
import shutil

import nbformat
import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def _skip_without(what):
    if os.environ.get("MIDAS_NB_REQUIRE_TOOLS"):
        pytest.fail(f"{what} is missing, and MIDAS_NB_REQUIRE_TOOLS is set")
    pytest.skip(f"{what} is not installed")


@pytest.fixture(scope="session")
def pdflatex():
    """The path of pdflatex."""
    return shutil.which("pdflatex") or _skip_without("pdflatex")


@pytest.fixture(scope="session")
def node(pytestconfig):
    """The path of Node.js, once `npm install` has fetched the packages in package.json."""
    has_packages = (pytestconfig.rootpath / "node_modules").is_dir()
    return (has_packages and shutil.which("node")) or _skip_without("Node.js with `npm install`")


@pytest.fixture(scope="module")
def browser():
    """A headless Chromium.

    Playwright keeps an event loop running in this thread, which would trouble tests that run
    their own, so it lasts for one module only.
    """
    from lab_harness import chromium, find_chromium

    if not find_chromium():
        _skip_without("Chromium or Chrome (MIDAS_NB_CHROMIUM may give its path)")
    with chromium() as started:
        yield started


@pytest.fixture(scope="session")
def write_notebook():
    """`write_notebook(path, *cells)`: a cell is code, or Markdown if it starts with "md:"."""

    def write(path, *sources):
        cells = [
            nbformat.v4.new_markdown_cell(source.removeprefix("md:"))
            if source.startswith("md:")
            else nbformat.v4.new_code_cell(source)
            for source in sources
        ]
        kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
        path.parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}), path)
        return path

    return write
