"""Grade returned notebooks: a gradebook, feedback for each student, and the common slips.

No student's code is run. Each answer is read as text, and checked against the student's own
numbers. A file that cannot be graded is listed, and the rest go on.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

_LINES = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("key", type=Path, metavar="KEY", help="the key.json from `midas-nb assign`, or its folder")
    add("returned", type=Path, metavar="RETURNED", help="a folder or a zip of notebooks")
    add("-o", "--out", type=Path, default=Path("graded"), metavar="DIR", help="default: ./graded")
    add("--overwrite", action="store_true", help="replace the files of an earlier grading")
    add("--no-solutions", action="store_true", help="leave the right answers out of the feedback")


def run(args: argparse.Namespace) -> int:
    from midas_nb.classroom import batch, marked_pages
    from midas_nb.classroom.key import read_key
    from midas_nb.classroom.marking import common_slips
    from midas_nb.core.display import counted

    key, folder = read_key(args.key.expanduser()), args.out.expanduser()
    graded = batch.grade(
        key, args.returned.expanduser(), folder, args.overwrite, not args.no_solutions
    )
    results = graded.results
    print(marked_pages.summary(key.assignment, results))
    slips = [
        f"{slip.name}: {counted(slip.students, 'student')} ({slip.places})"
        for slip in common_slips(results)
    ]
    _print_list("Slips, the most common first", slips)
    _print_list("Missing", [str(one.student) for one in results if one.status == "missing"])
    _print_list("To look at", [f"{one.student}: {one.notes[0]}" for one in results if one.notes])
    left_out = [f"{file.path}: {file.status}" for file in graded.files if file.is_left_out]
    _print_list("Files not graded", left_out)
    print(
        f"\nThe marks are in {folder / 'gradebook.csv'}. Open {folder / batch.REPORT} for the rest."
    )
    return 0


def _print_list(heading: str, lines: Sequence[str]) -> None:
    if lines:
        print(f"\n{heading}:", *(f"  {line}" for line in lines[:_LINES]), sep="\n")
    if len(lines) > _LINES:
        print(f"  and {len(lines) - _LINES} more")
