"""The long-division tableau, as it is drawn on a board."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from midas_nb.notation import typeset
from midas_nb.notation.typeset import Math

_MOST_STEPS_DRAWN = 12
_BLANK = Math("", "")
_DOTS = Math("...", r"\vdots")


@dataclass(frozen=True)
class Row:
    """Coefficients of z^-delay, z^-(delay+1), ..."""

    coefficients: Sequence[Any]
    delay: int = 0


def _cells(row: Row, negated: bool = False) -> dict[int, Math]:
    """The terms by their power of z^-1, each but the first with its sign."""
    cells: dict[int, Math] = {}
    for lag, value in enumerate(row.coefficients, row.delay):
        term = typeset.combination([(-value if negated else value, typeset.power_of_z(-lag))])
        if term.text != "0":
            plus = "+" if cells and not term.text.startswith("-") else ""
            cells[lag] = Math(plus + term.text, plus + term.latex)
    return cells


def tableau(
    dividend: Sequence[Any],
    divisor: Sequence[Any],
    quotient: Sequence[Any],
    steps: Sequence[int],
    rows: Callable[[int], tuple[Row, Row]],
) -> Math:
    """The dividend on the left, and the divisor over the quotient on the right.

    `rows(step)` gives what that step subtracts, which is written with its signs changed, and what
    it leaves. The middle of a very long division is left out.
    """
    lines: list[dict[int, Math] | None] = [_cells(Row(dividend)) or {0: typeset.scalar(0)}]
    cut = len(steps) > _MOST_STEPS_DRAWN
    for step in [*steps[:3], -1, steps[-1]] if cut else steps:
        if step < 0:
            lines.append({steps[3]: _DOTS})
            before = rows(steps[-2])[1]
            lines.append(_cells(before))
            continue
        taken, left = rows(step)
        taken_cells = _cells(taken, negated=True)
        lines += [taken_cells, None, _cells(left) or {max(taken_cells): typeset.scalar(0)}]
    powers = sorted({lag for line in lines if line for lag in line})
    grid = [line and [line.get(lag, _BLANK) for lag in powers] for line in lines]
    result = typeset.polynomial(quotient)
    if cut:
        head = typeset.polynomial(quotient[: steps[3]])
        result = typeset.formula("{} + …", head)
    right = (typeset.polynomial(divisor), result)
    return Math(_as_text(grid, *right), _as_latex(grid, *right))


def _as_text(grid: Sequence[Any], divisor: Math, quotient: Math) -> str:
    widths = [
        max(len(cell.text) for cell in column) for column in zip(*filter(None, grid), strict=True)
    ]
    left: list[str] = []
    for line in grid:
        if line is None:
            drawn = left[-1].rstrip()
            left.append(("-" * len(drawn.lstrip())).rjust(len(drawn)))
        else:
            left.append("  ".join(c.text.rjust(w) for c, w in zip(line, widths, strict=True)))
    rule = "-" * (1 + max(len(divisor.text), len(quotient.text)))
    right = [f"| {divisor.text}", f"|{rule}", f"| {quotient.text}"]
    width = len(left[0])
    pairs = zip_longest(left, right, fillvalue="")
    return "\n".join(f"{a.ljust(width)}  {b or '|'}" for a, b in pairs)


def _as_latex(grid: Sequence[Any], divisor: Math, quotient: Math) -> str:
    # The strut keeps fractions off the rules. MathJax lacks \cline, and GitHub refuses \vphantom.
    strut = r"\rule[-0.6em]{0pt}{1.7em} "
    body = " ".join(
        r"\hline" if line is None else strut + " & ".join(cell.latex for cell in line) + r" \\"
        for line in grid
    ).removesuffix(r" \\")
    left = rf"\begin{{array}}{{{'r' * len(grid[0])}}} {body} \end{{array}}"
    column = rf"{strut}{divisor.latex} \\ \hline {strut}{quotient.latex}"
    # KaTeX cannot align arrays at their tops, so blank rows make the two equally tall.
    column += rf" \\ {strut}" * (len(grid) - grid.count(None) - 2)
    right = rf"\begin{{array}}{{l}} {column} \end{{array}}"
    return rf"\begin{{array}}{{r|l}} {left} & {right} \end{{array}}"
