"""A visitor takes a file from an Italian spreadsheet through the last section of chapter 14."""

import nbformat
import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect
from scipy.signal import lfilter

PATIENCE = {"timeout": 120_000}


def river(path):
    """level(t) = 0.6 level(t-1) + 3 rain(t-2) + 500 + e(t), ending on 31 December 2023."""
    noise = np.random.default_rng(0)
    rain = noise.gamma(2, 2, 400).round(1)
    level = 1250 + lfilter([1], [1, -0.6], lfilter([0, 0, 3], [1], rain) + noise.normal(size=400))
    days = pd.date_range(end="2023-12-31", periods=400).strftime("%d/%m/%Y")
    rows = [f"{d};{y:,.2f};{u}" for d, y, u in zip(days, level, rain, strict=True)]
    text = "\r\n".join(["Stazione 3;;", "data;livello;piovosità", *rows])
    path.write_bytes(text.translate(str.maketrans(",.", ".,")).encode("cp1252"))
    return 500 + 0.6 * level[-1] + 3 * rain[-2]


def test_a_semicolon_file_with_decimal_commas_gives_a_forecast(visit, server, tmp_path):
    # The chapter's own cells, without the study before them, which test_chapters runs.
    chapter = nbformat.read(server.folder / "14-real-data-study.ipynb", as_version=4)
    code = [cell for cell in chapter.cells if cell.cell_type == "code"]
    chapter.cells = [code[0], code[-1]]
    nbformat.write(chapter, server.folder / "upload.ipynb")
    notebook = visit("upload.ipynb")
    notebook.run_all()
    panel = notebook.page.locator(".jp-OutputArea-output:has(.widget-upload)")

    def upload(path):
        with notebook.page.expect_file_chooser() as chooser:
            panel.locator(".widget-upload").click()
        chooser.value.set_files(path)

    (tmp_path / "empty.csv").write_text("data;livello\n")
    upload(tmp_path / "empty.csv")
    expect(panel.get_by_role("alert")).to_contain_text("no samples", **PATIENCE)

    tomorrow = river(tmp_path / "fiume.csv")
    upload(tmp_path / "fiume.csv")
    expect(panel).to_contain_text("Read 400 rows from 'fiume.csv'", **PATIENCE)
    notebook.settle()
    panel.get_by_label("output y").select_option(label="livello")
    panel.get_by_label("input u").select_option(label="piovosità")
    panel.get_by_role("button", name="Run the study").click()

    first = panel.locator("tr", has_text="2024-01-01")
    expect(first).to_be_visible(**PATIENCE)
    forecast, lower, upper = map(float, first.locator("td").all_inner_texts()[1:])
    assert forecast == pytest.approx(tomorrow, abs=0.5)
    assert upper - lower == pytest.approx(2 * 1.96, rel=0.15)
    expect(panel).to_contain_text("Study of livello driven by piovosità")
    assert panel.locator("img").evaluate("image => image.naturalWidth") > 500
    assert notebook.problems() == []
