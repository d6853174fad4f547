"""Tell the samples of a table from its title, header, units, comments and closing notes."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile, zip_longest
from unicodedata import normalize

from midas_nb.errors import MidasError
from midas_nb.reading.cell_spellings import (
    UNIT,
    could_be_names,
    is_comment,
    is_value,
    kind_of,
    plain,
    shape_of,
)
from midas_nb.reading.doubts import without_header
from midas_nb.reading.options import Column, Findings, Options, Row, quoted
from midas_nb.reading.sizes import check_shape

_UNIT_CELL = re.compile(rf"[(\[].*[)\]]|{UNIT}|-|9|ts|rn|smp|avg|volts?|second[si]?|[ymdhs/:. -]+")
_SUMMARY = re.compile(r"(?i)(grand )?(tot(ale?)?|sum|somma|mean|average|media|min|max|count)\b")
_DECIMAL = re.compile(r"\b\d+[.,]\d")
_RULE = re.compile(r"[-=_+:]{3,}")


@dataclass(frozen=True)
class TableParts:
    """Where the samples start, and their columns. An unnamed column has an empty name."""

    start: int
    names: tuple[str, ...]
    valued: frozenset[int]
    units: tuple[str, ...] = ()

    def labels(self) -> list[str]:
        return unique_names(self.names)


def unique_names(names: Sequence[str]) -> list[str]:
    labels: list[str] = []
    for position, name in enumerate(names, 1):
        label = stem = name or f"column{position}"
        copy = 1
        while label in labels or (label != name and label in names):
            copy += 1
            label = f"{stem}_{copy}"
        labels.append(label)
    return labels


def find_layout(
    rows: list[Row], lines: list[str], delimiter: str, options: Options, findings: Findings
) -> TableParts:
    """The layout of a table from its first rows. `lines` is their text, if they had any."""
    filled = [i for i, row in enumerate(rows) if any(row) and not is_comment(row[0])]
    with_values = [rows[i] for i in filled if any(map(is_value, rows[i]))]
    body = with_values[len(with_values) // 2 :][:100]
    check_shape(len(rows), max(map(len, body), default=0))
    valued = _valued_columns(body)
    if not valued and len(filled) == 1 and len(rows[filled[0]]) > 1:
        raise MidasError("the file has a header but no samples")
    if not valued:
        raise MidasError(
            "the file has no column of numbers. If its cells are separated in an unusual way, "
            'pass the separator, as in delimiter=":".'
        )
    filled = sorted(
        {*filled, *(i for i, row in enumerate(rows) if _is_labelled_sample(row, valued))}
    )
    used = _commonest([len(_trimmed(row)) for row in body])
    if delimiter == " ":
        rows = [
            _regroup(row, line, used) if len(row) > used and not is_value(row[0]) else row
            for row, line in zip(rows, lines, strict=True)
        ]
    start = _first_sample(rows, filled, valued, options)
    above = [i for i in filled if i < start and not _is_rule(rows[i])]
    header, units = _header_above(rows, above, used)
    names: Row = []
    if options.header is not False:
        names = rows[header] if header is not None else _comment_header(rows[:start], used)
        names = names or _stacked_header(rows, above, used)
    if not names and (options.header or (options.header is None and _is_index_row(rows[start]))):
        names, start = rows[start], start + 1
    elif not names and options.header is None:
        findings.notes += without_header(rows, start, delimiter)
    if header is not None and 0 < len(names) < used:
        names = _complete_names(names, body[0], valued, delimiter, lines[start : start + 1], header)
    width = max(len(_trimmed(names)), _commonest([len(row) for row in body]))
    if delimiter == " " and len(names) > used:
        names, width = [], used
    if (
        names
        and header
        and used == 1
        and re.fullmatch(r"\w+", rows[header - 1][0] if rows[header - 1] else "")
        and options.header is None
    ):
        findings.notes.append(
            f"{quoted(names[0])} on line {header + 1} was read as the column's name, and the line "
            "above as a title. If so, pass header=True; if it marks a missing sample, "
            f"missing={names[0][:200]!r}."
        )
    cleaned = [normalize("NFC", " ".join(name.split())) for name in names] + [""] * width
    return TableParts(start, tuple(cleaned[:width]), valued, tuple(units if names else ()))


def split_columns(
    rows: list[Row], layout: TableParts, delimiter: str, findings: Findings
) -> list[Column]:
    """The samples, column by column. A row is never left out in silence unless it is empty."""
    width, names = len(layout.names), _trimmed(list(layout.names))
    single = len(layout.valued) == 1 and len(names) <= 1
    kept: list[int] = []
    for i in range(layout.start, len(rows)):
        row = rows[i]
        if not any(row):
            # Programs write "" for a missing value that is alone on its line.
            if single and len(row) == width == 1 and delimiter != "cells":
                kept.append(i)
        elif names and row[: len(names)] == names and not all(map(is_value, filter(None, names))):
            findings.notes.append(f"line {i + 1} repeats the header and was left out")
        elif not is_comment(row[0]) or _is_labelled_sample(row, layout.valued):
            kept.append(i)
    closing = count_closing_notes(
        [(i, rows[i]) for i in kept[:1] + kept[1:][-20:]], layout, findings
    )
    del kept[len(kept) - closing :]
    if not kept:
        raise MidasError("the file has a header but no samples")
    for i in kept:
        row = rows[i]
        if len(row) != width and (any(row[width:]) or (delimiter == " " and len(row) < width)):
            start = f"if the table starts below it, pass skip_rows={i + 1}"
            if could_be_names(row):
                start = f"if it is the table's header, pass skip_rows={i}"
            raise MidasError(
                f"line {i + 1} has {len(_trimmed(row))} cells where the table has {width}: "
                f"{quoted(' | '.join(row))}. Mend the line, or, {start}."
            )
    if single:
        _note_empty_lines(rows, kept, bool(names), findings)
    lines = [i + 1 for i in kept]
    cells = list(zip_longest(*(rows[i] for i in kept), fillvalue=""))
    cells += [("",) * len(kept)] * (width - len(cells))
    return [
        Column(label, list(column), lines)
        for label, name, column in zip(layout.labels(), layout.names, cells, strict=False)
        if name or any(column)
    ]


def _trimmed(row: Row) -> Row:
    stop = len(row)
    while stop and not row[stop - 1]:
        stop -= 1
    return row[:stop]


def _commonest(sizes: list[int]) -> int:
    return Counter(sizes).most_common(1)[0][0]


def _is_rule(row: Row) -> bool:
    """A ruled line, or a row of dashes that says that the columns have no units."""
    cells = [cell for cell in row if cell]
    return all(map(_RULE.fullmatch, cells)) or (len(row) > 1 and set(cells) == {"-"})


def _is_word(cell: str) -> bool:
    """Text that could be a name. A garbled number, such as `<0.1`, is not."""
    return kind_of(cell) == "text" and not re.fullmatch(r"[\W\d]*\d[\W\d]*|[-+]?\d+[.,]\d\S*", cell)


def _valued_columns(body: list[Row]) -> frozenset[int]:
    return frozenset(
        position
        for position, cells in enumerate(zip_longest(*body, fillvalue=""))
        if 0 < sum(map(is_value, cells)) >= sum(map(_is_word, cells))
    )


def _census(row: Row, valued: frozenset[int]) -> tuple[int, int]:
    """How many values and how many words a row has in the columns that hold values."""
    cells = [row[i] for i in valued if i < len(row) and kind_of(row[i]) != "missing"]
    words = sum(map(_is_word, cells))
    if words:  # among names, "on" is one too
        words += sum(kind_of(cell) == "switch" for cell in cells)
    return len(cells) - words, words


def _first_sample(
    rows: list[Row], filled: list[int], valued: frozenset[int], options: Options
) -> int:
    census = [_census(rows[i], valued) for i in filled]
    full = next((k for k, (values, _) in enumerate(census) if values == len(valued)), 0)
    # A lone date or number above a full header belongs to the title.
    floor = max((k for k in range(full) if census[k][1] == len(valued) > 1), default=0)
    if sum(values > 0 and not words for values, words in census[:floor]) > 2:
        floor = 0
    clean = (k for k in range(floor, len(filled)) if census[k][0] and not census[k][1])
    k = next(clean, next(k for k, (values, _) in enumerate(census) if values))
    while k > 0:
        row, (values, words) = rows[filled[k - 1]], census[k - 1]
        under_header = k > 1 and _is_header(rows[filled[k - 2]], valued)
        if not values and not words:
            is_sample = len(row) > max(valued) and not _is_rule(row) and not any(map(_is_word, row))
            is_sample = is_sample or (under_header and len(row) > max(valued) and not _is_rule(row))
        elif not values:
            alike = len(row) > 1 and len(set(row)) == 1
            is_sample = under_header and (alike or all(map(_DECIMAL.search, row)))
        elif options.header and not under_header:
            is_sample = False
        else:
            is_sample = _is_spoilt_sample(row, valued, under_header)
        if not is_sample:
            break
        k -= 1
    return filled[k]


def _is_header(row: Row, valued: frozenset[int]) -> bool:
    values, words = _census(row, valued)
    return not values and words >= max(len(valued) - (not row[0]), 1)


def _is_spoilt_sample(row: Row, valued: frozenset[int], under_header: bool) -> bool:
    """Whether a row of values and words is a sample, rather than a title or `time,1,2`."""
    if len(row) <= max(valued) or (any(row[max(valued) + 1 :]) and not under_header):
        return False
    if row[0].endswith((":", "=")):
        return False
    numbered = all(cell.isdigit() for cell in row if is_value(cell))
    return under_header or is_value(row[0]) or not numbered


def _header_above(rows: list[Row], above: list[int], used: int) -> tuple[int | None, Row]:
    """The row of names, and the row of units under it."""

    def could_name(i: int) -> bool:
        names = [cell for cell in rows[i] if cell]
        return len(names) > 1 or len(_trimmed(rows[i])) == used

    units: Row = []
    while len(above) > 1 and could_name(above[-2]) and len(_trimmed(rows[above[-2]])) >= used:
        row, upper = rows[above[-1]], rows[above[-2]]
        shapes = [shape_of(plain(cell)) for cell in row if cell]
        alike = sum(bool(_UNIT_CELL.fullmatch(shape[:40])) for shape in shapes)
        # Names such as t and y are single letters too, so it takes a clear majority.
        if 3 * alike < 2 * len(shapes) or "y" in shapes or upper[0].endswith(":"):
            break
        if len(_trimmed(upper)) == 1 and len(upper[0].split()) > 1 and row[0][:1] not in "([":
            break
        units, above = row, above[:-1]
    return (above[-1] if above and could_name(above[-1]) else None), units


def _comment_header(rows: list[Row], used: int) -> Row:
    """Names in a comment, as numpy and MATLAB scripts write them."""
    row = next((row for row in reversed(rows) if any(row) and not _is_rule(row)), [""])
    if not is_comment(row[0]):
        return []
    if row[0] == "#" and len(row) >= used > 1 and any(" " in name for name in row):
        return row  # no comment, but the name of a column of row numbers
    names = _trimmed([row[0].lstrip("#%/ "), *row[1:]])
    if len(names) > used and not names[0]:
        names = names[1:]
    fits = len(names) == used and all(len(name.split()) <= 3 and ":" not in name for name in names)
    return names if fits and any(map(_is_word, names)) else []


def _stacked_header(rows: list[Row], above: list[int], used: int) -> Row:
    """pandas writes several rows of names, and then the name of the index on a row of its own."""
    if len(above) < 2 or len(rows[above[-1]]) < used:
        return []
    levels = list(takewhile(lambda i: len(_trimmed(rows[i])) == used, reversed(above[:-1])))
    top = rows[levels[-1]][1:] if levels else []
    return [rows[above[-1]][0], *top] if top and all(map(_is_word, top[: used - 1])) else []


def _is_index_row(row: Row) -> bool:
    """The header `,0,1` that pandas writes for a table without names."""
    return len(row) > 1 and row == ["", *map(str, range(len(row) - 1))]


def _regroup(row: Row, line: str, used: int) -> Row:
    """Names with blanks in them, in a table that blanks separate."""
    marker = row[:1] if is_comment(row[0]) and not row[0].strip("#%/") else []
    line = line.strip().removeprefix("".join(marker)).strip()
    for gap in (r"\s*\t\s*|\s{2,}", r"\s+(?![\s(\[])", r"\s+(?![\s(\[\d])", r"\s*[,;]\s*"):
        if len(names := re.split(gap, line[:20_000])) == used > 1:
            return marker + names
    return row


def _complete_names(
    names: Row, sample: Row, valued: frozenset[int], delimiter: str, first: list[str], header: int
) -> Row:
    """Place a header that is shorter than the rows, or refuse it."""
    size = len(_trimmed(sample))
    if delimiter == " " and size == len(names) + 1:
        for i in range(1, size):
            if (kind_of(sample[i - 1]), kind_of(sample[i])) == ("date", "clock"):
                return [*names[:i], "", *names[i:]]
    if size == len(names) + 1 and first and first[0].startswith('"1"'):
        return ["", *names]  # R leaves its row numbers unnamed.
    if max(valued) < len(names):
        return names
    cause = "decimal commas in a file that commas separate" if delimiter == "," else "a lost name"
    raise MidasError(
        f"line {header + 1} names {len(names)} columns, but the rows have {size} cells, which "
        f"may mean {cause}. Mend the file, or, if that line is a title, pass header=False."
    )


def _is_labelled_sample(row: Row, valued: frozenset[int]) -> bool:
    """A sample whose first cell is a label such as #12, and so looks like a comment."""
    is_label = bool(row) and bool(re.fullmatch(r"#\w+", row[0])) and 0 not in valued
    return is_label and _census(row, valued) == (len(valued), 0)


def count_closing_notes(rows: list[tuple[int, Row]], layout: TableParts, findings: Findings) -> int:
    """How many rows are notes, given the first sample and the last rows, each with its index."""
    notes = list(takewhile(lambda last: _is_note(last[1], rows[0][1], layout.valued), rows[:0:-1]))
    if notes:
        index, row = notes[-1]
        findings.notes.append(
            f"the table ends before line {index + 1}, {quoted(' '.join(row))}: "
            f"{len(notes)} closing line(s) left out"
        )
    return len(notes)


def _is_note(row: Row, sample: Row, valued: frozenset[int]) -> bool:
    values, words = _census(row, valued)
    label = next(filter(None, row), "")
    is_summary = _SUMMARY.match(label) and not _SUMMARY.match(sample[0])
    is_prose = words and (not values or len(row) != len(sample) or len(row[0].split()) > 5)
    is_remark = not values and len(row) <= min(valued)
    is_rule = len(label) > 4 and _is_rule(row)
    return bool(is_summary or is_rule or (_is_word(label) and (is_prose or is_remark)))


def _note_empty_lines(rows: list[Row], kept: list[int], named: bool, findings: Findings) -> None:
    span = range(kept[0] - named, kept[-1])
    empty = [i for i in sorted(set(span) - set(kept)) if not any(rows[i])]
    double_spaced = len(empty) >= len(kept) - 1 and all((i - kept[0]) % 2 for i in empty)
    if empty and not double_spaced:
        findings.notes.append(
            f"{len(empty)} empty line(s) inside the only column were left out, the first at line "
            f"{empty[0] + 1}. If they are missing samples, write NaN there."
        )


def cut_ends(text: str, head: list[Row], layout: TableParts, delimiter: str) -> list[str]:
    """A capture that starts or stops in mid-line leaves a short row with a wrong number in it."""
    if not delimiter.strip(" ") or layout.start >= len(head):
        return []
    ends = {"last": text[text.rfind("\n") + 1 :].split(delimiter)}
    if not any(layout.names):
        ends["first"] = head[layout.start]
    return [
        f"the {end} line, {quoted(delimiter.join(row))}, is short and may have been cut in the "
        "middle of a number. If so, delete it."
        for end, row in ends.items()
        if len(row) <= max(layout.valued) and is_value(row[0].strip()) and not is_comment(row[0])
    ]
