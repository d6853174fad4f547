"""One number, or several with names."""

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, ClassVar

from midas_nb.algebra.field import as_float
from midas_nb.algebra.ratio import Ratio
from midas_nb.errors import MidasError
from midas_nb.homework.answers.reader import (
    ZERO,
    AnswerReader,
    Decimals,
    Value,
    constant,
    parse_expression,
)
from midas_nb.homework.answers.shape import PLACES, ByValue, Shape, Typed
from midas_nb.homework.prose import Prose, Request, math, say
from midas_nb.homework.slips import Slip
from midas_nb.notation import typeset
from midas_nb.notation.spelling import plain_name
from midas_nb.notation.typeset import Math

_CHAIN_SLACK = 0.01  # working done in rounded numbers drifts a little
_EXAMPLES = ("3/7", "1.571", "12", "5/11", "-2/13", "0.714")
_EQUALS = re.compile(
    r"(?<![!<>])=(?![^()]*\))"  # but not that of γ(τ=0)
    r"|:(?= )|(?<=[^\W\d]):|(?<=[^\W\d]\d):"  # but not that of 29:24
    r"|(?<![^\d\s])~"
)
_NEXT_NAME = re.compile(r"(?<=\d) +(?=(?!and\b)[^\W\d][^\s=]* *=)")  # a = 1 b = 2
_BETWEEN = re.compile(r"< *[^\W\d]\w* *<")  # 1 < K < 3
# A name with arithmetic on it: 2 a, (1 - 1/4) a, -a or a/2, but not the numbering in "2. a".
_ALTERED = re.compile(
    r"(?:(?!1 )-?\d+(?:[./]\d+)?|\([\d. ]+[-+/][-+/\d. ]+\)) *[*·]? *(\w.*)"
    r"|-(\w.*)|(\w.*?) *[-+*/] *[\d./]+"
)
_RANGES = (
    (r"^(.+?)> *[^\W\d]\w* *>(.+)$", r"\2; \1"),
    (r"^(\w+) *>([^<>]+?)(?:,|;|\band\b) *\1 *<([^<>]+)$", r"\2; \3"),
    (r"^(\w+) *<([^<>]+?)(?:,|;|\band\b) *\1 *>([^<>]+)$", r"\3; \2"),
    (r"^\w+ *(?:∈|\\in\b| in\b)", ""),
    (r"^ *\](.+)\[$", r"(\1)"),
)
_LISTS = (
    (r"\\q?quad\b|&(?! *=)| \| (?![^()]*\))|\\\\", ";"),
    (r"(?<=[)\]]) *(?:'|ᵀ|\^ *\{?(?:T|\\top)\}?)$", ""),
    (r"^\{(.*)\}$", r"\1"),
    (r"^([^=;(),]+,[^=;()]+)=([^=,]+,[^=]+)$", r"(\1) = (\2)"),
)
_DECORATION = re.compile(r"\\(?:mathrm|text|left|right|wide|var(?=epsilon|theta))|hat|[\W_\u0302]")


def split(text: str, decimal_commas: bool = True) -> list[str]:
    """The pieces between the commas, semicolons and line ends that no bracket holds."""
    pieces, depth = [""], 0
    text = re.sub(r"\\[,;]|\$", " ", re.sub(r"\band\b", ";", text))
    for at, character in enumerate(text):
        depth += (character in "([{") - (character in ")]}")
        is_decimal = decimal_commas and re.fullmatch(r"\d,\d", text[max(at - 1, 0) : at + 2])
        if character in ",;\n" and depth <= 0 and not is_decimal:
            pieces.append("")
        else:
            pieces[-1] += character
    return [piece.strip() for piece in pieces if piece.strip()]


def key(label: str) -> str:
    """A name however it is spelt: γ(0), gamma_0 and \\gamma(0) are one."""
    spelt = plain_name(label.replace("ŷ", "y").replace("â", "a"))
    return _DECORATION.sub("", spelt).lower()


def is_label(text: str) -> bool:
    """Whether what stands before an = names the answer, rather than begins to work it out."""
    return bool(re.search(r"[^\W\d_]", re.sub(r"sqrt|\\[dt]?frac|\\cdot|\\left|\\right", "", text)))


def labelled(piece: str) -> tuple[str, str]:
    """The name and the value in `γ(0) = 29/24 ≈ 1.208`. Of a chain, the first value counts."""
    sides = [side.strip() for side in _EQUALS.split(piece)]
    _require_agreement([side for side in sides if side and not is_label(side)])
    values = [side for side in sides[1:] if side and not is_label(side)] or sides[-1:]
    if len(sides) > 1 and (not sides[0] or is_label(sides[0])):
        return sides[0], values[0]
    return "", sides[0]


def _require_agreement(chain: list[str]) -> None:
    """Otherwise `29/24 = 5` would be two answers in one."""
    if len(chain) < 2:
        return
    values = []
    for text in chain:
        with suppress(MidasError):  # working that cannot be read is not the answer
            values.append(float(read_number(text, Decimals()).top.floats[0]))
    places = min(map(len, re.findall(r"\d[.,](\d+)", " ".join(chain))), default=PLACES)
    if values and max(values) - min(values) > 10.0**-places + _CHAIN_SLACK * abs(values[0]):
        raise MidasError(f"{' and '.join(chain)} are not equal. Give one value.")


def _is_row(text: str) -> bool:
    """Whether blanks alone part its numbers, as in `1 -2 3` but not in `1 - 2`."""
    return not _EQUALS.search(text) and all(re.search(r"\w", word) for word in text.split())


def read_number(text: str, decimals: Decimals) -> Ratio:
    text = re.sub(r"(?<=\S)(\.{1,3}|…| *Hz\.?)$", "", text.strip())
    if not text:
        raise MidasError("a number is missing")
    number = Ratio.constant(AnswerReader(text, decimals).scalar(parse_expression(text)))
    as_float(number.top.values[0])
    return number


@dataclass(frozen=True)
class Numbers(Shape):
    """Each name is in our plain notation, with any other spellings after it: "λ² or var".

    `rounded` says that the answer has no exact form that one would type.
    """

    names: tuple[str, ...]
    rounded: bool = False
    reach: ClassVar[float] = 0.002

    @property
    def _titles(self) -> list[str]:
        return [name.split(" or ")[0] for name in self.names]

    def _listed(self, texts: list[str]) -> str:
        if len(texts) == 1:
            return texts[0]
        return ", ".join(f"{key} = {text}" for key, text in zip(self._typed, texts, strict=True))

    @property
    def _typed(self) -> list[str]:
        """The names as they can be typed on any keyboard."""
        plain = str.maketrans({"²": "^2", "_": "", "ŷ": "yhat"})
        return [plain_name(title.translate(plain)) for title in self._titles]

    @property
    def example(self) -> str:
        examples = [self._decimal(n / 7) for n in (11, 49, 5)] if self.rounded else _EXAMPLES
        return self._listed([examples[i % len(examples)] for i in range(len(self.names))])

    @property
    def request(self) -> Request:
        words = "Round to {} decimal places." if self.rounded else super().request.words
        if len(self.names) == 1 and not self.rounded:
            words = "Give a fraction, or a decimal rounded to {} places."
        return Request(words.format(self.places), self.example if len(self.names) > 1 else "")

    def value(self, *numbers: Any) -> Value:
        return dict(zip(self.names, map(constant, numbers), strict=True))

    def write(self, value: Value) -> str:
        numbers = [value.get(name, ZERO).top.values[0] for name in self.names]
        if self.rounded:
            return self._listed([self._decimal(float(number)) for number in numbers])
        return self._listed([typeset.scalar(number).text for number in numbers])

    def _decimal(self, number: float) -> str:
        return re.sub(r"\.0+$", "", f"{number:.{self.places}f}")

    def _pieces(self, text: str) -> list[tuple[str, str]]:
        count, found = len(self.names), []
        if count > 1:
            for pattern, spelling in _LISTS + _RANGES * (count == 2):
                text = re.sub(pattern, spelling, text)
            text = _BETWEEN.sub(";", _NEXT_NAME.sub(";", text))
        for decimal_commas in (True, False):
            pieces = [labelled(piece) for piece in split(text, decimal_commas)]
            if len(pieces) == 1 and (inner := re.fullmatch(r"[(\[](.*)[)\]]", pieces[0][1], re.S)):
                listed = split(inner[1], decimal_commas)
                listed = inner[1].split() if len(listed) == 1 and _is_row(inner[1]) else listed
                names = split(pieces[0][0].strip("()[]"))
                if len(listed) == count > 1:
                    named = len(names) == count
                    return [*zip(names, listed, strict=True)] if named else [*map(labelled, listed)]
            if len(pieces) == count:
                return pieces
            found.append(len(pieces))
        if len(text.split()) == count > 1 and found == [1, 1] and _is_row(text):
            return [("", word) for word in text.split()]
        wanted = "one number" if count == 1 else f"{count} numbers ({', '.join(self._typed)})"
        raise MidasError(f"the question asks for {wanted}, but this has {found[0]}")

    def _refuse_another_quantity(self, label: str) -> None:
        """One number may bear any name, except that of another, such as γ(1) or 2γ(0) for γ(0)."""
        typed, asked = (re.fullmatch(r"gammay?(\d+)", key(one)) for one in (label, self._titles[0]))
        altered = _ALTERED.fullmatch(label)
        known = rf"{re.escape(key(self._titles[0]))}|vary?|gammay?\d+"
        is_altered = altered and re.fullmatch(known, key("".join(altered.groups(""))))
        if is_altered or (typed and asked and typed[1] != asked[1]):
            raise MidasError(f"the question asks for {self._titles[0]}, not {label}")

    def _assigned(self, pieces: list[tuple[str, str]]) -> dict[str, str]:
        if len(pieces) == 1:
            self._refuse_another_quantity(pieces[0][0])
            return {self.names[0]: pieces[0][1]}
        spellings = {key(one): name for name in self.names for one in name.split(" or ")}
        if "lambda2" in spellings:
            spellings.setdefault("sigma2", spellings["lambda2"])
        texts = {}
        for place, (label, text) in zip(self.names, pieces, strict=True):
            name = spellings.get(key(label)) if label else place
            if name is None or name in texts:
                problem = "is not one of the names" if name is None else "is given twice among"
                raise MidasError(f"'{label or text}' {problem} {', '.join(self._typed)}")
            texts[name] = text
        return texts

    def read(self, text: str, decimals: Decimals) -> Typed:
        texts = self._assigned(self._pieces(text))
        if self.rounded:  # then 2 stands for 2.000
            texts = {name: re.sub(r"^(-?\d+)$", r"\1.0", one) for name, one in texts.items()}
        value = {name: read_number(texts[name], decimals) for name in self.names}

        def shown() -> Math:
            numbers = (decimals.shown(ratio).top.values[0] for ratio in value.values())
            return math(",  ".join(f"{title} = {{}}" for title in self._titles), *numbers)

        return Typed(value, shown)

    def features(self, ratio: Ratio, like: Ratio) -> list[float]:
        return [float(ratio.top.floats[0])]

    def part_name(self, name: str) -> Prose:
        return say(f"${name.split(' or ')[0]}$")


@dataclass(frozen=True)
class Counts(Numbers):
    """Whole numbers, such as orders."""

    @property
    def request(self) -> Request:
        return Request(
            "Give whole numbers.", self._listed([f"{7 + n}" for n in range(len(self.names))])
        )


def numbers(
    expected: dict[str, Any], *slips: tuple[Slip, Any], rounded: bool = False, places: int = PLACES
) -> ByValue:
    """The marker for named numbers. A slip gives one number, or a tuple of them all."""
    shape = Numbers(tuple(expected), rounded, places=places)
    wrong = [
        (s, shape.value(*v) if isinstance(v, tuple | list) else shape.value(v)) for s, v in slips
    ]
    return ByValue(shape, shape.value(*expected.values()), wrong)
