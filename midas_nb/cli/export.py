"""Write the course as a static site, or one chapter as slides.

The pages show the outputs that are stored in the notebooks; nothing is run. They need no network
and no server: open DIR/index.html. Each chapter's page links to its slides.
"""

import argparse
from pathlib import Path

from midas_nb.course.files import course_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default=Path("site"),
        metavar="DIR",
        help="a new folder, an empty one, or that of an earlier export (default: ./site)",
    )
    parser.add_argument(
        "--slides",
        metavar="CHAPTER",
        help="write only these slides: a number, part of a name, or the path of a notebook",
    )
    parser.add_argument(
        "--course",
        type=Path,
        metavar="FOLDER",
        help="export these notebooks, such as your edited copy, instead of the installed ones",
    )


def run(args: argparse.Namespace) -> int:
    from midas_nb.course.site import export_site, export_slides, find_chapter

    course, site = (args.course or course_folder()).expanduser(), args.folder.expanduser()
    if args.slides is None:
        first_page = export_site(course, site)
    else:
        first_page = export_slides(find_chapter(course, args.slides), site)
    print(f"Open {first_page.resolve()}")
    return 0
