"""A forecast from a record whose inputs were not zero before it."""

import numpy as np
import pytest
from scipy.signal import lfilter

import midas_nb as mn


@pytest.mark.parametrize(
    "polynomials",
    [
        {"B": [0, 0, 0, 0.1], "F": [1, -0.98]},
        {"B": [0, 0.1, 0.2], "F": [1, -1.9, 0.91], "C": [1, -0.9], "D": [1, -0.5]},
        {"B": [0, 0, 0, 0, 1], "A": [1, -0.8], "C": [1, -0.95]},
        {"B": [0, 1, 2, 3], "C": [1, 0.95]},
        {"B": [0, 0.1], "F": [1, -0.97], "D": [1, -1]},
        {"B": [0, 1], "A": [1, -1], "C": [1, -0.9]},
    ],
)
@pytest.mark.parametrize("offset", [20, 1e6])
def test_the_interval_holds_though_the_plant_was_already_running(polynomials, offset):
    A, B, C, D, F = (polynomials.get(name, [1]) for name in "ABCDF")
    model, errors = mn.from_polynomials(**polynomials), []
    for seed in range(40):
        e, u = np.random.default_rng(seed).normal(size=(2, 400))
        y = lfilter([1], A, lfilter(B, F, u + offset) + lfilter(C, D, e))[-63:]
        ahead = model.forecast(y[:-3], 3, u[-63:] + offset)
        errors.append((y[-3:] - ahead.mean) / ahead.std)
    assert np.std(errors) == pytest.approx(1, abs=0.25)
    assert abs(np.mean(errors)) < 0.4


def test_a_record_that_agrees_with_rest_is_taken_from_rest():
    e, u = np.random.default_rng(0).normal(size=(2, 43))
    response = lfilter([0, 0.1], [1, -0.98], u + 20)
    model = mn.from_polynomials(B=[0, 0.1], F=[1, -0.98])
    ahead = model.forecast((response + e)[:40], 3, u + 20)
    np.testing.assert_allclose(ahead.mean, response[40:], rtol=1e-12)
