"""Where the course is, and how a student gets a copy of it."""

import os
from dataclasses import dataclass
from pathlib import Path

from midas_nb.errors import MidasError

FIRST_CHAPTER = "00-start-here.ipynb"


def course_folder() -> Path:
    """The notebooks that an installed wheel carries, or else those of the checkout."""
    package = Path(__file__).resolve().parents[1]
    for folder in (package / "notebooks", package.parent / "notebooks"):
        if folder.is_dir():
            return folder
    raise MidasError("this installation has no notebooks: install the package again")


def course_files(folder: Path) -> list[Path]:
    """Every file below `folder`, without Jupyter's checkpoints and other hidden files."""
    found = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith((".", "__"))]
        found += [Path(parent, name) for name in names if not name.startswith(".")]
    return sorted(found, key=lambda path: (len(path.parts), path))


def notebooks_in(folder: Path) -> list[Path]:
    """The notebooks below `folder` in reading order: the chapters, then the subfolders."""
    return [path for path in course_files(folder) if path.suffix == ".ipynb"]


@dataclass(frozen=True)
class Copied:
    """The files that a copy wrote, and the ones that it left although they differ."""

    written: tuple[Path, ...]
    kept: tuple[Path, ...]


def copy_course(source: Path, destination: Path) -> Copied:
    """Write the files that `destination` lacks. A file that is there is never touched."""
    if destination.exists() and not destination.is_dir():
        raise MidasError(f"{destination} is a file: name a folder for the course")
    if source.resolve() in destination.resolve().parents:
        raise MidasError(f"{destination} is inside the course itself: name a folder outside it")
    written, kept = [], []
    for original in course_files(source):
        target = destination / original.relative_to(source)
        content = original.read_bytes()
        if not os.path.lexists(target):
            _create(target, content)
            written.append(target)
        elif not target.is_file() or target.read_bytes() != content:
            kept.append(target)
    return Copied(tuple(written), tuple(kept))


def _create(target: Path, content: bytes) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    file = target.open("xb")
    try:
        with file:
            file.write(content)
    except BaseException:
        # Half a notebook, left by a full disk, would pass for the student's work next time.
        target.unlink()
        raise
