"""A student's feedback and the lecturer's report.

Each is one file with no script, so that it can be sent by mail and read anywhere. Formulas are in
the plain notation that students type.
"""

import html
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from statistics import median
from urllib.parse import quote

from midas_nb.classroom import gradebook
from midas_nb.classroom.assignment import Assignment
from midas_nb.classroom.collecting import Returned
from midas_nb.classroom.key import question_text
from midas_nb.classroom.marking import OUTCOMES, RIGHT, MarkedAnswer, Result, common_slips
from midas_nb.classroom.student_notebook import counted
from midas_nb.errors import MidasError
from midas_nb.homework.exercise import Exercise

_STYLE = """
:root { color-scheme: light dark; --line: #8a939c66; }
body { max-width: 60rem; margin: 2rem auto; padding: 0 1rem; font: 17px/1.5 system-ui, sans-serif; }
h1, h2 { line-height: 1.2; }
h2 { display: flex; justify-content: space-between; gap: 1em; font-size: 1.2em; }
h2 span { font-weight: 400; white-space: nowrap; }
pre { margin: 0; font: 0.88em/1.45 ui-monospace, Consolas, "DejaVu Sans Mono", monospace; }
pre, td, dd { white-space: pre-wrap; overflow-wrap: anywhere; }
section { margin: 2rem 0; padding-left: 1rem; border-left: 5px solid #8a939c; }
section.right { border-color: #009e73; }
section.wrong { border-color: #d55e00; }
section > pre, details > pre { padding: 0.6em 0.8em; border-radius: 4px; background: #8a939c1f; }
dl { display: grid; grid-template-columns: 8em minmax(0, 1fr); gap: 0.3em; align-items: baseline; }
dt, summary { font-weight: 600; }
dd { margin: 0; }
summary { cursor: pointer; }
table { border-collapse: collapse; font-size: 0.92em; }
th, td { padding: 0.25em 1.2em 0.25em 0; border-bottom: 1px solid var(--line); }
th, td { text-align: left; vertical-align: top; }
td:not(:last-child) { overflow-wrap: break-word; }
"""


class _Html(str):
    """Markup. Any other text is escaped when it is put in a tag."""


def _tag(opening: str, *content: object) -> _Html:
    inner = "".join(one if isinstance(one, _Html) else html.escape(str(one)) for one in content)
    name = opening.split()[0]
    return _Html(f"<{opening}>{inner}</{name}>" + "\n" * (name not in ("a", "b", "pre", "span")))


def _page(title: str, *body: _Html) -> bytes:
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        '<meta http-equiv="Content-Security-Policy" '
        "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
        f"{_tag('title', title)}<style>{_STYLE}</style>\n"
        f"{_tag('body', _tag('h1', title), *body)}</html>\n"
    ).encode(errors="replace")


def _table(rows: Iterable[Sequence[object]]) -> _Html:
    head, *body = rows
    if not body:
        return _tag("p", "None.")
    lines = (_tag("tr", *(_tag("td", cell) for cell in row)) for row in body)
    return _tag("table", _tag("tr", *(_tag("th", cell) for cell in head)), *lines)


def feedback_file(assignment: Assignment, result: Result) -> str:
    return f"feedback/{assignment.file_stem(result.student.id)}.html"


def feedback(
    assignment: Assignment, result: Result, exercises: Sequence[Exercise], solutions: bool
) -> bytes:
    """It names no other student and no file, whose name might."""
    who = _tag("b", result.student)
    if not result.marks:
        words = ": no notebook of yours could be graded. If you handed one in, tell your lecturer."
        return _page(assignment.title, _tag("p", who, words))
    score = f": {result.total:g} of {counted(assignment.points, 'point')}."
    if waiting := sum(mark.points is None for mark in result.marks):
        score += f" That leaves out {counted(waiting, 'answer')} that could not be marked."
    sections = []
    rows = zip(assignment.questions, exercises, result.marks, strict=True)
    for number, (question, exercise, mark) in enumerate(rows, 1):
        earned = "" if mark.points is None else f", {mark.points:g} of {question.points:g}"
        outcome = _tag("span", f"{mark.outcome}{earned}")
        heading = _tag("h2", f"{number}. {question.title or exercise.title}", outcome)
        own_words = re.sub(r"\$+([^$]+)\$+", r"\1", question.text)
        asked = _tag("pre", f"{own_words}\n{question_text(exercise)}".strip())
        parts = _marked(exercise, mark, solutions and mark.outcome != RIGHT)
        sections.append(_tag(f'section class="{mark.outcome}"', heading, asked, *parts))
    return _page(assignment.title, _tag("p", who, score), *sections)


def _marked(exercise: Exercise, mark: MarkedAnswer, with_solution: bool) -> list[_Html]:
    facts = {
        "Your answer": mark.answer.text and _tag("pre", mark.answer.text),
        "Note": mark.answer.note,
        "Read as": mark.read_as and _tag("pre", mark.read_as),
        # Help with unread text has a caret under its place.
        "Feedback": mark.feedback
        and (mark.feedback if mark.read_as else _tag("pre", mark.feedback)),
        "Right answer": with_solution and _tag("pre", exercise.model_answer),
    }
    pairs = ((_tag("dt", name), _tag("dd", fact)) for name, fact in facts.items() if fact)
    parts = [_tag("dl", *(tag for pair in pairs for tag in pair))]
    if with_solution and (worked := _solution(exercise)):
        parts.append(_tag("details", _tag("summary", "Worked solution"), _tag("pre", worked)))
    return parts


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
    def linked(result: Result) -> _Html:
        return _tag(f'a href="{quote(feedback_file(assignment, result))}"', result.student)

    questions: gradebook.Table = [["question", *OUTCOMES]]
    for index, question in enumerate(assignment.questions):
        counts = Counter(result.marks[index].outcome for result in results if result.marks)
        recipe = question.recipe
        name = question.title or (recipe if isinstance(recipe, str) else recipe["ask"])
        questions.append([f"{index + 1}. {name}", *(counts[outcome] for outcome in OUTCOMES)])
    doubtful = [
        [linked(result), result.status, "\n".join(gradebook.notes_of(result))]
        for result in results
        if result.status != "graded"
    ]
    left_out = [file for file in files if file.status not in ("graded", "ignored")]
    sections = {
        "The most common slips": gradebook.slips(common_slips(results)),
        "The questions": questions,
        "Students to look at": [["student", "status", "notes"], *doubtful],
        "Files that were not graded": gradebook.files(left_out),
    }
    body = (tag for title, rows in sections.items() for tag in (_tag("h2", title), _table(rows)))
    return _page(assignment.title, _tag("p", summary(assignment, results)), *body)
