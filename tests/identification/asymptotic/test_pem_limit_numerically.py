"""The limit of PEM against a search of our own on the spectrum, and against long fits."""

from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.optimize import least_squares
from scipy.signal import lfilter

import midas_nb as mn

SHIFT = np.exp(-1j * np.pi * (np.arange(1_024) + 0.5) / 1_024)


def at(coefficients, shift):
    return np.polyval(np.array(coefficients, float)[::-1], shift)


@dataclass(frozen=True)
class Loop:
    """y(t) = a y(t-1) + b1 u(t-1) + b2 u(t-2) + C e(t), with u = -gain y + r(t) + colour r(t-1)."""

    a: float
    b1: float
    b2: float
    c1: float
    c2: float
    gain: float = 0.0
    colour: float = 0.0
    mean: float = 0.0

    @property
    def text(self):
        return (
            "y(t) = ({a}) y(t-1) + ({b1}) u(t-1) + ({b2}) u(t-2) + e(t) + ({c1}) e(t-1) "
            "+ ({c2}) e(t-2);  u(t) = -({gain}) y(t) + r(t) + ({colour}) r(t-1);  "
            "e ~ WN({mean}, 1);  r ~ WN(0, 4)"
        ).format(**vars(self))

    @property
    def poles(self):
        return [1, self.gain * self.b1 - self.a, self.gain * self.b2]

    def signals(self, shift):
        """The responses of y and u to e (row 0) and to r / 2 (row 1)."""
        r = 2 * at([1, self.colour], shift)
        y = np.array([at([1, self.c1, self.c2], shift), at([0, self.b1, self.b2], shift) * r])
        y = y / at(self.poles, shift)
        return y, np.array([0 * r, r]) - self.gain * y

    def residuals(self, values):
        """Numbers whose squares add up to E[ε²], by Parseval's theorem."""

        def named(letter):
            return [value for name, value in values.items() if name.rstrip("123") == letter]

        def error(shift):
            y, u = self.signals(shift)
            whitening = at([1, *named("d")], shift) / at([1, *named("c")], shift)
            plant = at([0, *named("b")], shift) / at([1, *named("f")], shift)
            return whitening, at([1, *(-a for a in named("a"))], shift) * y - plant * u

        random = np.multiply(*error(SHIFT)).ravel() / np.sqrt(len(SHIFT))
        whitening, gains = error(1.0)
        mean = whitening * (gains[0] * self.mean - values.get("constant", 0))
        return np.concatenate([random.real, random.imag, [mean]])

    def cost(self, values):
        return np.sum(self.residuals(values) ** 2)

    def least_cost(self, names, starts=4):
        """A search in which C and F, of order two at most, are stable by construction."""

        def stable(free):
            values = dict(zip(names, free, strict=True))
            for letter in "cf":
                if f"{letter}1" in values:
                    second = 0.99 * np.tanh(values.get(f"{letter}2", 0))
                    values[f"{letter}1"] = 0.99 * np.tanh(values[f"{letter}1"]) * (1 + second)
                    values |= {f"{letter}2": second} if f"{letter}2" in values else {}
            return values

        points = np.random.default_rng(1).uniform(-1.2, 1.2, (starts, len(names)))
        ends = [least_squares(lambda x: self.residuals(stable(x)), p, max_nfev=60) for p in points]
        return min(2 * end.cost for end in ends)


def check(loop, family, starts=4):
    limit = mn.pem_limit(loop.text, family)
    found = {name: float(value) for name, value in limit.parameters.items()}
    if not any("edge" in note for note in limit.notes):
        assert loop.cost(found) == pytest.approx(float(limit.cost), rel=1e-6)
    assert float(limit.cost) <= loop.least_cost(list(found), starts) * (1 + 1e-6)


QUICK_FAMILIES = [
    mn.AR(2),
    mn.AR(1, constant=True),
    mn.MA(1),
    mn.ARMA(1, 1),
    mn.FIR(2),
    mn.ARX(1, 1),
    mn.ARX(2, 2, constant=True),
    mn.ARMAX(1, 1, 1),
    mn.OE(1, 1),
    mn.ARARX(na=1, nb=1, nd=1),
]
SEARCHED_FAMILIES = [
    mn.MA(2),
    mn.ARMA(1, 2),
    mn.OE(nb=1, nf=2),
    mn.ARARMAX(na=1, nb=1, nc=1, nd=1),
    mn.BJ(nb=1, nc=1, nd=1, nf=1),
]
tenths = st.integers(-8, 8).map(lambda n: n / 10)
loops = st.builds(
    Loop,
    a=tenths,
    b1=st.sampled_from([1, -2, 0.5]),
    b2=tenths,
    c1=st.sampled_from([0, 0.5, -0.3, 2]),
    c2=st.sampled_from([0, 0.4]),
    gain=st.sampled_from([0, 0.2]),
    colour=tenths,
    mean=st.sampled_from([0, 1]),
)


@settings(max_examples=25)
@given(loops, st.sampled_from(QUICK_FAMILIES))
def test_no_model_of_the_class_does_better_and_the_cost_is_the_true_one(loop, family):
    assume(max(abs(np.roots(loop.poles))) < 0.9)
    check(loop, family)


@pytest.mark.parametrize("family", SEARCHED_FAMILIES, ids=repr)
def test_the_numerical_search_finds_the_least_cost(family):
    check(Loop(0.5, 1, 0.5, -0.3, 0.4, gain=0.2, colour=0.5), family)


@pytest.mark.parametrize("family", [*QUICK_FAMILIES, mn.MA(2)], ids=repr)
def test_long_fits_approach_the_limit(family):
    loop = Loop(0.5, 1, 0.5, 0.5, 0.4, gain=0.2, colour=0.5)
    e, r = np.random.default_rng(3).standard_normal((2, 100_000))
    r = lfilter([2, 2 * loop.colour], [1], r)
    y = lfilter([1, 0.5, 0.4], loop.poles, e) + lfilter([0, 1, 0.5], loop.poles, r)
    limit = mn.pem_limit(loop.text, family)
    fit = mn.fit(family, y, r - loop.gain * y if "b1" in limit.parameters else None)
    wanted = {name: float(value) for name, value in limit.parameters.items()}
    assert fit.parameters == pytest.approx(wanted, abs=0.02)
    assert fit.cost == pytest.approx(float(limit.cost), rel=0.02)


@pytest.mark.parametrize(("noise", "signal"), [(1e-9, 1e-9), (1e7, 1e7), (1e-7, 1e6), (1e5, 1e-4)])
def test_a_search_does_not_depend_on_the_units(noise, signal):
    def limit(y_unit, u_unit):
        text = (
            "y(t) = b (1 + 1/2 z^-1 + 1/2 z^-2)/(1 - 1/2 z^-1) u(t-1) + e(t) + 1/2 e(t-1);"
            "e ~ WN(0, p^2);  u ~ WN(0, s^2)"
        )
        return mn.pem_limit(mn.model(text, b=y_unit / u_unit, p=y_unit, s=u_unit), mn.OE(1, 2))

    plain, scaled = limit(1.0, 1.0), limit(noise, signal)
    wanted = plain.parameters | {"b1": plain.parameters["b1"] * noise / signal}
    assert scaled.parameters == pytest.approx(wanted, rel=1e-5, abs=0)
    assert scaled.cost == pytest.approx(plain.cost * noise**2, rel=1e-8, abs=0)
    assert scaled.unique
