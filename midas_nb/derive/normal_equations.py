"""The notation that the three derivations by projection share."""

from collections.abc import Sequence
from typing import Any

import sympy

from midas_nb.algebra.elimination import Matrix
from midas_nb.algebra.field import Scalar
from midas_nb.notation import typeset
from midas_nb.notation.line_breaks import side_by_side
from midas_nb.notation.typeset import Math, formula

_MOST_LINES = 12
_LARGEST_MATRIX = 6


def matrix(rows: Sequence[Sequence[Any]]) -> Math:
    """[a, b; c, d], with its middle left out if it is large."""
    cells = [list(map(typeset.scalar, row)) for row in rows]
    dots = Math("…", r"\cdots")
    if len(cells[0]) > _LARGEST_MATRIX:
        cells = [[*row[:3], dots, row[-1]] for row in cells]
    if len(cells) > _LARGEST_MATRIX:
        cells = [*cells[:3], [Math("…", r"\vdots")] * len(cells[0]), cells[-1]]
    gap = r" \\[3pt] " if any(r"\frac" in c.latex for row in cells for c in row) else r" \\ "
    text = "; ".join(", ".join(cell.text for cell in row) for row in cells)
    latex = gap.join(" & ".join(cell.latex for cell in row) for row in cells)
    return Math(f"[{text}]", rf"\begin{{bmatrix}} {latex} \end{{bmatrix}}")


def column(values: Sequence[Any]) -> Math:
    return matrix([[value] for value in values])


def unbroken(math: Math) -> Math:
    """The formula kept on one line: the layout would count every row of a matrix as width."""
    return Math(math.text, f"{{{math.latex}}}")


def matrix_equation(products: Matrix, unknowns: Sequence[Any]) -> Math:
    """R θ = r, from inner products that have the target last."""
    left = matrix([row[:-1] for row in products[:-1]])
    return unbroken(formula("{} {} = {}", left, column(unknowns), column(products[-1][:-1])))


def compact(lines: Sequence[Math]) -> list[Math]:
    """Short formulas side by side, and a long list without its middle."""
    packed = side_by_side(lines)
    if len(packed) > _MOST_LINES:
        return [*packed[: _MOST_LINES - 2], formula("…"), packed[-1]]
    return packed


def quadratic(products: Matrix, unknowns: Sequence[Scalar]) -> Math:
    """|target - Σ θ_i regressor_i|², by rising degree."""
    terms: list[tuple[Scalar, Math | None]] = [(products[-1][-1], None)]
    names = list(map(typeset.scalar, unknowns))
    terms += [(_times(-2, value), n) for value, n in zip(products[-1], names, strict=False)]
    for i, name in enumerate(names):
        terms.append((products[i][i], typeset.scalar(unknowns[i] ** 2)))
        terms += [
            (_times(2, products[i][j]), typeset.product(name, names[j]))
            for j in range(i + 1, len(names))
        ]
    return typeset.combination(terms)


def _times(number: int, value: Scalar) -> Scalar:
    return sympy.Mul(number, *sympy.Mul.make_args(value))
