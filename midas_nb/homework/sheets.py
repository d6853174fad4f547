"""The practice sheets: which kinds each holds, and in what order."""

import re
from collections.abc import Sequence
from numbers import Integral
from typing import Any, overload

from midas_nb.core.display import Displayable, escape_markdown
from midas_nb.errors import MidasError
from midas_nb.homework.catalogue import exercise, find_kind
from midas_nb.homework.draw import student_id
from midas_nb.homework.exercise import Exercise

# New kinds go at the end of a sheet, so that every exercise keeps its number.
SHEETS = {
    "01": (
        "Signals and models",
        "aliasing response steady-output box-colour repeated-experiment averaged-runs",
    ),
    "02": (
        "Stochastic processes",
        "ensemble white-noise random-level valid-covariance which-is-stationary "
        "covariance-fault what-moves",
    ),
    "03": (
        "Model families",
        "ma-covariance transfer-function parallel impulse-response stability-range model-family",
    ),
    "04": (
        "Mean and covariance",
        "mean variance covariance yule-walker sample-covariance order-from-correlations "
        "order-from-table",
    ),
    "05": (
        "The spectrum",
        "spectrum-values spectrum spectrum-of-sum covariance-from-spectrum spectral-peak "
        "periodogram peak-and-dip bartlett-average",
    ),
    "06": (
        "Canonical form",
        "which-is-canonical canonical-form common-factor canonical-with-mean spectral-factor "
        "canonical-sum canonical-fault",
    ),
    "07": (
        "Linear estimation",
        "linear-estimate two-sensors orthogonality whitening-filter innovation",
    ),
    "08": (
        "Prediction by long division",
        "long-division predictor error-variance ma-predictor predict-from-samples long-horizon "
        "far-ahead",
    ),
    "09": (
        "Prediction with means and inputs",
        "predictor-with-mean forecast-with-input armax-predictor separate-noise-predictor "
        "esr-with-input output-error-predictor "
        "error-with-input",
    ),
    "10": (
        "Least squares",
        "least-squares-ar least-squares-arx excitation estimate-variance recursive-update "
        "identify-arx excitation-order",
    ),
    "11": (
        "Iterative identification",
        "quadratic-cost ma-cost gradient-filter gradient-and-newton gauss-newton-step "
        "identify-armax why-a-search",
    ),
    "12": (
        "Validation and order",
        "over-fitting criteria order-selection anderson-test ljung-box identify-order "
        "three-orders identify-orders",
    ),
    "13": (
        "Asymptotic analysis",
        "four-cases limit-ar limit-two-parameters limit-in-class limit-arx closed-loop "
        "closed-loop-minima",
    ),
    "14": (
        "A study on real data",
        "trend-and-season against-naive holding-back identify-series identify-plant flawed-test",
    ),
    "exam": (
        "Mock exam",
        "variance spectrum canonical-form predictor-with-mean armax-predictor predict-from-samples "
        "least-squares-arx order-selection limit-ar four-cases",
    ),
}
_EXAM_NAMES = ("exam", "mock", "mockexam")


class Sheet(Displayable, Sequence[Exercise]):
    """The exercises of one sheet for one student. `sheet[0]` is the first."""

    def __init__(self, name: str, student: str) -> None:
        self.name, self.student = name, student
        self.title, self._kinds = SHEETS[name][0], SHEETS[name][1].split()
        self._made: dict[int, Exercise] = {}

    def __len__(self) -> int:
        return len(self._kinds)

    def _heading(self, index: int) -> str:
        prefix = "Question " if self.name == "exam" else f"Exercise {int(self.name)}."
        return f"{prefix}{index + 1}: {find_kind(self._kinds[index]).title}"

    @overload
    def __getitem__(self, index: int) -> Exercise: ...

    @overload
    def __getitem__(self, index: slice) -> list[Exercise]: ...

    def __getitem__(self, index: int | slice) -> Exercise | list[Exercise]:
        if isinstance(index, slice):
            return [self[one] for one in range(len(self))[index]]
        if not -len(self) <= index < len(self):
            raise IndexError(
                f"this sheet has the exercises [0] to [{len(self) - 1}], not [{index}]"
            )
        index %= len(self)
        if index not in self._made:
            seed, title = f"sheet {self.name}", self._heading(index)
            self._made[index] = exercise(self._kinds[index], self.student, seed, title)
        return self._made[index]

    @property
    def _summary(self) -> str:
        name = self.title if self.name == "exam" else f"Sheet {self.name}: {self.title}"
        return f"{name}, with the numbers of {self.student}"

    def _text(self) -> str:
        return "\n".join([self._summary, *(f"[{n}] {self._heading(n)}" for n in range(len(self)))])

    def _repr_markdown_(self) -> str:
        lines = (f"- {self._heading(index)}" for index in range(len(self)))
        return "\n".join([f"**{escape_markdown(self._summary)}**", "", *lines])


def _sheet_name(name: Any) -> str:
    is_short_number = isinstance(name, Integral) and abs(int(name)) < 100
    text = str(name).lower() if isinstance(name, str) or is_short_number else ""
    plain = re.sub(r"^\s*sheet[-_ ]?|(?<=mock)[-_ ]|\s", "", text)
    found = "exam" if plain in _EXAM_NAMES else plain.zfill(2)
    if found not in SHEETS:
        shown = repr(text[:40]) if text else f"for this {type(name).__name__}"
        raise MidasError(f'there is no sheet {shown}. The sheets are "01" to "14", and "exam".')
    return found


def sheet(name: str | int, student: str | int = "guest") -> Sheet:
    """The sheet of a chapter, "01" to "14", or the mock "exam", with the student's own numbers.

    An id gives the same numbers on every machine and in every release. Leading zeros count, so
    write it in quotes.

    >>> sheet(8, student="10612345")[1].kind
    'predictor'
    """
    return Sheet(_sheet_name(name), student_id(student))
