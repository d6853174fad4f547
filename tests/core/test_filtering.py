"""The plain recursion against scipy's."""

import sys

import numpy as np
import pytest
import scipy.signal
from hypothesis import given
from hypothesis import strategies as st

from midas_nb.core.filtering import lfilter, state_after


@given(
    st.integers(1, 4),
    st.integers(1, 4),
    st.sampled_from([(9,), (9, 3), (2, 9)]),
    st.integers(0, 99),
)
def test_without_scipy_the_filter_is_the_same(zeros, poles, shape, seed):
    rng, axis = np.random.default_rng(seed), shape.index(9)
    b, a, x = rng.normal(size=zeros), [2, *rng.normal(size=poles)], rng.normal(size=shape)
    zi = rng.normal(size=[max(zeros - 1, poles) if n == 9 else n for n in shape])
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "scipy.signal", None)
        found = [lfilter(b, a, x, axis), *lfilter(b, a, x, axis, zi)]
    expected = [scipy.signal.lfilter(b, a, x, axis), *scipy.signal.lfilter(b, a, x, axis, zi)]
    for mine, theirs in zip(found, expected, strict=True):
        np.testing.assert_allclose(mine, theirs, rtol=1e-12, atol=1e-12)


def test_a_recursion_carries_on_from_its_past():
    fibonacci = [1, -1, -1]
    ahead = lfilter([1], fibonacci, np.zeros(3), zi=state_after(fibonacci, [0, 1, 1, 2, 3]))[0]
    assert ahead.tolist() == [5, 8, 13]
