"""A study as HTML that needs no other file and no network."""

import base64
import io
import warnings
from collections.abc import Sequence
from html import escape

import numpy as np
from matplotlib.figure import Figure

from midas_nb.errors import MidasError
from midas_nb.plots.fit_figure import diagnostics
from midas_nb.plots.study_figure import study
from midas_nb.plots.style import _unshown
from midas_nb.reading.even_step import label
from midas_nb.studies.summary import Study

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: white;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
table { border-collapse: collapse } th { border-bottom: 1px solid #8c8c8c }
pre { background: #f4f4f4; padding: 1rem }
"""
_CELL = 'style="padding: 0.1em 0.8em; text-align: right"'


def report_page(result: Study, source: str, notes: Sequence[str]) -> str:
    """A whole page. `notes` are the reader's warnings about the file `source`."""
    title = escape(result._title)
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{title}</title>\n<style>{_STYLE}</style>\n</head>\n<body>\n<h1>{title}</h1>\n"
        f"{paragraphs([f'File: {source}', *notes])}\n{report_body(result, 2)}\n"
        f"{_residuals(result)}\n</body>\n</html>\n"
    )


def report_body(result: Study, heading_level: int) -> str:
    def heading(text: str) -> str:
        return f"<h{heading_level}>{text}</h{heading_level}>"

    picture = _image(study(result), "The record, the held-back check and the forecast")
    parts = [
        paragraphs(result._facts),
        f"<p><strong>{escape(result._verdict)}</strong></p>",
        paragraphs(result.notes),
        picture,
        heading("RMS error on the held-back samples"),
        _table(result._validation_rows),
        heading("Forecast"),
        _table(_forecast_rows(result)),
        heading("The model of the prepared series, fitted to the whole record"),
        f'<pre style="white-space: pre-wrap">{escape(result._model_text)}</pre>',
    ]
    return "\n".join(parts)


def paragraphs(lines: Sequence[str]) -> str:
    return f"<p>{'<br>'.join(map(escape, lines))}</p>" if lines else ""


def _residuals(result: Study) -> str:
    try:
        return "<h2>Residuals</h2>\n" + _image(diagnostics(result.fit), "Residual tests")
    except MidasError as cause:
        return paragraphs([f"No residual plots: {cause}"])


def _forecast_rows(result: Study) -> list[list[str]]:
    ahead = result.forecast
    columns = np.column_stack([ahead.mean, ahead.lower, ahead.upper])
    spread = float(np.asarray(ahead.std)[0])
    # Three digits of the smallest uncertainty, and no more.
    decimals = 2 - int(np.floor(np.log10(spread))) if 0 < spread < np.inf else 99
    style = f".{max(decimals, 0)}f" if -6 < decimals < 9 else ".10g"
    rows = [
        [label(time), *(format(value, style) for value in values)]
        for time, values in zip(ahead.index, columns, strict=True)
    ]
    return [ahead._table()[0], *rows]


def _table(rows: Sequence[Sequence[str]]) -> str:
    lines = [
        "".join(f"<{tag} {_CELL}>{escape(cell)}</{tag}>" for cell in row)
        for row, tag in zip(rows, ["th", *["td"] * (len(rows) - 1)], strict=True)
    ]
    return "<table>\n" + "\n".join(f"<tr>{line}</tr>" for line in lines) + "\n</table>"


def _image(figure: Figure, description: str) -> str:
    if figure in _unshown:  # or a notebook would show it a second time
        _unshown.remove(figure)
    stream = io.BytesIO()
    with warnings.catch_warnings():
        # A column name may be in a script that the font lacks; the page's text still shows it.
        warnings.filterwarnings("ignore", message="Glyph|Matplotlib currently does not support")
        figure.savefig(stream, format="png", dpi=130, metadata={"Software": None})
    data = base64.b64encode(stream.getvalue()).decode("ascii")
    style = "width: 960px; max-width: 100%"
    return f'<img alt="{description}" style="{style}" src="data:image/png;base64,{data}">'
