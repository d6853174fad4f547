"""The look of every figure in the course, applied without touching matplotlib's global settings."""

import io
from fractions import Fraction
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator
from numpy.typing import NDArray
from PIL import Image

from midas_nb.core.shell import shell
from midas_nb.errors import MidasError
from midas_nb.plots.colors import COLORS, INK

DPI = 100
LEGEND: dict[str, Any] = {
    "fontsize": 9.5,
    "facecolor": "white",
    "edgecolor": "none",
    "labelcolor": INK,
    "framealpha": 0.85,
    "handlelength": 1.4,
    "handletextpad": 0.5,
    "columnspacing": 1.1,
}


def plain(text: object) -> str:
    """A user's text, such as a column name, made inert for matplotlib's mathematics."""
    return str(text).replace("$", r"\$")


def compact_png(pixels: Any) -> bytes:
    """RGBA pixels as a PNG with a palette, a third of the usual size in a stored notebook."""
    picture = Image.fromarray(np.asarray(pixels)).convert("RGB")
    picture = picture.quantize(255, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    stream = io.BytesIO()
    picture.save(stream, "png")
    return stream.getvalue()


class CourseFigure(Figure):
    """A figure outside pyplot. A notebook shows it once, at the latest when its cell ends."""

    def __init__(self, *args: Any, **options: Any) -> None:
        options = {"dpi": DPI, "facecolor": "white", **options}
        super().__init__(*args, **options)
        FigureCanvasAgg(self)

    def __repr__(self) -> str:
        names = [ax.get_title("left") or ax.get_title() or ax.get_ylabel() for ax in self.axes]
        names = [name for name in names if name]
        return f"<Figure: {'; '.join(names)}>" if names else "<Figure>"

    def _ipython_display_(self) -> None:
        from IPython.display import display

        count_as_shown(self)
        canvas = FigureCanvasAgg(self)
        canvas.draw()
        display(
            {"image/png": compact_png(canvas.buffer_rgba()), "text/plain": repr(self)}, raw=True
        )


class CourseAxes(Axes):
    """Axes with the course's titles and legends, which stand for their figure in a notebook."""

    def set_title(self, label: str, *args: Any, **options: Any) -> Any:
        options = {"fontsize": 11, "color": INK, **({} if args else {"loc": "left"}), **options}
        return super().set_title(label, *args, **options)

    def legend(self, *args: Any, **options: Any) -> Legend:
        return super().legend(*args, **(LEGEND | options))

    def _ipython_display_(self) -> None:
        self.figure._ipython_display_()  # type: ignore[union-attr]


_unshown: list[CourseFigure] = []


def count_as_shown(figure: Figure) -> None:
    """Keep a notebook from showing the figure when its cell ends."""
    if figure in _unshown:
        _unshown.remove(figure)


def _show_waiting_figures() -> None:
    while _unshown:
        _unshown[0]._ipython_display_()


def _new_figure(size: tuple[float, float]) -> CourseFigure:
    """An empty figure of `size` inches that a notebook will show."""
    figure = CourseFigure(figsize=size, layout="constrained")
    if (ipython := shell()) is not None:
        _unshown.append(figure)
        if _show_waiting_figures not in ipython.events.callbacks["post_execute"]:
            ipython.events.register("post_execute", _show_waiting_figures)
    return figure


def style_axes(ax: Axes) -> Axes:
    """Give `ax` an opaque white ground, a light grid and the course's colours."""
    ax.set_facecolor("white")
    ax.set_prop_cycle(color=list(COLORS.values()))
    ax.set_axisbelow(True)
    ax.grid(True, color="#e8e8e8", linewidth=0.8)
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[:].set_color(COLORS["guide"])
    ax.tick_params(color=COLORS["guide"], labelcolor=INK, labelsize=10, length=3)
    for axis in (ax.xaxis, ax.yaxis):
        axis.label.set(color=INK, fontsize=11)
    return ax


def axes(
    xlabel: str = "",
    ylabel: str = "",
    title: str = "",
    *,
    rows: int = 1,
    columns: int = 1,
    size: tuple[float, float] | None = None,
    **options: Any,
) -> Axes | NDArray[Any]:
    """Axes in the course's style: one, or an array of them for several rows or columns.

    A notebook shows the figure when the cell ends; elsewhere use `ax.figure.savefig`.

    Parameters
    ----------
    xlabel, ylabel, title : the labels of all the Axes, and the title of the first.
    rows, columns, size : the grid, and the figure's width and height in inches.
    options : such as `sharex`, for matplotlib's `Figure.subplots`.

    >>> left, right = axes("t", columns=2)
    >>> right.get_xlabel()
    't'
    """
    figure = _new_figure(size or (8.6, 1.4 + 1.7 * rows))
    grid = figure.subplots(rows, columns, subplot_kw={"axes_class": CourseAxes}, **options)
    for ax in figure.axes:
        style_axes(ax).set(xlabel=xlabel, ylabel=ylabel)
    figure.axes[0].set_title(title)
    return grid


def four_axes(size: tuple[float, float]) -> list[Any]:
    """Two rows of two Axes, in reading order."""
    return list(np.ravel(cast(Any, axes(rows=2, columns=2, size=size))))


def finished(ax: Axes, title: str, xlabel: str, ylabel: str) -> Axes:
    """`ax` with its labels and its legend."""
    ax.set(xlabel=xlabel, ylabel=ylabel)
    thin_dates(ax)
    ax.set_title(title)
    legend(ax)
    return ax


def given_or_new(ax: Axes | None, size: tuple[float, float] | None = None) -> Axes:
    """The Axes that a view draws on."""
    if ax is None:
        return cast(Axes, axes(size=size))
    if not isinstance(ax, Axes):
        raise MidasError(f"ax must be one matplotlib Axes, not {type(ax).__name__}")
    return ax


def legend(ax: Axes) -> None:
    """A legend in a row above the right end of `ax`, where it hides no data.

    >>> ax = axes()
    >>> _ = ax.plot([0, 1], label="y")
    >>> legend(ax)
    """
    count = len(ax.get_legend_handles_labels()[1])
    if count:
        place: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0}
        ax.legend(ncols=min(count, 5), **place, **LEGEND)


def _multiple_of_pi(value: float, _position: object = None) -> str:
    ratio = Fraction(value / np.pi).limit_denominator(64)
    top = {0: "0", 1: "π", -1: "−π"}.get(ratio.numerator, f"{ratio.numerator}π".replace("-", "−"))
    return top if ratio.denominator == 1 else f"{top}/{ratio.denominator}"


def omega_axis(ax: Axes, low: float = 0.0, high: float = np.pi) -> None:
    """Make the horizontal axis a frequency from `low` to `high`, marked in multiples of π.

    >>> ax = axes()
    >>> omega_axis(ax)
    >>> [label.get_text() for label in ax.get_xticklabels()][1:-1]
    ['0', 'π/4', 'π/2', '3π/4', 'π']
    """
    step = np.pi * 2.0 ** np.ceil(np.log2((high - low) / np.pi / 4) - 1e-9)
    ax.xaxis.set_major_locator(MultipleLocator(step))
    ax.xaxis.set_major_formatter(FuncFormatter(_multiple_of_pi))
    ax.set(xlim=(low, high), xlabel=ax.get_xlabel() or "frequency ω")


def whole_axis(ax: Axes) -> None:
    """Mark the horizontal axis at whole numbers only, as for lags and horizons."""
    ax.xaxis.set_major_locator(
        MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
    )


def thin_dates(ax: Axes) -> None:
    """If the horizontal axis holds dates, mark no more of them than its width has room for."""
    if isinstance(ax.xaxis.get_major_locator(), AutoDateLocator):
        locator = AutoDateLocator(minticks=2, maxticks=max(5, int(ax.bbox.width / 65)))
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))


def stems(ax: Axes, x: Any, y: Any, role: str = "data", label: str | None = None) -> None:
    """Draw `y` against `x` on `ax` as stems, in the colour of `role`, with a legend's `label`.

    >>> stems(axes("lag τ"), [0, 1, 2], [1.0, 0.5, 0.25], "theory")
    """
    color = COLORS.get(role, role)
    ax.axhline(0, color=COLORS["guide"], linewidth=0.8)
    ax.vlines(x, 0, y, color=color, linewidth=1.5)
    ax.plot(x, y, "o", color=color, markersize=4.5, label=label)
    whole_axis(ax)


def unit_circle(ax: Axes) -> None:
    """Draw the unit circle, and keep it round.

    >>> unit_circle(axes())
    """
    circle = np.exp(1j * np.linspace(0, 2 * np.pi, 181))
    ax.plot(circle.real, circle.imag, color=COLORS["guide"], linewidth=1.2)
    ax.set(aspect="equal", xlabel="Re z", ylabel="Im z")
