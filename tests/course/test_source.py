"""The library's own functions, as the chapters show them."""

import ast
from pathlib import Path

import pytest

import midas_nb as mn

ROOT = Path(mn.__file__).parents[1]
CHAPTERS = {
    "Yule-Walker": "04",
    "spectral factorisation": "06",
    "long division": "08",
    "least squares": "10",
    "Gauss-Newton": "11",
}


@pytest.mark.parametrize("algorithm", CHAPTERS)
def test_each_algorithm_is_one_short_function_that_its_chapter_shows(algorithm):
    found = mn.source(algorithm.upper())
    assert [type(node) for node in ast.parse(found.code).body] == [ast.FunctionDef]
    assert len(found.code.splitlines()) <= 45
    assert found.code in (ROOT / found.file).read_text("utf-8")
    (chapter,) = ROOT.glob(f"notebooks/{CHAPTERS[algorithm]}-*.ipynb")
    assert f'mn.source(\\"{algorithm}\\")' in chapter.read_text("utf-8")


def test_another_name_is_told_the_choice():
    with pytest.raises(mn.MidasError, match="'long division'"):
        mn.source("os.system")
