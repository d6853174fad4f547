"""Whose each file is, and which of a student's files counts.

A notebook belongs to the student whose numbers it has, whatever it is called. Its name and its
folder are only evidence: they place a file that says nothing, and raise a doubt if they disagree.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from midas_nb.classroom.assignment import Assignment
from midas_nb.classroom.collecting import Returned
from midas_nb.classroom.roster import Student, words
from midas_nb.classroom.submission import Submission

_SHORT_ID = 4  # fewer characters turn up in a file's name by chance
_LONGEST_NAME = 8  # in words


@dataclass
class Claim:
    """A student's files. `others` hold different answers from the `chosen` one."""

    chosen: Returned | None = None
    others: list[Returned] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


class _Directory:
    """Finds the students whom a path names, by id or by full name."""

    def __init__(self, assignment: Assignment, students: Iterable[Student]) -> None:
        self._stem = words(assignment.file_stem(""))
        self._by_id: dict[tuple[str, ...], list[str]] = defaultdict(list)
        self._by_name: dict[tuple[str, ...], list[str]] = defaultdict(list)
        for student in students:
            self._by_id[tuple(words(student.id))].append(student.id)
            if len(name := words(student.name)) > 1:
                # Canvas runs the surname and the first name together.
                joined = {("".join(name[n:] + name[:n]),) for n in range(len(name))}
                for spelling in (tuple(sorted(name)), *joined):
                    self._by_name[spelling].append(student.id)

    def named(self, path: str) -> list[list[str]]:
        """For each mention, the students whom it fits: several if they share a name."""
        mentions = []
        for part in path.split("/")[-10:]:
            # The number in a Moodle folder's name is the platform's own.
            found = words(re.sub(r"_\d+_assignsubmission\w*|\.\w+$", "", part[:300]))
            start = 0
            while start < len(found):
                ids, size = self._mention(found, start)
                mentions += [ids] * bool(ids)
                start += size
        return mentions

    def _mention(self, found: list[str], start: int) -> tuple[list[str], int]:
        for size in range(min(_LONGEST_NAME, len(found) - start), 0, -1):
            run = found[start : start + size]
            is_alone = size == len(found) or found[:start][-len(self._stem) :] == self._stem
            if (is_alone or len("".join(run)) >= _SHORT_ID) and tuple(run) in self._by_id:
                return self._by_id[tuple(run)], size
            if tuple(sorted(run)) in self._by_name:
                return self._by_name[tuple(sorted(run))], size
        return [], 1


def match(
    assignment: Assignment, students: Iterable[Student], files: list[Returned]
) -> dict[str, Claim]:
    """Give each file its student and its status, and return the claim of each id."""
    students = list(students)
    directory, claims = _Directory(assignment, students), {one.id: Claim() for one in students}
    known = {id.casefold(): id for id in claims}
    candidates: dict[str, list[tuple[bool, Returned]]] = defaultdict(list)
    for file in files:
        if file.status == "ignored":
            continue
        mentions = directory.named(file.path)
        named = list(dict.fromkeys(ids[0] for ids in mentions if len(ids) == 1))
        # The outermost mention is the platform's, which a student cannot choose.
        file.student = named[0] if named else known.get(file.student.casefold(), "")
        if file.submission:
            _identify(file, file.submission, assignment.code, known, named)
        if file.status:
            continue
        strangers = [id for id in named if id != file.student]
        is_mixed = len(set(file.submission.identities if file.submission else ())) > 1
        if not file.is_checkpoint:
            for id in strangers:
                file.notes.append(f"its name or folder points to {id}, but it is {file.student}'s")
                claims[id].doubts.append(f"{file.path} is the notebook of {file.student}")
        candidates[file.student].append((bool(strangers) or is_mixed, file))
    for id, theirs in candidates.items():
        _choose(claims[id], theirs, len(assignment.questions))
    for file in files:
        if file.student and (claim := claims[file.student]) and _is_doubtful(file, claim):
            what = "" if file is claim.chosen else f" ({file.status})"
            claim.doubts.append(f"{file.path}{what}: {'; '.join(file.notes)}")
    return claims


def _is_doubtful(file: Returned, claim: Claim) -> bool:
    if file is claim.chosen:
        return bool(file.notes)
    if file.status == "ignored":
        return False
    # A scan of the working beside a good notebook is no fault.
    return not (claim.chosen and file.status == "not a notebook")


def _identify(
    file: Returned, submission: Submission, code: str, known: dict[str, str], named: list[str]
) -> None:
    """Set the student from what the notebook says, or else the reason why it is not graded."""
    said = list(
        dict.fromkeys(one.student for one in submission.identities if one.assignment == code)
    )
    listed = [known[id.casefold()] for id in said if id.casefold() in known]
    if listed:
        file.student = next((id for id in named if id in listed), listed[0])
        if others := [id for id in said if id.casefold() != file.student.casefold()]:
            file.notes.append(f"parts of it come from the notebook of {', '.join(others[:5])}")
        if any(one.assignment != code for one in submission.identities):
            file.notes.append("parts of it come from another assignment")
    elif said:
        file.status = "unknown student"
        file.notes.append(f"it was made for {said[0]}, who is not in the key")
    elif submission.identities:
        file.student = file.student or known.get(submission.identities[0].student.casefold(), "")
        file.status = "other assignment"
        file.notes.append("it belongs to another assignment, or to another version of this one")
    elif not submission.answers:
        file.status = "not assigned"
        file.notes.append("it is not one of the assigned notebooks, and holds no answers")
    elif file.student:
        file.notes.append("only its name or folder says whose it is")
    else:
        file.status = "unknown student"
        file.notes.append("nothing says whose it is: put the student's id in its name")


def _choose(claim: Claim, candidates: list[tuple[bool, Returned]], questions: int) -> None:
    """The latest file counts, unless it is empty, a checkpoint, or may be someone else's."""

    def texts(file: Returned) -> dict[int, str]:
        given = file.submission.texts if file.submission else {}
        return {number: text for number, text in given.items() if 1 <= number <= questions}

    def rank(candidate: tuple[bool, Returned]) -> tuple[object, ...]:
        is_strange, file = candidate
        count = len(texts(file))
        # With equal times, "name (2)" is taken to be later than "name".
        order = file.time, count, len(file.path), file.path
        return not is_strange, count > 0, not file.is_checkpoint, *order

    chosen, *rest = (file for _, file in sorted(candidates, key=rank, reverse=True))
    claim.chosen, chosen.status = chosen, "graded"
    if chosen.is_checkpoint:
        chosen.notes.append("it is Jupyter's checkpoint, since no other file has answers")
    for file in rest:
        if file.is_checkpoint:
            file.status, file.notes = "ignored", ["Jupyter's checkpoint"]
        else:
            is_same = texts(file) == texts(chosen)
            file.status = "duplicate"
            file.notes.append(f"{chosen.path} counts{', with the same answers' * is_same}")
            claim.others += [file] * (not is_same)
