"""What a returned notebook holds: whose it says it is, and an answer to each question.

Only answers are taken from it. Its questions, and whatever it says of marks, are not read.
"""

import json
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from midas_nb.classroom.cells import AnswerCall, is_worth_reading, own_words, read_code
from midas_nb.errors import MidasError
from midas_nb.homework.answering import MAX_ANSWER_CHARACTERS
from midas_nb.homework.formats import METADATA, RECORD, check_format, printable
from midas_nb.reading.decoding import decode_text
from midas_nb.reading.options import quoted

MAX_CELLS = 5_000
MAX_CODE_CHARACTERS = 500_000  # in the cells that may hold an answer

_EDITED = "The cell was edited after it was run. The text in the cell counts."
_EMPTIED = "The cell was emptied after it was run. The answer that it had recorded counts."
_NOT_RUN = "The answer is computed by code, and the cell has no output. Code is not run in grading."
_SEVERAL = "There are several different answers. The lowest in the notebook counts."
_HEADING = re.compile(r"## (\d{1,4})\. .* points?\)")
_OWNER = re.compile(r'(?:", student=|\bstudent": ?)\\?"([^"\\\n]{1,200})\\?"')


class Refusal(MidasError):
    """A file that cannot be graded. `status` says why in a word or two.

    `student` is an id that can still be made out in it.
    """

    def __init__(self, status: str, reason: str, student: str = "") -> None:
        super().__init__(reason)
        self.status, self.student = status, student


@dataclass(frozen=True)
class Answer:
    """`text` is None if it cannot be known without running code.

    A record is left over if its cell no longer shows where it came from.
    """

    text: str | None = ""
    note: str = ""
    is_left_over: bool = False


@dataclass(frozen=True)
class Identity:
    assignment: str
    student: str


@dataclass
class Submission:
    """`identities` are from the metadata, the first cell and the records, in that order.

    `strays` quotes what is written under a question, outside any answer that counts.
    """

    identities: list[Identity] = field(default_factory=list)
    answers: dict[int, Answer] = field(default_factory=dict)
    strays: dict[int, str] = field(default_factory=dict)

    @property
    def texts(self) -> dict[int, str]:
        return {number: answer.text for number, answer in self.answers.items() if answer.text}


def read_submission(raw: bytes, name: str) -> Submission:
    notebook = _notebook(raw, name)
    claims, records = [_table(notebook.get("metadata")).get(METADATA)], []
    given: dict[int, list[Answer]] = {}
    room, calls = MAX_CODE_CHARACTERS, []
    for cell in map(_table, notebook["cells"]):
        source, recorded = _source(cell), list(_records(cell))
        source = source if is_worth_reading(source) else ""
        if (room := room - len(source)) < 0:
            raise Refusal("oversized", f"it has over {MAX_CODE_CHARACTERS:,} characters of code")
        code = read_code(source, cell.get("cell_type") == "code")
        claims.append(code.identity)
        records += recorded
        calls.append(code.calls)
        for number, answer in _cell_answers(code.calls, recorded):
            given.setdefault(number, []).append(answer)
    identities = dict.fromkeys(_identity(claim) for claim in [*claims, *records] if claim)
    answers = {number: _final(several) for number, several in given.items()}
    strays = _strays(notebook["cells"], calls, answers)
    return Submission([identity for identity in identities if identity], answers, strays)


def _strays(
    cells: list[Any], calls: list[list[AnswerCall]], answers: dict[int, Answer]
) -> dict[int, str]:
    """The student's last words under each question. They may be an answer in the wrong place."""
    strays, question = {}, 0
    for cell, its_calls in zip(map(_table, cells), calls, strict=True):
        source = _source(cell)
        if heading := _HEADING.match(source[:1000]):
            question = int(heading[1])
            continue
        filled = [call for call in its_calls if call.text != ""]
        counts = filled and all(
            call.text is None or _clean(call.text) == answers.get(call.number, Answer()).text
            for call in filled
        )
        is_given = "homework.assigned(" in source or cell.get("id") == "opening"
        if not counts and not is_given and (words := own_words(source)):
            number = its_calls[0].number if its_calls and not filled else question
            strays[number] = quoted(printable(words))
    return strays


def _notebook(raw: bytes, name: str) -> dict[str, Any]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about the code page, which nobody can choose here
            notebook = json.loads(decode_text(raw), strict=False)
    except (ValueError, RecursionError):
        notebook = None
    if not isinstance(_table(notebook).get("cells"), list):
        if not name.lower().endswith(".ipynb"):
            raise Refusal("not a notebook", "only Jupyter notebooks are graded", _owner(raw))
        fault = "is cut short, or is not a notebook inside" if raw.strip() else "is empty"
        raise Refusal("damaged", f"the file {fault}", _owner(raw))
    if len(notebook["cells"]) > MAX_CELLS:
        raise Refusal("oversized", f"it has over {MAX_CELLS:,} cells")
    return notebook


def _owner(raw: bytes) -> str:
    """The id in the first cell of a notebook that is cut short, or was saved as a script."""
    found = _OWNER.search(raw[:100_000].decode(errors="replace"))
    return found[1] if found else ""


def _table(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _items(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _source(cell: dict[str, Any]) -> str:
    return "".join(line for line in _items(cell.get("source")) if isinstance(line, str))


def _records(cell: dict[str, Any]) -> Iterator[dict[str, Any]]:
    for output in _items(cell.get("outputs")):
        if record := _table(_table(_table(output).get("data")).get(RECORD)):
            yield record


def _identity(claim: Any) -> Identity | None:
    claim = _table(claim)
    if type(version := claim.get("format")) is int and version > 0:
        try:
            check_format(min(version, 10**9), "it")
        except MidasError as error:
            raise Refusal("newer format", str(error).rstrip(".")) from None
    assignment, student = claim.get("assignment"), claim.get("student")
    if isinstance(assignment, str) and isinstance(student, str):
        return Identity(assignment, printable(student[:200].strip()))
    return None


def _clean(text: str) -> str:
    """One character too many is kept, so that the marking still refuses it as too long."""
    return printable(text.strip()[: MAX_ANSWER_CHARACTERS + 1].replace("\r\n", "\n"))


def _cell_answers(
    calls: list[AnswerCall], records: list[dict[str, Any]]
) -> Iterator[tuple[int, Answer]]:
    """The text in a cell is never older than its output, so the text comes first."""
    recorded = {
        record["question"]: _clean(record["answer"])
        for record in records
        if type(record.get("question")) is int and isinstance(record.get("answer"), str)
    }
    last = {call.number: call for call in calls}
    for call in calls:
        record = recorded.get(call.number, "") if call is last[call.number] else ""
        if call.text is None:
            text = record or _clean(call.guess or "")
            yield call.number, Answer(text) if text else Answer(None, _NOT_RUN)
        elif text := _clean(call.text):
            # Python works 1/3 out before it is recorded, so only words can be compared.
            is_edited = record and record != text and call.is_quoted
            yield call.number, Answer(text, _EDITED if is_edited else "")
        elif record:
            yield call.number, Answer(record, _EMPTIED, is_left_over=True)
    # A record beside calls for other questions alone is left from before its number was edited.
    for number, text in recorded.items():
        if number not in last and text and (not calls or len(recorded) > len(last)):
            yield number, Answer(text, is_left_over=True)


def _final(several: list[Answer]) -> Answer:
    known = [answer for answer in several if answer.text]
    if not known:
        return several[-1]
    final = ([answer for answer in known if not answer.is_left_over] or known)[-1]
    notes = [final.note]
    if final.text != known[-1].text:
        notes.append("Another answer, in a later cell's output alone, does not count.")
    elif len({answer.text for answer in known}) > 1:
        notes.append(_SEVERAL)
    if several[-1].text is None:
        notes.append("A later answer is computed by code and has no output, so it does not count.")
    return Answer(final.text, " ".join(filter(None, notes)))
