"""The speed of `mn.fit` beside its peers, with default settings, and the cost that each reaches.

The peers are in identification-requirements.txt. One that is not installed is left out.
"""

import contextlib
import io
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
from _timing import timed, verdict
from identification_peers import HAS_R, HAS_STATSFORECAST, Answer, r_fits, statsforecast_fit
from scipy.signal import lfilter

import midas_nb as mn

A, B, C = [1, -1.2, 0.5], [0, 1, 0.5], [1, 0.5, 0.2]
RECORDS, ROUNDS = 20, 7


def record(samples: int, with_input: bool = False, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    e, u = np.random.default_rng(seed).normal(size=(2, samples))
    return lfilter(C, A, e) + with_input * lfilter(B, A, u), u


def record_of_a_random_system(seed: int) -> tuple[np.ndarray, np.ndarray]:
    """A and C have reflection coefficients within ±0.85, and B is standard normal."""
    random = np.random.default_rng(seed)
    bottom, noise = ([1, k1 * (1 + k2), k2] for k1, k2 in random.uniform(-0.85, 0.85, (2, 2)))
    e, u = random.normal(size=(2, 1_000))
    return lfilter(noise, bottom, e) + lfilter([0, *random.normal(size=2)], bottom, u), u


def best_time(run: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    """The best of as many runs as fit in a second, after one that loads and compiles."""
    runs = [timed(lambda: run(*arguments))]
    while len(runs) < 2 or sum(seconds for seconds, _ in runs[1:]) < 1:
        runs.append((timed(lambda: run(*arguments))[0], None))
    return min(seconds for seconds, _ in runs), runs[0][1]


def show(name: str, seconds: float, cost: float, ours: float, target: float | None = None) -> None:
    goal = f"  target {target:g}x: {verdict(seconds >= target * ours)}" if target else ""
    print(f"  {name:<22}{1e3 * seconds:>10.2f} ms  J = {cost:<11.8f}{seconds / ours:>8.1f}x{goal}")


def statsmodels_fit(y: np.ndarray) -> Answer:
    from statsmodels.tsa.arima.model import ARIMA

    return Answer.of(ARIMA(y, order=(2, 0, 2), trend="n").fit().params[:4], 2, 2)


def sippy_fit(y: np.ndarray, u: np.ndarray, mode: str) -> Answer:
    from sippy_unipi import system_identification

    with contextlib.redirect_stdout(io.StringIO()):
        found = system_identification(y, u, "ARMAX", ARMAX_orders=[2, 2, 2, 0], ARMAX_mod=mode)
    top, bottom, noise = (np.ravel(p) for p in (found.G.num, found.G.den, found.H.num))
    return Answer(bottom, noise, B=np.pad(top, (len(bottom) - len(top), 0)))


def arma(samples: int) -> None:
    print(f"ARMA(2,2), N = {samples:,}")
    y, _ = record(samples)
    ours, fit = best_time(mn.fit, mn.ARMA(2, 2), y)
    show("midas_nb", ours, Answer(fit.A, fit.C).cost(y), ours)
    if HAS_STATSFORECAST:
        seconds, answer = best_time(statsforecast_fit, y, 2, 2, False)
        show("statsforecast CSS", seconds, answer.cost(y), ours, 5)
    else:
        print("  statsforecast is not installed: target not measured")
    if HAS_R:
        ((seconds, answer),) = r_fits([(y, 2, 2, False)], repeats=10)
        show("R arima CSS", seconds, answer.cost(y), ours)
    if find_spec("statsmodels"):
        seconds, answer = best_time(statsmodels_fit, y)
        show("statsmodels (ML)", seconds, answer.cost(y), ours)


def our_armax(y: np.ndarray, u: np.ndarray) -> mn.Fit:
    return mn.fit(mn.ARMAX(2, 2, 2), y, u)


def in_turns(records: list[Any], mode: str) -> tuple[np.ndarray, np.ndarray]:
    """Our seconds and SIPPY's on each record, as medians over rounds in which the two take turns.

    The best of many short runs would flatter us beside the best of a few long ones. Our fits go
    round the records, so that none finds its own work left in a cache.
    """
    ours, theirs = np.zeros((2, ROUNDS, len(records)))
    for turn in range(ROUNDS):
        for i, data in enumerate(records):
            theirs[turn, i] = timed(partial(sippy_fit, *data, mode))[0]
            ours[turn] += [timed(partial(our_armax, *one))[0] / len(records) for one in records]
    return np.median(ours, axis=0), np.median(theirs, axis=0)


def armax(source: str, records: list[Any], modes: list[str]) -> None:
    print(f"ARMAX(2,2,2), N = 1,000: medians over {len(records)} records of {source}")
    if not find_spec("sippy_unipi"):
        print("  SIPPY is not installed: not measured")
        return
    fits = [our_armax(*data) for data in records]
    our_costs = costs([Answer(fit.A, fit.C, B=fit.B) for fit in fits], records)
    for mode in modes:
        try:
            their_costs = costs([sippy_fit(*data, mode) for data in records], records)
        except ValueError as cause:
            print(f"  SIPPY {mode} fails with numpy {np.__version__}: {cause}")
            continue
        ours, theirs = in_turns(records, mode)
        show("midas_nb", np.median(ours), np.median(our_costs), np.median(ours))
        show(f"SIPPY {mode}", np.median(theirs), np.median(their_costs), np.median(ours))
        ratios = theirs / ours
        print(
            f"    record by record: {ratios.min():.0f}x to {ratios.max():.0f}x, "
            f"our cost is higher on {(our_costs > their_costs * (1 + 1e-9)).sum()}"
        )


def costs(answers: list[Answer], records: list[Any]) -> np.ndarray:
    return np.array([answer.cost(*data) for answer, data in zip(answers, records, strict=True)])


def growth() -> None:
    print("Growth from N = 100,000 to 1,000,000 (peak memory allocated by the fit)")
    for family in (mn.ARMA(2, 2), mn.ARMAX(2, 2, 2), mn.BJ(2, 2, 2, 2)):
        seconds, peaks = [], []
        for samples in (100_000, 1_000_000):
            with_input = family.family != "ARMA"
            y, u = record(samples, with_input)
            data = (y, u) if with_input else (y,)
            seconds.append(best_time(mn.fit, family, *data)[0])
            tracemalloc.start()
            mn.fit(family, *data)
            peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
            tracemalloc.stop()
        is_met = seconds[1] < 20 * seconds[0] and peaks[1] < min(500, 12 * peaks[0])
        print(
            f"  {family.family:<6}{seconds[0]:>7.3f} s to {seconds[1]:.3f} s, "
            f"{peaks[0]:>3.0f} MB to {peaks[1]:.0f} MB  "
            f"target linear and under 500 MB: {verdict(is_met)}"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for size in (1_000, 10_000, 100_000):
        arma(size)
    one_system = [record(1_000, True, seed) for seed in range(RECORDS)]
    armax("one system", one_system, ["ILLS", "OPT", "RLLS"])
    armax("as many systems", [record_of_a_random_system(i) for i in range(2 * RECORDS)], ["ILLS"])
    growth()
