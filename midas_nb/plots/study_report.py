"""A study as HTML that needs no other file and no network."""

import base64
import io
import warnings

from matplotlib.figure import Figure

from midas_nb.core.pages import render
from midas_nb.errors import MidasError
from midas_nb.plots.fit_figure import diagnostics
from midas_nb.plots.study_figure import study
from midas_nb.plots.style import count_as_shown
from midas_nb.studies import summary
from midas_nb.studies.summary import Study


def report_page(result: Study, source: str, notes: list[str]) -> str:
    """A whole page. `notes` are the reader's warnings about the file `source`."""
    residuals, cause = "", ""
    try:
        residuals = _png(diagnostics(result.fit))
    except MidasError as error:
        cause = str(error)
    return render(
        "study_report",
        study=report_parts(result),
        source=source,
        notes=notes,
        residuals=residuals,
        cause=cause,
    )


def report_parts(result: Study) -> dict[str, object]:
    """What the template `study` shows."""
    return {
        "title": summary.title(result),
        "facts": summary.facts(result),
        "verdict": summary.verdict(result),
        "notes": result.notes,
        "picture": _png(study(result)),
        "validation": summary.validation_rows(result),
        "forecast": summary.forecast_rows(result),
        "model": summary.model_text(result),
    }


def _png(figure: Figure) -> str:
    """The picture in base 64."""
    count_as_shown(figure)  # or a notebook would show it a second time
    stream = io.BytesIO()
    with warnings.catch_warnings():
        # A column name may be in a script that the font lacks; the page's text still shows it.
        warnings.filterwarnings("ignore", message="Glyph|Matplotlib currently does not support")
        figure.savefig(stream, format="png", dpi=130, metadata={"Software": None})
    return base64.b64encode(stream.getvalue()).decode("ascii")
