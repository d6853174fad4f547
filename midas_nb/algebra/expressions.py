"""The value of a parsed expression: a filter in z, or a linear combination of signals."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from midas_nb.algebra.field import ExactField, Scalar, as_float, as_scalar, field_of
from midas_nb.algebra.polynomial import Polynomial
from midas_nb.algebra.ratio import Ratio
from midas_nb.algebra.symbols import symbol
from midas_nb.core.limits import (
    MAX_DIGITS,
    MAX_LAG,
    MAX_SYMBOL_POWER,
    MAX_SYMBOLS,
    MAX_TERMS,
    READING_SECONDS,
    time_limit,
)
from midas_nb.errors import MidasError, warn
from midas_nb.notation import syntax
from midas_nb.notation.parser import parse_expression
from midas_nb.notation.syntax import Node

CONSTANT = "1"  # the key of the term that multiplies no signal
Linear = dict[str, Ratio]

_MOST_PRODUCTS = 50_000
_LARGEST_ARGUMENT = 700
_FUNCTIONS = {"sqrt": sympy.sqrt, "cos": sympy.cos, "sin": sympy.sin, "exp": sympy.exp, "abs": abs}
# Taken for symbols, these would turn ln(2) into a product.
_NOT_SYMBOLS = re.compile(
    r"(?i:ln|log(10|2)?|tan|cot|(sin|cos|tan)h|a(rc)?(sin|cos|tan)|sign|sgn|nan|inf(inity)?"
    r"|sqrt|cos|sin|exp|abs)"
)


def shift_names(nodes: Iterable[Node]) -> frozenset[str]:
    """`z`, and `q` too unless the text uses z or treats q as a number, as in WN(0, q)."""
    everything = list(syntax.walk(*nodes))
    uses = sum(map(_is_q, everything))
    if uses and uses == sum(map(_weights_a_lag, everything)):
        return frozenset("z")
    for node in everything:
        if isinstance(node, syntax.Name) and node.name == "z":
            return frozenset("z")
        numeric = isinstance(node, syntax.Declaration | syntax.Assumption | syntax.Call)
        inside = syntax.walk(node) if numeric else [getattr(node, "left", node)]
        if (numeric or isinstance(node, syntax.Equation)) and any(map(_is_q, inside)):
            return frozenset("z")
    return frozenset("zq")


def _is_q(node: Node) -> bool:
    return isinstance(node, syntax.Name) and node.name == "q"


def _weights_a_lag(node: Node) -> bool:
    """Whether it is a term such as q e(t-1): nobody steps back only to step forward again."""
    return (
        isinstance(node, syntax.Product)
        and getattr(node.factors[-1], "shift", 0) < 0
        and any(_is_q(f) and op != "/" for f, op in zip(node.factors, node.operators, strict=True))
    )


def _size(ratio: Ratio) -> tuple[int, int, int]:
    """Its number of terms, the bits of its longest number, and its highest power of a symbol."""
    numbers = [term for term in ratio.top.terms + ratio.bottom.terms if term]
    power = 0
    if isinstance(ratio.field, ExactField) and ratio.field.unknowns:
        parts = [part for term in numbers for part in (term.numer, term.denom)]
        power = max(max(part.degrees()) for part in parts)
        numbers = [number for part in parts for number in part.values()]
    numbers = [n for x in numbers for n in (x.to_list() if hasattr(x, "to_list") else [x])]
    if not ratio.field.exact:
        return len(numbers), max(abs(n.exp + n.bc) for n in numbers), 0
    bits = max(int(max(abs(n.numerator), n.denominator)).bit_length() for n in numbers)
    return len(numbers), bits, power


@dataclass
class Reader:
    """Evaluates the nodes of one text, within the limits of size."""

    text: str
    shifts: frozenset[str] = frozenset("z")
    known: dict[str, Ratio] = field(default_factory=dict)

    def mistake(self, node: Node, problem: str, advice: str = "") -> MidasError:
        return syntax.mistake(self.text, node.at, problem, advice)

    def linear(self, node: Node) -> Linear:
        if isinstance(node, syntax.Sample):
            return {node.name: Ratio.of(Polynomial.of([1]), delay=-node.shift)}
        if isinstance(node, syntax.Sum):
            return self._sum(node)
        if isinstance(node, syntax.Product):
            return self._product(node)
        return {CONSTANT: self._checked(node, self._leaf(node))}

    def filter(self, node: Node) -> Ratio:
        value = self.linear(node)
        if set(value) != {CONSTANT}:
            signal = next(n for n in syntax.walk(node) if isinstance(n, syntax.Sample))
            advice = "A model is linear in its signals. To fit a nonlinear one, use mn.NARX."
            raise self.mistake(signal, f"the signal {signal.name} cannot stand here", advice)
        return value[CONSTANT]

    def scalar(self, node: Node) -> sympy.Expr:
        value = self.filter(node)
        if not value.is_constant:
            raise self.mistake(node, "the shift operator cannot stand here", "Write a number.")
        return value.top.values[0]

    def side(self, node: Node) -> Linear:
        """One side of an equation, where every filter must act on a signal."""
        value = self.linear(node)
        if set(value) == {CONSTANT}:
            self._require_constant(node, value[CONSTANT])
        elif CONSTANT in value:
            gain = value[CONSTANT].reduced().at_one()
            if gain is None:
                advice = "Write a drift as an equation: x(t) = x(t-1) + 1."
                raise self.mistake(node, "a constant goes through a pole at z = 1", advice)
            value[CONSTANT] = Ratio.constant(gain)
        return value

    def _require_constant(self, node: Node, value: Ratio) -> None:
        if not value.is_constant:
            advice = "Put a signal after it, and brackets round a sum: (1 + z^-1) e(t)."
            raise self.mistake(node, "this filter acts on no signal", advice)

    def _leaf(self, node: Node) -> Ratio:
        if isinstance(node, syntax.Number):
            return Ratio.constant(as_scalar(node.value))
        if isinstance(node, syntax.Power):
            return self._power(node)
        if isinstance(node, syntax.Call):
            return self._call(node, node.function, node.argument)
        assert isinstance(node, syntax.Name | syntax.FilterName)
        if node.name in self.known:
            is_applied = self.text.startswith(f"{node.name}(", node.at)
            if (
                is_applied
                and isinstance(node, syntax.Name)
                and not self.known[node.name].is_constant
            ):
                advice = f"Write {node.name}(z), and put any other factor after it."
                raise self.mistake(node, f"the filter {node.name} takes only z here", advice)
            return self.known[node.name]
        if isinstance(node, syntax.FilterName):
            advice = f"Define it in a statement such as {node.name}(z) = 1 + 1/2 z^-1."
            raise self.mistake(node, f"the filter {node.name}(z) is not defined", advice)
        if node.name in self.shifts:
            return Ratio.of(Polynomial.of([1]), delay=-1)
        if _NOT_SYMBOLS.fullmatch(node.name):
            advice = "The functions are sqrt, cos, sin, exp and abs. Write any other as a number."
            raise self.mistake(node, f"'{node.name}' has no meaning in a model", advice)
        return Ratio.constant(sympy.pi if node.name == "pi" else symbol(node.name))

    def _call(self, node: Node, function: str, argument: Node) -> Ratio:
        value = self.scalar(argument)
        numbers = value.atoms(sympy.Rational) | ({value} if value.is_number else set())
        if function in ("cos", "sin", "exp") and any(abs(n) > _LARGEST_ARGUMENT for n in numbers):
            raise self.mistake(node, f"{function} takes numbers up to {_LARGEST_ARGUMENT}")
        if function == "sqrt" and value.is_negative:
            raise self.mistake(node, "a negative number has no real square root")
        result = _FUNCTIONS[function](value)
        if result.has(sympy.I):
            raise self.mistake(node, "this is not a real number")
        return Ratio.constant(result)

    def _power(self, node: syntax.Power) -> Ratio:
        exponent = self.scalar(node.exponent)
        if not exponent.is_Rational or exponent.q > 2:
            advice = "Use a whole number, or sqrt( ) for a square root."
            raise self.mistake(node.exponent, "this power is not a whole number", advice)
        base = self.filter(node.base) if exponent.q == 1 else self._call(node, "sqrt", node.base)
        return self._raised(node, base, exponent.p)

    def _raised(self, node: syntax.Power, base: Ratio, exponent: int) -> Ratio:
        if abs(exponent) > MAX_LAG:
            raise self.mistake(node.exponent, f"this power is over the limit of {MAX_LAG:,}")
        result = Ratio.constant(1)
        for bit in f"{abs(exponent):b}":
            result = self._times(node, result, result)
            if bit == "1":
                result = self._times(node, result, base)
        return result if exponent >= 0 else self._inverse(node, result)

    def _inverse(self, node: Node, value: Ratio) -> Ratio:
        if not value:
            raise self.mistake(node, "division by zero")
        return Ratio.of(value.bottom, value.top, -value.delay)

    def _times(self, node: Node, left: Ratio, right: Ratio) -> Ratio:
        if _size(left)[0] * _size(right)[0] > _MOST_PRODUCTS:
            raise self.mistake(
                node, f"multiplied out, this is over the limit of {MAX_TERMS:,} terms"
            )
        return self._checked(node, left * right)

    def _checked(self, node: Node, value: Ratio) -> Ratio:
        terms, bits, power = _size(value)
        lag = max(
            abs(value.delay), value.delay + value.top.degree, value.top.degree, value.bottom.degree
        )
        for size, limit, what in (
            (lag, MAX_LAG, "steps of lag"),
            (terms, MAX_TERMS, "terms"),
            (0.3 * bits, MAX_DIGITS, "digits"),
            (power, MAX_SYMBOL_POWER, "as the power of a symbol"),
            (len(value.field.atoms), MAX_SYMBOLS, "symbols"),
        ):
            if size > limit:
                raise self.mistake(node, f"this is over the limit of {limit:,} {what}")
        return value

    def _refuse_lost_powers(self, node: syntax.Sum) -> None:
        """Copied from a PDF, 1 + 0.5 z^-1 becomes 1 + 0.5z-1, which has two constant terms."""
        numbers = [term for term in node.terms if isinstance(term, syntax.Number)]
        for number in numbers if len(numbers) > 1 else ():
            before = self.text[max(0, number.at - 3) : number.at]
            found = re.search(r"([zq]) ?[-−–]$", before)
            if found and found[1] in self.shifts and number.value.denominator == 1:
                advice = f"Write {found[1]}^-{number.value} for a power, or add the constants up."
                raise self.mistake(number, "a '^' seems to be missing here", advice)

    def _sum(self, node: syntax.Sum) -> Linear:
        self._refuse_lost_powers(node)
        values = [self.linear(term) for term in node.terms]
        has_signal = any(set(value) != {CONSTANT} for value in values)
        total: Linear = {}
        for term, sign, value in zip(node.terms, node.signs, values, strict=True):
            if has_signal and set(value) == {CONSTANT}:
                self._require_constant(term, value[CONSTANT])
            for name, ratio in value.items():
                ratio = ratio if sign > 0 else -ratio
                total[name] = self._checked(term, total[name] + ratio) if name in total else ratio
        return total

    def _product(self, node: syntax.Product) -> Linear:
        total = self.linear(node.factors[0])
        for index, factor in enumerate(node.factors[1:], 1):
            if node.operators[index] == "/":
                value = {CONSTANT: self._inverse(factor, self.filter(factor))}
            else:
                value = self.linear(factor)
            if set(value) == {CONSTANT}:
                if node.operators[index - 1 : index + 1] == ("/", ""):
                    self._warn_if_meant_as_divisor(node.factors[index - 1], factor)
                total, value = value, total
            elif set(total) != {CONSTANT}:
                advice = "Is a + or a - missing? To fit a nonlinear model, use mn.NARX."
                raise self.mistake(factor, "two signals are multiplied here", advice)
            total = {n: self._times(factor, total[CONSTANT], r) for n, r in value.items()}
        return total

    def _warn_if_meant_as_divisor(self, divisor: Node, factor: Node) -> None:
        bases = [getattr(node, "base", node) for node in (divisor, factor)]
        # In (z + 1)/2z the filter would look ahead, whereas 1/2z and (z + 1)/2 z^-1 are usual.
        before = self.text[max(0, divisor.at - 40) : divisor.at]
        if re.search(r"[zq][^()]*\) ?/ ?\(?$", before) and self.filter(factor).delay < 0:
            advice = "To divide by both, put them in one bracket: (z + 1)/(2z)."
            warn(str(self.mistake(factor, "this multiplies; it does not divide", advice)))
            return
        if not isinstance(bases[1], syntax.Sum) or isinstance(bases[0], syntax.Number):
            return
        # A gain before a filter, as in a/(1 + b) (z - c), has one natural reading.
        if not self.filter(divisor).is_constant or self.filter(factor).is_constant:
            advice = "To divide by both, put them in one bracket: 1/((z - a)(z - b))."
            warn(str(self.mistake(factor, "this bracket multiplies; it does not divide", advice)))


def _shift_in(value: Any) -> sympy.Symbol | None:
    symbols = value.free_symbols if isinstance(value, sympy.Expr) else ()
    return next((one for one in symbols if one.name == "z"), None)


def is_shift(value: Any) -> bool:
    """Whether it is z itself, as a symbol or as text."""
    return isinstance(value, str | sympy.Symbol) and str(value).strip() == "z"


def is_formula(value: Any) -> bool:
    """Whether it is text or a sympy expression in z, rather than coefficients."""
    return isinstance(value, str) or _shift_in(value) is not None


def read_filter(text: Any, name: str = "a filter") -> Ratio:
    """A number, a polynomial or a transfer function from its text, or from sympy's form in z."""
    if z := _shift_in(text):
        if not text.is_rational_function(z):
            raise MidasError(f"{name} must be a ratio of polynomials in z, not {text}")
        top, bottom = (sympy.Poly(part, z).all_coeffs() for part in text.as_numer_denom())
        return Ratio.of(
            read_polynomial(top, name), read_polynomial(bottom, name), len(bottom) - len(top)
        )
    node = parse_expression(text)
    with time_limit(READING_SECONDS):
        return Reader(text, shift_names([node])).filter(node)


def read_scalar(value: Any, name: str = "a coefficient") -> Scalar:
    """A number, a sympy expression, or text such as "1/2"."""
    if _shift_in(value):
        raise MidasError(f"{name} cannot hold the shift z, as {value} does")
    if not isinstance(value, str):
        return as_scalar(value, name)
    with time_limit(READING_SECONDS):
        return Reader(value).scalar(parse_expression(value))


def read_scalars(values: Any, name: str) -> list[Scalar]:
    """A flat sequence of numbers, or one alone. One float among them makes them all floats."""
    if hasattr(values, "tolist"):
        shape, values = getattr(values, "shape", ()), values.tolist()
        if len(shape) == 2 and 1 in shape:
            values = [value for row in values for value in row]
    if isinstance(values, Mapping | set):
        raise MidasError(f"{name} must be a list of numbers, not a {type(values).__name__}")
    values = (
        list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    )
    if not 0 < len(values) <= MAX_LAG + 1:
        raise MidasError(f"{name} must have 1 to {MAX_LAG + 1:,} numbers, not {len(values):,}")
    scalars = [read_scalar(value, f"each entry of {name}") for value in values]
    home = field_of(scalars)
    return scalars if home.exact else [home.raw(home.lift(value)) for value in scalars]


def read_frequencies(values: Any) -> NDArray[np.float64]:
    """Floats in an array of the same shape, from numbers, sympy values or text such as "pi/2"."""
    cells = np.asarray(values) if hasattr(values, "dtype") else np.array(values, object)
    if cells.dtype.kind in "fiu" and np.isfinite(cells).all():
        return cells.astype(float, copy=False)
    numbers = [as_float(read_scalar(cell, "omega")) for cell in cells.ravel().tolist()]
    return np.reshape(np.array(numbers, float), cells.shape)


def read_polynomial(value: Any, name: str) -> Polynomial:
    """A polynomial in z^-1 from its coefficients or its text."""
    if not is_formula(value):
        return Polynomial.of(read_scalars(value, name))
    ratio = read_filter(value, name).reduced()
    if ratio.bottom.degree or ratio.delay < 0:
        raise MidasError(f"{name} must be a polynomial in z^-1, such as 1 + 1/2 z^-1")
    return ratio.top.shifted(ratio.delay)
