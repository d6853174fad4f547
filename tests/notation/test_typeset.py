import sympy
from hypothesis import given
from hypothesis import strategies as st

from midas_nb.notation.typeset import formula, scalar


@given(st.fractions())
def test_a_fraction_is_written_as_sympy_writes_it(value):
    number = sympy.Rational(value.numerator, value.denominator)
    shown = scalar(number)
    assert (shown.text, shown.latex, shown.loose) == (str(number), sympy.latex(number), value < 0)


def test_a_square_after_an_index_is_not_part_of_it():
    assert formula("w_0² + a_1ᵀ").latex == r"w_{0}^2 + a_{1}^\top "
