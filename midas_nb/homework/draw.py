"""A student's own numbers, from hashes alone, so that no machine or release changes them."""

import hashlib
import json
import unicodedata
from collections.abc import Sequence
from numbers import Integral
from typing import TypeVar

import numpy as np

from midas_nb.errors import MidasError
from midas_nb.process.records import Array

MAX_ID_CHARACTERS = 200
_UNIFORMS = 12  # their sum has variance 1, and is close to Gaussian

_Item = TypeVar("_Item")


class Redraw(Exception):
    """The numbers make a degenerate or an unfriendly problem."""


def require(condition: object) -> None:
    """Draw again unless the condition holds."""
    if not condition:
        raise Redraw


def student_id(student: object) -> str:
    """An id as text. Leading zeros count, and spaces around it do not."""
    if isinstance(student, float) and student.is_integer():
        student = int(student)
    if isinstance(student, Integral) and not isinstance(student, bool):
        student = str(int(student)) if abs(int(student)) < 10**MAX_ID_CHARACTERS else ""
    text = unicodedata.normalize("NFKC", student).strip() if isinstance(student, str) else ""
    if not 0 < len(text) <= MAX_ID_CHARACTERS or not text.isprintable():
        raise MidasError(
            f"a student id is one line of 1 to {MAX_ID_CHARACTERS} characters, in quotes: "
            'student="10612345"'
        )
    return text


class Draw:
    """A stream of choices that depends on its key and on nothing else.

    >>> Draw("variance", "10612345").integer(1, 1000)
    67
    """

    def __init__(self, *key: str) -> None:
        self._key = json.dumps(key).encode("ascii")
        self._used = 0

    def _bytes(self, count: int) -> bytes:
        self._used += 1
        return hashlib.shake_256(b"%s %d" % (self._key, self._used)).digest(count)

    def integer(self, least: int, most: int) -> int:
        """A whole number from `least` to `most`, both included."""
        return least + int.from_bytes(self._bytes(16), "big") % (most - least + 1)

    def pick(self, items: Sequence[_Item]) -> _Item:
        return items[self.integer(0, len(items) - 1)]

    def several(self, items: Sequence[_Item], count: int) -> list[_Item]:
        """Different items, in a drawn order."""
        left = list(items)
        return [left.pop(self.integer(0, len(left) - 1)) for _ in range(count)]

    def integers(self, least: int, most: int, count: int) -> list[int]:
        return [self.integer(least, most) for _ in range(count)]

    def noise(self, count: int) -> Array:
        """White noise with mean 0 and variance 1. Whole numbers are added, so nothing rounds."""
        words = np.frombuffer(self._bytes(2 * _UNIFORMS * count), dtype=">u2")
        sums = words.reshape(count, _UNIFORMS).sum(axis=1, dtype=np.int64)
        return (sums - _UNIFORMS * 65535 // 2) / 65536
