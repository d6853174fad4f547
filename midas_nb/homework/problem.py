"""What a kind of exercise makes from a student's numbers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from midas_nb.derive.document import Derivation
from midas_nb.homework.prose import Block, Prose, Request
from midas_nb.homework.verdict import Verdict
from midas_nb.notation.typeset import Math


class Marker(ABC):
    """Reads and marks answers. Text that it cannot read raises a `MidasError`."""

    @property
    @abstractmethod
    def request(self) -> Request:
        """How to write the answer."""

    @property
    @abstractmethod
    def model_answer(self) -> str: ...

    @abstractmethod
    def slip_answers(self) -> list[tuple[str, str]]:
        """The name of each slip that it knows, with an answer that makes it."""

    @abstractmethod
    def read(self, text: str) -> Math | Prose:
        """How the text is understood. This tells nothing of whether it is right."""

    @abstractmethod
    def mark(self, text: str) -> Verdict: ...

    def prepare(self) -> None:  # noqa: B027
        """Do the slow work that no answer should be charged for."""


@dataclass(frozen=True)
class Problem:
    """The solution is worked out only when it is asked for."""

    question: Sequence[Block]
    marker: Marker
    hint: str | Prose
    solution: Callable[[], Derivation]
