"""What runs in an assigned notebook: it records answers, and marks none."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from midas_nb.core.display import work_of
from midas_nb.core.limits import whole_number
from midas_nb.errors import MidasError
from midas_nb.homework.answering import MAX_ANSWER_CHARACTERS, answer_text, echo
from midas_nb.homework.draw import student_id
from midas_nb.homework.exercise import Exercise
from midas_nb.homework.formats import FORMAT, RECORD, check_format
from midas_nb.homework.questions import read_question
from midas_nb.homework.verdict import Verdict

if TYPE_CHECKING:
    import pandas as pd


class AssignedWork:
    """One student's assignment. Questions are numbered from 1."""

    def __init__(self, assignment: str, student: str, questions: Sequence[Any]) -> None:
        self._assignment, self._student = assignment, student
        self._questions = [read_question(question) for question in questions]

    def _exercise(self, number: int) -> Exercise:
        number = whole_number(number, "the number of the question", 1, len(self._questions))
        return self._questions[number - 1].exercise(self._assignment, number, self._student)

    def data(self, number: int, /) -> pd.DataFrame:
        """The record of a data task."""
        record = self._exercise(number).data
        if record is None:
            raise MidasError(f"question {number} has no data")
        return record

    def answer(self, number: int, answer: Any, /) -> None:
        """Record text, a number, a model or a fit in the cell's output, and show how it is read."""
        from IPython.display import display  # slow to import

        exercise = self._exercise(number)
        text = answer_text(answer).strip()[: MAX_ANSWER_CHARACTERS + 1]
        if not text:
            display({"text/plain": f"Question {number} has no answer yet."}, raw=True)
            return
        reading = echo(work_of(exercise), text)
        state = "needs another try" if isinstance(reading, Verdict) else "recorded"
        record = {"format": FORMAT, "assignment": self._assignment, "student": self._student}
        shown = {
            "text/plain": f"Answer {number} {state}. {reading!r}",
            "text/markdown": f"**Answer {number} {state}.** {reading._repr_markdown_()}",
            RECORD: record | {"question": int(number), "answer": text},
        }
        display(shown, raw=True)

    def __repr__(self) -> str:
        return f"The assignment of {self._student}, with questions 1 to {len(self._questions)}"


def assigned(*, format: int, **details: Any) -> AssignedWork:
    """The first cell of a notebook from `midas-nb assign` calls this, and is not to be edited."""
    # The version comes first, since a later one may pass other details.
    check_format(format, "this notebook")
    if set(details) != {"assignment", "student", "questions"}:
        raise MidasError(
            "this cell has been changed: copy it from the notebook that you were given"
        )
    return AssignedWork(
        str(details["assignment"]), student_id(details["student"]), details["questions"]
    )
