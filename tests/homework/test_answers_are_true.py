"""Each answer, found again from the printed question alone, with numpy, scipy and statsmodels."""

import re
from fractions import Fraction

import numpy as np
import pytest
from answer_forms import IDS, coefficients, kinds_of
from numpy.polynomial import Polynomial
from scipy.linalg import solve_toeplitz, toeplitz
from scipy.signal import freqz, lfilter
from scipy.stats import chi2
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.stattools import acovf, levinson_durbin, q_stat

from midas_nb.homework.answers.choices import MultipleChoice
from midas_nb.homework.catalogue import exercise

NUMBER = r"-?\d+(?:\.\d+)?(?:/\d+)?"
LONG = 300  # 0.8 to this power is far below rounding
PULSE = np.eye(LONG)[0]
ORACLES = {}


def solves(*kinds):
    return lambda oracle: ORACLES.update(dict.fromkeys(kinds, oracle))


def value(text):
    return float(Fraction(text.replace(" ", "")))


def find(question, pattern):
    """The numbers that stand at the #s of the pattern."""
    found = re.search(re.escape(pattern).replace(r"\#", f"({NUMBER})"), question)
    return [value(text) for text in found.groups()]


def row(question, name):
    cells = re.search(rf"^ +{re.escape(name)}((?: +{NUMBER})+)$", question, re.M)[1]
    return np.array([value(cell) for cell in cells.split()])


def terms(text):
    """`1/2 y(t-1) - e(t)` as {"y(t-1)": 0.5, "e(t)": -1}."""
    found = {}
    for term in text.strip().replace(" - ", " + -").split(" + "):
        sign, size, name = re.fullmatch(rf"(-?)({NUMBER})? ?(.*)", term).groups()
        found[name] = value(sign + (size or "1"))
    return found


def right_side(question, left):
    return terms(re.search(re.escape(left) + r" = ([^;,\n]*)", question)[1])


def lags(found, signal):
    return np.array([found.get(f"{signal}(t-{n})" if n else f"{signal}(t)", 0) for n in range(6)])


def in_z(text):
    found = terms(text)
    return np.array([found.get(f"z^-{n}" if n else "", 0) for n in range(6)])


def response(top, bottom):
    return lfilter(np.array(top, float), np.array(bottom, float), PULSE)


class System:
    """The question's process as impulse responses: `G` from u, and `H` from unit noises."""

    def __init__(self, question):
        noises = {n: find(question, f"{n} ~ WN(#, #)") for n in re.findall(r"(\w) ~", question)}
        pole = re.search(rf"({NUMBER})/\((1 .*?)\) (u\(t-\d\))", question)
        found = right_side(question.replace(f"/({pole[2]})", "") if pole else question, "y(t)")
        A = PULSE[:6] - lags(found, "y")
        self.G = response(lags(found, "u"), in_z(pole[2]) if pole else A)
        paths = {name: response(lags(found, name), A) for name in noises}
        if "x(t)" in found:
            inner = PULSE[:6] - lags(right_side(question, "x(t)"), "x")
            paths["w"] = response([found["x(t)"]], inner)
        self.mean = found.get("", 0) / A.sum() + sum(paths[n].sum() * noises[n][0] for n in noises)
        self.H = {name: paths[name] * noises[name][1] ** 0.5 for name in noises}
        self.gamma = sum(np.correlate(h, h, "full")[LONG - 1 :] for h in self.H.values())

    def spectrum(self, omega):
        return sum(abs(freqz(h, worN=omega)[1]) ** 2 for h in self.H.values())

    def predictor(self, k):
        """The projection on a long past, as a filter on y, and the variance of its error."""
        return projection(self.gamma, k)


def projection(gamma, k, past=150):
    weights = solve_toeplitz(gamma[:past], gamma[k : k + past])
    return np.pad(weights, (k, LONG - past - k)), gamma[0] - weights @ gamma[k : k + past]


def canonical(gamma):
    weights, variance = projection(gamma, 1)
    return response([1], PULSE - weights), variance


# Chapters 01 to 03


@solves("aliasing")
def _(q):
    true, rate = find(q, "cosine of # Hz is sampled # times")
    cosines = np.cos(2 * np.pi * np.outer(np.arange(true + 1), np.arange(9)) / rate)
    return [np.isclose(cosines, cosines[-1], atol=1e-9).all(axis=1).argmax()]


@solves("response")
def _(q):
    return np.convolve(System(q + "e ~ WN(0, 1)").G, row(q, "u(t)"))[2:5]


@solves("steady-output")
def _(q):
    return [System(q).G.sum() * find(q, "if u(t) = #")[0]]


@solves("averaged-runs")
def _(q):
    (level,), (runs,) = find(q, "response is #"), find(q, "run # times")
    offset, variance = find(q, "mean # and variance #")
    weights = np.ones(int(runs)) / runs
    return np.sum(weights * (level + offset)), weights @ (variance * np.eye(int(runs))) @ weights


@solves("ensemble")
def _(q):
    early, late = np.transpose([row(q, outcome) for outcome in "1234"])
    return early.mean(), late.mean(), np.cov(early, late, bias=True)[0, 1]


@solves("white-noise")
def _(q):
    high, chance, low = find(q, "is # with probability #, and otherwise #")
    outcomes = np.where(np.arange(60) < round(60 * chance), high, low)
    return outcomes.mean(), outcomes.var(), 0


@solves("random-level")
def _(q):
    gain, (spread,), (noise,) = (
        right_side(q, "y(t)")["e(t)"],
        find(q, "variance #"),
        find(q, "0, #)"),
    )
    mixing = np.array([[1, gain, 0], [1, 0, gain]])
    return (mixing @ np.diag([spread, noise, noise]) @ mixing.T)[0]


solves("ma-covariance")(lambda q: System(q).gamma[:3])
solves("transfer-function")(lambda q: [System(q + "e ~ WN(0, 1)").G])
solves("impulse-response")(lambda q: System(q).H["e"][1:4])


@solves("parallel")
def _(q):
    ratios = re.findall(r"W_\d\(z\) = \(?(.*?)\)?/\((.*?)\)", q)
    return [sum(response(in_z(top), in_z(bottom)) for top, bottom in ratios)]


@solves("stability-range")
def _(q):
    pole = terms(re.search(r"= \((.*K)\)", q)[1])
    return sorted((edge - pole[""]) / pole["K"] for edge in (-1, 1))


# Chapters 04 to 07

solves("mean")(lambda q: [System(q).mean])
solves("variance", "covariance")(lambda q: [System(q).gamma[int(find(q, "γ(#)")[0])]])
solves("spectrum-values")(lambda q: System(q).spectrum(np.array([0, 0.5, 1]) * np.pi))
solves("spectrum", "spectrum-of-sum")(lambda q: [System(q).spectrum(np.arange(4.0))])


@solves("yule-walker")
def _(q):
    gamma = np.array(find(q, "γ(0) = #, γ(1) = # and γ(2) = #"))
    variance, a, *_ = levinson_durbin(gamma, 2, isacov=True)
    return *a, variance


@solves("sample-covariance")
def _(q):
    return row(q, "y(t)").mean(), *acovf(row(q, "y(t)"))[:2]


@solves("peak-and-dip")
def _(q):
    angles = [np.pi * int(n or 1) / int(d) for n, d in re.findall(r"±(\d*)\*?pi/(\d)", q)]
    A, B = (np.poly((1 - 1e-6) * np.exp([1j * angle, -1j * angle])) for angle in angles)
    (rate,) = find(q, "sampled # times")
    hertz, gain = freqz(B, A, worN=np.arange(rate / 2), fs=rate)
    return hertz[abs(gain).argmax()], hertz[abs(gain).argmin()]


@solves("bartlett-average")
def _(q):
    count, rate, pieces = find(q, "record of # samples, taken # times a second, is cut into #")
    # Each periodogram is the spectrum times χ²(2)/2.
    law = chi2(2 * pieces, scale=find(q, "equals #")[0] / (2 * pieces))
    return law.var(), np.fft.rfftfreq(int(count / pieces), 1 / rate)[1]


def on_the_circle(text):
    omega = np.linspace(0, 2 * np.pi, 4 * LONG, endpoint=False)
    waves = {"": 1, "cos ω": np.cos(omega), "cos 2ω": np.cos(2 * omega)}
    return sum(size * waves[name] for name, size in terms(text).items())


@solves("covariance-from-spectrum")
def _(q):
    return np.fft.ifft(on_the_circle(re.search(r"Γ\(ω\) = (.*)", q)[1])).real[:3]


@solves("spectral-factor")
def _(q):
    top, bottom = map(on_the_circle, re.search(r"= \((.*)\)/\((.*)\)", q).groups())
    return canonical(np.fft.ifft(top / bottom).real)


solves("canonical-sum")(lambda q: canonical(System(q).gamma))
solves("canonical-form", "common-factor", "canonical-with-mean")(
    lambda q: (*canonical(System(q).gamma), System(q).mean)
)
solves("whitening-filter")(lambda q: [PULSE - System(q).predictor(1)[0]])


@solves("linear-estimate")
def _(q):
    pattern = "E[x] = #,  E[d] = #,  Var[x] = #,  Var[d] = #,  Cov[x, d] = #"
    mean, centre, own, other, shared = find(q, pattern)
    precision = np.linalg.inv([[own, shared], [shared, other]])[0]
    surprise = find(q, "observe d = #")[0] - centre
    return mean - precision[1] / precision[0] * surprise, 1 / precision[0]


@solves("two-sensors")
def _(q):
    prior, *noises = find(q, "variances #, # and #")
    weights = np.linalg.solve(prior + np.diag(noises), [prior, prior])
    return *weights, prior * (1 - weights.sum())


@solves("innovation")
def _(q):
    system = System(q)
    whitened = np.convolve(PULSE - system.predictor(1)[0], system.H["e"])
    return whitened[0] / find(q, "WN(0, #)")[0] ** 0.5, whitened @ whitened


# Chapters 08 and 09


@solves("long-division")
def _(q):
    C, A = map(in_z, re.search(r"\((.*?)\)/\((.*?)\) =", q).groups())
    quotient = response(C, A)[:2]
    return quotient[1], *(C - np.convolve(A, quotient)[:6])[2:4]


def horizon(question):
    return int(find(question, "ŷ(t|t-#)")[0])


@solves(
    "predictor",
    "ma-predictor",
    "predictor-with-mean",
    "armax-predictor",
    "separate-noise-predictor",
)
def _(q):
    system = System(q)
    weights = system.predictor(horizon(q))[0]
    driven = [np.convolve(PULSE - weights, system.G)[:LONG]] if "u(" in q else []
    return weights, *driven, system.mean * (1 - weights.sum())


solves("error-variance")(lambda q: [System(q).predictor(horizon(q))[1]])
solves("esr-with-input")(lambda q: [System(q).predictor(horizon(q))[1] / System(q).gamma[0]])
solves("far-ahead")(lambda q: [System(q).mean, System(q).predictor(100)[1]])
solves("error-with-input")(lambda q: System(q).predictor(2)[1] / np.array([1, System(q).gamma[0]]))
solves("predict-from-samples")(
    lambda q: [np.convolve(System(q).predictor(k)[0], row(q, "y(t)"))[2 + k] for k in (1, 2)]
)


@solves("forecast-with-input")
def _(q):
    system = System(q)
    known = system.mean + np.convolve(system.G, row(q, "u(t)"))[:5]
    return [
        known[2 + k] + system.predictor(k)[0][k] * (row(q, "y(t)") - known[:3])[2] for k in (1, 2)
    ]


# Chapters 10 to 12


@solves("least-squares-ar", "least-squares-arx")
def _(q):
    y = row(q, "y(t)")
    regressors = np.column_stack([y, row(q, "u(t)")] if "u(t)" in q else [y])
    fit = OLS(y[1:], regressors[:-1]).fit()
    return *fit.params, fit.ssr / 4


@solves("estimate-variance")
def _(q):
    own, shared, other = find(q, "² = #,  Σ u(t-1) v(t-1) = #,  Σ v(t-1)² = #")
    return find(q, "λ² = #")[0] * np.linalg.inv([[own, shared], [shared, other]]).diagonal()


@solves("recursive-update")
def _(q):
    # One old sample with the same sums stands for the past, and the fit is made afresh.
    (keep,), (b,), (S,) = (find(q, f"{name} = #") for name in ("μ", "is b", "is S"))
    y, u = find(q, "y(t) = # arrives, with u(t-1) = #")
    regressor = np.array([(keep * S) ** 0.5, u])
    return regressor @ regressor, *OLS(np.array([b * regressor[0], y]), regressor).fit().params


def slope(function, at):
    return function(at + 1e-20j).imag / 1e-20


@solves("ma-cost")
def _(q):
    errors = lfilter([1], [1, *find(q, "c = #")], row(q, "y(t)"))
    return *errors[1:], np.mean(errors**2)


@solves("gradient-filter")
def _(q):
    a, c = find(q, "a = # and c = #")
    return [slope(lambda c: PULSE - lfilter([1, -a], [1, c], PULSE), c)]


@solves("gradient-and-newton")
def _(q):
    found, (start,), (rate,) = right_side(q, "J(θ)"), find(q, "θ = #"), find(q, "α = #")
    J = Polynomial([found.get(name, 0) for name in ("", "θ", "θ²", "θ^3", "θ^4")])
    return start - rate * J.deriv()(start), start - J.deriv()(start) / J.deriv(2)(start)


@solves("gauss-newton-step")
def _(q):
    def errors(c):
        return lfilter([1], [1, c], row(q, "y(t)"))

    (c,) = find(q, "c = #")
    return c - OLS(errors(c), slope(errors, c)).fit().params


@solves("criteria")
def _(q):
    (n,), (J,), (N,) = (find(q, f"{name} = #") for name in "nJN")
    return J * (N + n) / (N - n), np.log(J) + 2 * n / N, np.log(J) + n * np.log(N) / N


@solves("order-selection", "three-orders")
def _(q):
    (N,), n, J = find(q, "N = #"), row(q, "n"), row(q, "J")
    assert (np.diff(J) < 0).all()
    scores = [N * np.log(J) + penalty * n for penalty in (2, np.log(N))]
    return n[np.argmin([*scores, row(q, "J_v")] if "J_v" in q else scores, axis=1)]


@solves("anderson-test")
def _(q):
    gamma, band = row(q, "γ(τ)"), 1.96 / find(q, "N = #")[0] ** 0.5
    return band, np.sum(abs(gamma[1:] / gamma[0]) > band)


@solves("ljung-box")
def _(q):
    return q_stat(row(q, "ρ(τ)"), int(find(q, "N = #")[0]))[0][-1], 5 - sum(find(q, "ARMA(#, #)"))


# Chapters 13 and 14


@solves("limit-ar", "limit-two-parameters")
def _(q):
    gamma, used = System(q).gamma, [int(n) for n in re.findall(r"y\(t-(\d)", q)]
    a = np.linalg.solve(toeplitz(gamma[: len(used)]), gamma[used])
    return *a, gamma[0] - a @ gamma[used]


@solves("limit-in-class")
def _(q):
    h, variance = canonical(System(q).gamma)
    return h[2] / h[1], h[1] - h[2] / h[1], variance


@solves("limit-arx")
def _(q):
    # Each signal is the vector of its weights on all the noise samples.
    H, size = System(q).H, find(q, "u ~ WN(0, #)")[0] ** 0.5
    y, u = np.r_[H["u"], H["e"]], np.r_[size * PULSE, 0 * PULSE]
    fit = OLS(y, np.roll(np.column_stack([y, u]), 1, axis=0)).fit()
    return *fit.params, fit.ssr


@solves("closed-loop-minima")
def _(q):
    plant, law = right_side(q, "y(t)"), right_side(q, " u(t)")["y(t)"]
    y = response([1], [1, -plant["y(t-1)"] - plant["u(t-1)"] * law])
    return OLS(y[1:] - find(q, "held at #")[0] * law * y[:-1], y[:-1]).fit().params


@solves("trend-and-season")
def _(q):
    trend, (now, last) = right_side(q, "y(t)"), find(q, "is y(#) = #")
    known = trend[""] + trend["t"] * np.arange(1, 41) + np.tile(row(q, "s(t)"), 10)
    known = known[int(now) - 1 :][:3]
    return (known + (last - known[0]) * right_side(q, " v(t)")["v(t-1)"] ** np.arange(3))[1:]


@solves("against-naive")
def _(q):
    model, y = right_side(q, "y(t)"), row(q, "y(t)")
    return np.mean((y[1:] - model["y(t-1)"] * y[:-1] - model[""]) ** 2), np.mean(np.diff(y) ** 2)


def as_floats(name, part):
    if name == "spectrum":
        back = np.exp(-1j * np.arange(4.0))
        top, bottom = (np.polyval(np.array(p, float)[::-1], back) for p in coefficients(part))
        return top / bottom
    return response(*coefficients(part)) if name in ("W", "y", "u") else part.top.floats[0]


@pytest.mark.parametrize("kind", ORACLES)
def test_the_answer_is_found_again_by_another_route(kind):
    for student in IDS[:10]:
        asked = exercise(kind, student)
        question = str(asked).split("\n", 1)[1].rsplit("\n", 1)[0] + "\n"
        parts = asked._problem.marker.expected.items()
        for (name, part), true in zip(parts, ORACLES[kind](question), strict=True):
            np.testing.assert_allclose(as_floats(name, part), true, 1e-7, 1e-7, err_msg=question)


# Choices whose right claim depends on the numbers: each oracle gives words that only it holds.


def covariance_fault(q):
    before, peak, after = find(q, "γ(-1) = #,  γ(0) = #,  γ(1) = #")
    if peak < 0 or before != after:
        return "negative" if peak < 0 else "symmetry"
    return "Yes" if np.linalg.eigvalsh(toeplitz([peak, after, *[0] * 50])).min() > 0 else "small"


def what_moves(q):
    t = np.arange(8)
    waves = {"cos(2π t)": 2, "cos(π t)": 1, "cos(π t/2)": 0.5, "": 0}
    factors = {"t": t} | {name: np.cos(speed * np.pi * t) for name, speed in waves.items()}
    level, noise = (factors[name.removesuffix("e(t)").strip()] for name in right_side(q, "y(t)"))
    moves = np.ptp(level) > 1e-9, np.ptp(noise**2) > 1e-9
    return [["Neither", "variance"], ["mean", "Both"]][int(moves[0])][int(moves[1])]


def order_from_table(q):
    rho, kappa = row(q, "ρ(τ)"), row(q, "κ(τ)")
    partial = levinson_durbin(np.r_[1, rho], 5, isacov=True)[2][1:]
    np.testing.assert_allclose(kappa, partial, atol=0.02)
    [(family, cut)] = [pair for pair in (("MA", rho), ("AR", kappa)) if not pair[1][2:].any()]
    return f"{family}({np.flatnonzero(cut)[-1] + 1})"


def canonical_fault(q):
    parts = map(terms, re.search(r"W\(z\) = \(?(.*?)\)?/\((.*)\)", q).groups())
    top, bottom = (np.trim_zeros([part.get("z", 0), part[""]]) for part in parts)
    faults = {
        "delay": len(top) != len(bottom),
        "gain": top[0] != bottom[0],
        "zero": (abs(np.roots(top)) > 1).any(),
        "pole": (abs(np.roots(bottom)) > 1).any(),
    }
    [fault] = [name for name in faults if faults[name]] or ["Nothing"]
    return fault


def excitation(q):
    t = np.subtract.outer(np.arange(400), np.arange(12))
    u = right_side(q, "u(t)")
    speeds = [value(name[4:-2].strip() or "1") if name else 0 for name in u]
    signal = sum(size * np.cos(speed * t) for size, speed in zip(u.values(), speeds, strict=True))
    return f" {np.linalg.matrix_rank(signal, tol=1e-9)}"


def why_a_search(q):
    signs = {"e(t-": "past noise sample", "x(t-": "noise-free", "a²": "nonlinearly"}
    return next((words for sign, words in signs.items() if sign in q), "Yes")


def flawed_test(q):
    signs = {"trend of all": "prepare", "at random": "gaps", "best of their": "winner"}
    return next((words for sign, words in signs.items() if sign in q), "Nothing")


CLAIMS = {
    "covariance-fault": covariance_fault,
    "what-moves": what_moves,
    "order-from-table": order_from_table,
    "canonical-fault": canonical_fault,
    "excitation": excitation,
    "excitation-order": excitation,
    "why-a-search": why_a_search,
    "flawed-test": flawed_test,
}


@pytest.mark.parametrize("kind", CLAIMS)
def test_the_right_claim_is_found_again_by_another_route(kind):
    for student in IDS[:60]:
        asked = exercise(kind, student)
        question, options = str(asked).split("\n(a) ")
        words = CLAIMS[kind](question.split("\n", 1)[1])
        lines = f"(a) {options}".split("\n")[:-1]
        assert [line[1] for line in lines if words in line] == [asked.model_answer], question


def test_every_kind_with_a_value_has_such_a_route():
    left = (exercise(kind, "guest") for kind in kinds_of(*range(1, 15)) if kind not in ORACLES)
    assert all(
        isinstance(one._problem.marker, MultipleChoice) or one.data is not None for one in left
    )
