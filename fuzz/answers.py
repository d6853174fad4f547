"""Fuzz the marking and the live echo: any text must get a verdict that can be shown.

    pip install atheris
    python fuzz/answers.py -max_total_time=240

The first byte of an input picks the exercise. The seeds are the model answers and the slips.
A finding is saved as crash-*, and belongs in tests/homework/test_typed_answers.py once mended.
"""

import sys
import tempfile
import warnings
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["midas_nb.homework.answers"]):
    from midas_nb.core.display import work_of
    from midas_nb.homework.answering import echo
    from midas_nb.homework.catalogue import exercise
    from midas_nb.homework.verdict import Verdict

KINDS = (
    "variance yule-walker stability-range aliasing anderson-test order-selection "
    "transfer-function parallel canonical-with-mean armax-predictor predictor-with-mean "
    "spectrum which-is-canonical identify-arx"
)
EXERCISES = [exercise(kind, "guest") for kind in KINDS.split()]
# Coverage cannot see inside a regular expression, so the fuzzer is given the words.
WORDS = (
    r"= ≈ ; ~ # % ± <= ∈ \( \) \frac{1}{2} ln( sqrt( Hz kHz std λ² γ(0) Var[y] E[eta] mean 1/ "
    r"W(z) Y/U Γ(ω) y(t) yhat(t|t-2) eta(t) WN(0,1) z^-1 cos(w) ... 0.000 1.000 1e300 1e-300 ^200"
)


def check(data: bytes) -> None:
    asked = EXERCISES[data[0] % len(EXERCISES) if data else 0]
    text = data[1:].decode(errors="ignore")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        verdict = asked.answer(text)
        assert isinstance(verdict, Verdict)
        for shown in (verdict, echo(work_of(asked), text)):
            assert repr(shown) and shown._repr_markdown_()


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        seeds, words = Path(folder, "seeds"), Path(folder, "words")
        seeds.mkdir()
        for index, asked in enumerate(EXERCISES):
            right, slips = asked.model_answer, asked._problem.marker.slip_answers()
            for number, text in enumerate((right, f"x = {right} = 0.5", slips[0][1])):
                (seeds / f"{index}-{number}").write_bytes(bytes([index]) + text.encode())
        escaped = ("".join(f"\\x{byte:02x}" for byte in word.encode()) for word in WORDS.split())
        words.write_text("".join(f'"{word}"\n' for word in escaped))
        atheris.Setup([*sys.argv, f"-dict={words}", "-max_len=300", str(seeds)], check)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
