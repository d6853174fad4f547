"""Write the notebooks of the course into a folder of your own.

A file that you have changed is never overwritten. One that you have not changed is renewed when
the course is. To get a fresh copy of a notebook, rename yours and run this again.
"""

import argparse
from pathlib import Path

from midas_nb.core.display import counted
from midas_nb.course.files import copy_course, course_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="created if it does not exist")


def run(args: argparse.Namespace) -> int:
    copy_and_report(args.folder.expanduser())
    return 0


def copy_and_report(folder: Path) -> None:
    copied = copy_course(course_folder(), folder)
    count = len(copied.written)
    written = f"{counted(count, 'file')} written" if count else "nothing to write"
    print(f"The course is in {folder.resolve()} ({written}).")
    for path in copied.outdated:
        print(f"Kept your {path.name}. The course has another version: rename yours to get it.")
