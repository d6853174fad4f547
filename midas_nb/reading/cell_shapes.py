"""A column's cells grouped by shape, so that each spelling is parsed once."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from midas_nb.reading.cell_spellings import kind_of_shape, plain, shape_of
from midas_nb.reading.options import Column, JoinedCells


@dataclass(frozen=True)
class Shaped:
    """`text` has one plain cell a line, and cell i has the shape `shapes[codes[i]]`."""

    column: Column
    text: str
    shapes: list[str]
    kinds: list[str]
    codes: NDArray[np.intp]

    def rows_of(self, *kinds: str) -> NDArray[np.bool_]:
        return np.isin(self.kinds, kinds)[self.codes]

    def count(self, *kinds: str) -> int:
        return int(self.rows_of(*kinds).sum())

    def place(self, code: int) -> str:
        """Where a shape first occurs."""
        return self.column.place(int(np.argmax(self.codes == code)))


def group_by_shape(column: Column) -> Shaped:
    size = len(column.cells)
    if isinstance(column.cells, JoinedCells):
        text = column.cells.text
    elif (text := "\n".join(column.cells)).count("\n") >= size:
        text = "\n".join(cell.replace("\n", " ") for cell in column.cells)
    text = plain(text)
    outline = shape_of(text) + "\n"
    first = outline[: outline.index("\n") + 1]
    if len(first) * size == len(outline) and first * size == outline:
        codes, shapes = np.zeros(size, dtype=np.intp), [first[:-1]]
    else:
        codes, uniques = pd.factorize(np.array(outline.split("\n")[:-1], dtype=object))
        shapes = list(uniques)
    return Shaped(column, text, shapes, [kind_of_shape(shape) for shape in shapes], codes)
