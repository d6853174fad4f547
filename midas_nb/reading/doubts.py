"""Tables that can be read, but perhaps not as their author meant. Each doubt is a warning."""

import re

from midas_nb.reading.options import Row, quoted

_DECIMAL = re.compile(r"-?\d{1,20}[.,]\d{1,30}")
# What writes 3.0, or 16 digits, would write a sample of zero as 0.0. pandas heads a series with 0.
_PYTHON_FLOAT = re.compile(r"[.,]0$|[1-9](?:[.,]?\d){15}")


def without_header(rows: list[Row], start: int, delimiter: str) -> list[str]:
    """Doubts about a table that has no names, and whose first sample is `rows[start]`."""
    first = rows[start]
    later = [row for row in rows[start + 1 :] if len(row) == len(first) and any(row)]
    if len(later) > 2 and _stands_apart(first, later):
        return [
            f"line {start + 1} was read as a sample, but may only number or count the others. "
            "If so, pass header=True; if not, header=False."
        ]
    if delimiter == "," and len(first) > 2 and not any("." in "".join(r[1:]) for r in later):
        halves = [row[-2:] for row in later if row[-2].lstrip("-").isdigit()]
        padded = [pair for pair in halves if re.fullmatch(r"0\d+", pair[1])]
        if padded and len(halves) == len(later):
            return [
                f"{quoted(','.join(padded[0]))} was read as two cells. If that is a decimal comma, "
                "save the file with semicolons between its cells; if not, pass header=False."
            ]
    return []


def _stands_apart(first: Row, later: list[Row]) -> bool:
    """Whole numbers above decimals: 0, 1, 2, or the count of the rows, or far from all of them."""
    if not all(cell.isdecimal() and len(cell) < 10 for cell in first):
        return False
    if not all(_DECIMAL.fullmatch(cell) for row in later[len(later) // 2 :] for cell in row):
        return False
    numbers = list(map(int, first))
    counting = [list(range(start, start + len(first))) for start in (0, 1)]
    if numbers[0] == len(later) or (len(first) > 1 and numbers in counting):
        return True
    if first == ["0"] and any(_PYTHON_FLOAT.search(row[0]) for row in later):
        return True
    for number, cells in zip(numbers, zip(*later, strict=True), strict=True):
        values = [float(cell.replace(",", ".")) for cell in cells if _DECIMAL.fullmatch(cell)]
        reach = 3 * (max(values) - min(values))
        if min(values) - reach <= number <= max(values) + reach:
            return False
    return len(later) >= 10
