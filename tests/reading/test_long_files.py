"""The quick way through a long file gives what the way line by line gives, or steps aside."""

import io

import numpy as np
import pandas as pd
import pytest

from midas_nb.errors import MidasError
from midas_nb.reading import conversion
from midas_nb.reading.bulk import read_bulk
from midas_nb.reading.reader import read_with_notes

TIMES = pd.date_range("2024-01-20", periods=1100, freq="h")
VALUES = np.arange(1100) * 2000.25 - 1e6
ROWS = [
    [f"{time:%d/%m/%Y %H:%M}", f"{value:,.2f}".translate(str.maketrans(",.", ".,")), note]
    for time, value, note in zip(TIMES, VALUES, ["però", "", "ok", "x y"] * 275, strict=True)
]
LATE_CELLS = [
    *["1.234", "1.23", "1.2345", "1234.567", "0.123", "-0.123", ".123", "1,234.567", "1..234"],
    *["1.000.000,5", "10.00.000", "012.345", " 1.234,5 ", "1 234,5", "1,5;2", "n.d.", "", "x"],
]


def outcome(rows):
    text = "data;y;nota\n" + "\n".join(map(";".join, rows))
    try:
        table, notes = read_with_notes(io.StringIO(text))
    except MidasError as error:
        return str(error)
    return table.to_csv(), notes


def test_dates_grouped_numbers_and_text_take_the_quick_way(read, monkeypatch):
    found = []
    monkeypatch.setattr(conversion, "read_bulk", lambda *a: found.append(read_bulk(*a)) or found[0])
    table = read("data;y;nota\r\n" + "\r\n".join(map(";".join, ROWS)))
    assert found[0] and table.index.tolist() == TIMES.tolist()
    np.testing.assert_array_equal(table["y"], VALUES)
    assert table["nota"].fillna("").tolist() == [row[2] for row in ROWS]


@pytest.mark.parametrize(
    "late",
    [
        *([ROWS[1050][0], cell, "ok"] for cell in LATE_CELLS),
        [f" {ROWS[1050][0]}\xa0", "1", " ok"],
        [ROWS[1050][0], "1"],
        ["", "1", "ok"],
        ["", "", ""],
        ["Restart"],
        [],
    ],
    ids=repr,
)
def test_an_odd_row_past_the_first_thousand(late, monkeypatch):
    rows = [*ROWS[:1050], late, *ROWS[1051:]]
    quick = outcome(rows)
    monkeypatch.setattr(conversion, "read_bulk", lambda *_: None)
    assert quick == outcome(rows)


@pytest.mark.parametrize("foot", [[["Fonte: ISTAT"]], [[], ["Totale", "5", ""], ["Fine"], []]])
def test_closing_notes_do_not_close_the_quick_way(foot, monkeypatch):
    found = []
    monkeypatch.setattr(conversion, "read_bulk", lambda *a: found.append(read_bulk(*a)) or found[0])
    quick = outcome(ROWS + foot)
    monkeypatch.setattr(conversion, "read_bulk", lambda *_: None)
    assert found[0] and quick == outcome(ROWS + foot)
    assert quick[0] == outcome(ROWS)[0] and "closing line" in quick[1][0]
