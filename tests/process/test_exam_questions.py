"""Questions as exam papers put them: unstable plants, measured inputs, any horizon."""

import pickle
import re
import time
import warnings
from types import SimpleNamespace

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational as Q

import midas_nb as mn
from midas_nb.cli import main
from midas_nb.core import limits

a, K, lam = sympy.symbols("a K lambda", real=True)
UNSTABLE = "y(t) = -2 y(t-1) + u(t-1) + e(t) + 2 e(t-1)"
ARX = "y(t) = 1/2 y(t-1) + u(t-1) + e(t)"
MA = "y(t) = e(t) + 1/2 e(t-1)"


def solved(capsys, *arguments):
    assert main(["solve", *arguments]) == 0
    printed = capsys.readouterr().out
    assert "Not worked out" not in printed
    return printed


@pytest.mark.parametrize("text", [UNSTABLE, "y(t) = 1/(z + 2) u(t) + e(t)"])
def test_an_unstable_factor_does_not_cancel_out_of_a_predictor(text, capsys):
    recursion = "ŷ(t|t-1) = -1/2 ŷ(t-1|t-2) - 3/2 y(t-1) + u(t-1)"
    model = mn.model(text)
    assert repr(model.predictor()).startswith(f"{recursion}\nVar[ε] = 4\n")
    for shown in (repr(mn.derive.predictor(text)), solved(capsys, text)):
        assert recursion in shown and "Var[ε] = 4" in shown and "So put it back" in shown
    assert (model.is_stationary(), model.is_stable()) == (True, False)
    with pytest.raises(mn.MidasError, match="pole at z = -2"):
        model.predictor().esr  # noqa: B018


def test_the_predictor_of_an_unstable_plant_works_on_a_loop_that_is_stable():
    rng, y, u = np.random.default_rng(0), np.zeros(20_000), np.zeros(20_000)
    e = rng.normal(size=len(y))
    for t in range(1, len(y)):
        y[t] = -2 * y[t - 1] + u[t - 1] + e[t] + 2 * e[t - 1]
        u[t] = 1.8 * y[t] + rng.normal()
    errors = mn.model(UNSTABLE).innovations(y, u)
    assert errors.var() == pytest.approx(4, rel=0.05)
    assert abs(np.corrcoef(errors[1:], errors[:-1])[0, 1]) < 0.03


def test_an_unstable_response_to_the_input_warns_on_data():
    model, u = mn.model(UNSTABLE), np.ones(8)
    for action in (lambda: model.simulate(8, u), lambda: model.forecast(u[:5], 3, u)):
        with pytest.warns(mn.MidasWarning, match="response to u is not stable: pole at z = -2"):
            action()


def test_a_state_with_no_noise_keeps_its_pole():
    with pytest.warns(mn.MidasWarning, match="pole at z = 2"):
        found = mn.model("x(t+1) = 2 x(t); y(t) = x(t) + v(t); v ~ WN(0, 1)").predictor()
    assert repr(found).startswith("ŷ(t|t-1) = 1/2 ŷ(t-1|t-2) + 3/2 y(t-1)\nVar[ε] = 4")


def test_with_no_noise_an_unstable_equation_predicts_from_the_data():
    assert mn.model("y(t) = 2 y(t-1) + u(t-1)").predictor()([5, 11, 22], [1, 0, 0])[
        1:
    ].tolist() == [11, 22]
    assert mn.model("y(t) = 1/2 y(t-1)").forecast([8, 4], 2).mean.tolist() == pytest.approx([2, 1])


def test_an_unreached_pole_with_a_symbol_is_assumed_stable_unless_known():
    text = "y(t) = 1/(z - a) u(t) + e(t)"
    assert mn.model(text).predictor().assumptions == (abs(a) < 1,)
    known = mn.model(f"{text}; a > 1").predictor()
    assert (known.from_output.poles(), known.error_variance) == ((1 / a,), a**2)


def test_stability_covers_the_poles_of_a_known_input():
    text = "y(t) = (2 - K) y(t-1) + u(t-1)"
    assert mn.model(text).is_stable() == ((K > 1) & (K < 3))
    assert [mn.model(f"{text}; {fact}").is_stable() for fact in ("1 < K < 2", "K > 4")] == [
        True,
        False,
    ]
    assert mn.model(text, K=0.5).is_stable() is False
    shown = repr(mn.derive.stationarity(text))
    assert "z = 2 - K" in shown and "1 < K < 3" in shown and "no pole" not in shown
    assert "not stable: pole at z = -2" in repr(mn.derive.stationarity(UNSTABLE))


@pytest.mark.parametrize(
    "statement",
    [
        "u ~ WN(0, 2) measured",
        "u(t) ~ WN(0, 2), measured",
        "u ~ WN(0, 2) (measurable)",
        "u ~ WN(0, 2) and u(t) is measured",
        r"u(t) \sim WN(0, 2) \text{ measured}",
        "u(t) = r(t-1) measured; r ~ WN(0, 2)",
    ],
)
def test_a_measured_input_is_a_process_in_the_moments_and_known_to_the_predictor(statement):
    model = mn.model(f"{ARX}; {statement}")
    assert model.variance() == 4
    assert repr(model.predictor()) == "ŷ(t|t-1) = 1/2 y(t-1) + u(t-1)\nVar[ε] = 1"
    assert mn.model(str(model)) == model == pickle.loads(pickle.dumps(model))
    assert model != mn.model(str(model).replace("measured", ""))
    assert model.numeric().predictor().error_variance == 1


def test_a_measured_input_is_given_with_the_data(capsys):
    text = f"{ARX}; u ~ WN(1, 2) measured"
    model, u = mn.model(text), np.random.default_rng(0).normal(size=3_000)
    y = model.simulate(len(u), u, seed=1)
    assert (model.mean(), model.static_gain(), model.predictor().offset) == (2, 2, 0)
    assert mn.score(model, y, u).rmse == pytest.approx(1, abs=0.05)
    assert model.forecast([4], 1, [3]).mean == pytest.approx([5])
    assert mn.fit(text.replace("1/2", "a"), y, u).parameters["a"] == pytest.approx(0.5, abs=0.05)
    assert model.simulate(10**5, seed=1).var() == pytest.approx(4, rel=0.05)
    printed = solved(capsys, text)
    assert "γ(0) = 4" in printed and "1/2 y(t-1) + u(t-1)" in printed and "Var[ε] = 1" in printed


def test_any_signal_can_be_measured_and_used_by_a_class():
    system = "y(t) = 3 r(t-1) + e(t); r ~ WN(0, 1) measured"
    assert mn.pem_limit(system, "ŷ(t) = b r(t-1)").parameters == {"b": 3}
    known = mn.model("y(t) = 3 r(t-1) + e(t); r measured")
    assert known.predictor().from_inputs["r"].num == (0, 3) and mn.model(repr(known)) == known


def test_a_predictor_says_which_input_it_leaves_out():
    for shown in (
        repr(mn.model(f"{ARX}; u ~ WN(0, 1)").predictor()),
        repr(mn.derive.predictor(f"{ARX}; u ~ WN(0, 1)")),
    ):
        assert "u ~ WN(0, 1) measured" in shown and "Var[ε] = 2" in shown
    for nothing_to_gain in ("u(t) = -y(t)/4", "u = 3"):
        assert "measured" not in repr(mn.model(f"{ARX}; {nothing_to_gain}").predictor())


def test_a_measured_signal_that_reveals_a_noise_warns():
    with pytest.warns(mn.MidasWarning, match="u also tells of the noise e"):
        mn.model(f"{ARX}; u(t) = e(t+1) measured").predictor()


def test_a_constant_input():
    assert mn.model(f"{ARX}; u = 3").mean() == 6
    assert mn.model("v(k) = 1/2 v(k-1) + r(k-1) + e(k); r = 2 c; c = 3/2").mean() == 6


@pytest.mark.parametrize(
    ("aside", "names"),
    [
        ("V12 = 1/2", "V12"),
        ("W(z) = 1 + z^-1", "W"),
        ("b = 2 c; c = 1", "b, c"),
        ("0 < b < 1", "b"),
    ],
)
def test_a_value_that_nothing_uses_is_named(aside, names):
    with pytest.warns(mn.MidasWarning, match=f"nothing in the model uses {names},"):
        mn.model(f"{MA}; {aside}")


def test_values_that_are_used_through_others_do_not_warn():
    model = mn.model(
        "y(t) = W(z) e(t); W(z) = 1 + c z^-1; c = 2 d; d < b; b < 1/2; e ~ WN(0, s); s = 2"
    )
    assert model.symbols == ("d",)


def test_an_equation_that_the_output_does_not_need_is_named():
    worked = mn.derive.predictor(f"{MA}; v(t) = y(t) + e(t)")
    assert "does not depend on v" in worked.steps[1].reason


def test_an_autoregression_at_any_horizon(capsys):
    text = "y(t) = a y(t-1) + e(t); e ~ WN(0, lambda^2)"
    found = mn.model(text).predictor("k")
    k = found.k
    assert k.name == "k" and found.from_output.expr == a**k * mn.z**-k
    assert found.error_variance == lam**2 * (1 - a ** (2 * k)) / (1 - a**2)
    for shown in (
        repr(found),
        repr(mn.derive.predictor(text, "k")),
        solved(capsys, text, "--k", "k"),
    ):
        assert "ŷ(t|t-k) = a^k y(t-k)" in shown


roots = st.sampled_from(["1/2", "-1/3", "1", "-1", "2", "1/2"])
factors = roots.map("(1 - ({}) z^-1)".format) | st.sampled_from(
    ["(1 - z^-1 + 1/2 z^-2)", "(1 + 1/4 z^-2)", "(1 - 1/2 z^-1 - 1/4 z^-2)"]
)


@settings(max_examples=12)
@given(st.lists(factors, max_size=2), st.lists(roots, max_size=3), st.integers(0, 1))
def test_the_formula_gives_each_horizons_own_predictor(poles, zeros, constant):
    A, C = " ".join(poles) or "1", " ".join(f"(1 + ({zero})/3 z^-1)" for zero in zeros)
    model = mn.model(f"{A} y(t) = 2 u(t-2) + {C} e(t) + {constant}; e ~ WN(0, 3)")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mn.MidasWarning)
        general, each = model.predictor("k"), [model.predictor(k) for k in range(1, 7)]
    assert "{}" not in repr(mn.derive.predictor(model, "k"))
    for one in each:
        at = {general.k: one.k, mn.z: Q(7, 3)}
        for part in ("from_output", "from_input", "from_noise", "offset", "error_variance"):
            formula, value = (
                getattr(getattr(p, part), "expr", getattr(p, part)) for p in (general, one)
            )
            assert float(formula.subs(at)) == pytest.approx(float(value.subs(at)), abs=1e-9), part


def test_the_complex_spectrum():
    z, model = mn.z, mn.model("y(t) = 1/2 y(t-1) + e(t-3) + 2 e(t-4); e ~ WN(1, 3)")
    by_hand = 3 * (z + 2) * (1 + 2 * z) / ((z - Q(1, 2)) * (1 - z / 2))
    assert sympy.cancel(model.spectrum(z) - by_hand) == 0
    assert mn.derive.spectrum(model, z).result == model.spectrum("z")
    two = mn.model("y(t) = 1/(z - 1/3) e(t) + v(t); v ~ WN(0, 2)")
    for version in (two, two.numeric()):
        assert complex(version.spectrum(z).subs(z, np.exp(0.7j))) == pytest.approx(
            two.spectrum(0.7)
        )
    assert mn.from_spectrum(two.spectrum(z)).variance() == two.variance()


@pytest.mark.parametrize(
    "omega", ["1/10", Q(1, 10), 0.1, ["1/10"], np.array([[0.1]]), "pi/(10 pi)"]
)
def test_a_frequency_may_be_text(omega):
    response = 1 + 0.5 * np.exp(-0.1j)
    assert np.ravel(mn.model(MA).noise_filter.frequency_response(omega)) == pytest.approx(
        [response]
    )
    assert float(np.ravel(mn.model(MA).spectrum(omega))[0]) == pytest.approx(abs(response) ** 2)


@pytest.mark.parametrize(
    "value", ["x y", "", None, [1, [2]], [None], {}, np.nan, ["a"], b"1"], ids=repr
)
def test_a_bad_number_is_a_midas_error(value):
    model = mn.model(MA)
    W = model.noise_filter
    for method in (W.frequency_response, W.impulse, model.covariance, model.partial_correlation):
        with pytest.raises(mn.MidasError):
            method(value)


@pytest.mark.parametrize(
    "written",
    [
        "ŷ(t) = a y(t-1)",
        "yhat(t+1) = a y(t)",
        "y_hat(k) = a y(k-1)",
        "ŷ(t|t-1) = a y(t-1)",
        "y(t|t-1) = a y(t-1)",
        "y^(t|t-1) = a y(t-1)",
        "M(θ): ŷ(t|t-1; θ) = a y(t-1)",
        "ŷ(t|θ) = a y(t-1)",
        r"\hat{y}_{t|t-1} = a y_{t-1}",
    ],
)
def test_a_class_may_be_written_as_its_predictor(written, capsys):
    found = mn.pem_limit(MA, written)
    assert (found.parameters, found.cost) == ({"a": Q(2, 5)}, Q(21, 20))
    data = [0, 1, -1, 2, 0, 1]
    assert mn.derive.least_squares(written, data).result.parameters == {"a": -Q(1, 2)}
    assert mn.fit(written, data).parameters["a"] == pytest.approx(-0.5)
    whole = [f"S: {MA}\n{written}"] if "(k" not in written else [MA, "--class", written]
    assert re.search("a = 2/5.*Jbar = 21/20", solved(capsys, *whole), re.DOTALL)


def test_a_predictor_may_use_its_past_errors():
    for written in ("ŷ(t) = c ε(t-1)", "ŷ(t) = c (y(t-1) - ŷ(t-1))"):
        assert mn.pem_limit(MA, written).parameters == {"c": Q(1, 2)}


@pytest.mark.parametrize(
    "written", ["c/(z+c) y(t)", "c z^-1/(1 + c z^-1) y(t)", "(1 - 1/(1 + c z^-1)) y(t)"]
)
def test_a_filter_may_delay_the_present_sample(written):
    limit = mn.pem_limit(MA, f"ŷ(t|t-1) = {written}")
    assert (limit.parameters, limit.cost) == ({"c": Q(1, 2)}, 1)


@pytest.mark.parametrize(
    "written", ["ŷ(t|t-1) = a z y(t-1)", "ŷ(t+1|t) = a z y(t)", "ŷ(t) = a z/(z - 1/2) y(t)"]
)
def test_a_filter_cannot_smuggle_the_present_sample_in(written):
    with pytest.raises(mn.MidasError, match="not known yet"):
        mn.pem_limit(MA, written)
    with pytest.raises(mn.MidasError, match="not known yet"):
        mn.fit(written, mn.model(MA).simulate(200, seed=0))


@pytest.mark.parametrize("written", ["ŷ(t|t-1) = a y(t-1)", "M: y(t) = a y(t-1) + e(t)"])
def test_a_noise_that_is_given_last_is_the_systems(written, capsys):
    assert "Jbar = 21/5" in solved(capsys, f"S: {MA}; {written}; e ~ WN(0, 4)")
    # The mean is 3/2, so a = (1/2 + 9/4)/(5/4 + 9/4).
    assert "a = 11/14" in solved(capsys, f"S: {MA}; {written}, e ~ WN(1, 1)")


@pytest.mark.parametrize("name", "yw")
def test_a_predictor_may_have_a_state(name):
    limit = mn.pem_limit(MA.replace("y", name), f"{name}hat(t) = x(t); x(t+1) = a {name}(t)")
    assert limit.parameters == {"a": Q(2, 5)}


def test_a_predictor_has_no_noise_of_its_own():
    with pytest.raises(mn.MidasError, match="give it with the system"):
        mn.pem_limit(MA, "ŷ(t|t-1) = a y(t-1); e ~ WN(0, 4)")
    assert mn.pem_limit(f"{MA}; e ~ WN(0, 4)", "ŷ(t|t-1) = a y(t-1)").cost == Q(21, 5)


def test_an_unstable_predictor_is_not_exchanged_for_another():
    with pytest.raises(mn.MidasError, match="stable predictor: a pole at z = 2"):
        mn.pem_limit(MA, "ŷ(t) = 2 ŷ(t-1) + a y(t-1)")


def test_the_command_takes_a_labelled_class_or_a_predictor_alone(capsys):
    assert "a = 2/5" in solved(capsys, f"S: {MA}; e ~ WN(0, 1), M: y(t) = a y(t-1) + e(t)")
    assert "= 1/4 y(t-2)" in solved(capsys, "ŷ(t|t-1) = 1/2 y(t-1)", "--k", "2")


def test_a_numerical_limit_does_not_depend_on_the_machines_speed(monkeypatch):
    def found():
        limit = mn.pem_limit("y(t) = 1/2 y(t-1) + e(t) + 1/5 e(t-3)", mn.ARMA(1, 2))
        return limit.parameters, limit.cost, limit.notes

    usual, clock = found(), time.process_time
    # The guard against endless algebra keeps the true clock, and nothing else may need one.
    monkeypatch.setattr(limits, "time", SimpleNamespace(process_time=clock, sleep=time.sleep))
    monkeypatch.setattr(time, "process_time", lambda: 1_000 * clock())
    assert found() == usual and "from 26 starts" in usual[2][0]


def test_the_steps_for_any_horizon_give_the_short_ones_too():
    shown = str(mn.derive.predictor("y(t) = e(t) + 1/2 e(t-1) + 1", "k"))
    assert "for k ≥ 2:" in shown
    # (1 + z^-1/2) ŷ = y(t-1)/2 + 1, which has the mean 1.
    assert "ŷ(t|t-1) = -1/2 ŷ(t-1|t-2) + 1/2 y(t-1) + 1" in shown


def test_a_starting_value_is_told_to_go():
    with pytest.raises(mn.MidasError, match="no starting value, so remove"):
        mn.model(f"{MA}; y(0) = 3")
    assert mn.model(MA).mean() == 0
