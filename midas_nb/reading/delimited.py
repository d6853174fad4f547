"""Find what separates the cells of a text table, and split it. Every cell stays text."""

import csv
import re
from itertools import pairwise

from midas_nb.errors import MidasError
from midas_nb.reading.cell_spellings import is_comment, is_value, kind_of
from midas_nb.reading.options import quoted

HEAD_LINES = 1000
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t ]*(?:\n|$)', re.IGNORECASE)
_BETWEEN_BLANKS = re.compile(
    r""""[^"]*"(?!\S)|'[^']*'(?!\S)|\d\d?:[\d:.]{2,15} [AaPp]\.?[Mm]\.?(?!\S)|[^ \t]+"""
)


def head_of(text: str) -> str:
    """The first lines, from which the layout of a long file is judged."""
    end = -1
    for _ in range(HEAD_LINES):
        end = text.find("\n", end + 1)
        if end < 0:
            return text
    return text[:end]


def detect_delimiter(text: str, decimal: str | None = None) -> str:
    r"""A tab, ";", "|" or ","; " " for runs of blanks; "" for a single column.

    >>> detect_delimiter("t;y\n0;1,5\n1;2,5"), detect_delimiter("y\n1,5\n2,5")
    (';', '')
    """
    if declared := _DECLARATION.match(text):
        return declared[1]
    lines = [line[:2000] for line in head_of(text.lstrip()).split("\n") if line.strip()]
    lines = [line for line in lines if not is_comment(line.lstrip())]
    with_digits = [line for line in lines if re.search(r"\d", line)]
    # Titles are at the top and notes at the bottom, so the middle speaks for the table.
    body = with_digits if len(with_digits) > 1 else lines
    sample = body[len(body) // 3 :][:60]
    splits = {mark: [_split_line(line, mark) for line in sample] for mark in "\t;|, "}
    usual = [
        mark for mark in "\t;|," if 2 * sum(len(row) > 1 for row in splits[mark]) > len(sample)
    ]
    best = max(usual, key=lambda mark: _value_characters(splits[mark]), default="")
    if best in (";", "|"):
        return best
    if best == "\t":
        return " " if _aligned_by_blanks(splits["\t"], splits[" "]) else best
    if best == "," and decimal == "," and not any('"' in line for line in sample):
        best = ""
    by_blanks = splits[" "]
    if (
        2 * sum(len(row) > 1 for row in by_blanks) > len(sample)
        and _value_characters(by_blanks) > (_value_characters(splits[best]) if best else 0)
        and 2 * sum(all(is_value(c) for c in row if "," in c) for row in by_blanks) > len(sample)
    ):
        best = " "
    if best and 10 * sum(_is_one_number(line) for line in sample) >= 9 * len(sample):
        return _one_column_or_several(lines, best, decimal)
    return best


def split_rows(text: str, delimiter: str) -> list[list[str]]:
    r"""Trimmed text cells, one row for each line, so that row i is line i + 1.

    >>> split_rows('id;name\n007;"Neri; Ada"', ";")
    [['id', 'name'], ['007', 'Neri; Ada']]
    """
    lines = text.split("\n")
    if _DECLARATION.match(text):
        lines[0] = ""
    if delimiter in ("", " ") or '"' not in text:
        return [_split_line(line, delimiter) for line in lines]
    rows: list[list[str]] = []
    while len(rows) < len(lines):
        record = _quoted_record(lines, len(rows), delimiter)
        rows.append(_split_line("\n".join(record), delimiter))
        rows.extend([] for _ in record[1:])
    return rows


def _quoted_record(lines: list[str], start: int, delimiter: str) -> list[str]:
    """The lines of one row: several if a quoted cell holds line breaks."""
    line = lines[start]
    if line.count('"') % 2 == 0 or is_comment(line):
        return [line]
    mark = re.escape(delimiter)
    if not re.search(rf'(?:^|{mark}) *"(?:[^"]|"")*$', line):
        return [line]
    for stop in range(start + 1, min(start + 50, len(lines))):
        # A line that looks like a whole row means a stray quote, which would swallow samples.
        cells = lines[stop].split(delimiter)
        if len(cells) > line.count(delimiter) and is_value(cells[0].strip()):
            break
        if lines[stop].count('"') % 2:
            return lines[start : stop + 1]
    raise MidasError(f"line {start + 1} opens a quote that is not closed: {quoted(line)}")


def _split_line(line: str, delimiter: str) -> list[str]:
    if not line.strip():
        return []
    if delimiter == " ":
        cells = _BETWEEN_BLANKS.findall(line)
    elif not delimiter:
        cells = [line]
    elif '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as cause:
            raise MidasError(f"cannot split the line {quoted(line)}: {cause}") from None
    else:
        cells = line.split(delimiter)
    if '"' in line or "'" in line:
        return [unquote(cell) for cell in cells]
    return [cell.strip() for cell in cells]


def unquote(cell: str) -> str:
    """A cell without the quotes that programs, or a spreadsheet's text mark, put around it."""
    cell = cell.strip()
    inner = cell[1:] if cell.startswith('="') else cell
    if len(inner) > 1 and inner[0] == inner[-1] and inner[0] in "\"'":
        return inner[1:-1].strip()
    return cell[1:] if cell.startswith("'") and is_value(cell[1:]) else cell


def _value_characters(rows: list[list[str]]) -> int:
    return sum(sum(map(str.isalnum, cell)) for row in rows for cell in row if is_value(cell))


def _is_one_number(line: str) -> bool:
    return kind_of(line.strip()) in ("number", "missing")


def _aligned_by_blanks(by_tabs: list[list[str]], by_blanks: list[list[str]]) -> bool:
    """Whether tabs only pad the columns, alone in varying number or mixed with spaces."""
    if len(set(map(len, by_blanks))) > 1 or not all(is_value(c) for r in by_blanks for c in r):
        return False
    filled = {tuple(i for i, cell in enumerate(row) if cell) for row in by_tabs}
    ragged = len(filled) > 1 and len(set(map(len, by_tabs))) > 1
    return ragged or any(kind_of(cell) == "text" for row in by_tabs for cell in row)


def _one_column_or_several(lines: list[str], mark: str, decimal: str | None) -> str:
    """Settle lines such as `1,5` or `1 234`, which are one number or two."""
    first = next(i for i, line in enumerate(lines) if _is_one_number(line))
    numbers = [line.strip() for line in lines[first:] if kind_of(line.strip()) == "number"]
    rows = [_split_line(line, mark) for line in numbers]
    if not rows:
        return ""
    names = _split_line(lines[first - 1], mark) if first else []
    widths = set(map(len, rows))
    if any(line != line.lstrip() for line in lines[first:]) and mark == " ":
        return mark
    padded = any(re.match(r"0\d", cell) for row in rows for cell in row[1:])
    if len(names) == max(widths) > 1 and not names[-1].startswith(("(", "[")):
        # "Level, cm" may well be the name of a single column.
        one_name = " " in lines[first - 1] and (len(widths) > 1 or (padded and mark == ","))
        return "" if one_name else mark
    starts = [int(row[0]) for row in rows if re.fullmatch(r"\d{1,18}", row[0])]
    steps = {after - before for before, after in pairwise(starts)}
    counts = len(starts) == len(rows) > 3 and len(steps) == 1 and min(steps) > 0
    if len(names) == 1 and not (counts and " " in names[0] and len(rows) > 12):
        return ""
    if len(widths) > 1 or padded or any(row[0] == "-0" for row in rows):
        return ""
    if counts or (mark == "," and decimal == "."):
        return mark
    one_column = 'decimal=","' if mark == "," else 'delimiter=""'
    raise MidasError(
        f"a line such as {quoted(numbers[0])} is either one number or several columns. "
        f'Pass {one_column} for one number, or delimiter="{mark}" for columns.'
    )
