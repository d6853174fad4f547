"""One face for every kind of model class, and the checks on the record that it is fitted to."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import isclose
from typing import Any

import numpy as np
from scipy.linalg.blas import idamax

from midas_nb.errors import MidasError
from midas_nb.identification.classes import MAX_INPUTS, ModelClass
from midas_nb.identification.pem.labels import check_dates, inputs_by_name, own_input_names
from midas_nb.identification.pem.linear_families import LinearProblem
from midas_nb.identification.pem.objective import FitProblem, require_size
from midas_nb.identification.pem.threads import SERIAL_COLUMNS, SERIAL_MATRIX
from midas_nb.process.model import Model
from midas_nb.process.records import Array, Record, as_record

MAX_SAMPLES = 20_000_000
_LARGEST = 1e60
_NO_NONLINEAR_BOUNDS = "a nonlinear class takes no bounds: leave them out"

Bounds = Mapping[str, tuple[float | None, float | None]]


@dataclass(frozen=True)
class NamedRecord(Record):
    """A record with the user's own names for its inputs, if it has several and they had names."""

    columns: tuple[str, ...]


class Candidate(ABC):
    """A model class that can be set on a record."""

    model_class: Any
    takes_input: bool
    # The names of the inputs, where the class itself has any.
    named_inputs: tuple[str, ...] = ()
    constant_advice = "Pass constant=True to the model class"

    @abstractmethod
    def lead_in(self, inputs: int) -> int:
        """How many samples only start the recursion."""

    @abstractmethod
    def problem(self, record: Record, from_rest: bool) -> FitProblem:
        """The class on a record. One that takes no input ignores those of the record."""

    def is_small(self, record: Record) -> bool:
        """Whether its gradients on this record are too few for BLAS to start threads."""
        return False


class _Family(Candidate):
    def __init__(self, model_class: ModelClass) -> None:
        self.model_class, self.takes_input = model_class, model_class._takes_input

    def lead_in(self, inputs: int) -> int:
        return self.model_class._orders(inputs * self.takes_input).longest_lag

    def is_small(self, record: Record) -> bool:
        orders = self.model_class._orders(record.u.shape[1])
        columns = len(orders.names) + sum(orders.nf) + 1
        return columns <= SERIAL_COLUMNS and columns * len(record.y) <= SERIAL_MATRIX

    def problem(self, record: Record, from_rest: bool) -> FitProblem:
        u = record.u if self.takes_input else record.u[:, :0]
        orders = self.model_class._orders(u.shape[1])
        require_size(
            len(record.y),
            0 if from_rest else orders.longest_lag,
            len(orders.names) + (0 if from_rest else sum(orders.nf)),
            stored=bool(orders.nc or orders.nd or any(orders.nf)),
        )
        return LinearProblem(orders, record.y, u, from_rest)


def candidate_for(model_class: Any, bounds: Bounds | None = None) -> Candidate:
    """Whatever a user passes as a model class, checked."""
    # The symbolic side loads only for a class that needs it.
    if bounds is not None and hasattr(model_class, "_candidate"):
        raise MidasError(_NO_NONLINEAR_BOUNDS)
    if isinstance(model_class, str):
        from midas_nb.identification.narx.narx_classes import PolynomialCandidate
        from midas_nb.identification.narx.terms import is_nonlinear

        if is_nonlinear(model_class):
            if bounds is not None:
                raise MidasError(_NO_NONLINEAR_BOUNDS)
            return PolynomialCandidate(model_class)
    if isinstance(model_class, str | Model):
        from midas_nb.identification.greybox.grey_classes import GreyBox

        return GreyBox(model_class, bounds)
    if bounds is not None:
        raise MidasError(
            "bounds are for the symbols of a model text, "
            'such as "y(t) = a y(t-1) + e(t)": write the class that way'
        )
    if isinstance(model_class, ModelClass):
        return _Family(model_class)
    if hasattr(model_class, "_candidate"):
        return model_class._candidate()
    raise MidasError(
        "the first argument must be a model class, such as mn.ARMA(na=2, nc=1) or a model text "
        f"with free symbols, not a {type(model_class).__name__}"
    )


def read_record(candidates: Sequence[Candidate], y: Any, u: Any) -> NamedRecord:
    """A checked copy of the data, so that a fit outlives changes to the caller's arrays."""
    # The names that each class with inputs gives them, which may be none.
    namings = {candidate.named_inputs for candidate in candidates if candidate.takes_input}
    if namings and u is None:
        raise MidasError("this model class has an input: pass it after y, as u")
    if u is not None and not namings:
        raise MidasError("this model class has no input: leave u out, or use one such as mn.ARX")
    named = namings - {()}
    if len(named) > 1:
        raise MidasError("the model texts must all name the same inputs")
    names = named.pop() if named else inputs_by_name(u)
    record = as_record(y, u, names)
    if len(record.y) > MAX_SAMPLES:
        raise MidasError(f"{len(record.y):,} samples are over the limit of {MAX_SAMPLES:,}")
    if namings and not 1 <= record.u.shape[1] <= MAX_INPUTS:
        raise MidasError(f"u has {record.u.shape[1]} columns; a fit takes 1 to {MAX_INPUTS} inputs")
    _require_varying(record.y)
    _require_usable_size(record.y, "y")
    for column in range(record.u.shape[1]):
        _require_usable_size(record.u[:, column], "u")
    check_dates(y, u, record)
    return NamedRecord(record.y.copy(), record.u.copy("F"), record.start, own_input_names(u, names))


def _require_varying(y: Array) -> None:
    # The two ends nearly always settle it.
    if len(y) > 1 and isclose(y.item(0), y.item(-1)) and np.ptp(y) <= 4e-16 * abs(y.max()):
        raise MidasError(
            f"the series is constant (every value is {y.max():g}), so it has no dynamics"
        )


def _require_usable_size(signal: Array, name: str) -> None:
    size = abs(signal.item(idamax(signal)))
    if size and not 1 / _LARGEST < size < _LARGEST:
        raise MidasError(f"{name} has values of size {size:.0e}: rescale it to nearer 1")
