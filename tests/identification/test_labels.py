"""Pandas dates and column names, which a fit must not silently contradict."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import midas_nb as mn

E, VALVE, FEED = np.random.default_rng(0).normal(size=(3, 200))
Y = lfilter([1], [1, -0.7], E + np.r_[0, VALVE[:-1]] + 3 * np.r_[0, FEED[:-1]])
HOURS = pd.date_range("2020-01-01", periods=200, freq="h")
TABLE = pd.DataFrame({"y": Y, "valve": VALVE, "feed": FEED}, HOURS)
TEXT = "y(t) = a y(t-1) + b u1(t-1) + g u2(t-1) + e(t)"


@pytest.mark.parametrize(
    ("y", "u", "cause"),
    [
        (TABLE[::-1], TABLE[::-1], "do not rise"),
        (TABLE[3:], TABLE[:-3], "different dates, such as 2020-01-01 03:00:00 and"),
        (TABLE.drop(HOURS[5:9]), TABLE.drop(HOURS[5:9]), "04:00:00 is followed by .* 09:00:00"),
        (TABLE.iloc[np.r_[0, :200]], TABLE.iloc[np.r_[0, :200]], "not evenly spaced"),
    ],
)
def test_dates_that_contradict_the_positions_get_a_warning(y, u, cause):
    with pytest.warns(mn.MidasWarning, match=cause):
        fit = mn.fit(mn.ARX(1, 1), y["y"], u["valve"])
    assert fit.cost == mn.fit(mn.ARX(1, 1), y["y"].to_numpy(), u["valve"].to_numpy()).cost


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2020-01-01", periods=200, freq="B"),
        pd.date_range("2020-01-01", periods=200, freq="MS"),
        pd.date_range("2020-01-01", periods=200, freq="D", tz="Europe/Rome"),
        pd.period_range("2020-01", periods=200, freq="Q"),
    ],
)
def test_ordinary_calendars_get_none(index):
    table = TABLE.set_axis(index)
    fit = mn.fit(mn.ARX(1, 1), table["y"], table["valve"])
    assert fit.cost == mn.fit(mn.ARX(1, 1), Y, VALVE).cost


@pytest.mark.parametrize("model_class", [mn.ARX(1, 1), mn.NARX(1, 1), TEXT])
def test_a_fit_remembers_which_column_is_which_input(model_class):
    fit = mn.select([model_class], TABLE["y"], TABLE[["valve", "feed"]]).best
    assert "with u1 = valve, u2 = feed" in repr(fit)
    for u in (TABLE[["feed", "valve"]], TABLE, {"feed": FEED, "valve": VALVE}):
        assert mn.score(fit, Y, u).rmse ** 2 == pytest.approx(fit.cost)


def test_columns_with_the_names_of_the_text_are_matched_and_not_renamed():
    fit = mn.fit(TEXT.replace("u2", "u3"), Y, pd.DataFrame({"u3": FEED, "u1": VALVE}))
    assert fit.parameters == pytest.approx({"a": 0.7, "b": 1, "g": 3}, abs=0.2)
    assert "with u1 =" not in repr(fit)
