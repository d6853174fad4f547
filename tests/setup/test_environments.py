"""The three lists of dependencies stay in step, and run.py installs only when it must."""

import ast
import importlib.util
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


@pytest.mark.parametrize(
    ("file", "own"),
    [
        ("environment.yml", ["python>=3.11", "pip", "--editable ."]),
        ("binder/environment.yml", ["python=3.11", "pip"]),
    ],
)
def test_an_environment_lists_the_dependencies_of_the_package(file, own):
    *conda, pip = yaml.safe_load((ROOT / file).read_text(encoding="utf-8"))["dependencies"]
    listed = [name.replace("matplotlib-base", "matplotlib") for name in conda] + pip["pip"]
    assert sorted(listed) == sorted(PROJECT["dependencies"] + own)


def test_every_dependency_is_bounded_on_both_sides():
    lists = [PROJECT["dependencies"], *PROJECT["optional-dependencies"].values()]
    assert [name for names in lists for name in names if not (">=" in name and "<" in name)] == []


def imported_packages(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


def test_every_package_that_the_library_imports_is_declared():
    def plain(requirement):
        return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")

    declared, providers = set(map(plain, PROJECT["dependencies"])), packages_distributions()
    imported = {name for file in ROOT.glob("midas_nb/**/*.py") for name in imported_packages(file)}
    imported -= {*sys.stdlib_module_names, "midas_nb"}
    assert {"numpy", "jinja2"} <= imported  # at the top of a file, and inside a function
    assert {n for n in imported if declared.isdisjoint(map(plain, providers.get(n, [n])))} == set()


@pytest.fixture
def launcher(tmp_path, monkeypatch):
    """run.py in a folder of its own, noting in `installs` what it would ask of pip."""
    specification = importlib.util.spec_from_file_location("run", ROOT / "run.py")
    module = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(module)
    module.ROOT, module.VENV, module.PYTHON = tmp_path, tmp_path / ".venv", Path(sys.executable)
    module.installs, module.pip_status = [], 0
    module.VENV.mkdir()
    (tmp_path / "pyproject.toml").write_text("first")

    def python(*arguments, **options):
        if "pip" not in arguments:
            return 0
        module.installs.append(arguments[-1])
        return module.pip_status

    monkeypatch.setattr(module, "python", python)
    return module


def test_pip_runs_again_only_for_a_new_extra_or_new_dependencies(launcher):
    for extra in (None, None, "test", "test", None):
        launcher.install(extra)
    assert launcher.installs == [".", ".[test]"]
    (launcher.ROOT / "pyproject.toml").write_text("second")
    for extra in (None, "test", None):
        launcher.install(extra)
    assert launcher.installs == [".", ".[test]"] * 2


def test_a_failed_installation_is_tried_again(launcher):
    launcher.pip_status = 1
    for _ in range(2):
        with pytest.raises(SystemExit, match="needs the network"):
            launcher.install(None)
    assert launcher.installs == [".", "."]


def test_a_folder_that_is_no_environment_is_not_cleared(launcher):
    (launcher.VENV / "thesis.tex").write_text("work")
    with pytest.raises(SystemExit, match="not a virtual environment"):
        launcher.create_environment()
    assert (launcher.VENV / "thesis.tex").exists()
