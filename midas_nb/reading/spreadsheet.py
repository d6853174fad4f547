"""The cells of an xlsx workbook."""

import datetime
import io
import re
import warnings
import zipfile
from typing import Any

from midas_nb.errors import MidasError
from midas_nb.reading.cell_spellings import StoredNumber, is_value
from midas_nb.reading.delimited import unquote
from midas_nb.reading.options import Findings, listed, quoted
from midas_nb.reading.sizes import check_bytes, check_shape

# A cell of type "str" has a value, though it may be the empty text.
_BARE_FORMULA = re.compile(rb'<c (?![^<>]*t="str")[^<>]*><f[^<]*</f>(<v ?/>|<v></v>)?</c>')


def sheet_rows(
    raw: bytes, sheet: str | int | None, findings: Findings, padded: bool = False
) -> list[list[str]]:
    """The rows of the chosen sheet, or else of the first visible one that holds a table.

    With `padded`, a whole number in a format such as 00000 keeps the zeros that it shows.
    """
    from openpyxl import load_workbook

    try:
        _check_archive(raw)
        with warnings.catch_warnings():
            # They are about styles and extensions, which do not bear on values.
            warnings.filterwarnings("ignore", module="openpyxl")
            book = load_workbook(io.BytesIO(raw), read_only=True, data_only=True, keep_links=False)
            rows = _rows(_choose(book.worksheets, sheet, findings), padded=padded)
        if _has_bare_formulas(raw):
            findings.notes.append(
                "the workbook has formulas with no stored value, which read as empty cells. "
                "Open it in a spreadsheet and save it again."
            )
        return rows
    except MidasError:
        raise
    except Exception as cause:  # a damaged workbook fails in many libraries, each in its own way
        raise MidasError(f"the workbook is damaged ({quoted(cause)}). Save it again.") from None


def _check_archive(raw: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        # zipfile never expands a member past the size that it declares.
        check_bytes(sum(m.file_size for m in archive.infolist()), "the unpacked workbook is")
        if "xl/workbook.xml" not in archive.namelist():
            raise MidasError(
                "the file is a zip archive but not an xlsx workbook. "
                "Unpack it, or save it as xlsx or CSV."
            )


def _has_bare_formulas(raw: bytes) -> bool:
    """A program that writes a workbook does not work out its formulas."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        sheets = [name for name in archive.namelist() if name.startswith("xl/worksheets/")]
        return any(_BARE_FORMULA.search(archive.read(name)) for name in sheets)


def _choose(sheets: list[Any], wanted: str | int | None, findings: Findings) -> Any:
    names = [sheet.title for sheet in sheets]
    if wanted in names:
        return sheets[names.index(wanted)]
    if isinstance(wanted, int) and 0 <= wanted < len(sheets):
        return sheets[wanted]
    if wanted is not None:
        raise MidasError(f"there is no sheet {quoted(wanted)}: choose from {listed(names)}")
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    if len(visible) == 1:
        return visible[0]
    counts = [sum(map(_has_numbers, _rows(sheet, 200))) for sheet in visible]
    tables = [s for s, count in zip(visible, counts, strict=True) if count >= min(max(counts), 5)]
    if len(tables) > 1 and max(counts):
        findings.notes.append(
            f"the sheets {listed([sheet.title for sheet in tables])} all hold numbers, and the "
            f"first was read. Choose with sheet={quoted(tables[1].title)}."
        )
    return tables[0]


def _has_numbers(row: list[str]) -> bool:
    # A cell may hold a whole line of a CSV file.
    return any(is_value(part) for cell in row for part in re.split("[,;]", cell))


def _rows(sheet: Any, limit: int | None = None, padded: bool = False) -> list[list[str]]:
    sheet.reset_dimensions()  # some programs declare a wrong size, which would cut rows off
    rows: list[list[str]] = []
    width = 0
    for values in sheet.iter_rows(values_only=not padded, max_row=limit):
        row = list(map(_with_zeros if padded else _as_text, values))
        while row and not row[-1]:
            row.pop()
        rows.append(row)
        width = max(width, len(row))
        check_shape(len(rows), max(width, 1))
    margin = min((next(i for i, c in enumerate(row) if c) for row in rows if row), default=0)
    return [row[margin:] + [""] * (width - len(row)) if row else [] for row in rows]


def _with_zeros(cell: Any) -> str:
    text, shown = _as_text(cell.value), cell.number_format or ""
    is_padded = type(cell.value) is int and re.fullmatch("0+", shown)
    return text.zfill(len(shown)) if is_padded else text


def _as_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return StoredNumber(value)
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return unquote(str(value))
