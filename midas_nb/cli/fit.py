"""Fit a column of a data file, check the model on held-back data, and forecast.

The trend, the season, the difference and the order are chosen from the data unless given.

    midas-nb fit river.csv --y level --u rain --report river.html
"""

import argparse
import re
from pathlib import Path
from typing import Any

from midas_nb.errors import MidasError, warn

_STUDY = "steps holdout level criterion log trend season difference seasonal_difference"
_NAMED_DELIMITERS = {"tab": "\t", r"\t": "\t", "space": " ", "none": ""}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="CSV, TSV, text, xlsx or MATLAB .mat")
    add("--y", metavar="COLUMN", help="the output; without a header: column1, column2, ...")
    add("--u", metavar="COLUMN", action="append", default=[], help="an input; repeat for several")
    add("--report", type=Path, metavar="PAGE", help="save an HTML report with plots")
    add("--overwrite", action="store_true", help="replace the report if it exists")

    add = parser.add_argument_group("the study").add_argument
    add("--steps", type=int, help="how far to forecast")
    add("--holdout", type=float, help="the share of the record held back (0.25)")
    add("--level", type=float, help="the probability of the intervals (0.95)")
    add("--criterion", choices=("mdl", "aic", "fpe", "cv"), help="for the order (mdl)")
    add("--log", action="store_true", help="model the logarithm of the output")
    add("--trend", type=int, metavar="DEGREE", help="remove a polynomial; 0 is the mean")
    add("--season", type=int, metavar="PERIOD", help="remove a season; 0 for none")
    add("--difference", type=int, metavar="TIMES", help="0 for none")
    add("--seasonal-difference", type=int, metavar="PERIOD", help="subtract y(t - PERIOD)")

    add = parser.add_argument_group("reading, if the file leaves a doubt").add_argument
    either = argparse.BooleanOptionalAction
    add("--delimiter", help="one character, tab, space or none")
    add("--decimal", choices=(".", ","), metavar="MARK", help="a point or a comma")
    add("--header", action=either, help="whether there is a row of names")
    add("--skip-rows", type=int, metavar="LINES", help="lines to pass over at the top")
    add("--dayfirst", action=either, help="whether 01/02/2024 is 1 February")
    add("--date-format", metavar="LAYOUT", help="such as %%y-%%m-%%d")
    add("--encoding", help="a code page, such as cp1250")
    add("--missing", action="append", metavar="MARK", help="a mark of a missing value")
    add("--sheet", help="the name of a workbook's sheet")
    add(
        "--variables",
        nargs="+",
        action="extend",
        metavar="NAME",
        help="the arrays to take from a .mat file",
    )
    add("--time", metavar="COLUMN", help="the time column")
    add("--no-time", dest="time", action="store_const", const=False, help="take rows as they are")
    add("--fill", choices=("linear", "hold"), help="fill in gaps and missing values")


def run(args: argparse.Namespace) -> int:
    from midas_nb.reading.options import READING
    from midas_nb.reading.reader import read_with_notes
    from midas_nb.studies.study import study_columns
    from midas_nb.studies.summary import model_text

    if args.report:
        _check_destination(args.report, args.file, args.overwrite)
    elif args.overwrite:
        warn("--overwrite does nothing without --report")
    args.delimiter = _NAMED_DELIMITERS.get(args.delimiter, args.delimiter)
    try:
        table, notes = read_with_notes(args.file, **_given(args, READING))
        notes = [as_flags(note) for note in notes]
        for note in notes:
            warn(note)
        result = study_columns(table, args.y, args.u, **_given(args, _STUDY))
    except MidasError as cause:
        raise MidasError(as_flags(str(cause))) from None
    print(result, model_text(result), f"Forecast\n{result.forecast}", sep="\n\n")
    if args.report:
        from midas_nb.plots.study_report import report_page

        page = report_page(result, args.file.name, notes)
        with args.report.open(
            "w" if args.overwrite else "x", encoding="utf-8", errors="replace"
        ) as file:
            file.write(page)
        print(f"\nSaved the report as {args.report}")
    return 0


def as_flags(message: str) -> str:
    """A message about Python's arguments, in the words of the command line."""
    from midas_nb.reading.options import respelt

    message = re.sub(r"(--skip-rows \d+),(?= --)", r"\1", respelt(message, _flag))
    return re.sub(r"\b(skip_rows|seasonal_difference)\b", lambda at: _flag(at[1], None), message)


def _flag(name: str, value: str | None) -> str:
    name = name.replace("_", "-")
    if value in (None, "True", "False"):
        return f"--no-{name}" if value == "False" else f"--{name}"
    # After a blank, argparse takes a value such as -x- or -9.9e+37 for another flag.
    is_like_flag = re.match(r"""['"]?-(?![\d.]+$)""", value)
    return f"--{name}{'=' if is_like_flag else ' '}{value}"


def _given(args: argparse.Namespace, names: str) -> dict[str, Any]:
    return {name: value for name in names.split() if (value := getattr(args, name)) is not None}


def _check_destination(report: Path, data: Path, overwrite: bool) -> None:
    if report.exists() and data.exists() and report.samefile(data):
        raise MidasError("the report would replace the data file: give it another name")
    if report.is_dir():
        raise MidasError(f"{report} is a folder: name a file, such as report.html")
    if report.exists() and not overwrite:
        raise MidasError(f"{report} exists: choose another name, or pass --overwrite to replace it")
    if not report.parent.is_dir():
        raise MidasError(f"there is no folder {report.parent} for the report")
