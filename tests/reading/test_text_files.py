import io
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import midas_nb as mn
from midas_nb.reading import sizes
from midas_nb.reading.decoding import decode_text
from midas_nb.reading.delimited import detect_delimiter, split_rows

VALUES = [[1.5, 1234.5], [-2.25, 20.0], [3.0, 0.125]]
CLEAN = "u,y\n1.5,1234.5\n-2.25,20\n3,0.125\n"
ITALIAN = "u;y\n1,5;1.234,5\n-2,25;20\n3;0,125\n"
BODY = CLEAN.partition("\n")[2]
FORMS = {
    "clean": CLEAN,
    "italian": ITALIAN,
    "semicolons and points": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "tabs and decimal commas": ITALIAN.replace(";", "\t"),
    "blanks and decimal commas": ITALIAN.replace(";", "  "),
    "bars": "| u | y |\n|---|---|\n| 1.5 | 1234.5 |\n| -2.25 | 20 |\n| 3 | 0.125 |\n",
    "aligned": "     u        y\n   1.5   1234.5\n -2.25       20\n     3    0.125\n",
    "aligned by tabs": "u\t\ty\n1.5\t\t1234.5\n-2.25\t20\n3\t\t0.125\n",
    "space after comma": CLEAN.replace(",", ", "),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "doubled return": CLEAN.replace("\n", "\r\r\n"),
    "dos end": CLEAN + "\x1a",
    "no last line end": CLEAN.strip(),
    "title": "Prova 3, banco 2\n\n" + CLEAN,
    "padded title": "Prova 3;\n;\n" + ITALIAN,
    "date as title": "2024-01-31\n" + CLEAN,
    "metadata": "Device,X-200\nRate,10\nStart,2024-01-31 10:00\n" + CLEAN,
    "comments": "# made by a logger, v1.2\n% more\n" + CLEAN.replace("20\n", "20\n# paused\n"),
    "header in a comment": "# u y\n" + BODY.replace(",", " "),
    "units": "u,y\n[V],°C\n" + BODY,
    "no units": "u,y\n-,-\n" + BODY,
    "declared separator": "sep=;\n" + ITALIAN,
    "empty rows": "\n\n" + CLEAN.replace("20\n", "20\n\n,\n  \n") + ",\n,\n",
    "trailing separators": ITALIAN.replace("\n", ";;\n"),
    "trailing separator in samples only": "u,y\n" + BODY.replace("\n", ",\n"),
    "quoted decimal commas": 'u,y\n"1,5","1.234,5"\n"-2,25",20\n3,"0,125"\n',
    "quoted thousands": 'u,y\n1.5,"1,234.5"\n-2.25,20\n3,0.125\n',
    "whole lines quoted": "".join(f'"{line}"\n' for line in CLEAN.split()),
    "typography": "u;y\n+1,5;1\xa0234,5\n−2,25;20\n3;,125\n",
    "swiss": "u;y\n1.5;1'234.5\n-2.25;20\n3;0.125\n",
    "accounts": "u;y\n1,5;€ 1.234,50\n(2,25);€ 20,00\n3;€ 0,125\n",
    "units in cells": "u;y\n1,5 V;1234,5%\n2,25- V;20%\n3 V;0,125%\n",
    "exponents": "u y\n1.5D+00 1.2345E+003\n-2.25 2e1\n3. 1.25e-1\n",
    "kept as text by excel": 'u,y\n="1.5",\'1234.5\n-2.25,20\n3,0.125\n',
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_table(read, form):
    table = read(FORMS[form])
    assert list(table) == ["u", "y"]
    assert table.to_numpy().tolist() == VALUES


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be", "cp1252"],
)
def test_encodings(read, encoding):
    table = read(ITALIAN.replace("u;y", "umidità;T °C").encode(encoding))
    assert list(table) == ["umidità", "T °C"]
    assert table.to_numpy().tolist() == VALUES


def test_a_foreign_code_page_is_reported_and_can_be_named(read):
    raw = CLEAN.replace("y", "ток").encode("cp1251")
    with pytest.warns(mn.MidasWarning, match="encoding="):
        assert read(raw).to_numpy().tolist() == VALUES
    assert list(read(raw, encoding="cp1251")) == ["u", "ток"]


@pytest.mark.parametrize("top", ["", "A title\n", "# note\n", "Gain:,2.5\n\nA title\n"])
@pytest.mark.parametrize("delimiter", [",", ";", "\t", "   "])
def test_first_sample_is_not_a_header(read, top, delimiter):
    table = read(top + BODY.replace(",", delimiter))
    assert table.to_numpy().tolist() == VALUES


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("y\n1,5\n2,25\n3,1\n", [1.5, 2.25, 3.1]),
        ("1,5\n2\n3,1\n", [1.5, 2, 3.1]),
        ("1,05\n2,25\n3,1\n", [1.05, 2.25, 3.1]),
        ("Level, cm\n1,5\n2\n3,1\n", [1.5, 2, 3.1]),
        ("Level (cm)\n1 234,5\n2 000,25\n", [1234.5, 2000.25]),
        ("y\n1,234.5\n999\n", [1234.5, 999]),
        ("4\n5\n6", [4, 5, 6]),
        ("y;\n1,5;\n2,5;\n", [1.5, 2.5]),
        ("20.123\n21.456\n", [20.123, 21.456]),
        ("valve\nON\noff\nTRUE\nFALSO\n", [1, 0, 1, 0]),
    ],
)
def test_one_column(read, text, expected):
    assert read(text).to_numpy().tolist() == [[value] for value in expected]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("Heater 1  Heater 2\n1.5 2\n2.5 3\n", ["Heater 1", "Heater 2"]),
        ("Flow (l/s) Level (m)\n1.5 2\n2.5 3\n", ["Flow (l/s)", "Level (m)"]),
        ("u,1,2\n1.5,2,3\n2.5,3,4\n", ["u", "1", "2"]),
        (",0\n0,1.5\n1,2.5\n", ["column1", "0"]),
        ("y,y\n1.5,2\n2.5,3\n", ["y", "y_2"]),
        ("on,Na,y\n1,2,3\n0,3,4\n", ["on", "Na", "y"]),
        ('"u" "y"\n"1" 1.5 2\n"2" 2.5 3\n', ["column1", "u", "y"]),
        ('"Level\n(m)",y\n1.5,2\n2.5,3\n', ["Level (m)", "y"]),
        ("u,y\n1,5\n2,7\n", ["u", "y"]),
    ],
)
def test_names(read, text, names):
    table = read(text)
    assert (list(table), len(table)) == (names, 2)


@pytest.mark.parametrize("mark", ["", "NaN", "NA", "n/a", "#N/D", "#DIV/0!", "-", "null", "n.d."])
@pytest.mark.parametrize("header", ["u;y\n", ""])
def test_missing_values_keep_their_rows(read, mark, header):
    with pytest.warns(mn.MidasWarning, match="missing value"):
        table = read(f"{header}{mark};1,5\n2,5;{mark}\n3,5;4\n5;6\n")
    np.testing.assert_array_equal(table, [[np.nan, 1.5], [2.5, np.nan], [3.5, 4], [5, 6]])


def test_a_missing_first_sample_of_a_single_column_is_kept(read):
    with pytest.warns(mn.MidasWarning, match="2 missing"):
        np.testing.assert_array_equal(read('NaN\n1\n""\n2\n')["column1"], [np.nan, 1, np.nan, 2])


@pytest.mark.parametrize(
    ("text", "argument", "readings"),
    [
        ("u;y\n1;1,234\n5;2,500\n", "decimal", {",": [1.234, 2.5], ".": [1234, 2500]}),
        ("u;y\n1;1.234\n5;2.500\n", "decimal", {".": [1.234, 2.5], ",": [1234, 2500]}),
        ('u,y\n1,"1,234"\n5,17\n', "decimal", {",": [1.234, 17], ".": [1234, 17]}),
        ("y\n987\n1.234\n", "decimal", {".": [987, 1.234], ",": [987, 1234]}),
        ("3,5\n7,25\n", "decimal", {",": [3.5, 7.25], ".": [5, 25]}),
        ("3,5\n7,25\n", "delimiter", {"": [3.5, 7.25], ",": [5, 25]}),
    ],
)
def test_two_readings_are_refused_until_settled(read, text, argument, readings):
    with pytest.raises(mn.MidasError, match=f"{argument}="):
        read(text)
    for value, expected in readings.items():
        assert read(text, **{argument: value}).iloc[:, -1].tolist() == expected


def test_another_cell_settles_the_decimal_mark(read):
    assert read("u;y\n0,5;1.234\n2;2.500\n")["y"].tolist() == [1234, 2500]
    assert read("u;y\n1;0,123\n5;2,500\n")["y"].tolist() == [0.123, 2.5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("u,y\n", "no samples"),
        ("u,y\na,b\n", "no column of numbers"),
        ("u,y\n1.5,ERR\n2,3\n4,5\n", "line 2, column 'y': 'ERR'.*missing='ERR'"),
        ("1.5,ERR\n2,3\n4,5\n", "line 1.*'ERR'"),
        ("y\nabout 1.5\n2\n3\n", "line 2"),
        ("y\n<0.1\n2\n3\n", "line 2"),
        ("u;y\n1;1,5\n2;2.5\n", "both a decimal point.*line 3"),
        ("t,y\n1,2,5\n2,3,1\n", "decimal commas"),
        ("u,y\n1,2\n3,4\n5,6,7\n8,9\n1,2\n", "line 4 has 3 cells"),
        ("u y\n1 2\n3 4\n5\n8 9\n1 2\n", "line 4 has 1 cells"),
        ('y,note\n1,"a\n2,b\n3,c"\n', "line 2 opens a quote"),
        ("u;y\n1;5 mW\n2;5 MW\n", "one unit"),
        ("u;y\n1;#####\n2;5\n3;6\n", "widen"),
        ("<html><table>", "web page"),
        (b"\xd0\xcf\x11\xe0" + bytes(20), "xls"),
        (bytes(range(256)), "binary"),
    ],
)
def test_refusals_name_the_cause(read, text, message):
    with pytest.raises(mn.MidasError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "message", "rows"),
    [
        (CLEAN + "Total,1254.625\n", "closing line", 3),
        (CLEAN + "Source: a logger\n", "closing line", 3),
        (CLEAN + CLEAN, "repeats the header", 6),
        ("y\n1\n\n2\n3\n", "empty line", 3),
        ("y\nERR\n1\n2\n", "read as the column's name", 2),
        ("0,1\n1.5,2.5\n3.5,4.5\n0.5,1.5\n2.5,1.5\n", "header=True", 5),
        ("u,y\n1,2\n3,-999\n2,4\n", "missing=-999", 3),
        ("u,y\n1,ERR\n2,ERR\n3,4\n", "kept as text", 3),
        ("u\ty\n1\t1.234\n5\t2.345\n", "decimal=", 2),
        ("1.5 2.5 3.5 4.5\n", "each row was read as a series", 4),
    ],
)
def test_doubts_are_reported(read, text, message, rows):
    with pytest.warns(mn.MidasWarning, match=message):
        assert len(read(text)) == rows


def test_arguments(read):
    with pytest.warns(mn.MidasWarning, match="2 missing"):
        table = read("u;y\n1;ERR\n2;-999,0\n3;4\n", missing=["ERR", -999])
    np.testing.assert_array_equal(table["y"], [np.nan, np.nan, 4])
    assert list(read("1,2\n3.5,4\n", header=True)) == ["1", "2"]
    assert read("9,9\n8.5,8\n" + CLEAN, skip_rows=2).to_numpy().tolist() == VALUES
    assert read(CLEAN.replace(",", ":"), delimiter=":").to_numpy().tolist() == VALUES
    assert read("u,y\n[V],°C\n" + BODY).attrs["units"] == {"u": "V", "y": "°C"}


def test_text_columns_stay_and_lose_no_row(read):
    table = read('id,y,note\n#1,1.5,"a, b"\nB2,2.5,\n#3,3.5,x\nB4,4.5,x\n', header=True)
    assert table["y"].tolist() == [1.5, 2.5, 3.5, 4.5]
    assert table["note"][0] == "a, b"


def test_splitting_alone_keeps_text():
    text = decode_text("id;name\r\n007;Neri, Ada\r\n010;Dù, Bo\r\n".encode("utf-16"))
    assert split_rows(text, detect_delimiter(text))[1:3] == [
        ["007", "Neri, Ada"],
        ["010", "Dù, Bo"],
    ]


def test_limits(read, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(sizes.MAX_BYTES + 1)
    with pytest.raises(mn.MidasError, match="200 MB"):
        mn.read_data(tmp_path / "huge.csv")
    with pytest.raises(mn.MidasError, match="more rows"):
        read("1\n" * (sizes.MAX_ROWS + 1))
    with pytest.raises(mn.MidasError, match="more columns"):
        read(("1.5," * 1001 + "\n") * 300)
    with pytest.raises(mn.MidasError, match="no file"):
        mn.read_data(tmp_path / "absent.csv")


LONG = np.round(np.random.default_rng(0).normal(0, 800, (1500, 2)), 2)


def long_lines(delimiter=";", grouped=False):
    swap = str.maketrans(",.", ".,")
    style = ",.2f" if grouped else ".2f"
    return ["u" + delimiter + "y"] + [
        delimiter.join(format(value, style).translate(swap) for value in row) for row in LONG
    ]


@pytest.mark.parametrize("delimiter", [";", "\t", " "])
@pytest.mark.parametrize("grouped", [False, True])
@pytest.mark.parametrize("extra", [None, "", "# paused", "separators"])
def test_long_files(read, delimiter, grouped, extra):
    lines = long_lines(delimiter, grouped)
    if extra is not None:
        lines.insert(1400, delimiter if extra == "separators" else extra)
    np.testing.assert_array_equal(read("A title\n" + "\n".join(lines)), LONG)


@pytest.mark.parametrize("line", ["1,5;ERR", "1,5;2.5", "1,5;2,5;3,5", "1,5;TRUE", '"1,5;2'])
def test_a_fault_late_in_a_long_file_is_found(read, line):
    lines = long_lines()
    lines[1400] = line
    with pytest.raises(mn.MidasError, match="line 1401"):
        read("\n".join(lines))


@pytest.mark.parametrize("mark", [",", "."])
def test_late_thousands_in_a_long_file_are_not_guessed(read, mark):
    with pytest.raises(mn.MidasError, match="decimal="):
        read("u;y\n" + "5;987\n" * 1200 + f"5;1{mark}234\n")


@given(
    rows=st.lists(st.tuples(*[st.integers(-(10**9), 10**9)] * 2), min_size=1, max_size=8),
    delimiter=st.sampled_from(";\t "),
    marks=st.sampled_from([",.", ".,", "'.", "\xa0,"]),
    top=st.sampled_from(["", "u{}y\n", "Prova\n\nu{}y\n"]),
    encoding=st.sampled_from(["utf-8-sig", "utf-16", "cp1252"]),
)
def test_any_table_comes_back(rows, delimiter, marks, top, encoding):
    values, swap = np.array(rows) / 100, str.maketrans(",.", marks)
    lines = [delimiter.join(f"{v:,.2f}".translate(swap) for v in row) for row in values]
    raw = (top.format(delimiter) + "\r\n".join(lines)).encode(encoding)
    np.testing.assert_array_equal(mn.read_data(io.BytesIO(raw), time=False), values)


@given(st.text('0123456789,;.\t \n"-/:#ay', max_size=60))
def test_no_text_crashes_the_reader(text):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mn.MidasWarning)
        try:
            assert len(mn.read_data(io.StringIO(text))) > 0
        except mn.MidasError as refusal:
            assert str(refusal)


@pytest.mark.parametrize(
    "text",
    [
        "t,y;;\n1,1.5;;\n2,2.5;;\n3,3.5;;\n",
        "t,y\n1,1.5\n2,2.5 # door open\n3,3.5\n",
        "t y\n1 1.5  # start\n2 2.5\n3 3.5\n",
    ],
)
def test_what_follows_the_last_cell(read, text):
    assert read(text).to_dict("list") == {"t": [1, 2, 3], "y": [1.5, 2.5, 3.5]}


def test_a_hash_in_a_label_is_no_comment(read):
    assert read("y,where\n1.5,Room 3 # 2\n2.5,Hall")["where"].tolist() == ["Room 3 # 2", "Hall"]


def test_a_closing_sentence_with_a_comma(read):
    note = "Passengers of all airlines in thousands from Jan 49, Dec 60"
    with pytest.warns(mn.MidasWarning, match="closing line"):
        table = read(f"month,y\n1949-01,112\n1949-02,118\n1949-03,132\n\n{note}")
    assert table["y"].tolist() == [112, 118, 132]


def test_the_zero_that_pandas_writes_above_a_series(read):
    values = np.random.default_rng(0).normal(size=20)
    text = pd.Series(values).to_csv(index=False)
    with pytest.warns(mn.MidasWarning, match="header=True"):
        read(text)
    np.testing.assert_array_equal(read(text, header=True)["0"], values)


def test_thousands_beside_millions(read):
    table = read("t;volume\n1;812,5K\n2;1,25M\n3;950")
    assert table["volume"].tolist() == [812_500, 1_250_000, 950]
