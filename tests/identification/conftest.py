"""A true system for each family, simulated with scipy alone."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy.signal import lfilter

import midas_nb as mn


@dataclass(frozen=True)
class System:
    model_class: object
    truth: dict[str, float]

    def polynomial(self, letter, tail=""):
        names = (f"{letter}{i}{tail}" for i in range(1, 5))
        return np.array([self.truth[name] for name in names if name in self.truth])

    def record(self, samples, seed, noise=1.0):
        """(y,) or (y, u), cut from a longer run so that it does not start at rest."""
        random = np.random.default_rng(seed)
        e = noise * random.normal(size=samples + 200)
        drive = lfilter(np.r_[1, self.polynomial("c")], np.r_[1, self.polynomial("d")], e)
        tails = [tail for tail in ("", "_u1", "_u2") if f"b1{tail}" in self.truth]
        u = lfilter([1], [1, -0.4], random.normal(size=(len(tails), len(e))))
        for tail, signal, delay in zip(tails, u, np.ravel(self.model_class.nk), strict=False):
            B = np.r_[np.zeros(delay), self.polynomial("b", tail)]
            drive += lfilter(B, np.r_[1, self.polynomial("f", tail)], signal)
        y = lfilter([1], np.r_[1, -self.polynomial("a")], drive + self.truth.get("constant", 0))
        return (y[200:], u.T[200:]) if tails else (y[200:],)


SYSTEMS = {
    "AR": System(mn.AR(2, constant=True), {"a1": 1.2, "a2": -0.5, "constant": 3}),
    "MA": System(mn.MA(2), {"c1": 0.6, "c2": -0.2}),
    "ARMA": System(mn.ARMA(2, 1), {"a1": 1.2, "a2": -0.5, "c1": 0.5}),
    "FIR": System(mn.FIR(3, nk=0), {"b1": 1, "b2": -2, "b3": 0.5}),
    "ARX": System(mn.ARX(1, 2, nk=2), {"a1": 0.8, "b1": 2, "b2": 1}),
    "ARMAX": System(
        mn.ARMAX(2, 1, 1, constant=True), {"a1": 1, "a2": -0.4, "b1": 1, "c1": -0.5, "constant": -2}
    ),
    "ARARX": System(mn.ARARX(1, 1, 1), {"a1": 0.7, "b1": 1, "d1": 0.6}),
    "ARARMAX": System(mn.ARARMAX(1, 1, 1, 1), {"a1": 0.7, "b1": 2, "c1": -0.4, "d1": 0.6}),
    "OE": System(mn.OE(2, 2), {"b1": 1, "b2": 0.5, "f1": -1.5, "f2": 0.7}),
    "BJ": System(mn.BJ(1, 1, 1, 1, nk=3), {"b1": 1, "c1": 0.5, "d1": -0.8, "f1": -0.6}),
    "BJ with two inputs": System(
        mn.BJ([1, 2], 0, 1, [1, 0], nk=[1, 4], constant=True),
        {"b1_u1": 1, "b1_u2": -1, "b2_u2": 0.5, "d1": -0.5, "f1_u1": -0.8, "constant": 5},
    ),
}


@pytest.fixture(params=SYSTEMS)
def system(request):
    return SYSTEMS[request.param]


@pytest.fixture
def systems():
    return SYSTEMS
