"""A student's feedback and the lecturer's report.

Each is one file with no script, so that it can be sent by mail and read anywhere. Formulas are in
the plain notation that students type.
"""

import re
from collections import Counter
from collections.abc import Sequence
from statistics import median
from urllib.parse import quote

from midas_nb.classroom import gradebook
from midas_nb.classroom.assignment import Assignment
from midas_nb.classroom.collecting import Returned
from midas_nb.classroom.key import question_text
from midas_nb.classroom.marking import OUTCOMES, RIGHT, MarkedAnswer, Result, common_slips
from midas_nb.core.display import counted
from midas_nb.core.pages import render
from midas_nb.errors import MidasError
from midas_nb.homework.exercise import Exercise
from midas_nb.homework.questions import Question


def feedback_file(assignment: Assignment, result: Result) -> str:
    return f"feedback/{assignment.file_stem(result.student.id)}.html"


def feedback(
    assignment: Assignment, result: Result, exercises: Sequence[Exercise], solutions: bool
) -> bytes:
    """It names no other student and no file, whose name might."""
    score = "no notebook of yours could be graded. If you handed one in, tell your lecturer."
    questions = []
    if result.marks:
        score = f"{result.total:g} of {counted(assignment.points, 'point')}."
        if waiting := sum(mark.points is None for mark in result.marks):
            score += f" That leaves out {counted(waiting, 'answer')} that could not be marked."
        rows = zip(assignment.questions, exercises, result.marks, strict=True)
        questions = [_marked(*row, solutions) for row in rows]
    return _page("feedback", assignment, student=result.student, score=score, questions=questions)


def _marked(
    question: Question, exercise: Exercise, mark: MarkedAnswer, solutions: bool
) -> dict[str, object]:
    own_words = re.sub(r"\$+([^$]+)\$+", r"\1", question.text)
    with_solution = solutions and mark.outcome != RIGHT
    return {
        "title": question.title or exercise.title,
        "asked": f"{own_words}\n{question_text(exercise)}".strip(),
        "mark": mark,
        "earned": "" if mark.points is None else f", {mark.points:g} of {question.points:g}",
        "right_answer": with_solution and exercise.model_answer,
        "solution": with_solution and _solution(exercise),
    }


def _solution(exercise: Exercise) -> str:
    try:
        return repr(exercise.solution())
    except MidasError:  # a lecturer's model may be too large to write out
        return ""


def summary(assignment: Assignment, results: Sequence[Result]) -> str:
    totals = [result.total for result in results if result.total is not None]
    text = f"Graded {len(totals)} of {counted(len(results), 'student')}."
    if totals:
        text += f" The median is {median(totals):g} of {counted(assignment.points, 'point')}."
    return text


def report(assignment: Assignment, results: Sequence[Result], files: Sequence[Returned]) -> bytes:
    questions: gradebook.Table = [["question", *OUTCOMES]]
    for index, question in enumerate(assignment.questions):
        counts = Counter(result.marks[index].outcome for result in results if result.marks)
        recipe = question.recipe
        name = question.title or (recipe if isinstance(recipe, str) else recipe["ask"])
        questions.append([f"{index + 1}. {name}", *(counts[outcome] for outcome in OUTCOMES)])
    doubtful = [result for result in results if result.status != "graded"]
    students = [[one.student, one.status, "\n".join(gradebook.notes_of(one))] for one in doubtful]
    return _page(
        "class_report",
        assignment,
        summary=summary(assignment, results),
        slips=gradebook.slips(common_slips(results)),
        questions=questions,
        students=[["student", "status", "notes"], *students],
        links=[quote(feedback_file(assignment, one)) for one in doubtful],
        files=gradebook.files([one for one in files if one.is_left_out]),
    )


def _page(template: str, assignment: Assignment, **values: object) -> bytes:
    return render(template, title=assignment.title, **values).encode(errors="replace")
