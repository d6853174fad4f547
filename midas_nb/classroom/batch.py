"""Set the work for a whole class, and grade it. Nothing is written until all of it is ready."""

import os
import sys
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from tqdm import tqdm

from midas_nb.classroom import gradebook, marked_pages
from midas_nb.classroom.assignment import Assignment
from midas_nb.classroom.collecting import Returned, entries, read_entry
from midas_nb.classroom.key import KEY_FILE, Key, key_entry, key_text
from midas_nb.classroom.marking import Result, common_slips, mark_student
from midas_nb.classroom.matching import match
from midas_nb.classroom.roster import Student
from midas_nb.classroom.student_notebook import notebook_text
from midas_nb.core.writing import write_whole
from midas_nb.errors import MidasError

NOTEBOOKS, REPORT = "notebooks", "report.html"
_TABLES = ("answers.csv", "files.csv", "slips.csv", "gradebook.csv")

_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Graded:
    results: list[Result]
    files: list[Returned]


def assign(
    assignment: Assignment, students: Sequence[Student], folder: Path, overwrite: bool = False
) -> None:
    names = {one: f"{NOTEBOOKS}/{assignment.file_stem(one.id)}.ipynb" for one in students}
    _check_room(folder, [KEY_FILE, *names.values()], overwrite)
    contents, key = {}, []
    for student in _progress(students, "Writing", "student"):
        exercises = assignment.exercises(student.id)
        contents[names[student]] = notebook_text(assignment, student, exercises).encode()
        key.append(key_entry(student, exercises))
    write_files(folder, {KEY_FILE: key_text(assignment, key).encode(), **contents}, overwrite)


def grade(
    key: Key, returned: Path, folder: Path, overwrite: bool = False, solutions: bool = True
) -> Graded:
    assignment = key.assignment
    names = [marked_pages.feedback_file(assignment, Result(student)) for student in key.answers]
    _check_room(folder, [*reversed(_TABLES), "gradebook.xlsx", REPORT, *names], overwrite)
    if folder.resolve() == returned.resolve():
        raise MidasError(f"{folder} holds the returned notebooks: name another with --out")
    with ExitStack() as opened:
        found = entries(returned, folder, opened)
        files = [
            file for entry in _progress(found, "Reading", "file") for file in read_entry(entry)
        ]
    claims = match(assignment, key.answers, files)
    results, contents = [], {}
    for student in _progress(key.answers, "Marking", "student"):
        claim = claims[student.id]
        exercises = assignment.exercises(student.id) if claim.chosen else []
        result = mark_student(assignment, student, claim, exercises, key.answers[student])
        page = marked_pages.feedback(assignment, result, exercises, solutions)
        contents[marked_pages.feedback_file(assignment, result)] = page
        results.append(result)
    book, slips = gradebook.gradebook(key, results), gradebook.slips(common_slips(results))
    made = gradebook.answers(key, results), gradebook.files(files), slips, book
    contents |= {REPORT: marked_pages.report(assignment, results, files)}
    contents |= {"gradebook.xlsx": gradebook.as_xlsx(book)}
    contents |= dict(zip(_TABLES, map(gradebook.as_csv, made), strict=True))
    write_files(folder, contents, overwrite)
    return Graded(results, files)


def write_files(folder: Path, contents: Mapping[str, bytes], overwrite: bool) -> None:
    _check_room(folder, contents, overwrite)
    for name, content in contents.items():
        write_whole(folder / name, content)


def _check_room(folder: Path, names: Iterable[str], overwrite: bool) -> None:
    targets = [folder / name for name in names]
    for parent in sorted({folder, *(target.parent for target in targets)}):
        if os.path.lexists(parent) and not parent.is_dir():
            raise MidasError(f"{parent} is a file, and a folder is needed there")
        if not parent.resolve().is_relative_to(folder.resolve()):
            raise MidasError(f"{parent} is a link to a place outside {folder}: remove the link")
    if not overwrite and (taken := [target for target in targets if os.path.lexists(target)]):
        more = f" and {len(taken) - 1} more" * (len(taken) > 1)
        raise MidasError(
            f"this would replace {taken[0]}{more}. Name another folder with --out, or add "
            "--overwrite."
        )


def _progress(items: Collection[_Item], action: str, unit: str) -> Iterable[_Item]:
    """A bar for work that takes over a second. A log gets it less often than a terminal."""
    pause = 0.2 if sys.stderr.isatty() else 5
    return tqdm(items, action, unit=unit, delay=1, mininterval=pause, smoothing=0)
