"""Block diagrams. A label may hold mathematics between dollars, and "B/A" is set as a fraction."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from matplotlib.axes import Axes
from matplotlib.patches import Circle, FancyArrowPatch, Rectangle

from midas_nb.errors import MidasError
from midas_nb.plots.colors import COLORS, INK
from midas_nb.plots.curves import FAMILIES
from midas_nb.plots.style import given_or_new

Point = tuple[float, float]

# Lengths are in inches at full size.
_HEIGHT, _RADIUS, _LETTER, _ROW = 0.62, 0.14, 0.105, 0.9
_WIDEST = 8.8
_MOST_BLOCKS = 12


def _lines_of(label: str) -> list[str]:
    """The numerator and denominator of a plain label with one slash outside brackets."""
    depths = [label[:at].count("(") - label[:at].count(")") for at in range(len(label))]
    slashes = [at for at, letter in enumerate(label) if letter == "/" and not depths[at]]
    if "$" in label or len(slashes) != 1:
        return [label]
    parts = [label[: slashes[0]].strip(), label[slashes[0] + 1 :].strip()]
    if any(re.search(r".[-+−]", re.sub(r"\(.*\)", "x", part)) for part in parts):
        return [label]
    return [re.sub(r"^\(([^()]*)\)$", r"\1", part) for part in parts]


def _length(text: str) -> float:
    """About how wide a label is set."""
    parts = re.split(r"\}\{|\n", text) if "frac" in text else text.split("\n")
    shown = [re.sub(r"\\(d?frac|hat|mathrm|,)|[${}^_]", "", part) for part in parts]
    return _LETTER * max(len(re.sub(r"\\[a-zA-Z]+", "x", part)) for part in shown)


def _width(label: str) -> float:
    return max(0.75, 0.3 + max(map(_length, _lines_of(label)))) if label else 0.0


@dataclass
class _Sketch:
    """Parts gathered first, since the figure's size follows from them."""

    patches: list[Any] = field(default_factory=list)
    wires: list[Sequence[Point]] = field(default_factory=list)
    words: list[tuple[Point, str, str]] = field(default_factory=list)
    corners: list[Point] = field(default_factory=list)

    def text(self, x: float, y: float, text: str, role: str = "theory") -> None:
        self.words.append(((x, y), text, COLORS[role]))
        self.corners += [(x - _length(text) / 2, y - 0.14), (x + _length(text) / 2, y + 0.14)]

    def wire(self, *points: Point, arrow: bool = True) -> None:
        self.corners += points
        self.wires.append(points[:-1] if arrow else points)
        if arrow:
            look: dict[str, Any] = {"arrowstyle": "-|>", "mutation_scale": 13, "linewidth": 1.3}
            self.patches.append(
                FancyArrowPatch(*points[-2:], color=INK, shrinkA=0, shrinkB=0, **look)
            )

    def block(self, left: float, y: float, label: str, width: float = 0.0) -> float:
        """Returns the right edge."""
        width, lines = width or _width(label), _lines_of(label)
        corner, middle = (left, y - _HEIGHT / 2), left + width / 2
        self.patches.append(Rectangle(corner, width, _HEIGHT, fc="#e6f1f8", ec=INK, lw=1.3))
        self.corners += [corner, (left + width, y + _HEIGHT / 2)]
        if len(lines) == 1:
            self.text(middle, y, label)
        else:
            half = max(map(_length, lines)) / 2 + 0.04
            self.text(middle, y + 0.135, lines[0])
            self.text(middle, y - 0.15, lines[1])
            self.wire((middle - half, y), (middle + half, y), arrow=False)
        return left + width

    def adder(self, x: float, y: float, sign: str = "+") -> None:
        self.patches.append(Circle((x, y), _RADIUS, fc="white", ec=INK, lw=1.3, zorder=3))
        self.text(x, y - 0.01, sign)

    def signal(self, left: float, y: float, name: str, role: str = "theory") -> float:
        """A named arrow. Returns its tip."""
        right = left + max(0.55, _length(name) + 0.3)
        self.wire((left, y), (right, y))
        self.text((left + right) / 2 - 0.03, y + 0.17, name, role)
        return right

    def drawn(self, ax: Axes | None, title: str) -> Axes:
        xs, ys = zip(*self.corners, strict=True)
        xlim, ylim = (min(xs) - 0.1, max(xs) + 0.1), (min(ys) - 0.08, max(ys) + 0.08)
        width, height = xlim[1] - xlim[0], ylim[1] - ylim[0]
        scale = min(1.0, _WIDEST / width)
        ax = given_or_new(ax, (width * scale + 0.1, height * scale + 0.1 + 0.3 * bool(title)))
        if len(ax.figure.axes) > 1 and (cell := ax.get_subplotspec()):
            rows, columns = cell.get_gridspec().get_geometry()
            across, up = (pixels / ax.figure.dpi for pixels in ax.figure.bbox.size)
            room = min(
                across * len(cell.colspan) / columns / width, up * len(cell.rowspan) / rows / height
            )
            # Labels have room to spare in their blocks, so they shrink less than the drawing.
            scale = min(1.0, 1.25 * room)
        for patch in self.patches:
            ax.add_patch(patch)
        for points in self.wires:
            ax.plot(*zip(*points, strict=True), color=INK, linewidth=1.3)
        for place, text, color in self.words:
            ax.text(
                *place, text, color=color, fontsize=12 * scale, ha="center", va="center", zorder=4
            )
        ax.set(xlim=xlim, ylim=ylim, aspect="equal")
        ax.set_title(title)
        ax.set_axis_off()
        return ax


def _labels(values: Any, name: str, most: int = _MOST_BLOCKS) -> list[str]:
    if not isinstance(values, Iterable):
        raise MidasError(f"{name} must be a list of labels, not {type(values).__name__}")
    labels = [values] if isinstance(values, str) else [str(value) for value in values]
    if not 0 < len(labels) <= most:
        raise MidasError(f"a diagram takes 1 to {most} {name}, not {len(labels)}")
    return labels


def series_diagram(
    blocks: Sequence[str],
    signals: Sequence[str] | None = None,
    title: str = "",
    *,
    ax: Axes | None = None,
) -> Axes:
    """Blocks in a chain, with a name for the signal before, between and after them.

    Parameters
    ----------
    blocks, signals : their labels; one more signal than blocks, by default u(t) to y(t).
    title : the words above it.
    ax : the Axes to draw on and return; new ones by default.

    >>> series_diagram(["A/C", "F/A"], ["y(t)", "e(t)", "ŷ(t+k|t)"], "Whiten, then predict").figure
    <Figure: Whiten, then predict>
    """
    labels = _labels(blocks, "blocks")
    usual = ["u(t)", *[""] * (len(labels) - 1), "y(t)"]
    names = _labels(usual if signals is None else signals, "signals", _MOST_BLOCKS + 1)
    if len(names) != len(labels) + 1:
        raise MidasError(f"{len(labels)} blocks need {len(labels) + 1} signals, not {len(names)}")
    sketch, x = _Sketch(), 0.0
    for name, label in zip(names, labels, strict=False):
        x = sketch.block(sketch.signal(x, 0, name), 0, label)
    sketch.signal(x, 0, names[-1])
    return sketch.drawn(ax, title)


def _branches(sketch: _Sketch, labels: list[str], names: list[str], joint: float) -> float:
    """Rows of blocks that meet in an adder at height `joint`. Returns the adder's right edge."""
    shared = len(names) < len(labels)
    left = max(0.55, *(_length(name) + 0.3 for name in names)) + 0.45 * shared
    width = max(map(_width, labels))
    adder = left + width + 0.6
    for row, label in enumerate(labels):
        y = -_ROW * row
        start: list[Point] = (
            [(0, joint), (left - 0.45, joint), (left - 0.45, y)] if shared else [(0, y)]
        )
        if label:
            sketch.wire(*start, (left, y))
            start = [(sketch.block(left, y, label, width), y)]
        if abs(y - joint) < 1e-9:
            sketch.wire(*start, (adder - _RADIUS, y))
        else:
            sketch.wire(*start, (adder, y), (adder, joint + (_RADIUS if y > joint else -_RADIUS)))
    for row, name in enumerate(names):
        sketch.text(0.1 + _length(name) / 2, (joint if shared else -_ROW * row) + 0.17, name)
    sketch.adder(adder, joint)
    return adder + _RADIUS


def parallel_diagram(
    blocks: Sequence[str],
    inputs: Sequence[str] = ("u(t)",),
    output: str = "y(t)",
    title: str = "",
    *,
    ax: Axes | None = None,
) -> Axes:
    """Blocks whose outputs add, fed by one input or by one each. An empty label is a plain wire.

    Parameters
    ----------
    blocks, inputs, output, title : their labels.
    ax : the Axes to draw on and return; new ones by default.

    >>> parallel_diagram(["W(z)", ""], ["w(t)", "v(t)"], title="Signal plus noise").figure
    <Figure: Signal plus noise>
    """
    labels, names = _labels(blocks, "blocks"), _labels(inputs, "inputs")
    if len(names) not in (1, len(labels)):
        raise MidasError(f"{len(labels)} blocks need one input or one each, not {len(names)}")
    sketch, middle = _Sketch(), -_ROW * (len(labels) - 1) / 2
    sketch.signal(_branches(sketch, labels, names, middle), middle, output)
    return sketch.drawn(ax, title)


def family_diagram(
    family: str | None = None,
    *,
    G: str | None = None,
    H: str | None = None,
    title: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """FIR, ARX, ARMAX, ARARX, ARARMAX, OE or BJ; without a name, y = G u + H e with your labels.

    Parameters
    ----------
    family : one of those names.
    G, H, title : labels in place of the family's own.
    ax : the Axes to draw on and return; new ones by default.

    >>> family_diagram("ARMAX").figure
    <Figure: ARMAX>
    """
    name = "" if family is None else str(family).upper()
    if family is not None and name not in FAMILIES:
        raise MidasError(f"there is no family {family!r}: choose from {', '.join(FAMILIES)}")
    on_input, on_noise, on_sum = FAMILIES.get(name, ("G(z)", "H(z)", ""))
    labels = [on_noise if H is None else H, on_input if G is None else G]
    sketch = _Sketch()
    x = _branches(sketch, labels, ["e(t)", "u(t)"], -_ROW)
    if on_sum:
        x = sketch.block(sketch.signal(x, -_ROW, ""), -_ROW, on_sum)
    sketch.signal(x, -_ROW, "y(t)")
    # The same room above the noise's wire in every family keeps a row of diagrams to one scale.
    sketch.corners.append((0, _HEIGHT / 2))
    return sketch.drawn(ax, name if title is None else title)


def feedback_diagram(
    forward: str = "G(z)",
    back: str = "K(z)",
    signals: Sequence[str] = ("r(t)", "u(t)", "y(t)"),
    sign: str = "-",
    noise: str = "",
    title: str = "",
    *,
    ax: Axes | None = None,
) -> Axes:
    """A feedback loop.

    Parameters
    ----------
    forward, back, title : the labels of the two blocks, and the words above them.
    signals : the three that enter the loop, drive `forward`, and leave.
    sign : "+" or "-", with which the signal fed back is added.
    noise : the name of a signal added to the output, if any.
    ax : the Axes to draw on and return; new ones by default.

    >>> feedback_diagram("B/A", "K", noise="v(t)", title="Data under feedback").figure
    <Figure: Data under feedback>
    """
    signals = _labels(signals, "signals")
    if len(signals) != 3 or sign not in ("+", "-"):
        raise MidasError("a loop needs three signal names, and the sign '+' or '-'")
    sketch = _Sketch()
    adder = sketch.signal(0, 0, signals[0]) + _RADIUS
    sketch.adder(adder, 0)
    left, width = sketch.signal(adder + _RADIUS, 0, signals[1]), max(_width(forward), _width(back))
    x = sketch.block(left, 0, forward, width)
    if noise:
        x = sketch.signal(x, 0, "") + 2 * _RADIUS
        sketch.adder(x - _RADIUS, 0)
        sketch.wire((x - _RADIUS, 0.5), (x - _RADIUS, _RADIUS))
        sketch.text(x - _RADIUS, 0.64, noise)
    sketch.wire((x, 0), (x + 0.4, 0), arrow=False)
    sketch.signal(x + 0.4, 0, signals[2])
    path: list[Point] = [(x + 0.4, 0), (x + 0.4, -_ROW)]
    if back:
        sketch.wire(*path, (sketch.block(left, -_ROW, back, width), -_ROW))
        path = [(left, -_ROW)]
    sketch.wire(*path, (adder, -_ROW), (adder, -_RADIUS))
    sketch.text(adder - 0.17, -0.3, sign.replace("-", "−"))
    return sketch.drawn(ax, title)
