"""Lines that a program printed for people, such as `10:30:00 -> T:20.5,H:41`, as plain rows.

Each step keeps one line for each line, so that messages count lines as an editor does.
"""

import re

from midas_nb.reading.cell_spellings import is_value
from midas_nb.reading.delimited import head_of

_LONGEST_LINE = 1_000
_STAMP = re.compile(r"^(?:(\d[\d:.]{6,20}) -> ?|\[(\d[\d:.,/ T-]{6,30})\] ?)", re.MULTILINE)
_BRACKETED = re.compile(r"^ {0,9}[(\[]([^()\[\]\n]*)[)\]][,;]?$", re.MULTILINE)
_LABEL = re.compile(r"(?<![^ \t,;|])([^\W\d][\w()°%/]{0,30}) ?[:=] ?")
_NUMBER = r"[-+]?\d+(?:[.,]\d+)?"
_COMMA_AND_BLANK = re.compile(rf"(?=.*\d,\d){_NUMBER}(?:, {_NUMBER})+")
# A row of a MATLAB matrix, or a line that a spreadsheet kept whole and saved with empty columns.
_CLOSED_ROW = re.compile(r"[^;]+;+")
_LATE_COMMENT = re.compile(r"(?<=\d) +# [^,;\t\n]*$", re.MULTILINE)


def as_plain_rows(text: str) -> tuple[str, list[str]]:
    """The text as a delimited table, and the names of its last columns if every line gave them.

    >>> as_plain_rows("10:30:00.1 -> T:20.5,H:41")
    ('10:30:00.1\\t20.5\\t41', ['T', 'H'])
    """
    if "#" in text:
        text = _LATE_COMMENT.sub(_without_comment, text)
    lines = [line[:_LONGEST_LINE].strip() for line in head_of(text).split("\n")]
    lines = [line for line in lines if line]
    sample = lines[len(lines) // 3 :][:60]
    if not sample:
        return text, []
    stamped = all(map(_STAMP.match, sample))
    if stamped:
        sample = [_STAMP.sub("", line) for line in sample]
    if labels := _shared_labels(sample):
        return "\n".join(_without_labels(line, labels) for line in text.split("\n")), labels
    if stamped:
        mark = next((mark for mark in "\t;," if mark in sample[0]), "\t")
        if mark == "," and sample[0].count(",") == 1 and "." not in "".join(sample):
            return text, []  # one number or two: the user is told that it stayed text
        if mark == "\t" and " " in sample[0] and all(map(is_value, sample[0].split())):
            mark = " "
        return _STAMP.sub(lambda found: f'"{found[1] or found[2]}"{mark}', text), []
    if all(_BRACKETED.match(line) and ", " in line for line in sample):
        return _BRACKETED.sub(r"\1", text), []
    if _mostly(_COMMA_AND_BLANK, sample) and not any("." in line for line in sample):
        return text.replace(", ", ";"), []
    single = sum(is_value(line.rstrip(";")) for line in sample)
    if all(map(_CLOSED_ROW.fullmatch, sample)) and 2 * single < len(sample):
        return "\n".join(line.rstrip("; ") for line in text.split("\n")), []
    return text, []


def _without_comment(found: re.Match[str]) -> str:
    """Only after a line of values, since a name such as `Probe 1 # 2` is no comment."""
    before = found.string[max(found.start() - _LONGEST_LINE, 0) : found.start()]
    cells = re.split("[,;\t ]+", before.rpartition("\n")[2].strip())
    return "" if all(map(is_value, cells)) else found[0]


def _mostly(pattern: re.Pattern[str], sample: list[str]) -> bool:
    return 2 * sum(bool(pattern.fullmatch(line)) for line in sample) > len(sample)


def _pairs(line: str) -> tuple[str, list[str], list[str]]:
    """What stands before the first label, the labels, and their values."""
    before, *parts = _LABEL.split(line)
    return before.strip(), parts[::2], [value.strip(" \t,;|") for value in parts[1::2]]


def _shared_labels(sample: list[str]) -> list[str]:
    rows = [_pairs(line) for line in sample]
    whole = [
        labels
        for before, labels, values in rows
        if labels and not before and all(map(is_value, values))
    ]
    labels = max(whole, key=whole.count, default=[])
    return labels if 2 * whole.count(labels) > len(sample) else []


def _without_labels(line: str, labels: list[str]) -> str:
    """A line with other labels stays whole, to be reported and not put in a wrong column."""
    stamp = _STAMP.match(line)
    before, found, values = _pairs(line[stamp.end() :] if stamp else line)
    if before or found != labels:
        return line.replace("\t", " ")
    return "\t".join([stamp[1] or stamp[2], *values] if stamp else values)
