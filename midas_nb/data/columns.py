"""Decide what each column of text holds, and convert it."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from midas_nb.data.dates import formatted_dates, to_clock, to_dates
from midas_nb.data.numerals import decimal_mark, proven_marks, to_numbers
from midas_nb.data.options import Column, Findings, Options, quoted
from midas_nb.data.shapes import Shaped, group_by_shape
from midas_nb.data.spellings import SWITCHES, StoredNumber
from midas_nb.errors import MidasError

_CLOCK_NAME = re.compile(r"(?i)(time|ora|orario|hour|tempo)\b")


def convert_columns(
    columns: list[Column],
    delimiter: str,
    options: Options,
    findings: Findings,
    marks: frozenset[str] = frozenset(),
) -> dict[str, Any]:
    """Floats, dates, times or text for each column. `marks` were proven by other columns."""
    converted: dict[str, Any] = dict.fromkeys(column.name for column in columns)
    numeric: list[tuple[Shaped, dict[int, float]]] = []
    date_format = options.date_format
    for column in columns:
        if date_format and (dates := formatted_dates(column, date_format)) is not None:
            converted[column.name], date_format = dates, None
            continue
        column, stored = _set_aside_stored(column) if delimiter == "cells" else (column, {})
        shaped = _with_colons(group_by_shape(column))
        kind = main_kind(shaped, len(stored))
        if kind == "number":
            numeric.append((shaped, stored))
        elif stored and kind != "text":
            raise MidasError(
                f"line {column.lines[min(stored)]}, column {quoted(column.name)} has a number "
                "among other kinds of cell. Give the whole column one format."
            )
        else:
            converted[column.name] = _convert_other(shaped, kind, stored, options, findings)
    if date_format:
        raise MidasError(f"no column follows date_format={date_format!r}")
    elsewhere = set(marks).union(*(proven_marks(shaped) for shaped, _ in numeric))
    for shaped, stored in numeric:
        mark = options.decimal or decimal_mark(shaped, elsewhere, delimiter, findings)
        values = converted[shaped.column.name] = to_numbers(shaped, mark, findings)
        values[list(stored)] = list(stored.values())
    return converted


def main_kind(shaped: Shaped, stored: int = 0) -> str:
    """What most of the cells are. An empty column counts as numbers."""
    counts = {kind: shaped.count(kind) for kind in ("number", "date", "clock", "switch", "text")}
    counts["number"] += stored
    return max(counts, key=counts.__getitem__)


def _set_aside_stored(column: Column) -> tuple[Column, dict[int, float]]:
    stored = {i: float(c) for i, c in enumerate(column.cells) if isinstance(c, StoredNumber)}
    cells = ["" if i in stored else cell for i, cell in enumerate(column.cells)]
    return replace(column, cells=cells), stored


def _with_colons(shaped: Shaped) -> Shaped:
    """Italian Windows writes the time as 10.30.00, which has the shape of a date."""
    dotted = set(shaped.shapes) - {""}
    if not dotted or not dotted <= {"9.99.99", "99.99.99"}:
        return shaped
    no_such_month = re.search(r"\.(00|1[3-9]|[2-5]\d)\.", shaped.text)
    if not (no_such_month or _CLOCK_NAME.match(shaped.column.name)):
        return shaped
    return group_by_shape(replace(shaped.column, cells=shaped.text.replace(".", ":").split("\n")))


def _convert_other(
    shaped: Shaped, kind: str, stored: dict[int, float], options: Options, findings: Findings
) -> Any:
    if kind == "date":
        return to_dates(shaped, options, findings)
    if kind == "clock":
        return to_clock(shaped)
    if set(shaped.kinds) <= {"switch", "missing"} and not stored:
        return np.array([SWITCHES.get(shape, np.nan) for shape in shaped.shapes])[shaped.codes]
    column = shaped.column
    numbers = shaped.count("number") + len(stored)
    numeral = np.array([bool(re.match(r"[-+<>]?9|.*9[:/]99", shape)) for shape in shaped.shapes])
    if numbers or 2 * numeral[shaped.codes].sum() > len(column.cells):
        findings.notes.append(
            f"column {quoted(column.name)} was kept as text, since most of its cells are neither "
            f"numbers nor dates ({shaped.place(shaped.kinds.index(kind))}). If that marks a "
            "missing value, pass it as missing=; if it is a date, pass date_format=."
        )
    cells = np.array(list(column.cells), dtype=object)
    cells[cells == ""] = None
    cells[list(stored)] = [f"{value:.15g}" for value in stored.values()]
    return cells
