"""A million rows through `mn.read_data`, against a bare `pandas.read_csv`. Target: within 3 times.

pandas is told the separator and the decimal mark, and leaves dates and grouped numbers as text.
"""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from _timing import verdict

import midas_nb as mn

ROWS = 1_000_000
TARGET = 3.0
REPEATS = 5
ITALIAN = {"sep": ";", "decimal": ","}


def lines(*columns, separator):
    return "\n".join(map(separator.join, zip(*columns, strict=True))) + "\n"


def files(u, y):
    """Each case's name, text, and the arguments that pandas needs."""
    t, u_text, y_text = (list(map(str, values.tolist())) for values in (np.arange(ROWS), u, y))
    plain = "t,u,y\n" + lines(t, u_text, y_text, separator=",")
    yield "numbers", plain, {}
    yield "one column", "y\n" + lines(y_text, separator=""), {}
    yield "blanks", plain.replace(",", "  "), {"sep": r"\s+"}
    italian = plain.replace(",", ";").replace(".", ",")
    yield (
        "title, CRLF, decimal commas",
        f"Prova\n{italian}".replace("\n", "\r\n"),
        ITALIAN | {"skiprows": 1},
    )
    stamps = (np.datetime64("2024-01-01T00:00:00") + 60 * np.arange(ROWS)).astype(str).tolist()
    yield "ISO dates", "date,u,y\n" + lines(stamps, u_text, y_text, separator=","), {}
    local = [f"{s[8:10]}/{s[5:7]}/{s[:4]} {s[11:]}" for s in stamps]
    text = "data;u;y\n" + lines(local, u_text, y_text, separator=";").replace(".", ",")
    yield "day-first dates", text, ITALIAN
    grouped = lines(t, u_text, [f"{value:,.2f}" for value in y.tolist()], separator=";")
    yield "thousands separators", "t;u;y\n" + grouped.translate(str.maketrans(",.", ".,")), ITALIAN


def cpu_seconds(read, path, options):
    start = time.process_time()
    read(path, **options)
    return time.process_time() - start


def main():
    u, y = np.random.default_rng(0).normal(0, [[1], [900]], (2, ROWS))
    u, y = u.round(4), y.round(2)
    print(f"{'file':30}{'read_data':>11}{'pandas':>9}{'ratio':>7}  target: at most {TARGET:g}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "record.csv"
        for name, text, options in files(u, y):
            path.write_bytes(text.encode())
            np.testing.assert_array_equal(mn.read_data(path)["y"], y)
            # In turns, so that a busy moment weighs on both.
            turns = [
                (cpu_seconds(mn.read_data, path, {}), cpu_seconds(pd.read_csv, path, options))
                for _ in range(REPEATS)
            ]
            ours, theirs = np.min(turns, axis=0)
            outcome = verdict(ours <= TARGET * theirs)
            print(f"{name:30}{ours:9.2f} s{theirs:7.2f} s{ours / theirs:7.1f}  {outcome}")


if __name__ == "__main__":
    main()
