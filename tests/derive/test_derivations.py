import re
import subprocess
import warnings

import pytest

import midas_nb as mn
from midas_nb.cli import main

STATIONARY = [
    "y(t) = 1/5 y(t-1) + e(t) + 2 e(t-1); e ~ WN(0, 1/5)",
    "v(t) + 0.9 v(t-1) + 0.2 v(t-2) = η(t) + 0.5 η(t-1); η ~ WN(-1, 1)",
    "y(t) = (2 + 5 z^-1 + 2 z^-2)/(z^2 + 5/6 z + 1/6) e(t) - 3",
    "y(t) = (3/2 - z^-1)/(1 - 5/6 z^-1) u_1(t-1) - u2(t) + (3 + z^-1) e(t); e ~ WN(1, 1)",
    "x(t+1) = 1/2 x(t) + w_1(t); y(t) = 2 x(t) + v(t); w_1 ~ WN(1, 19/20); v ~ WN(0, 1)",
    "y(t) = -0.5 y(t-1) + w(t) + 2 w(t-1) + v(t); w ~ WN(0, 1); v ~ WN(0, 2)",
    "y(t) = -1/3 y(t-1) + e(t) + 3 e(t-1); e ~ WN(2, 1)",
    "y(t) = y(t-1) - 1/2 y(t-2) - e(t) - e(t-1)",
    "y(t) = e(t) + 3 e(t-1) + e(t-2) + 1/2 e(t-3) + 1",
    "y(t) = (2 - K) y(t-1) - K e(t-1)",
    "y(t) = a1 y(t-1) + a2 y(t-2) + e(t) + c e(t-1); e ~ WN(mu, lambda^2); |c| > 1",
    "y(t) = e(t) + c e(t-1) + v(t); v ~ WN(0, r)",
    "y(t) = 1/2 y(t-24) + e(t) - 2 e(t-3)",
    "y(t) = 1/2 y(t-1) + u(t-1) + e(t); u(t) = -1/5 y(t) + r(t); r ~ WN(0, 1)",
    "y(t) = 1/2 y(t-1) + u(t-1)",
    "y(t) = e(t)",
]
NOT_STATIONARY = [
    "y(t) = y(t-1) + 2 + e(t) + 3 e(t-1)",
    "x(t) = x(t-1) + w(t); y(t) = x(t) + v(t); w ~ WN(0, 1); v ~ WN(0, 2)",
    "y(t) = y(t-1) - 2 y(t-2) + u(t-1) + e(t)",
]


def derivations(model):
    yield mn.derive.stationarity(model)
    for k in (1, 3):
        yield mn.derive.predictor(model, k)
    if model.is_stationary() is not False:
        for name in ("mean", "covariance", "spectrum", "canonical"):
            yield getattr(mn.derive, name)(model)


@pytest.mark.parametrize("text", STATIONARY)
def test_results_are_those_of_the_model(text):
    model = mn.model(text)
    assert mn.derive.stationarity(text).result == model.is_stationary()
    assert mn.derive.mean(text).result == model.mean()
    assert mn.derive.covariance(text, 4).result == model.covariance(4)
    assert mn.derive.covariance(text).result[:2] == (model.variance(), model.covariance(1))
    assert mn.derive.spectrum(text).result == model.spectrum()
    assert mn.derive.canonical(text).result == model.canonical()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mn.MidasWarning)
        assert mn.derive.predictor(text, 2).result.from_output == model.predictor(2).from_output


@pytest.mark.parametrize("text", STATIONARY + NOT_STATIONARY)
def test_steps_are_written_as_on_a_board(text):
    model = mn.model(text)
    for version in [model] if model.symbols else [model, model.numeric()]:
        for derivation in derivations(version):
            assert derivation.latex().isascii()
            found = re.search(
                r"\+ +-|- +-(?!-)|z\^-?0|\d\.0(?!\d)|(?<![\d./^_a-z-])1 z|\{\}|\*\*",
                re.sub(r".*\|( .*|-+)?\n", "", repr(derivation)),
            )
            assert not found, found.string


def test_a_full_answer():
    shown = repr(mn.derive.predictor(STATIONARY[0], 2))
    expected = [
        "The zero at z = -2 lies outside",
        "Var[eta] = 2^2 · 1/5 = 4/5",
        "E_2(z) = 1 + 7/10 z^-1,  F_2(z) = 7/50",
        "ŷ(t|t-2) = (7/50)/(1 - 1/5 z^-1) eta(t-2)",
        "(7/50)/(1 + 1/2 z^-1) y(t-2)",
        "ŷ(t|t-2) = -1/2 ŷ(t-1|t-3) + 7/50 y(t-2)",
        "Var[ε] = (1 + (7/10)^2) · 4/5 = 149/125",
    ]
    places = [shown.index(line) for line in expected]
    assert places == sorted(places)


def test_cross_terms_are_shown():
    shown = repr(mn.derive.covariance(STATIONARY[0]))
    assert "E[y(t) e(t-1)] = 11/5 · 1/5 = 11/25" in shown
    assert "γ(0) = 1/5 γ(1) + 1/5 + 2 · 11/25" in shown
    assert "γ(τ) = 77/120 (1/5)^(|τ|-1)" in shown


def test_spectrum_gives_three_values_and_the_line_of_the_mean():
    shown = repr(mn.derive.spectrum("y(t) = e(t) + e(t-1) + 3"))
    for line in ("2 + 2 cos ω", "Γ(0) = 4,  Γ(π/2) = 2,  Γ(π) = 0", "9 · 2π δ(ω)", "2 + 3^2 = 11"):
        assert line in shown


def test_steps_that_change_nothing_are_left_out():
    reasons = " ".join(
        step.reason for step in mn.derive.canonical("y(t) = 1/2 y(t-1) + e(t)").steps
    )
    assert not re.search("Cancel|gain|shift|reciprocal", reasons)
    assert "Cancel it" in repr(mn.derive.canonical(STATIONARY[1]))


def test_the_models_own_letters_keep_their_meaning():
    model = mn.model("y(t) = 1/2 y(t-1) + ε(t) + v(t-1); ε ~ WN(m, 1); v ~ WN(0, 1)")
    assert "μ = 1/2 μ + m" in repr(mn.derive.mean(model))
    assert "γ(0) + μ²" in repr(mn.derive.spectrum(model))
    assert "δ(t) = y(t) - ŷ(t|t-1)" in repr(mn.derive.predictor(model))
    shown = repr(mn.derive.canonical("y(t) = e(t) + c e(t-1) + v(t); v ~ WN(0, λ²)"))
    assert "σ² d_1 = c" in shown


def test_means_that_cancel_add_no_empty_step():
    model = mn.model("y(t) = 1/2 y(t-1) + e(t) - 1; e ~ WN(1, 1)")
    assert "ytilde" not in repr(mn.derive.covariance(model))
    assert "known part" not in repr(mn.derive.predictor(model))
    assert "m = 1/2 m + 1 - 1" in repr(mn.derive.mean(model))


def test_a_slice_keeps_its_numbers():
    whole = mn.derive.predictor(STATIONARY[0], 2)
    assert whole[2:4].steps == whole.steps[2:4]
    assert "\n3. " in repr(whole[2:4])


def test_latex_compiles(pdflatex, tmp_path):
    models = [mn.model(text) for text in STATIONARY + NOT_STATIONARY]
    models.append(mn.from_polynomials(A=[1, -1e-7], C=[1, 1 / 3], variance=2e20))
    body = [derivation.latex() for model in models for derivation in derivations(model)]
    body += [f"\\[{item.latex()}\\]" for item in (*models, mn.long_division([1], [1, -1], 30))]
    source = "\\documentclass{article}\\usepackage{amsmath}\\begin{document}\n%s\n\\end{document}"
    (tmp_path / "all.tex").write_text(source % "\n".join(body), encoding="ascii")
    command = [pdflatex, "-halt-on-error", "-interaction=nonstopmode", "all.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout[-1500:]


def test_solve_command(capsys):
    assert main(["solve", STATIONARY[0], "--k", "2"]) == 0
    printed = capsys.readouterr().out
    assert all(answer in printed for answer in ("29/24", "77/120", "Γ(π/2)", "149/125"))
    assert main(["solve", STATIONARY[0], "--k", "2", "--latex"]) == 0
    assert r"\frac{149}{125}" in capsys.readouterr().out


def test_solve_command_goes_as_far_as_it_can(capsys):
    assert main(["solve", NOT_STATIONARY[0]]) == 0
    printed = capsys.readouterr().out
    assert "pole at z = 1 lies on" in printed
    assert "Var[ε] = 9" in printed
    assert main(["solve", "y(t) = e(t"]) == 1
    assert "^" in capsys.readouterr().err
