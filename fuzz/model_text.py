"""Fuzz the readers of model text. Only a result or a MidasError may come out.

    pip install atheris
    python fuzz/model_text.py -max_total_time=300

Each input is a few edits to a text that people write, since random bytes seldom get past the
grammar. Make each finding a test in tests/notation/test_odd_text.py.
"""

import sys
import warnings
from contextlib import suppress

import atheris

with atheris.instrument_imports(include=["midas_nb"]):
    import midas_nb as mn
    from midas_nb.process.build import model_of_class
    from midas_nb.process.predictor_text import system_and_class

    _ = mn.derive.predictor, mn.derive.least_squares  # loaded here, to be instrumented
    READERS = (
        mn.from_spectrum,
        mn.TransferFunction,
        lambda text: mn.long_division(text, "1 - a z^-1", 2),
        lambda text: mn.linear_estimate("y(t) = e(t) + u(t); u ~ WN(0, 1)", "y(t)", text),
        lambda text: mn.derive.least_squares(text, [0, 1, -1, 2, 0]),
        lambda text: mn.derive.least_squares(mn.AR(1), text),
        lambda text: mn.model("y(t) = a y(t-1) + e(t); |a| < 2", a=text),
    )

TEXTS = (
    "y(t) = 1/2 y(t-1) + u(t-1) + e(t) + 2 e(t-1); e ~ WN(1, 4); u ~ WN(0, 2) measured",
    "x(t+1) = 2 x(t) + w(t); y(t) = x(t) + v(t); w, v ~ WN(0, lambda^2); lambda^2 = 4",
    "y(t) = W(z) e(t) + u(t), W(z) = (z + c)/(z - a) with |a| < 1 and c ∈ (0, 1); u = 3",
    "S: y(t) = e(t) + ½ e(t−1)\nM(θ): ŷ(t|t-1; θ) = a y(t-1) + b ŷ(t-1|t-2)",
    r"y_t = \frac{1}{2} y_{t-1} + \sqrt{2} \eta_t, \quad \eta_t \sim WN(0, 1)",
    "y(k) = (1 + 0,5 q^-1) e(k) + u(k-1); u(k) = -K y(k) + r(k) measured; r ~ N(0, 1)",
    "Γ(ω) = (5 + 4 cos ω)/|1 - 0.5 e^(-jw)|² + sin²(w/2)",
    "(2z + 1)/(z^2 - 1/4) + sqrt(2) z⁻¹",
    "ŷ(t) = a y(t-1) + b y(t-2) + c",
    "y(t) = a y(t-1)^2 + b y(t-1) y(t-2) + e(t)",
    "y(t-1), 2 y(t-2) - u(t)",
    "1; -1/2; 0,5; sqrt(2)",
)
WORDS = (
    "(t) (t-1) (t+1) (t|t-1) (z) ^-1 ^0 /0 0 1e9 1e-9 pi hat measured WN(0,1) WN(0,0) "
    "sqrt( cos( exp( abs( sqrt(a) abs(a) exp(700) 1/a <= != y(t) e(t) u(t) and M: theta"
)
PIECES = (
    *"()[]{}|+-*/^=<>~,;.:#_ \n\\012zqtkeuyaλ²½√∞∈≠⊥ŷπ",
    *WORDS.split(),
)


def edited(data: atheris.FuzzedDataProvider) -> str:
    text = data.PickValueInList(list(TEXTS))
    for _ in range(data.ConsumeIntInRange(0, 4)):
        start = data.ConsumeIntInRange(0, len(text))
        new = data.PickValueInList([*PIECES, "", "", data.ConsumeUnicodeNoSurrogates(2)])
        text = text[:start] + new + text[start + data.PickValueInList([0, 0, 1, 3, 12, 40]) :]
    return text


def show(result: object) -> None:
    repr(result)
    result._repr_markdown_()


def read(data: bytes) -> None:
    text = edited(atheris.FuzzedDataProvider(data))
    try:
        for reader in READERS:
            with suppress(mn.MidasError):
                show(reader(text))
        with suppress(mn.MidasError):
            for part in filter(None, system_and_class(text)):
                model = model_of_class(part)
                show(model)
                assert mn.model(str(model), output=model.output) == model
                model.is_stable()
                if len(model.symbols) < 2:
                    show(mn.derive.predictor(model))
    except Exception as error:
        error.add_note(f"The text was {text!r}")
        raise


if __name__ == "__main__":
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", mn.MidasWarning)
    atheris.Setup([*sys.argv, "-len_control=0", "-max_len=40"], read)
    atheris.Fuzz()
