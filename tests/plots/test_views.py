"""The still figures, with what they plot against closed forms."""

from itertools import pairwise

import matplotlib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import midas_nb as mn
from midas_nb import plots

pytestmark = pytest.mark.filterwarnings("error")

AR = "y(t) = 1/2 y(t-1) + e(t) + 1; e ~ WN(0, 3)"


@pytest.fixture(scope="module")
def record():
    return mn.model(AR).simulate(40_000, seed=0)


def line(ax, label):
    [found] = [one for one in ax.lines if one.get_label() == label]
    return np.asarray(found.get_xdata()), np.asarray(found.get_ydata())


def heights(ax):
    return [bar.get_height() for bar in ax.patches]


def band(ax):
    """The lowest and highest edge of the shaded band at each time."""
    corners = pd.DataFrame(ax.collections[0].get_paths()[0].vertices).groupby(0)[1]
    return corners.min().to_numpy(), corners.max().to_numpy()


def test_covariance_lies_over_its_estimate(record):
    ax, gamma = plots.covariance(AR, record, 5), 4 * 0.5 ** np.arange(6)
    assert_allclose(line(ax, "theory")[1], gamma)
    assert_allclose(heights(ax), gamma, atol=0.12)


def test_spectrum_and_its_estimate_share_a_scale(record):
    ax = plots.spectrum(AR, record, segments=1000)
    for label, tolerance in (("theory", 1e-9), ("estimate", 0.2)):
        omega, values = line(ax, label)
        assert_allclose(values, 3 / (1.25 - np.cos(omega)), rtol=tolerance)


def test_a_narrow_peak_is_not_missed():
    r, angle = 0.9999, 1.2345
    model = mn.from_polynomials(A=[1, -2 * r * np.cos(angle), r**2])
    peak = 1 / ((1 - r**2) * np.sin(angle)) ** 2
    assert line(plots.spectrum(model), "theory")[1].max() == pytest.approx(peak, rel=1e-3)


def test_poles_and_zeros_with_a_repeated_root():
    ax = plots.poles_zeros(mn.TransferFunction("(z + 2)/(z - 1/2)^2"))
    _, poles, zeros = (one.get_xydata().tolist() for one in ax.lines)
    assert_allclose(poles, [[0.5, 0]] * 2, atol=1e-6)
    assert_allclose(zeros, [[-2, 0]])
    assert [text.get_text() for text in ax.texts] == ["2"] and ax.get_xlim()[0] < -2


def test_prediction_with_a_mean_and_an_input():
    text = "y(t) = 1/2 y(t-1) + 2 u(t-1) + e(t) + 1; e ~ WN(0, 4)"
    ax = plots.prediction(text, [2, 4, 0], u=[1, -1, 0])
    assert_allclose(line(ax, "ŷ(t|t−1)")[1], [2, 4, 1])
    assert_allclose(band(ax), np.add.outer([-3.92, 3.92], [2, 4, 1]), atol=1e-3)


def test_error_variance_against_the_record(record):
    ax, expected = plots.error_variance(AR, 4, record), 4 * (1 - 0.25 ** np.arange(1, 5))
    assert_allclose(line(ax, "theory")[1], expected)
    assert_allclose(heights(ax), expected, rtol=0.03)
    assert_allclose(line(ax, "γ(0)")[1], 4)


def test_a_forecast_continues_the_dates_of_its_record():
    y = pd.Series([2.0, 6.0, 10.0], pd.date_range("2001", periods=3, freq="YS"), name="$ in $")
    ax = plots.forecast(mn.model(AR).forecast(y, 2), y, actual=[5, 5, 5])
    dates, mean = line(ax, "forecast")
    assert pd.DatetimeIndex(dates).year.tolist() == [2004, 2005]
    assert_allclose(mean, [6, 4])
    assert_allclose(band(ax)[1] - mean, 1.96 * np.sqrt([3, 3.75]), rtol=1e-4)
    assert len(line(ax, "what happened")[1]) == 2 and ax.get_ylabel() == r"\$ in \$"


@pytest.mark.parametrize("steps", [1, 3])
@pytest.mark.parametrize(
    "index",
    [
        None,
        pd.RangeIndex(4),
        pd.Index([10, 20, 30, 40], name="day"),
        pd.Index([0.5, 1.0, 1.5, 2.0]),
        pd.Index([100, 101, 150, 400]),
        pd.Index(list("abcd")),
        pd.period_range("2001", periods=4, freq="Q"),
        pd.date_range("2001", periods=4, freq="h", tz="UTC"),
        pd.to_datetime(["2001-01-01", "2001-01-02", "2001-01-09", "2001-03-01"]),
        pd.timedelta_range(0, periods=4, freq="s"),
    ],
    ids=lambda index: type(index).__name__,
)
def test_a_forecast_is_drawn_after_its_record_whatever_its_times(index, steps):
    y = [1, 3, 2, 6] if index is None else pd.Series([1, 3, 2, 6], index)
    ax = plots.forecast(mn.model(AR).forecast(y, steps), y)
    data, ahead = (one.get_xydata() for one in ax.lines)
    assert np.all(np.diff(np.r_[data[:, 0], ahead[:, 0]]) > 0)
    assert_allclose(ahead[:, 1], [4, 3, 2.5][:steps])


@pytest.mark.parametrize("step", ["s", "min", "h", "D", "MS"])
@pytest.mark.parametrize("count", [3, 14, 45, 444])
def test_dates_do_not_collide_on_a_narrow_axes(step, count):
    y = pd.Series(np.arange(count), pd.date_range("1965", periods=count, freq=step))
    ax = plots.realisation(y, ax=plots.axes(columns=2)[0])
    ax.figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in ax.get_xticklabels()]
    assert len(boxes) >= 2 and all(left.x1 < right.x0 for left, right in pairwise(boxes))


def test_overview_explains_an_unstable_model_and_changes_no_global_setting():
    before = matplotlib.rcParams.copy()
    figure = plots.overview("y(t) = 0.99 y(t-1) + 0.3 y(t-2) + e(t)")
    figure.canvas.draw()
    assert all("1.233" in ax.texts[0].get_text() for ax in figure.axes[2:])
    assert matplotlib.rcParams.copy() == before


@pytest.mark.parametrize(
    ("action", "words"),
    [
        (lambda: plots.spectrum("y(t) = a y(t-1) + e(t)"), "needs values for a"),
        (lambda: plots.covariance("y(t) = 2 y(t-1) + e(t)"), "pole at z = 2"),
        (lambda: plots.covariance(), "give a model"),
        (lambda: plots.covariance([1, 2, 3]), "pass y="),
        (lambda: plots.realisation(AR, ax="left"), "Axes"),
        (lambda: plots.forecast([1, 2]), "model.forecast"),
        (lambda: plots.error_variance(AR, 5, [1, 2, 3]), "more than 5 samples"),
    ],
)
def test_mistakes_are_named(action, words):
    with pytest.raises(mn.MidasError, match=words):
        action()
