"""What the notebooks need from pytest. Settings for the other tests are in tests/conftest.py."""

import pytest
from nbval.plugin import IPyNbCell


def pytest_configure():
    # On a new machine the first import builds a cache, and says so in a notebook's output.
    import matplotlib.font_manager  # noqa: F401


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    if isinstance(item, IPyNbCell):
        # nbval waits only 5 s for a finished cell's output, too little on a busy machine.
        item.output_timeout = 60


@pytest.fixture(autouse=True)
def _examples_know_the_library(doctest_namespace):
    import midas_nb

    doctest_namespace["mn"] = midas_nb
