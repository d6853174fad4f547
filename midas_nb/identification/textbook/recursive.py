"""Recursive least squares with forgetting."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from midas_nb.core.display import Displayable, escape_markdown
from midas_nb.core.filtering import lfilter
from midas_nb.core.tables import markdown_table, text_table
from midas_nb.errors import MidasError
from midas_nb.identification.classes import ModelClass, orders_of, takes_input
from midas_nb.identification.fit_data import checked_values, read_record, require_size
from midas_nb.identification.printing import number
from midas_nb.identification.textbook.least_squares import (
    arx_regressors,
    triangular_factor,
    unique_least_squares,
)
from midas_nb.process.records import Array

if TYPE_CHECKING:
    import pandas as pd

MAX_RECURSIVE_PARAMETERS = 100


@dataclass(frozen=True, eq=False)
class Trajectory:
    """θ(t), with a row for each of the `samples` and a column for each of the `names`."""

    names: tuple[str, ...]
    samples: range
    estimates: Array


@dataclass(frozen=True, repr=False, eq=False)
class RecursiveFit(Displayable):
    """`path` has θ(t) for each sample t, and `errors` has y(t) - φ(t)'θ(t-1) for the same samples.

    `covariance` is the last P = S⁻¹. Without forgetting, λ² P is the covariance of θ. P is
    infinite once the input has been too poor for so long that forgetting has left S singular.
    """

    model_class: ModelClass
    forgetting: float
    errors: Array
    covariance: Array
    _work: Trajectory

    @cached_property
    def path(self) -> "pd.DataFrame":
        """θ(t), with a row for each sample."""
        import pandas as pd

        samples = pd.RangeIndex.from_range(self._work.samples, name="sample")
        return pd.DataFrame(self._work.estimates, samples, list(self._work.names), copy=True)

    @property
    def parameters(self) -> dict[str, float]:
        """The last estimate."""
        return dict(zip(self._work.names, self._work.estimates[-1].tolist(), strict=True))

    def _summary(self) -> tuple[str, list[list[str]]]:
        title = f"{self.model_class!r} by recursive least squares, forgetting {self.forgetting:g}"
        rows = [[name, number(value)] for name, value in self.parameters.items()]
        return title, [["parameter", f"at sample {self._work.samples[-1]}"], *rows]

    def _text(self) -> str:
        title, rows = self._summary()
        return f"{title}\n\n{text_table(rows)}"

    def _repr_markdown_(self) -> str:
        title, rows = self._summary()
        return f"**{escape_markdown(title)}**\n\n{markdown_table(rows)}"


def recursive_least_squares(
    model_class: ModelClass,
    y: Any,
    u: Any = None,
    forgetting: float = 1.0,
    *,
    initial_covariance: float | None = None,
    start: Mapping[str, float] | None = None,
) -> RecursiveFit:
    """θ(t) = θ(t-1) + S(t)⁻¹ φ(t) (y(t) - φ(t)'θ(t-1)), with S(t) = μ S(t-1) + φ(t) φ(t)'.

    θ(t) minimises Σ μ^(t-i) ε(i)². While the data do not determine it, it keeps its value.

    Parameters
    ----------
    model_class
        An AR, FIR or ARX.
    y, u
        The output, and the input with a column for each if there are several.
    forgetting
        μ, above 0 and at most 1.
    initial_covariance
        α in S(0)⁻¹ = α I. By default S starts at zero and the path begins once the data determine
        θ, so that with μ = 1 it ends at the least-squares estimate.
    start
        θ(0) by name, which needs `initial_covariance`.

    Returns
    -------
    RecursiveFit
        The `path` of θ(t), the last `parameters`, and the `errors` on the way.

    Examples
    --------
    >>> import midas_nb as mn
    >>> recursive_least_squares(mn.AR(1), [1, 2, 1, 3]).path["a1"].round(4).tolist()
    [2.0, 0.8, 1.1667]
    """
    if not isinstance(forgetting, Real) or not 0 < forgetting <= 1:
        raise MidasError(f"forgetting must be above 0 and at most 1, not {forgetting!r}")
    if not isinstance(model_class, ModelClass):
        raise MidasError("recursive least squares takes a class made by mn.AR, mn.FIR or mn.ARX")
    record = read_record(y, u, {()} if takes_input(model_class) else set())
    orders = orders_of(model_class, record.u.shape[1])
    names, lead_in = orders.names, orders.longest_lag
    if orders.nc or orders.nd or any(orders.nf):
        raise MidasError(f"{model_class!r} is not a linear regression: use AR, FIR or ARX")
    if not 1 <= len(names) <= MAX_RECURSIVE_PARAMETERS:
        raise MidasError(f"the class must have from 1 to {MAX_RECURSIVE_PARAMETERS} parameters")
    require_size(len(record.y), lead_in, len(names), stored=True)
    columns = arx_regressors(orders, record.y, record.u.T)
    target = record.y[lead_in:]
    prior_root, first = _prior(initial_covariance, start, names)
    if initial_covariance is None:
        unique_least_squares(columns, target, names)

    # In coordinates that make the whole record orthonormal, S keeps its digits whatever the units.
    regressors = np.array(columns)
    factor = triangular_factor(np.hstack([prior_root, regressors]))
    back = np.linalg.inv(factor)
    prior = back.T @ prior_root @ prior_root @ back
    estimates, last = _estimates(
        regressors.T @ back, target, float(forgetting), prior, factor @ first
    )
    # Row 0 is θ(0), and a θ(t) that the data do not determine repeats the last one that they did.
    theta = np.vstack([first, estimates @ back.T])
    latest = np.maximum.accumulate(np.arange(len(theta)) * ~np.isnan(theta).any(axis=1))
    theta = theta[latest]
    errors = target - np.einsum("it,ti->t", regressors, theta[:-1])
    count = np.count_nonzero(latest) if initial_covariance is None else len(target)
    if not count:
        raise MidasError(f"forgetting = {forgetting:g} keeps too few samples: move it nearer 1")
    is_known = np.isfinite(estimates[-1]).all()
    covariance = back @ np.linalg.solve(last, back.T) if is_known else np.full(last.shape, np.inf)
    end = record.start + len(record.y)
    work = Trajectory(names, range(end - count, end), theta[-count:])
    return RecursiveFit(model_class, float(forgetting), errors[-count:], covariance, work)


def _prior(covariance: Any, start: Any, names: tuple[str, ...]) -> tuple[Array, Array]:
    """The square root of S(0), and θ(0)."""
    if covariance is None:
        if start is not None:
            raise MidasError("start needs initial_covariance, which says how little it is trusted")
        return np.zeros((len(names), len(names))), np.zeros(len(names))
    if not isinstance(covariance, Real) or not 1e-100 < float(covariance) < 1e100:
        raise MidasError(f"initial_covariance must be a positive number, not {covariance!r}")
    given = checked_values(start or {}, names, "start")
    return np.eye(len(names)) / float(covariance) ** 0.5, np.array(
        [given.get(n, 0.0) for n in names]
    )


def _estimates(
    regressors: Array, target: Array, forgetting: float, prior: Array, first: Array
) -> tuple[Array, Array]:
    """θ(t), NaN where S(t) is singular, and the last S.

    S(t) and S(t) θ(t) are first-order filters of φφ' and φy, so no loop over samples is needed.
    """
    count = len(first)
    state = forgetting * np.column_stack((prior, prior @ first))[None]
    estimates = np.full(regressors.shape, np.nan)
    block = max(1, 500_000 // count**2)
    for at in range(0, len(target), block):
        phi = regressors[at : at + block]
        products = phi[:, :, None] * np.column_stack((phi, target[at : at + block]))[:, None, :]
        sums, state = lfilter([1.0], [1.0, -forgetting], products, axis=0, zi=state)
        spread = np.linalg.eigvalsh(sums[:, :, :count])
        known = spread[:, 0] > 1e-12 * spread[:, -1] + 1e-250
        solved = np.linalg.solve(sums[known, :, :count], sums[known, :, count:])
        estimates[at : at + block][known] = solved[:, :, 0]
    return estimates, sums[-1, :, :count]
