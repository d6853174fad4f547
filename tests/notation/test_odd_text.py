"""Nothing that is typed is dropped or misread in silence."""

import pytest
import sympy

import midas_nb as mn

TWO = "y(t) = 1/2 y(t-1) + u(t-1) + e(t) + v(t); v ~ WN(0, 1)"


@pytest.mark.parametrize(
    "moment",
    [
        "Var[e(t)]",
        "var(e(t))",
        "E[u(t)]",
        "E[e]",
        "E{e(t)^2}",
        "Cov[e(t) v(t)]",
        r"\mathbb{E}[e(t)]",
    ],
)
def test_a_moment_is_not_taken_for_an_equation(moment):
    with pytest.raises(mn.MidasError, match="a moment cannot stand in a model"):
        mn.model(f"{TWO}; {moment} = 2")


def test_the_letter_e_is_still_a_symbol_and_a_filter():
    assert mn.model("y(t) = E e(t) + e(t-1); E = 2").variance() == 5
    assert mn.model("y(t) = E(z) e(t); E(z) = 1 + 2 z^-1").variance() == 5


@pytest.mark.parametrize("claim", ["y ⊥ e", "y(t) ⊥ v(t)", "e ⊥ w"])
def test_a_claim_of_no_correlation_warns_unless_it_holds_anyway(claim):
    assert mn.model(f"{TWO}; e ⊥ v; u(t) ⊥ e(t)") == mn.model(TWO)
    with pytest.warns(mn.MidasWarning, match="this has no effect"):
        mn.model(f"{TWO}; {claim}")


def test_a_variance_named_inside_a_declaration_holds_elsewhere():
    assert mn.model("y(t) = e(t) + v(t); e ~ WN(0, λ² = 4); v ~ WN(0, 2 λ²)").variance() == 12
    assert mn.model("y(t) = e(t) + v(t); e ~ WN(0, λ² = 4); v ~ WN(0, λ² = 1)").variance() == 5


@pytest.mark.parametrize("pole", ["exp(-T)", "sqrt(T)/2", "1/T"])
def test_any_pole_of_first_order_has_a_formula_in_the_horizon(pole):
    model = mn.model(f"y(t) = {pole} y(t-1) + e(t)")
    general, at = model.predictor("k"), {sympy.Symbol("T", real=True): 3}
    value = general.error_variance.subs(at | {general.k: 4})
    assert float(value) == pytest.approx(float(model.predictor(4).error_variance.subs(at)))


@pytest.mark.parametrize("odd", ["abs(a)", "exp(1)", "sqrt(a)"])
def test_values_whose_squares_sympy_rewrites(odd):
    x = mn.model(f"y(t) = {odd} e(t)").noise_filter.num[0]
    found = mn.derive.least_squares(mn.AR(1), f"1; {odd}; 2").result
    assert sympy.simplify(found.parameters["a1"] - 3 * x / (1 + x**2)) == 0
    assert sympy.simplify(found.residuals[0] - (x - 3 * x / (1 + x**2))) == 0
    estimate = mn.linear_estimate(f"y(t) = e(t) + {odd} e(t-1) + 1", "y(t)", "y(t-1)")
    assert sympy.simplify(estimate.offset - (1 - x / (1 + x**2))) == 0
