"""Columns of numbers: decimal marks, thousands separators, signs and units."""

import re

import numpy as np

from midas_nb.errors import MidasError
from midas_nb.process.records import Array
from midas_nb.reading.cell_shapes import Shaped
from midas_nb.reading.cell_spellings import INFINITIES, could_be_names, match_number
from midas_nb.reading.options import Column, Findings

_TO_PYTHON = {".": str.maketrans("", "", ",' "), ",": str.maketrans(",", ".", ".' ")}
_MULTIPLES = {"K": 1e3, "M": 1e6}
_SETTLE = 'Pass decimal="," if the comma is the decimal mark, or decimal="." if the point is.'


def _numbers(shaped: Shaped) -> dict[int, tuple[re.Match[str], str]]:
    return {
        code: found for code, shape in enumerate(shaped.shapes) if (found := match_number(shape))
    }


def proven_marks(shaped: Shaped) -> dict[str, str]:
    """The decimal marks that some cell of the column allows no doubt about, and where."""
    proofs: dict[str, str] = {}
    for code, (_, marks) in _numbers(shaped).items():
        if len(marks) == 1 and marks not in proofs:
            proofs[marks] = shaped.place(code)
    for mark in ".,":
        # No one writes 0,123 for a hundred and twenty-three.
        if mark not in proofs and f"0{mark}" in shaped.text:
            text = "\n" + shaped.text
            starts = [text.find(f"{before}0{mark}") for before in "\n-+("]
            if (start := max(starts)) >= 0:
                proofs[mark] = shaped.column.place(text.count("\n", 0, start + 1) - 1)
    return proofs


def decimal_mark(shaped: Shaped, elsewhere: set[str], delimiter: str, findings: Findings) -> str:
    """The column's decimal mark, from its own cells or else from the other columns'."""
    proofs = proven_marks(shaped)
    if len(proofs) == 2:
        raise MidasError(
            f"a column has both a decimal point ({proofs['.']}) and a decimal comma "
            f"({proofs[',']}). Write them all in one way."
        )
    if proofs:
        return next(iter(proofs))
    digits = {code: match["digits"] for code, (match, _) in _numbers(shaped).items()}
    doubtful = [code for code, shape in digits.items() if "." in shape or "," in shape]
    if len(elsewhere) == 1 or not doubtful:
        return next(iter(elsewhere)) if len(elsewhere) == 1 else "."
    code = next((code for code in doubtful if "," in digits[code]), doubtful[0])
    message = f"{shaped.place(code)} has either three decimals or a thousands separator. {_SETTLE}"
    # A point is the usual mark, unless the file is from a continental spreadsheet or the
    # column also has whole hundreds, as a count that crosses 1.000 does.
    if "," in digits[code] or delimiter in (";", "cells") or "," in elsewhere:
        raise MidasError(message)
    if delimiter != "," and "999" in digits.values():
        raise MidasError(message)
    if delimiter == "\t":
        findings.notes.append(f"{message} The point was taken as the decimal mark.")
    return "."


def to_numbers(shaped: Shaped, mark: str, findings: Findings, table: list[Column]) -> Array:
    """The column as floats, with NaN for what is missing. Any other cell is an error."""
    numbers = _numbers(shaped)
    for code, (shape, kind) in enumerate(zip(shaped.shapes, shaped.kinds, strict=True)):
        if code in numbers and mark not in numbers[code][1]:
            raise MidasError(f'{shaped.place(code)} is not a number with decimal="{mark}"')
        if code not in numbers and kind != "missing" and shape not in INFINITIES:
            raise MidasError(_not_a_number(shaped, code, table))
    scales = _scales(shaped, numbers, findings)
    dressed = [
        code
        for code, (match, _) in numbers.items()
        if match[0] != (match["sign"] or "") + match["digits"] + (match["exponent"] or "")
        or "d" in match[0]
    ]
    cells = _as_python(shaped.text, mark).split("\n")
    if dressed:
        originals = shaped.text.split("\n")
        for row in np.flatnonzero(np.isin(shaped.codes, dressed)):
            cells[row] = _undress(originals[row], numbers[shaped.codes[row]][0], mark)
    for row in np.flatnonzero(shaped.rows_of("missing")):
        cells[row] = "nan"
    return np.fromiter(map(float, cells), float, len(cells)) * scales


def _as_python(text: str, mark: str) -> str:
    return text.translate(_TO_PYTHON[mark])


def _undress(cell: str, match: re.Match[str], mark: str) -> str:
    negative = match["open"] or "-" in (match["sign"], match["late_sign"], match["minus"])
    number = cell[match.start("digits") : max(match.end("digits"), match.end("exponent"))]
    return ("-" if negative else "") + _as_python(number, mark).replace("d", "e")


def _scales(
    shaped: Shaped, numbers: dict[int, tuple[re.Match[str], str]], findings: Findings
) -> Array | float:
    """What each cell is multiplied by: K beside M means thousands and millions.

    A unit is dropped only if every cell has the same one. A currency may be left off.
    """
    if not any(match["suffix"] or match["prefix"] for match, _ in numbers.values()):
        return 1.0
    units: dict[str, int] = {}
    for row, (cell, code) in enumerate(zip(shaped.column.cells, shaped.codes, strict=True)):
        if code in numbers:
            match = numbers[code][0]
            # The cell itself keeps the case that tells mW from MW.
            units.setdefault(cell[slice(*match.span("suffix"))] or match["prefix"] or "", row)
    if set(units) - {""} == set(_MULTIPLES):
        return np.array([_MULTIPLES.get(cell.rstrip(")")[-1:], 1) for cell in shaped.column.cells])
    if len(units) > 1 and not (len(units) == 2 and "" in units and set(units) & set("€$£¥")):
        first, second = map(shaped.column.place, list(units.values())[:2])
        raise MidasError(f"{second} is not in the unit of {first}. Write the column in one unit.")
    if unit := max(units, default=""):
        findings.units[shaped.column.name] = unit
    return 1.0


def _not_a_number(shaped: Shaped, code: int, table: list[Column]) -> str:
    row = int(np.argmax(shaped.codes == code))
    cell, line = shaped.column.cells[row], shaped.column.lines[row]
    if set(cell) == {"#"}:
        return f"{shaped.place(code)} hides a number: widen the column and save the sheet again"
    message = (
        f"{shaped.place(code)} is not a number. Mend it, or, if it marks a missing value, "
        f"pass missing={cell[:200]!r}."
    )
    if row < 20 and could_be_names([column.cells[row] for column in table]):
        message += (
            f" If the table's header is on this line, pass skip_rows={line - 1}, header=True."
        )
    return message
