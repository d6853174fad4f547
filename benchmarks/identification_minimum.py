"""Does `mn.fit` find the lowest minimum? Its cost beside R's and statsforecast's on real series.

Every series of R's `datasets`, as it is and differenced, is fitted at each order up to (3,2) that
has a moving-average part. A peer's answer counts where it is invertible. Needs R.
"""

import sys
import warnings
from time import process_time

import numpy as np
from _timing import verdict
from identification_peers import HAS_R, HAS_STATSFORECAST, r_fits, run_r, statsforecast_fit

import midas_nb as mn

_R_SERIES = """
for (item in data(package = "datasets")$results[, "Item"]) {
  name <- sub(" .*", "", item)
  x <- get0(name)
  if (is.ts(x) && !anyNA(x)) for (i in seq_len(min(NCOL(x), 7)))
    cat(paste0(name, if (NCOL(x) > 1) i), sprintf("%.17g", as.matrix(x)[, i]), "\\n")
}
"""
ORDERS = [(na, nc) for na in range(4) for nc in (1, 2)]


def real_series() -> dict[str, np.ndarray]:
    series = {}
    for name, *values in map(str.split, run_r(_R_SERIES)):
        series[name] = np.array(values, float)
        series[f"diff({name})"] = np.diff(series[name])
    return series


def main() -> None:
    series = real_series()
    cases = [(name, na, nc) for name in series for na, nc in ORDERS]
    jobs = [(series[name], na, nc, True) for name, na, nc in cases]
    began = process_time()
    fits = [mn.fit(mn.ARMA(na, nc, constant=True), y) for y, na, nc, _ in jobs]
    each = (process_time() - began) / len(fits)
    failed = sum(not fit.converged for fit in fits)
    print(
        f"{len(fits)} fits to {len(series)} series, {1e3 * each:.0f} ms each, {failed} unconverged"
    )
    peers = {"R": [answer for _, answer in r_fits(jobs)]}
    if HAS_STATSFORECAST:
        peers["statsforecast"] = [statsforecast_fit(*job) for job in jobs]
    else:
        print("statsforecast is not installed: not measured")
    for peer, answers in peers.items():
        ratios = {
            case: fit.cost / answer.cost(series[case[0]])
            for case, fit, answer in zip(cases, fits, answers, strict=True)
            if answer is not None and answer.is_invertible
        }
        above = {case: ratio for case, ratio in ratios.items() if ratio > 1 + 1e-7}
        below = sum(ratio < 0.999 for ratio in ratios.values())
        print(
            f"{peer:<14}{len(ratios)} invertible; our cost is over 0.1% lower on {below} and "
            f"higher on {len(above)}  target never higher: {verdict(not above)}"
        )
        for (name, na, nc), ratio in above.items():
            print(f"  {name} ARMA({na},{nc}): {ratio:.6f} times its cost")


if __name__ == "__main__":
    if not HAS_R:
        sys.exit("R is not installed, and it supplies the series: not measured")
    warnings.simplefilter("ignore")
    main()
