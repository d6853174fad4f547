"""One exercise, as a student meets it."""

from __future__ import annotations

from collections.abc import Callable
from decimal import Decimal
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy

from midas_nb.algebra.transfer import TransferFunction
from midas_nb.core.display import Displayable, work_of
from midas_nb.core.limits import OutOfTime, time_limit
from midas_nb.errors import MidasError
from midas_nb.homework import verdict
from midas_nb.homework.answers.parts import parse_expression
from midas_nb.homework.answers.shape import ByValue
from midas_nb.homework.answers.tidying import tidied
from midas_nb.homework.problem import Problem
from midas_nb.homework.prose import Headed, Passage, as_markdown, as_text, say
from midas_nb.homework.verdict import Verdict
from midas_nb.notation.syntax import EmptyText, NotationError
from midas_nb.process.model import Model
from midas_nb.process.predictor_math import as_recursion
from midas_nb.process.predictor_results import Predictor

if TYPE_CHECKING:
    import pandas as pd

    from midas_nb.derive.document import Derivation

MAX_ANSWER_CHARACTERS = 2_000
ANSWER_SECONDS = 1.5


def answer_text(answer: Any) -> str:
    """Text as it is, and numbers, a predictor, a model or a fit written out."""
    if hasattr(getattr(answer, "fit", None), "model_class"):
        raise MidasError(
            "a study's model is for its prepared signals. Fit a class to the record as it is, "
            "with mn.fit or mn.select, and with constant=True if it has a mean."
        )
    answer = getattr(answer, "best", answer)
    answer = getattr(answer, "model", answer)
    if isinstance(answer, Predictor):
        return as_recursion(work_of(answer)).text
    answer = _unpacked(answer)
    if isinstance(answer, dict) and answer:
        answer = [f"{name} = {answer_text(value)}" for name, value in answer.items()]
    if isinstance(answer, list | tuple):
        if len(answer) <= MAX_ANSWER_CHARACTERS and all(map(_is_plain, answer)):
            return "; ".join(map(answer_text, answer))
    elif _is_plain(answer) or isinstance(answer, Model | TransferFunction):
        try:
            return str(answer)
        except ValueError:  # Python's own limit on the digits that it prints
            raise MidasError("this number is too long to be an answer") from None
    raise MidasError(f"an answer is text in quotes, not {type(answer).__name__}")


def _unpacked(answer: Any) -> Any:
    """A row or a column as a list, and a pandas Series with names as a dict."""
    shape = getattr(answer, "shape", None)
    if not isinstance(shape, tuple) or not hasattr(answer, "tolist") or _is_plain(answer):
        return answer
    if np.prod(shape) > min(max(shape, default=1), MAX_ANSWER_CHARACTERS):
        return answer
    if hasattr(answer, "to_dict") and all(isinstance(name, str) for name in answer.index):
        return answer.to_dict()
    return np.array(answer.tolist(), object).ravel().tolist()


def _is_plain(value: Any) -> bool:
    return isinstance(value, str | Real | Decimal | sympy.Expr) and not hasattr(value, "rows")


class Exercise(Displayable):
    """A question with a student's own numbers. In a notebook it shows a box for the answer.

    `kind` names the type of question, and `title` heads it.
    """

    def __init__(self, kind: str, title: str, problem: Problem) -> None:
        self.kind, self.title, self._problem = kind, title, problem

    @property
    def question(self) -> str:
        """The question and how to write its answer, as Markdown."""
        return as_markdown([*self._problem.question, self._problem.marker.request])

    @property
    def model_answer(self) -> str:
        """A text that earns full marks."""
        return self._problem.marker.model_answer

    @property
    def data(self) -> pd.DataFrame | None:
        """The record of a data task, and None for other exercises."""
        record = getattr(self._problem.marker, "record", None)
        return record() if record else None

    def answer(self, text: Any) -> Verdict:
        """Mark `text`, or a number, a model or a fit. What cannot be read gets help, not a mark.

        >>> exercise = mn.homework.sheet("04", student="10612345")[1]
        >>> exercise.answer("160/7").correct, exercise.answer("400/7").slip
        (True, 'cross terms dropped')
        """
        return self._guarded(self._problem.marker.mark, text)

    def hint(self) -> Passage:
        """How to begin."""
        return Passage(self._problem.hint)

    def solution(self) -> Derivation:
        """The answer worked out step by step."""
        return self._problem.solution()

    def _guarded(self, work: Callable[[str], Any], answer: Any) -> Any:
        parse_expression("1")  # the grammar is built on first use, which is not the answer's time
        self._problem.marker.prepare()
        try:
            text = answer_text(answer)
            if not text.strip():
                raise MidasError("the answer is empty")
            if len(text) > MAX_ANSWER_CHARACTERS:
                raise MidasError(f"this is over the limit of {MAX_ANSWER_CHARACTERS:,} characters")
            with time_limit(ANSWER_SECONDS), np.errstate(all="raise", under="ignore"):
                return work(tidied(text, keep_names=isinstance(self._problem.marker, ByValue)))
        except MidasError as error:
            problem = _about_an_answer(error)
        except (ArithmeticError, RecursionError, np.linalg.LinAlgError):
            problem = "the numbers in this are too large or too small to work with"
        return verdict.unread(problem, self._problem.marker.request)

    @property
    def _heading(self) -> Headed:
        return Headed(self.title, say(""))

    def _text(self) -> str:
        return as_text([self._heading, *self._problem.question, self._problem.marker.request])

    def _repr_markdown_(self) -> str:
        return f"{self._heading.markdown}\n\n{self.question}"

    def _ipython_display_(self) -> None:
        from midas_nb.homework.box import show  # ipywidgets is slow to import

        show(self, lambda text: echo_of(self, text))


def echo_of(exercise: Exercise, text: Any) -> Displayable:
    """How the text is read, or help with it. This tells nothing of whether it is right."""
    found = exercise._guarded(exercise._problem.marker.read, text)
    return found if isinstance(found, Verdict) else Passage(verdict.echo(found))


def _about_an_answer(error: MidasError) -> str:
    """The message without its advice on models and the library, which would mislead here."""
    message = str(error)
    if isinstance(error, OutOfTime):
        return "this takes too long to work out. Simplify it."
    if isinstance(error, EmptyText):
        return "something is missing"
    lines = message.split("\n")
    if isinstance(error, NotationError) and len(lines) > 3:
        is_about_models = any(word in lines[-1] for word in ("y(t) = 1/2", "mn.", "e(t)"))
        lines = lines[:-1] if is_about_models else lines
    return "\n".join(lines).replace(" in a model", " here")
