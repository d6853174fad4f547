import sympy
from hypothesis import given
from hypothesis import strategies as st

from midas_nb.notation.typeset import scalar


@given(st.fractions())
def test_a_fraction_is_written_as_sympy_writes_it(value):
    number = sympy.Rational(value.numerator, value.denominator)
    shown = scalar(number)
    assert (shown.text, shown.latex, shown.loose) == (str(number), sympy.latex(number), value < 0)
