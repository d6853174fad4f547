import datetime
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from heeding import workbook
from scipy.io import savemat

import midas_nb as mn
from midas_nb.reading import sizes

U, Y = np.array([3.0, 1, 4, 1]), np.array([1.234, 2.5, -3, 1e-7])


def matlab(variables, **options):
    stream = io.BytesIO()
    savemat(stream, variables, **options)
    return stream.getvalue()


@pytest.mark.parametrize(
    "rows",
    [
        [["u", "y"], *zip(U, Y, strict=True)],
        [*zip(U, Y, strict=True)],
        [[], [None, "A title"], [], [None, "u", "y"], *zip([None] * 4, U, Y, strict=True)],
        [["u", "y"], [3, 1.234], ["1", "2,5"], [], [4, -3], [1, 1e-7]],
        [["u,y"], *([f"{u},{y}"] for u, y in zip(U, Y, strict=True))],
    ],
)
def test_workbooks(read, rows):
    table = read(workbook(notes=[["Read me"]], data=rows), "data.xlsx")
    np.testing.assert_array_equal(table, np.column_stack([U, Y]))


def test_dates_and_sheets(read):
    days = [datetime.datetime(2024, 2, day) for day in (1, 2, 3)]
    raw = workbook(a=[["day", "y"], *zip(days, Y, strict=False)], b=[["z"], [7], [8], [9]])
    with pytest.warns(mn.MidasWarning, match="sheet='b'"):
        assert read(raw).index.tolist() == days
    assert read(raw, sheet="b")["z"].tolist() == read(raw, sheet=1)["z"].tolist() == [7, 8, 9]
    with pytest.raises(mn.MidasError, match="choose from 'a', 'b'"):
        read(raw, sheet="c")


@pytest.mark.parametrize(
    ("variables", "options", "names"),
    [
        ({"u": U, "y": Y[:, None], "Ts": 0.1, "note": "hello"}, {}, ["u", "y"]),
        ({"u": U.astype("uint8"), "y": Y}, {"do_compression": True}, ["u", "y"]),
        ({"u": U, "y": Y}, {"format": "4"}, ["u", "y"]),
        ({"z": np.column_stack([U, Y])}, {}, ["z1", "z2"]),
        ({"z": np.vstack([U, Y])}, {}, ["z1", "z2"]),
        ({"run": {"u": U, "out": {"y": Y}}}, {}, ["run.u", "run.out.y"]),
    ],
)
def test_matlab(read, variables, options, names):
    table = read(matlab(variables, **options), "data.mat")
    assert list(table) == names
    np.testing.assert_array_equal(table, np.column_stack([U, Y]))


def test_matlab_variables_of_other_lengths(read):
    raw = matlab({"y": Y, "A": [1, -0.5]})
    with pytest.warns(mn.MidasWarning, match="variables='A'"):
        assert list(read(raw)) == ["y"]
    assert read(raw, variables="A")["A"].tolist() == [1, -0.5]


def test_matlab_ascii(read):
    assert read("   1.0000000e+00   2.5000000e+00\n" * 2, "a.mat").to_numpy().sum() == 7


@pytest.mark.parametrize(
    ("raw", "message"),
    [
        (b"MATLAB 7.3 MAT-file".ljust(600), "-v7"),
        (matlab({"y": Y})[:-9], "damaged"),
        (matlab({"y": Y * 1j}), "no real vector"),
        (workbook(a=[[1]])[:300], "damaged"),
    ],
    ids=["hdf5", "cut mat", "complex", "cut xlsx"],
)
def test_refusals(read, raw, message):
    with pytest.raises(mn.MidasError, match=message):
        read(raw)


def test_expansion_counts_towards_the_limit(read, monkeypatch):
    monkeypatch.setattr(sizes, "MAX_BYTES", 1_000_000)
    stream = io.BytesIO(workbook(a=[[1]]))
    with zipfile.ZipFile(stream, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(2_000_000))
    for raw in (stream.getvalue(), matlab({"y": np.zeros(200_000)}, do_compression=True)):
        assert len(raw) < 20_000
        with pytest.raises(mn.MidasError, match="unpacked"):
            read(raw)


def test_dates_that_a_spreadsheet_has_swapped(tmp_path):
    """1 to 12 January, typed month first, became the first of twelve months."""
    book = openpyxl.Workbook()
    book.active.append(["date", "y"])
    for day in range(9, 17):
        book.active.append([datetime.datetime(2024, day, 1) if day < 13 else f"1/{day}/2024", day])
    book.save(tmp_path / "a.xlsx")
    with pytest.warns(mn.MidasWarning, match="swapped back"):
        table = mn.read_data(tmp_path / "a.xlsx")
    assert table.index.tolist() == pd.date_range("2024-01-09", "2024-01-16").tolist()


def test_a_formula_with_no_stored_value_is_reported(tmp_path):
    path = tmp_path / "record.xlsx"
    path.write_bytes(workbook(data=[["y"], [1], [2], [4], ["=A3+A4"]]))
    with pytest.warns(mn.MidasWarning, match="formulas with no stored value"):
        assert mn.read_data(path)["y"].dropna().tolist() == [1, 2, 4]
