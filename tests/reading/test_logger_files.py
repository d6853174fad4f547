"""Files as instruments, microcontrollers and data portals write them."""

import numpy as np
import pandas as pd
import pytest

import midas_nb as mn

U, Y = [20.25, 21.5, 20.75, 22.05], [3.5, -1.25, 0.75, 2.5]


def lines(pattern):
    return "".join(pattern.format(i=i, u=U[i], y=Y[i]) + "\n" for i in range(4))


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (lines("T:{u},H:{y}"), ["T", "H"]),
        (lines("T:{u},H:{y}").replace(".", ","), ["T", "H"]),
        ("Booting\n" + lines("Temp: {u} °C  Hum = {y} %"), ["Temp", "Hum"]),
        (lines("10:30:0{i}.123 -> T:{u} H:{y}"), ["T", "H"]),
        (lines("10:30:0{i}.123 -> {u},{y}"), ["column2", "column3"]),
        (lines("[2024-01-15 10:30:0{i}] {u} {y}"), ["column2", "column3"]),
        (lines("({u}, {y})"), ["column1", "column2"]),
        (lines("{u} {y};"), ["column1", "column2"]),
        ("u, y\n" + lines("{u}, {y}").replace(".", ","), ["u", "y"]),
        ('"#","Temp (S/N: 7)",y\n' + lines("{i},{u},{y}"), ["#", "Temp (S/N: 7)", "y"]),
        ("Price,u,y\nTicker,AB,AB\nDate,,\n" + lines("2024-01-1{i},{u},{y}"), ["u", "y"]),
        ("u,y\n" + lines("{u}\0\0,{y}") + "\0" * 99 + "\n", ["u", "y"]),
        ("u,y\n" + lines("{u},{y}").replace("21.5", "２１．５"), ["u", "y"]),
    ],
)
def test_printed_lines(read, text, names):
    table = read(text)
    assert list(table) == names
    assert table.to_numpy().T.tolist()[-2:] == [U, Y]


@pytest.mark.parametrize("odd", ["H:1.5,T:2.5", "T:1.5", "T:1.5,H:2\0\x005"])
def test_an_odd_line_is_not_put_in_the_wrong_column(read, odd):
    with pytest.raises(mn.MidasError, match=r"line 5|binary"):
        read(lines("T:{u},H:{y}") + odd + "\n" + lines("T:{u},H:{y}"))


def test_one_windows_letter_in_utf8(read):
    raw = "T °C più,umidit".encode() + b"\xe0\n" + lines("{u},{y}").encode()
    assert list(read(raw)) == ["T °C più", "umidità"]


@pytest.mark.parametrize(
    ("header", "cells", "first", "step"),
    [
        ("date time y", [f"1/13/2024 1:0{i}:00 PM " for i in range(4)], "2024-01-13 13:00", "min"),
        ("t,y", [f"Sat Jan 13 10:0{i}:00 2024," for i in range(4)], "2024-01-13 10:00", "min"),
        ("t,y", [f"2024-07-13 10:0{i} CEST," for i in range(4)], "2024-07-13 08:00Z", "min"),
        (
            "Data;Ora;y",
            ["20240113;23;", "20240113;24;", "20240114;1;", "20240114;2;"],
            "2024-01-13 23:00",
            "h",
        ),
        (
            "data,ora,y",
            [f"13/01/2024,{h}," for h in (8.3, 8.45, 9, 9.15)],
            "2024-01-13 08:30",
            "15min",
        ),
        (
            "date,hour,y",
            [f"13/01/2024,{h}," for h in (8, 8.5, 9, 9.5)],
            "2024-01-13 08:00",
            "30min",
        ),
        (
            "Anno;Mese;y",
            ["2023;novembre;", "2023;dic;", "2024;Gennaio;", "2024;feb;"],
            "2023-11-01",
            "MS",
        ),
    ],
)
def test_times(read, header, cells, first, step):
    table = read(header + "\n" + "".join(f"{c}{y}\n" for c, y in zip(cells, Y, strict=True)))
    assert table.index.tolist() == pd.date_range(first, periods=4, freq=step).tolist()
    assert table["y"].tolist() == Y


def test_a_year_in_a_merged_cell(read):
    with pytest.warns(mn.MidasWarning, match="'year' has 2 missing"):
        table = read("year,month,y\n2023,11,1\n,12,2\n2024,1,3\n,2,4\n")
    assert table.index.tolist() == pd.date_range("2023-11", periods=4, freq="MS").tolist()


def test_serial_timestamps_but_not_milliseconds(read):
    with pytest.warns(mn.MidasWarning, match="day numbers"):
        table = read("timestamp,y\n" + "".join(f"{45292 + i / 24:.8f},1\n" for i in range(4)))
    assert table.index[1] == pd.Timestamp("2024-01-01 01:00")
    assert read("timestamp,y\n" + lines("4529{i},{y}"))["timestamp"][0] == 45290


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("u,y\n" + lines("{u},{y}") + "2", "last line, '2', is short"),
        ("25\n" + lines("{u},{y}"), "first line, '25', is short"),
        ("4\n" + lines("{u}"), "count the others"),
        ("2023;2024\n" + 3 * lines("{u};{y}"), "header=True"),
        (lines("2024-01-1{i},{u}").replace(".", ","), "'22,05' was read as two cells"),
        ("y,Comment\n" + lines("{y},"), "'Comment': no values"),
        ("y\n" + lines("{y}") + "9.9E+37\n", "missing=9.9e"),
        ("when,y\n" + lines("week 3 at 10:0{i},{y}"), "kept as text"),
    ],
)
def test_doubts_are_reported(read, text, message):
    with pytest.warns(mn.MidasWarning) as caught:
        read(text)
    assert any(message in str(one.message) for one in caught)


def test_a_measured_time_that_falls_does_not_reverse_the_record(read):
    times = [95.5, 93.1, 92.8, 90.2, 90.1, 89.4]
    table = read("lap,time\n" + "".join(f"{i},{t}\n" for i, t in enumerate(times)))
    assert table["time"].tolist() == times


def test_a_long_table_can_be_edited(read):
    table = read("u,y\n" + 300 * lines("{u},{y}"))
    table.loc[1, "y"] = 7
    np.testing.assert_array_equal(table["y"][:3], [3.5, 7, 0.75])
