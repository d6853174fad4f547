"""Set short formulas side by side."""

from collections.abc import Iterable

from midas_nb.notation.typeset import Math, joined

_SHORT_LINE = 60  # characters of plain text


def side_by_side(formulas: Iterable[Math]) -> list[Math]:
    """Lines that each hold as many of the formulas as fit."""
    lines: list[Math] = []
    for formula in formulas:
        if lines and len(lines[-1].text) + len(formula.text) < _SHORT_LINE:
            lines[-1] = joined(",  ", [lines[-1], formula])
        else:
            lines.append(formula)
    return lines
