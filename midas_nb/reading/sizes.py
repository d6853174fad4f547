"""How much the reader takes on."""

from midas_nb.errors import MidasError

MAX_BYTES = 200_000_000
MAX_ROWS = 5_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 25_000_000
MAX_CELL_LENGTH = 64  # of a number or a date; longer cells are text
MAX_NESTING = 8


def check_bytes(size: int, what: str = "the file is") -> None:
    if size > MAX_BYTES:
        raise MidasError(
            f"{what} larger than the limit of {MAX_BYTES // 10**6} MB. "
            "Save only the rows and columns that you need."
        )


def check_shape(rows: int, columns: int) -> None:
    sizes = (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    )
    for size, limit, what in sizes:
        if size > limit:
            raise MidasError(
                f"the table has more {what} than the limit of {limit:,}. "
                "Save only the rows and columns that you need."
            )
