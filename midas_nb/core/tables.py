"""Tables as text and as Markdown. The first row is the header."""

from collections.abc import Sequence

Rows = Sequence[Sequence[str]]


def text_table(rows: Rows, left: int = 1) -> str:
    """Aligned columns: the first `left` of them to the left, and the others to the right.

    >>> print(text_table([["name", "value"], ["a", "0.5"]]))
    name  value
    a       0.5
    """
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    padded = (
        [*map(str.ljust, row[:left], widths), *map(str.rjust, row[left:], widths[left:])]
        for row in rows
    )
    return "\n".join("  ".join(row).rstrip() for row in padded)


def markdown_table(rows: Rows, left: int = 1) -> str:
    """The same for cells that are already Markdown."""
    rule = [":--"] * left + ["--:"] * (len(rows[0]) - left)
    return "\n".join(f"| {' | '.join(row)} |" for row in (rows[0], rule, *rows[1:]))
