"""Block diagrams, read back from what is drawn."""

import pytest
from matplotlib.patches import Circle, Rectangle

from midas_nb import MidasError, plots


def blocks_of(ax):
    """Each block's lines of text, from the top, joined by a slash, with the block's centre."""
    words = sorted(ax.texts, key=lambda text: -text.get_position()[1])
    found = {}
    for block in (patch for patch in ax.patches if isinstance(patch, Rectangle)):
        inside = [w.get_text() for w in words if block.get_bbox().contains(*w.get_position())]
        found["/".join(inside)] = block.get_center()
    return found


@pytest.mark.parametrize(
    ("family", "on_input", "on_noise", "on_sum"),
    [
        ("FIR", ["B"], [], []),
        ("ARX", ["B"], [], ["1/A"]),
        ("armax", ["B"], ["C"], ["1/A"]),
        ("ARARX", ["B"], ["1/D"], ["1/A"]),
        ("ARARMAX", ["B"], ["C/D"], ["1/A"]),
        ("OE", ["B/F"], [], []),
        ("BJ", ["B/F"], ["C/D"], []),
        (None, ["G(z)"], ["H(z)"], []),
    ],
)
def test_each_filter_of_a_family_stands_on_its_own_wire(family, on_input, on_noise, on_sum):
    ax = plots.family_diagram(family)
    (adder,) = (patch.center for patch in ax.patches if isinstance(patch, Circle))
    heights = {text.get_text(): text.get_position()[1] for text in ax.texts}
    found = {"u(t)": [], "e(t)": [], "y(t)": []}
    for label, (x, y) in blocks_of(ax).items():
        nearest = min(("u(t)", "e(t)"), key=lambda name: abs(heights[name] - y))
        found["y(t)" if x > adder[0] else nearest].append(label)
    assert found == {"u(t)": on_input, "e(t)": on_noise, "y(t)": on_sum}


@pytest.mark.parametrize(
    ("label", "lines"),
    [
        ("C(z)/A(z)", ["C(z)", "A(z)"]),
        ("(z + 1/2)/(z - 1/3)", ["z + 1/2", "z - 1/3"]),
        ("1 - A/C", ["1 - A/C"]),
        ("A/C - 1", ["A/C - 1"]),
        ("$1/c$", ["$1/c$"]),
    ],
)
def test_only_a_whole_ratio_is_set_as_a_fraction(label, lines):
    ax = plots.series_diagram([label], ["", ""])
    assert [text.get_text() for text in ax.texts if text.get_text()] == lines


@pytest.mark.parametrize(
    "draw",
    [
        lambda: plots.series_diagram(["whitening filter", "(1 + 2z)/(1 - 5z)", "F/A"]),
        lambda: plots.parallel_diagram([r"$\dfrac{2}{z - 1/2}$", "$W_2(z)$"], ["w(t)", "v(t)"]),
        lambda: plots.feedback_diagram("B/A", "controller", noise="v(t)"),
        lambda: plots.family_diagram("ARARMAX", ax=plots.axes(columns=3)[0]),
    ],
)
def test_no_label_crosses_the_edge_of_a_block(draw):
    ax = draw()
    ax.figure.draw_without_rendering()
    boxes = [patch.get_window_extent() for patch in ax.patches if isinstance(patch, Rectangle)]
    words = [text.get_window_extent() for text in ax.texts if text.get_text()]
    touching = [(box, word) for box in boxes for word in words if box.overlaps(word)]
    assert len(touching) >= len(boxes)
    assert all(box.contains(*word.min) and box.contains(*word.max) for box, word in touching)


@pytest.mark.parametrize(
    ("draw", "cause"),
    [
        (lambda: plots.series_diagram([]), "1 to 12 blocks, not 0"),
        (lambda: plots.series_diagram(["G"] * 13), "1 to 12 blocks, not 13"),
        (lambda: plots.series_diagram(3), "list of labels"),
        (lambda: plots.series_diagram(["G"], "uy"), "2 signals, not 1"),
        (lambda: plots.parallel_diagram(["G", "H", "K"], ["u", "e"]), "one input or one each"),
        (lambda: plots.family_diagram("ARIMA"), "choose from FIR"),
        (lambda: plots.feedback_diagram(signals="ruy"), "three signal names"),
        (lambda: plots.feedback_diagram(sign="*"), "the sign"),
    ],
)
def test_a_diagram_that_cannot_be_drawn_says_why(draw, cause):
    with pytest.raises(MidasError, match=cause):
        draw()
