"""The linear families, each a special case of A y = (B/F) u + (C/D) e + constant.

The orders count free coefficients, which have these names and signs:

    A = 1 - a1 z^-1 - ...      B = z^-nk (b1 + b2 z^-1 + ...)      C = 1 + c1 z^-1 + ...
    D = 1 + d1 z^-1 + ...      F = 1 + f1 z^-1 + ...

With several inputs, `nb`, `nf` and `nk` are one number for all or a list with one for each, and
the coefficients of the second input are called b1_u2, f1_u2 and so on.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from midas_nb.core.limits import whole_number
from midas_nb.errors import MidasError
from midas_nb.process.records import Array

MAX_ORDER = 500
MAX_DELAY = 100_000
MAX_INPUTS = 50
MAX_PARAMETERS = 1_000

PerInput = int | Sequence[int]
_LISTS = list | tuple | range

_KEYWORDS = {
    "AR": "na",
    "MA": "nc",
    "ARMA": "na nc",
    "FIR": "nb nk",
    "ARX": "na nb nk",
    "ARMAX": "na nb nc nk",
    "ARARX": "na nb nd nk",
    "ARARMAX": "na nb nc nd nk",
    "OE": "nb nf nk",
    "BJ": "nb nc nd nf nk",
}


def input_names(count: int) -> tuple[str, ...]:
    """What a model calls its inputs: u alone, or u1, u2, ..."""
    return ("u",) if count == 1 else tuple(f"u{i + 1}" for i in range(count))


@dataclass(frozen=True, eq=False)
class Orders:
    """The orders of the general model, with one entry of nb, nf and nk for each input."""

    na: int
    nb: tuple[int, ...]
    nc: int
    nd: int
    nf: tuple[int, ...]
    nk: tuple[int, ...]
    constant: bool

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The parameters, in the order a, b, c, d, f, constant."""
        tails = [""] if len(self.nb) == 1 else [f"_{name}" for name in input_names(len(self.nb))]
        groups = [
            ("a", self.na, ""),
            *(("b", order, tail) for order, tail in zip(self.nb, tails, strict=True)),
            ("c", self.nc, ""),
            ("d", self.nd, ""),
            *(("f", order, tail) for order, tail in zip(self.nf, tails, strict=True)),
        ]
        names = [f"{letter}{i + 1}{tail}" for letter, order, tail in groups for i in range(order)]
        return (*names, *["constant"] * self.constant)

    @cached_property
    def longest_lag(self) -> int:
        """How many samples of y and u must be known before the first prediction."""
        lags = [nk + nb - 1 for nb, nk in zip(self.nb, self.nk, strict=True) if nb]
        return max([self.na, *lags]) + self.nd


@dataclass(frozen=True)
class Polynomials:
    """A y = Σ (B/F) u + (C/D) e + constant, with one B and one F for each input."""

    A: Array
    B: list[Array]
    C: Array
    D: Array
    F: list[Array]
    constant: float


@dataclass(frozen=True, repr=False)
class ModelClass:
    """A family with its orders, as `AR`, `ARMAX`, `BJ` and the others return it."""

    family: str
    na: int = 0
    nb: PerInput = 0
    nc: int = 0
    nd: int = 0
    nf: PerInput = 0
    nk: PerInput = 1
    constant: bool = False

    def __post_init__(self) -> None:
        for name in ("na", "nc", "nd"):
            object.__setattr__(self, name, whole_number(getattr(self, name), name, 0, MAX_ORDER))
        for name, most in (("nb", MAX_ORDER), ("nf", MAX_ORDER), ("nk", MAX_DELAY)):
            object.__setattr__(self, name, per_input(getattr(self, name), name, most))
        object.__setattr__(self, "constant", flag(self.constant, "constant"))
        lengths = [len(one) for one in (self.nb, self.nf, self.nk) if isinstance(one, tuple)]
        orders_of(self, max(lengths, default=1))  # It refuses orders that do not go together.

    def __repr__(self) -> str:
        parts = [f"{name}={getattr(self, name)}" for name in _KEYWORDS[self.family].split()]
        parts += ["constant=True"] * self.constant
        return f"{self.family}({', '.join(parts)})".replace(",)", ")")


def takes_input(model_class: ModelClass) -> bool:
    return "nb" in _KEYWORDS[model_class.family]


@lru_cache(maxsize=256)
def orders_of(model_class: ModelClass, inputs: int) -> Orders:
    """The orders on a record with that many inputs, which a class such as ARMA ignores."""
    inputs *= takes_input(model_class)
    nb, nf, nk = (for_each_input(getattr(model_class, n), n, inputs) for n in ("nb", "nf", "nk"))
    if any(f and not b for b, f in zip(nb, nf, strict=True)):
        raise MidasError("an input with nb = 0 has no effect, so its nf must be 0 too")
    return Orders(model_class.na, nb, model_class.nc, model_class.nd, nf, nk, model_class.constant)


def class_label(model_class: object) -> str:
    """A model class of any kind, on one line."""
    text = model_class if isinstance(model_class, str) else repr(model_class)
    return "; ".join(" ".join(line.split()) for line in text.splitlines() if line.strip())


def flag(value: object, name: str) -> bool:
    """`value` as a bool, refusing numbers, which would look like the value of the constant."""
    if not isinstance(value, bool | np.bool_):
        raise MidasError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def per_input(value: Any, name: str, most: int) -> int | tuple[int, ...]:
    """A checked order: one for all inputs, or a tuple with one for each."""
    if not (isinstance(value, _LISTS) or getattr(value, "ndim", 0) == 1):
        return whole_number(value, name, 0, most)
    whole_number(len(value), f"the number of entries of {name}", 1, MAX_INPUTS)
    return tuple(whole_number(entry, name, 0, most) for entry in value)


def for_each_input(value: PerInput, name: str, inputs: int) -> tuple[int, ...]:
    """An order repeated, or checked, to have one entry for each input."""
    if isinstance(value, int):
        return (value,) * inputs
    if len(value) != inputs:
        raise MidasError(
            f"{name} = {list(value)} is for {len(value)} input(s), but there are {inputs}. "
            "Give one entry for each input, or one number for all."
        )
    return tuple(value)


def AR(na: int, *, constant: bool = False) -> ModelClass:
    """A y = e: y(t) = a1 y(t-1) + ... + e(t).

    Returns the class for `fit`. `na` counts the free coefficients of A, and `constant` adds a
    constant to the equation.

    >>> AR(2, constant=True)
    AR(na=2, constant=True)
    """
    return ModelClass("AR", na=na, constant=constant)


def MA(nc: int, *, constant: bool = False) -> ModelClass:
    """y = C e: y(t) = e(t) + c1 e(t-1) + ...

    Returns the class for `fit`. `nc` counts the free coefficients of C, and `constant` adds a
    constant to the equation.

    >>> MA(1)
    MA(nc=1)
    """
    return ModelClass("MA", nc=nc, constant=constant)


def ARMA(na: int, nc: int, *, constant: bool = False) -> ModelClass:
    """A y = C e.

    Returns the class for `fit`. `na` and `nc` count the free coefficients of A and C, and
    `constant` adds a constant to the equation.

    >>> ARMA(2, 1)
    ARMA(na=2, nc=1)
    """
    return ModelClass("ARMA", na=na, nc=nc, constant=constant)


def FIR(nb: PerInput, nk: PerInput = 1, *, constant: bool = False) -> ModelClass:
    """y = B u + e: y(t) = b1 u(t-nk) + b2 u(t-nk-1) + ... + e(t).

    Returns the class for `fit`. `nb` counts the free coefficients of B, `nk` is the delay of u, and
    `constant` adds a constant to the equation.

    >>> FIR(10, nk=0)
    FIR(nb=10, nk=0)
    """
    return ModelClass("FIR", nb=nb, nk=nk, constant=constant)


def ARX(na: int, nb: PerInput, nk: PerInput = 1, *, constant: bool = False) -> ModelClass:
    """A y = B u + e.

    Returns the class for `fit`. `na` and `nb` count the free coefficients of A and B, `nk` is the
    delay of u, and `constant` adds a constant to the equation.

    >>> ARX(2, nb=[2, 1], nk=[1, 3])
    ARX(na=2, nb=(2, 1), nk=(1, 3))
    """
    return ModelClass("ARX", na=na, nb=nb, nk=nk, constant=constant)


def ARMAX(
    na: int, nb: PerInput, nc: int, nk: PerInput = 1, *, constant: bool = False
) -> ModelClass:
    """A y = B u + C e.

    Returns the class for `fit`. `na`, `nb` and `nc` count the free coefficients of A, B and C, `nk`
    is the delay of u, and `constant` adds a constant to the equation.

    >>> ARMAX(2, 2, 1)
    ARMAX(na=2, nb=2, nc=1, nk=1)
    """
    return ModelClass("ARMAX", na=na, nb=nb, nc=nc, nk=nk, constant=constant)


def ARARX(
    na: int, nb: PerInput, nd: int, nk: PerInput = 1, *, constant: bool = False
) -> ModelClass:
    """A y = B u + (1/D) e.

    Returns the class for `fit`. `na`, `nb` and `nd` count the free coefficients of A, B and D, `nk`
    is the delay of u, and `constant` adds a constant to the equation.

    >>> ARARX(1, 1, 2)
    ARARX(na=1, nb=1, nd=2, nk=1)
    """
    return ModelClass("ARARX", na=na, nb=nb, nd=nd, nk=nk, constant=constant)


def ARARMAX(
    na: int, nb: PerInput, nc: int, nd: int, nk: PerInput = 1, *, constant: bool = False
) -> ModelClass:
    """A y = B u + (C/D) e.

    Returns the class for `fit`. `na`, `nb`, `nc` and `nd` count the free coefficients of A, B, C
    and D, `nk` is the delay of u, and `constant` adds a constant to the equation.

    >>> ARARMAX(na=1, nb=1, nc=1, nd=2)
    ARARMAX(na=1, nb=1, nc=1, nd=2, nk=1)
    """
    return ModelClass("ARARMAX", na=na, nb=nb, nc=nc, nd=nd, nk=nk, constant=constant)


def OE(nb: PerInput, nf: PerInput, nk: PerInput = 1, *, constant: bool = False) -> ModelClass:
    """Output error: y = (B/F) u + e.

    Returns the class for `fit`. `nb` and `nf` count the free coefficients of B and F, `nk` is the
    delay of u, and `constant` adds a constant to the equation.

    >>> OE(nb=2, nf=2)
    OE(nb=2, nf=2, nk=1)
    """
    return ModelClass("OE", nb=nb, nf=nf, nk=nk, constant=constant)


def BJ(
    nb: PerInput, nc: int, nd: int, nf: PerInput, nk: PerInput = 1, *, constant: bool = False
) -> ModelClass:
    """Box-Jenkins: y = (B/F) u + (C/D) e.

    Returns the class for `fit`. `nb`, `nc`, `nd` and `nf` count the free coefficients of B, C, D
    and F, `nk` is the delay of u, and `constant` adds a constant to the equation.

    >>> BJ(nb=3, nc=0, nd=2, nf=1, nk=3)
    BJ(nb=3, nc=0, nd=2, nf=1, nk=3)
    """
    return ModelClass("BJ", nb=nb, nc=nc, nd=nd, nf=nf, nk=nk, constant=constant)
