"""The derivations of the linear estimate, least squares and the limit of PEM, as documents."""

import re
import subprocess

import numpy as np
import pytest

import midas_nb as mn
from midas_nb.derive import least_squares, linear_estimate, pem_limit

MA = "y(t) = e(t) + 1/2 e(t-1)"
Y = [0, 1, -1, 2, 0, 1]


@pytest.fixture(scope="module")
def derivations():
    return [
        linear_estimate([[4, 2], [2, 3]], mean=[1, -2], names="theta d_1"),
        linear_estimate([[1, 1, 1], [1, 2, 2], [1, 2, 2]]),
        linear_estimate(np.eye(12) + 0.5, [0, 1]),
        linear_estimate([[1, 0], [0, 1]], 0, []),
        linear_estimate([["s^2", "rho s"], ["rho s", 1]]),
        linear_estimate("y(t) = a y(t-1) + e(t) + 1", "y(t) + y(t+1)", ["y(t-1)", "y(t-2)"]),
        linear_estimate("y(t) = x(t) + v(t);  x ~ WN(10, 4);  v ~ WN(0, r)", "x(t)", "y(t)"),
        least_squares(mn.AR(2), Y),
        least_squares(mn.ARX(1, 2, constant=True), Y, [1] * 6, initial="zero"),
        least_squares(mn.AR(8), np.random.default_rng(0).integers(-3, 4, 60)),
        least_squares("y(t) = a y(t-1)^2 + b u(t-1) y(t-1) + e(t)", Y, Y[::-1]),
        pem_limit("y(t) = e(t) + a e(t-1)", "y(t) = a y(t-1) + e(t);  e ~ WN(0, lambda^2)"),
        pem_limit(f"{MA};  e ~ WN(1, 1)", mn.MA(1)),
        pem_limit(MA, mn.MA(1)),
        pem_limit("y(t) = e(t) + 4/5 e(t-2)", mn.ARMA(1, 1)),
        pem_limit("y(t) = 1/2 y(t-1) + e(t)", mn.MA(2)),
        pem_limit("y(t) = 1/2 y(t-1) + u(t-1) + e(t);  u(t) = -K y(t)", mn.ARX(1, 1)),
        pem_limit("y(t) = 1/2 y(t-1) + u(t-1) + e(t);  u ~ WN(1, 1)", mn.OE(1, 1)),
        pem_limit(mn.from_polynomials(A=[1, -0.6], C=[1, 0.3], variance=1e-12), mn.AR(2)),
    ]


def test_the_text_is_tidy(derivations):
    for derivation in derivations:
        assert not re.search(r"\+ -|- -|\b1\.0\b|z\^0|\bnan\b|None|\{\}", repr(derivation))


def test_latex_compiles(derivations, pdflatex, tmp_path):
    body = "\n".join(derivation.latex() for derivation in derivations)
    source = f"\\documentclass{{article}}\\usepackage{{amsmath}}\\begin{{document}}{body}"
    (tmp_path / "all.tex").write_text(source + "\\end{document}", encoding="ascii")
    command = [pdflatex, "-halt-on-error", "-interaction=nonstopmode", "all.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout[-1500:]


def test_a_limit_shows_the_lines_of_an_exam_answer():
    text = repr(pem_limit("y(t) = 2 e(t) + 4 e(t-2)", "y(t) = a y(t-2) + e(t)"))
    lines = ["ε(t) = y(t) - a y(t-2)", "γ(2) = 2 · 4 = 8", "20 - 16 a + 20 a^2", "40 a - 16 = 0"]
    places = [text.index(line) for line in [*lines, "a = 2/5", "84/5"]]
    assert places == sorted(places)


def test_each_noise_shows_its_share_of_a_covariance():
    system = "y(t) = 1/2 y(t-1) + u(t-1) + e(t);  u(t) = -1/2 y(t) + r(t);  r ~ WN(0, 8)"
    text = repr(pem_limit(system, mn.FIR(1)))  # y(t) = r(t-1) + e(t)
    assert "γ_y(0) = 8 + 1 = 9" in text
    assert "γ_u(0) = 10 + 1/4 = 41/4" in text
    assert "γ_yu(1) = 8" in text


def test_an_estimate_from_a_model_shows_where_its_covariances_come_from():
    text = repr(linear_estimate(MA, "y(t+1)", ["y(t)", "y(t-1)"]))
    assert "γ(0) = 1 + (1/2)^2 = 5/4" in text
    assert "[5/4, 1/2; 1/2, 5/4] [w_1; w_2] = [1/2; 0]" in text
