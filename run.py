"""Open the course. The first run installs what it needs into .venv, beside this file.

python run.py                    open your own copy of the course in JupyterLab
python run.py test [ARGUMENTS]   run the tests and every notebook; arguments go to pytest
python run.py test --quick       run most of the tests, in about a minute
python run.py check              run ruff, mypy and the check of the layers
python run.py store [NOTEBOOKS]  run notebooks again and store them clean
python run.py COMMAND ...        any midas-nb command: solve, fit, export, assign, grade, ...
"""

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
EXTRAS = {"test": "test", "check": "check"}
CHECKS = (
    ["-m", "ruff", "check"],
    ["-m", "ruff", "format", "--check"],
    ["-m", "mypy"],
    ["-c", "from importlinter.cli import lint_imports_command; lint_imports_command()"],
)


def main(arguments):
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"The course needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    if arguments[:1] in (["-h"], ["--help"], ["help"]):
        print(__doc__)
        return 0
    if not arguments or (arguments[0].startswith("-") and arguments[0] != "--version"):
        arguments = ["start", str(ROOT / "midas-course"), *arguments]
    command, *rest = arguments
    install(EXTRAS.get(command))
    if command == "check":
        failures = [check for check in CHECKS if python(*check, cwd=ROOT)]
        return 1 if failures else 0
    if command == "test":
        # Test processes run side by side, so threads inside each would only fight for cores.
        os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
        os.chdir(ROOT)
        side_by_side = ["-n", "auto", "--maxprocesses", "4"] if rest in ([], ["--quick"]) else []
        return become("-m", "pytest", *side_by_side, *rest)
    if command == "store":
        return become("-m", "midas_nb.course.store", *rest)
    return become("-m", "midas_nb", *arguments)


def install(extra):
    """Install the package and `extra`, unless this pyproject.toml is installed here already."""
    wanted = hashlib.sha256(os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    if not PYTHON.exists() or python("-c", "", stderr=subprocess.DEVNULL):
        create_environment()
    stamps = {VENV / f"installed-{name}" for name in ("course", extra or "course")}
    if all(stamp.exists() and stamp.read_text() == wanted for stamp in stamps):
        return
    print(f"Installing into {VENV}. This takes a few minutes, once.", file=sys.stderr, flush=True)
    pip = ["-m", "pip", "install", "--disable-pip-version-check", "--editable"]
    if python(*pip, f".[{extra}]" if extra else ".", cwd=ROOT, stdout=sys.stderr):
        sys.exit("The installation failed: see above. It needs the network, and is safe to repeat.")
    # pip has compiled the dependencies. This spares the first notebook the remaining waits.
    python("-m", "compileall", "-q", str(ROOT / "midas_nb"))
    python("-c", "import matplotlib.font_manager")
    for stamp in stamps:
        stamp.write_text(wanted)


def create_environment():
    """Make .venv, or make it again if the Python that it was made from is gone."""
    if VENV.is_dir() and any(VENV.iterdir()) and not (VENV / "pyvenv.cfg").exists():
        sys.exit(f"{VENV} is not a virtual environment: move it away and run this again.")
    if subprocess.call([sys.executable, "-m", "venv", "--clear", str(VENV)]):
        # Without this, the next run would take an environment that has no pip for a whole one.
        PYTHON.unlink(missing_ok=True)
        sys.exit(f"Could not create {VENV}. On Debian and Ubuntu, install python3-venv first.")


def python(*arguments, **options):
    return subprocess.call([str(PYTHON), *arguments], **options)


def become(*arguments):
    """Hand over to the environment's Python, which then gets Ctrl-C and sets the exit status."""
    if os.name != "nt":
        os.execv(PYTHON, [str(PYTHON), *arguments])
    signal.signal(signal.SIGINT, lambda *_: None)
    return python(*arguments)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
