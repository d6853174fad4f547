"""The sympy symbols that results are written in."""

import sympy

z = sympy.Symbol("z")
omega = sympy.Symbol("omega", real=True)


def symbol(name: str) -> sympy.Symbol:
    """The real symbol that a name in model text stands for."""
    return sympy.Symbol(name, real=True)
