"""Floating-point values of sympy expressions, by walking their trees: no code is generated."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import sympy

from midas_nb.errors import MidasError

Values = Mapping[str, float]

_FUNCTIONS: dict[Any, Callable[..., float]] = {
    sympy.Add: lambda *terms: math.fsum(terms),
    sympy.Mul: lambda *factors: math.prod(factors),
    sympy.Pow: math.pow,
    sympy.cos: math.cos,
    sympy.sin: math.sin,
    sympy.exp: math.exp,
    sympy.log: math.log,
    sympy.Abs: abs,
    sympy.sign: lambda value: float((value > 0) - (value < 0)),
}


def _compiled(expression: Any) -> Callable[[Values], float]:
    if not getattr(expression, "free_symbols", None):
        number = float(expression)
        return lambda values: number
    if expression.is_Symbol:
        name = expression.name
        return lambda values: float(values[name])
    if expression.func not in _FUNCTIONS:
        raise MidasError(f"cannot compute {expression.func} in floating point")
    function, arguments = _FUNCTIONS[expression.func], [_compiled(a) for a in expression.args]
    return lambda values: function(*[argument(values) for argument in arguments])


def compile_values(expressions: Iterable[Any]) -> Callable[[Values], list[float]]:
    """A function from the symbols' values, by name, to the value of each expression."""
    functions = [_compiled(expression) for expression in expressions]

    def evaluate(values: Values) -> list[float]:
        try:
            return [function(values) for function in functions]
        except KeyError as missing:
            raise MidasError(f"no value is given for the symbol {missing.args[0]}") from None
        except (ArithmeticError, ValueError):
            where = ", ".join(f"{name} = {value:g}" for name, value in values.items())
            raise MidasError(f"a coefficient has no real, finite value at {where}") from None

    return evaluate
