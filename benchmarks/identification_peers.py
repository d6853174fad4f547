"""The peers' ARMA fits, and one plain statement of the cost that every answer is measured by.

A part of identification.py and identification_minimum.py; it measures nothing by itself.
"""

import json
import shutil
import subprocess
import tempfile
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from scipy.signal import lfilter

HAS_R = shutil.which("Rscript") is not None
HAS_STATSFORECAST = find_spec("statsforecast") is not None

_R_FITS = """
for (line in readLines("jobs.txt")) {
  job <- scan(text = line, quiet = TRUE)
  y <- job[-(1:4)]
  run <- function() arima(y, c(job[1], 0, job[2]), include.mean = job[3] == 1, method = "CSS")
  best <- Inf
  for (i in seq_len(job[4])) {
    began <- Sys.time()
    fit <- tryCatch(suppressWarnings(run()), error = function(cause) NULL)
    best <- min(best, as.numeric(Sys.time() - began, units = "secs"))
  }
  cat(sprintf("%.17g", c(best, if (!is.null(fit)) coef(fit))), "\\n")
}
"""


@dataclass(frozen=True)
class Answer:
    """A (y - mean) = B u + C e."""

    A: np.ndarray
    C: np.ndarray
    mean: float = 0.0
    B: Any = None

    @staticmethod
    def of(coefficients: Sequence[float], na: int, nc: int) -> "Answer":
        """From a1 ..., c1 ... and perhaps the mean, which is the order that the peers use."""
        values = np.array(coefficients, float)
        return Answer(
            np.r_[1, -values[:na]], np.r_[1, values[na : na + nc]], values[na + nc :].sum()
        )

    @property
    def is_invertible(self) -> bool:
        return bool(np.isfinite(self.C).all() and (abs(np.roots(self.C)) < 1).all())

    def cost(self, y: np.ndarray, u: np.ndarray | None = None) -> float:
        """The conditional sum of squares over its number of terms."""
        drive = lfilter(self.A, 1, y - self.mean)
        if u is not None:
            drive -= lfilter(self.B, 1, u)
        return float(np.mean(lfilter([1], self.C, drive[len(self.A) - 1 :]) ** 2))


def run_r(script: str, jobs: str = "") -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "jobs.txt").write_text(jobs, encoding="ascii")
        Path(folder, "script.R").write_text(script, encoding="ascii")
        done = subprocess.run(
            ["Rscript", "script.R"], cwd=folder, capture_output=True, text=True, check=True
        )
    return done.stdout.splitlines()


def r_fits(
    jobs: Sequence[tuple[np.ndarray, int, int, bool]], repeats: int = 1
) -> list[tuple[float, Answer | None]]:
    """Seconds and answer of arima(method="CSS") for each (y, na, nc, constant)."""
    lines = [[na, nc, int(constant), repeats, *y.tolist()] for y, na, nc, constant in jobs]
    text = "".join(" ".join(map(json.dumps, line)) + "\n" for line in lines)
    results = [list(map(float, line.split())) for line in run_r(_R_FITS, text)]
    return [
        (seconds, Answer.of(values, na, nc) if values else None)
        for (seconds, *values), (_, na, nc, _) in zip(results, jobs, strict=True)
    ]


def statsforecast_fit(y: np.ndarray, na: int, nc: int, constant: bool) -> Answer | None:
    from statsforecast.models import ARIMA

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            fitted = ARIMA(order=(na, 0, nc), include_mean=constant, method="CSS").fit(y)
        except (ValueError, RuntimeError, ArithmeticError):
            return None
    return Answer.of(list(fitted.model_["coef"].values()), na, nc)
