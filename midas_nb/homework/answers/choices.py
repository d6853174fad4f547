"""A choice among claims, each with its reason."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from string import ascii_lowercase

from midas_nb.derive.document import Derivation, derivation, step
from midas_nb.errors import MidasError
from midas_nb.homework import verdict
from midas_nb.homework.draw import Draw
from midas_nb.homework.problem import Marker, Problem
from midas_nb.homework.prose import Block, Prose, Request, say
from midas_nb.homework.slips import Slip
from midas_nb.homework.verdict import Verdict


@dataclass(frozen=True)
class Option:
    """A claim, why it holds or fails, and the name of the slip if it fails."""

    claim: str | Prose
    why: str | Prose
    slip: str | None = None


def _words(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text).replace("−", "-").replace("ŷ", "yhat")
    return " ".join(plain.casefold().replace("gray", "grey").split()).strip(" .")


def _gist(text: str) -> str:
    """The same for `A grey box` and `grey`, or for `Order 2` and `2`."""
    return re.sub(r"^(?:an?|order) | (?:box|model)$|[ *]", "", _words(text))


def _names(option: Option) -> set[str]:
    """Its claim with or without the reason, and the right side of a claim that is a formula."""
    claim = say(option.claim).text
    head = claim.split(", because")[0]
    formula = head.split(" = ")[-1] if re.fullmatch(r"\S+ = [^=]+", head) else head
    return {_gist(claim), _gist(head), _gist(formula)}


@dataclass(frozen=True)
class Choice(Marker):
    options: dict[str, Option]

    @property
    def request(self) -> Request:
        return Request("Answer with one letter.")

    @property
    def model_answer(self) -> str:
        return next(letter for letter, option in self.options.items() if not option.slip)

    def slip_answers(self) -> list[tuple[str, str]]:
        return [(option.slip, letter) for letter, option in self.options.items() if option.slip]

    def _line(self, letter: str) -> Prose:
        return say(f"({letter})") + say(self.options[letter].claim)

    @property
    def lines(self) -> list[Prose]:
        return [self._line(letter) for letter in self.options]

    def _letter(self, text: str) -> str:
        words = _words(text)
        bare = re.fullmatch(
            r"(?:(?:option|answer|choice):? )?[(\[]?([a-z])[)\]]?(?: is (?:right|correct))?", words
        )
        reasoned = re.match(r"\(?([a-z])[).:,]? (?:because|since)\b", words)
        if (found := bare or reasoned) and found[1] in self.options:
            return found[1]
        lettered = re.fullmatch(r"\(?([a-z])[).:] (.+)", words)
        gist = _gist(lettered[2] if lettered else words)
        named = [letter for letter, option in self.options.items() if gist in _names(option)]
        if lettered:
            named = [letter for letter in named if letter == lettered[1]]
        if len(named) == 1:
            return named[0]
        raise MidasError(f"choose one of the letters {', '.join(self.options)}")

    def read(self, text: str) -> Prose:
        return self._line(self._letter(text))

    def mark(self, text: str) -> Verdict:
        letter = self._letter(text)
        option, shown = self.options[letter], self._line(letter)
        if option.slip:
            return verdict.slipped(shown, Slip(option.slip, option.why))
        return verdict.right(shown, option.why)


def choose(draw: Draw, question: Sequence[Block], hint: str, *options: Option) -> Problem:
    """The options come in an order of the student's own."""
    marker = Choice(dict(zip(ascii_lowercase, draw.several(options, len(options)), strict=False)))

    def solution() -> Derivation:
        steps = [
            step(say(f"({letter}) is {'wrong' if option.slip else 'right'}.") + say(option.why))
            for letter, option in marker.options.items()
        ]
        return derivation("Each claim in turn", steps, marker.model_answer)

    return Problem([*question, *marker.lines], marker, hint, solution)


def one_of(
    draw: Draw,
    question: Sequence[Block],
    hint: str,
    claims: Mapping[str, str],
    right: str,
    why: str,
    against: Mapping[str, str] | None = None,
) -> Problem:
    """The same named claims for every student, of which the question makes one `right`.

    A wrong claim is answered by what stands `against` it, or else by the hint.
    """
    options = (
        Option(claim, why)
        if name == right
        else Option(claim, (against or {}).get(name, hint), f"taken for {name}")
        for name, claim in claims.items()
    )
    problem = choose(draw, question, hint, *options)

    def solution() -> Derivation:
        letter = problem.marker.model_answer
        answer = say(f"So the answer is ({letter}).") + say(claims[right])
        return derivation("Solution", [step(why), step(answer)], letter)

    return replace(problem, solution=solution)
