import contextlib
import warnings

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.lark import from_lark

import midas_nb as mn
from midas_nb.notation.parser import _grammar

SPELLINGS = [
    "y(t) = 0.5*y(t-1) + e(t) - 0.25*e(t-2); e ~ WN(0, 1.5)",
    "y(t)=.5y(t-1)+e(t)-25e-2e(t-2),e~WN(0,3/2)",
    "y(t) = 0,5 y(t-1) + e(t) - 0,25 e(t-2); e ~ WN(0, 1,5)",
    "y(t) = 0,5 y(t-1) + e(t) - 0,25 e(t-2); e(t) ~ WN(0;1,5)",
    "y[k] = ½·y[k−1] + e[k] − ¼ e[k−2]\r\ne(·) ∼ WN(0, 1½)\r\n",
    "y(n+1) - 1/2 y(n) = e(n+1) - e(n-1)/4;; e ~ wn(0, 1.5);",
    "y(t) = (1 - 1/4 z^-2)/(1 - 1/2 z^(-1)) e(t); e ~ WN(0, 1.5)",
    "y(t) = (4 - z⁻²)/(4 - 2z**-1) e(t); e ~ WGN(0, 1.5)",
    "y(t) = (q^2 - 1/4)/(q(q - 1/2)) e(t); e ~ WN(0, sqrt(9/4))",
    "(1 - az^-1) y(t) = [1 - a^2 z^{-2}] e(t); a = 1/2; e ~ WN(0, 3a)",
    "y(t) = W(z) e(t); W(z) = C(z)/A(z); C(z) = 1 - z^-2/4; A(z) = 1 - z^-1/2; e ~ WN(0, 1.5)",
    r"$y_t = \frac{1}{2} y_{t-1} + e_t - \tfrac14 \cdot e_{t-2}, "
    r"\quad e \sim \mathrm{WN}\left(0, 1.5\right)$",
    "# an exam question\ny(t) = 1/2 y(t-1) +\n e(t)\n - 1/4 e(t-2)  # wraps\ne ~ WN(0, 1.5).",
    "\ufeffe(t) - 1/4 e(t-2) = y(t)\u00a0- 1/2 y(t-1); e ~ WN(0, √2 √2 3/4)",
    "y(t) := 0.5y(t − 1) + e(t) − 0.25e(t − 2) ∀t, where e(·) = W.N.(0, λ²) and λ² = 1.5",
    r"y(t) = \left\{1 - 0{,}25 z^{-2}\right\} e(t) + y(t-1)/2 \qquad e(t)\sim\text{WN}(0, 1.5)",
    r"\left\{\begin{array}{l} y_k = 0.5 y_{k-1} + x_k \\ x_k = e_k - e_{k-2}/4 \end{array}\right."
    r"\tag{3} \text{ with } \{e_k\} \sim iid N(0, \sigma^2_e = 1.5)",
    "yₜ\n= ½ yₜ₋₁ + eₜ − ¼ eₜ₋₂ with e ≈ WN(0, sqrt2 \\sqrt2 3/4)",
    "y(t) = y(t-1)/2\n\n  # the noise\n - e(t-2)/4 +\n e(t), e ~ WN(0, 1.5)",
    "y(t) = W e(t); W = (z^2 - a^2)/(z^2 - az); a = 1/2; e ~ WN(0, 1.5)",
    "y(t) = (q^2 - a^2)/(q^2 - aq) e(t); a = 1/2; e ~ WN(0, 1.5)",
]


@pytest.mark.parametrize("text", SPELLINGS)
def test_spellings_of_one_model(text):
    half = sympy.S.Half
    assert mn.model(text) == mn.from_polynomials(
        A=[1, -half], C=[1, 0, -half / 2], variance=3 * half
    )


def test_names_are_not_special():
    model = mn.model("y(t) = (E + I + N + S + beta + gamma + k) η(t); eta ~ WN(q, λ²)")
    assert model.symbols == ("E", "I", "N", "S", "beta", "gamma", "k", "lambda", "q")
    assert all(symbol.is_real for symbol in model.variance().free_symbols)


def test_a_number_before_a_numbered_noise_is_not_an_exponent():
    assert mn.model("y(t) = 2e1(t) + 1e1 e2(t); e1 ~ WN(0,1); e2 ~ WN(0,1)").variance() == 104


def test_q_before_a_lagged_sample_is_a_number():
    assert mn.model("y(t) = p y(t-1) + e(t) + q e(t-1)").symbols == ("p", "q")
    assert mn.model("q y(t) = 1/2 y(t) + e(t)").variance() == sympy.Rational(4, 3)


@pytest.mark.parametrize(
    ("known", "verdict"),
    [
        ("0 < a < 1 and b > 0", True),
        ("a ∈ (-1, 1), b ≠ 0, b ∈ ℝ", True),
        (r"a \in [1, ∞), e ⊥ v", False),
    ],
)
def test_what_a_paper_says_of_its_symbols(known, verdict):
    model = mn.model(f"y(t) = a y(t-1) + b e(t) + v(t), v ~ WN(0, 1), {known}")
    assert model.symbols == ("a", "b")
    assert model.is_stationary() is verdict
    assert str(mn.model(str(model))).split("#")[0].strip() == str(model).split("#")[0].strip()


@pytest.mark.parametrize(
    ("right", "advice"),
    [
        ("(1 + 0.5 Z^-1) e(t)", "write z"),
        ("(1 - 0.5 B) e(t)", "write z^-1"),
        ("z/(z2 - 0.25) e(t)", "write z^2"),
        ("a y(t-1) + c e(t) + ac e(t-1)", "write a c"),
        ("0.5 y(t-1) + e(t)   (2)", "missing?"),
        ("0.5 y(t-1) + q e(t)", "use another name"),
        ("e(t) + x(0)", "write x(t)"),
        ("(z + 1)/2z e(t)", "one bracket"),
        ("(z + 1)/3(z - 1/2) e(t)", "one bracket"),
    ],
)
def test_a_doubtful_reading_is_pointed_out(right, advice):
    with pytest.warns(mn.MidasWarning) as raised:
        mn.model(f"y(t) = {right}")
    assert advice in str(raised[0].message)


@pytest.mark.parametrize(
    "spectrum",
    [
        "Γ(ω) = 5 + 4cosω",
        "5+4cosw",
        "5 + 4 cos(Ω)",
        "5 + 2 e^(jw) + 2 exp(-i omega)",
        "|1 + 2 e^{-jω}|²",
        "1 + 8 cos²(w/2)",
        "9 - 8 sin(w/2)^2",
        "(5 + 4 cos w)(3 + cos 2ω)/(4 - 2 sin^2 w)",
    ],
)
def test_spellings_of_one_spectrum(spectrum):
    assert mn.from_spectrum(spectrum) == mn.model("y(t) = e(t) + 1/2 e(t-1); e ~ WN(0, 4)")


def test_a_spectrum_in_another_variable_is_not_taken_for_a_flat_one():
    with pytest.raises(mn.MidasError, match="Call the frequency w"):
        mn.from_spectrum("5 + 4 cos(theta)")


@pytest.mark.parametrize(
    "text",
    [
        "y(t) = q z^-1 e(t+1)",
        "y(t) = 0 u(t-1) + 0 v(t) + e(t); v ~ WN(0, 2)",
        "y(t) + v(t+1) = e(t); v(t) = 1/2 v(t-1) + e(t)",
    ],
)
def test_an_awkward_model_reads_back(text):
    assert mn.model(str(mn.model(text))) == mn.model(text)


def test_noises_may_share_a_declaration():
    model = mn.model("S: y(t) = e(t) + v(t) + w(t), e(t), v(t), w ~ WN(0.5,1,5)")
    assert (model.mean(), model.variance()) == (sympy.Rational(3, 2), sympy.Rational(9, 2))


def test_choice_of_output():
    text = "v(t) = 2 e(t); x(t) = 3 v(t)"
    assert mn.model(text).variance() == 36
    assert mn.model(text, output="v").variance() == 4
    assert mn.model("y(t) = 2 e(t); x(t) = 3 y(t)").variance() == 4
    assert "taken as WN(0, 1)" in repr(mn.model(text))


def test_a_bracket_after_a_divisor_multiplies_with_a_warning():
    with pytest.warns(mn.MidasWarning, match="does not divide"):
        model = mn.model("y(t) = 1/(z - 1/2)(z - 1/4) e(t)")
    assert model.noise_filter.poles() == (sympy.S.Half,)


@pytest.mark.parametrize(
    ("before", "after", "advice"),
    [
        ("y(t) = 0.5 y", "(t-1 + e(t)", "missing ')'"),
        ("y(t) = 0.5 y(t-1)", ") + e(t)", "Remove"),
        ("y(t) = 0.5 y(t-1) +", "", "missing after '+'"),
        ("y(t) = 0.5 y(t-1) + ", "* e(t)", "missing after '+'"),
        ("y(t) = 0.5 y(t-1) ", "e(t)", "+ or a - missing"),
        ("y(t) = 0.5 y(t-1) + ", "w(t)", "w ~ WN(0, 1)"),
        ("y(t) = ", "ay(t-1) + e(t)", "'a y'"),
        ("y(t) = 0.5 ", "Y(t-1) + e(t)", "Did you mean y?"),
        ("y(t) = 0.5 y(t-1) + ", "e", "e(t)"),
        ("y(t) = 0.5 ", "y(t-1.5) + e(t)", "whole number"),
        ("y(t) = ½ ", "y(k−1) + e(t)", "Use t throughout"),
        ("y(t) = e(t) + 2 ", "t", "constant"),
        ("y(t) = η(t) ", "@ 2", "no meaning"),
        ("y(t) =", "= e(t)", "one '='"),
        ("y(t) + e(t)", "", "no '='"),
        ("y(t) = 1 ", "000 e(t)", "one number"),
        ("y(t) = e(t) + ", "z^-1", "acts on no signal"),
        ("y(t) = ", "W(z) e(t)", "Define it"),
        ("y(t) = e(t)/", "0", "division by zero"),
        ("y(t) = ", "y(t-1)^2 + e(t)", "NARX"),
        ("y(t) = e(t); e ~ WN(0", ",0,5)", "more than one way"),
        ("y(t) = e(t); e ~ WN(1", ")", "WN(mean, variance)"),
        ("y(t) = e(t); e ~ WN(0, -", "1)", "negative"),
        ("y(t) = e(t); e ~ ", "U(0, 1)", "WN(mean, variance)"),
        ("y(t) = e(t); ", "eta ~ WN(0, 2)", "never used"),
        ("y(t) = e(t) + e ", "~ WN(0, 1)", "';'"),
        ("y(t) = e(t-1) + (1/2) e(t) ", "~ WN(0, 1)", "';'"),
        ("y(t) = 1/(1 − 0.3z−", "1) e(t)", "z^-1"),
        ("y_t = 0.5 y", "_t-1 + e_t", "y_{t-1}"),
        ("y(t) = 0", ".(3) e(t)", "fraction"),
        ("y(t) = ", "ln(2) e(t)", "no meaning"),
        ("C(z) = 2 + z; y(t) = ", "C(1/z) e(t)", "takes only z"),
        ("y(t) = a e(t); ", "a^2 = 4", "defines no signal"),
        ("y(t) = e(t); ", "y(t) = 2 e(t)", "defined twice"),
        ("y(t) = a e(t); a > 2; ", "a < 1", "cannot hold"),
        ("y(t) = ", "sqrt(-1) e(t)", "no real square root"),
    ],
)
def test_a_mistake_gets_a_caret_and_advice(before, after, advice):
    with pytest.raises(mn.MidasError) as raised:
        mn.model(before + after)
    _, shown, caret, *_ = str(raised.value).split("\n")
    assert shown[caret.index("^") :] == after
    assert advice in str(raised.value)


@pytest.mark.parametrize(
    "absurd",
    [
        "9^9^9^9",
        "9^(9^(9^9))",
        "((9^999)^999)^999",
        "z^-1000000000",
        "(z^-999)^999",
        "1e999999999",
        "9" * 5000,
        "(" * 5000 + "1" + ")" * 5000,
        "-" * 5000,
        "2^" * 5000 + "2",
        "1+" * 20000 + "1",
        "(a+b+c+d+f+g)^200",
        "(a^999)^999",
        "(1+z)^1000",
        "exp(exp(exp(9)))",
        "sqrt(" * 3000,
        " ".join(f"a{i}" for i in range(500)),
        "y(t-1000000000) +",
    ],
    ids=lambda text: text[:16],
)
def test_absurd_text_meets_a_stated_limit(absurd):
    with pytest.raises(mn.MidasError, match=r"limit of|needs brackets|up to|missing after"):
        mn.model(f"y(t) = {absurd} e(t)")


def test_text_is_never_run(tmp_path):
    target = tmp_path / "made"
    for text in (f"y(t) = open('{target}', 'w') e(t)", "y(t) = __import__(os).sep e(t)"):
        with pytest.raises(mn.MidasError):
            mn.model(text)
    assert not target.exists()


def exercise(text):
    """Any exception but a MidasError fails the test."""
    with contextlib.suppress(mn.MidasError), warnings.catch_warnings():
        warnings.simplefilter("ignore", mn.MidasWarning)
        model = mn.model(text)
        assert mn.model(str(model)) == model
        mn.derive.predictor(model, 2).latex()
        model.variance()


TERMINALS = {
    "NAME": st.sampled_from(["a", "z", "q", "e", "WN", "t", "pi"]),
    "SAMPLE": st.sampled_from(["y(t)", "y(t-1)", "e(t)", "e(t+1)", "u(t-2)", "x[t]"]),
    "FILTER": st.just("W(z)"),
    "NUMBER": st.sampled_from(["0", "1", "2", "0.5", "1e3"]),
    "FUNCTION": st.sampled_from(["sqrt", "cos", "exp", "abs"]),
}
PIECES = [
    *"()[]{}+-*/^=~;,.|<>_ 0129azqteyu\n\\½⁻²η√",
    "e(t)",
    "y(t-1)",
    "z^-1",
    "WN",
    "sqrt",
    "cos",
]


@settings(max_examples=150)
@given(from_lark(_grammar(), start="statements", explicit=TERMINALS))
def test_any_sentence_of_the_grammar_gives_a_result_or_an_error(text):
    exercise(text)


@settings(max_examples=150)
@given(from_lark(_grammar(), start="expression", explicit=TERMINALS))
def test_any_expression_gives_a_result_or_an_error(text):
    exercise(f"y(t) = 1/2 y(t-1) + ({text.strip('; ')}) e(t)")


@settings(max_examples=400)
@given(
    st.sampled_from(SPELLINGS),
    st.lists(
        st.tuples(st.integers(0, 90), st.integers(0, 3), st.sampled_from(["", *PIECES])),
        min_size=1,
        max_size=3,
    ),
)
def test_any_mutation_gives_a_result_or_an_error(text, edits):
    for at, removed, added in edits:
        text = text[:at] + added + text[at + removed :]
    exercise(text)


def test_a_long_list_of_names_is_refused():
    # A pattern that could match its blanks in two ways would never finish this.
    with pytest.raises(mn.MidasError):
        mn.model("a ," * 600)
