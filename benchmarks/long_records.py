"""Simulation and prediction of long records, against a bare `lfilter` with its noise.

The targets: within 3 times at 10⁷ samples, and a time per sample that does not grow.
"""

import numpy as np
from _timing import timed, verdict
from scipy.signal import lfilter

import midas_nb as mn

A, C = [1, -1.2, 0.5], [1, 0.4, -0.2]
SIZES = (10**5, 10**6, 10**7)
REPEATS = 5


def best(action):
    return min(timed(action)[0] for _ in range(REPEATS))


def measure(model, samples):
    y = model.simulate(samples, seed=0)
    return (
        best(lambda: lfilter(C, A, np.random.default_rng(0).standard_normal(samples))),
        best(lambda: model.simulate(samples, seed=0)),
        best(lambda: model.predictor(3)(y)),
    )


def main():
    model = mn.from_polynomials(A=A, C=C, constant=2)
    print(f"{'samples':>10}{'lfilter':>10}{'simulate':>10}{'predict':>10}   nanoseconds a sample")
    rows = [1e9 * np.array(measure(model, samples)) / samples for samples in SIZES]
    for samples, row in zip(SIZES, rows, strict=True):
        print(f"{samples:10,}" + "".join(f"{value:10.1f}" for value in row))
    for column, name in enumerate(("simulate", "predict"), 1):
        ratio, growth = rows[-1][column] / rows[-1][0], rows[-1][column] / rows[-2][column]
        print(
            f"{name}: {ratio:.2f} times lfilter, target 3: {verdict(ratio <= 3)}; ten times the "
            f"samples take {10 * growth:.1f} times as long: {verdict(growth < 2)}"
        )


if __name__ == "__main__":
    main()
