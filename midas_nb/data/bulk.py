"""The quick way through a long, regular text table: pandas' C parser, checked afterwards.

Anything irregular gives None, and the table is then read line by line, which finds the cause.
"""

import io
import re
from typing import Any

import numpy as np
import pandas as pd

from midas_nb.data.columns import convert_columns, main_kind
from midas_nb.data.layout import Layout, split_columns
from midas_nb.data.numerals import decimal_mark, proven_marks
from midas_nb.data.options import Column, Findings, Options
from midas_nb.data.shapes import Shaped, group_by_shape
from midas_nb.data.spellings import MISSING

_MISSING = sorted(
    {form for word in MISSING for form in (word, word.upper(), word.title())} | {"NaN"}
)
_BARE_CHARACTERS = set("9+-e")
# pandas reads 17 digits, leading zeros included, so it would round these.
_TINY = re.compile(r"\b0[.,]0{9,}[1-9]")


def read_bulk(
    text: str,
    head: list[list[str]],
    layout: Layout,
    delimiter: str,
    options: Options,
    findings: Findings,
) -> dict[str, Any] | None:
    trial = Findings()
    try:
        columns = _read(text, head, layout, delimiter, options, trial)
    except ValueError:
        return None
    if columns is not None:
        findings.notes += trial.notes
        findings.units |= trial.units
    return columns


def _read(
    text: str,
    head: list[list[str]],
    layout: Layout,
    delimiter: str,
    options: Options,
    findings: Findings,
) -> dict[str, Any] | None:
    sample = [group_by_shape(c) for c in split_columns(head, layout, delimiter, Findings())]
    numeric = [shaped for shaped in sample if main_kind(shaped) == "number"]
    proven = set().union(*map(proven_marks, numeric))
    if len(proven) > 1 or options.date_format or not delimiter.isascii():
        return None
    marks = {options.decimal or decimal_mark(s, proven, delimiter, findings) for s in numeric}
    mark = marks.pop() if marks else "."
    bare = {shaped.column.name for shaped in numeric if _is_bare(shaped, mark)}
    body = _body(text, layout.start, delimiter)
    no_mark_yet = not (options.decimal or any("." in shaped.text for shaped in numeric) or proven)
    if no_mark_yet and delimiter != "," and b"." in body:
        bare = set()
    # A column that is not bare is judged again on all its cells.
    findings.notes[:] = findings.notes if len(bare) == len(numeric) else []
    labels = layout.labels()
    if any(sign in body and b"\n" + sign in body for sign in (b"#", b"%")):
        return None
    table = pd.read_csv(
        io.BytesIO(body),
        sep={" ": r"\s+", "": "\x1f"}.get(delimiter, delimiter),
        header=None,
        names=labels,
        dtype={label: float if label in bare else object for label in labels},
        na_values={label: [*_MISSING, *options.missing] for label in bare},
        keep_default_na=False,
        skipinitialspace=True,
        decimal=mark,
        low_memory=False,
    )
    skipped = np.count_nonzero(np.frombuffer(body, np.uint8) == ord("\n")) + 1 - len(table)
    if skipped and (len(layout.valued) == 1 or skipped != body.count(b"\n\n")):
        return None
    if not isinstance(table.index, pd.RangeIndex):
        return None
    lines = range(layout.start + 1, layout.start + 1 + len(table))
    texts = [
        Column(label, _cells(table[label], options), lines) for label in labels if label not in bare
    ]
    empty = {label: np.isnan(table[label].to_numpy()) for label in bare}
    if _may_hide_irregular_rows(empty, texts, labels[-1], delimiter, body):
        return None
    unnamed = {label for label, name in zip(labels, layout.names, strict=True) if not name}
    texts = [column for column in texts if column.name not in unnamed or any(column.cells)]
    converted = convert_columns(texts, delimiter, options, findings, frozenset(proven))
    for label in bare:
        converted[label] = table[label].to_numpy()
        converted[label].setflags(write=True)  # the table is ours alone, which saves a copy
    return {label: converted[label] for label in labels if label in converted}


def _is_bare(shaped: Shaped, mark: str) -> bool:
    """Plain numbers only: pandas drops thousands separators without checking their places."""
    return all(
        kind == "missing" or (set(shape) <= _BARE_CHARACTERS | {mark} and shape[-1] != "-")
        for shape, kind in zip(shaped.shapes, shaped.kinds, strict=True)
    ) and not _TINY.search(shaped.text)


def _body(text: str, start: int, delimiter: str) -> bytes:
    offset = 0
    for _ in range(start):
        offset = text.index("\n", offset) + 1
    stop = len(text) - len(tail := text[-10_000:]) + len(tail.rstrip(delimiter + " \t\n"))
    return text[offset:stop].encode()


def _cells(column: pd.Series, options: Options) -> list[str]:
    cells = list(map(str.strip, column.to_numpy().tolist()))
    return ["NaN" if c in options.missing else c for c in cells] if options.missing else cells


def _may_hide_irregular_rows(
    empty: dict[str, Any], texts: list[Column], last: str, delimiter: str, body: bytes
) -> bool:
    """pandas pads a short row, and keeps a row of separators or of text alone."""
    if delimiter == " ":
        if last in empty and empty[last].any():
            width = len(empty) + len(texts)
            return len(body.split()) != width * len(empty[last])
        if last not in empty and "" in texts[-1].cells:
            return True
    if not empty:
        return all("" in column.cells for column in texts)
    blank = np.flatnonzero(np.logical_and.reduce(list(empty.values())))
    if not blank.size:
        return False
    if texts:
        return any(not texts[0].cells[row][:1].isdigit() for row in blank)
    return bool(delimiter) and b"\n" + delimiter.encode() in body
