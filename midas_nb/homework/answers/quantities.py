"""Read one number, which may hold logarithms and bear a unit."""

import math
import re
from decimal import Decimal
from fractions import Fraction

from midas_nb.algebra.field import as_float
from midas_nb.algebra.ratio import Ratio
from midas_nb.errors import MidasError
from midas_nb.homework.answers.parts import AnswerReader, Reading, constant, parse_expression

HERTZ, PER_CENT = "Hz", "%"

_UNIT = re.compile(r"(?<=\S) *(?:\\(?:text|mathrm) *\{ *)?(?<![A-Za-z])(k?hz|hertz) *\}?\.?$", re.I)
_PER_CENT = re.compile(r"(?<![\d.,/])(\d+(?:[.,]\d+)?|\.\d+)? *(?:\\?%|per ?cent\b)")
_LOGARITHM = re.compile(
    r"(?:\\|np\.|math\.|(?<![A-Za-z]))(?i:ln|log(?:_e)?) *(?:\\left)?"
    r"(?:(?=[({])|(?<= )(\d+(?:[.,]\d+)?))"
)


def read_number(text: str, reading: Reading, unit: str = "") -> Ratio:
    text, scale = text.strip(), 1
    if found := _UNIT.search(text):
        text, scale = text[: found.start()], 1000 if found[1][0] in "kK" else 1
        if unit != HERTZ and scale != 1:
            raise MidasError(f"{found[1]} does not fit here. Give the number with no unit.")
        if unit != HERTZ:
            reading.unmarked.append(found[1])
    text = _in_per_cent(text) if unit == PER_CENT else _PER_CENT.sub(_hundredths, text)
    goes_on = re.fullmatch(r"-?\d+(?:[.,](\d+))?(?:\.\.\.|…)", text)
    text = re.sub(r"(?<=\S)(\.{1,3}|…)$", "", text)
    if not text:
        raise MidasError("a number is missing")
    number = _evaluated(text, reading)
    if goes_on and reading.link is not None:  # in 2/3 = 0.666..., it is cut short and not rounded
        number += constant(reading.rounded(Fraction(0), len(goes_on[1] or "")))
    return number * constant(scale) if scale != 1 else number


def _in_per_cent(text: str) -> str:
    return re.sub(r" *(?:\\?%|per ?cent)\.?$", "", text)


def _hundredths(found: re.Match[str]) -> str:
    """92.6% is 0.926, and so has three places."""
    return f"{Decimal(found[1].replace(',', '.')).scaleb(-2):f}" if found[1] else "/100"


def _evaluated(text: str, reading: Reading) -> Ratio:
    """The grammar of models has no logarithm, so each is worked out first, from the inside."""
    for found in reversed(list(_LOGARITHM.finditer(text))):
        end = found.end() if found[1] else _closing(text, found.end())
        argument = _arithmetic(found[1] or text[found.end() : end], reading).top.floats[0]
        if argument <= 0:
            raise MidasError("only a positive number has a logarithm")
        text = f"{text[: found.start()]}({Fraction(math.log(argument))}){text[end:]}"
        reading.has_floats = True
    return _arithmetic(text, reading)


def _closing(text: str, start: int) -> int:
    """The place after the bracket that closes the one at `start`."""
    depth = 0
    for at in range(start, len(text)):
        depth += (text[at] in "([{") - (text[at] in ")]}")
        if not depth:
            return at + 1
    return len(text)


def _arithmetic(text: str, reading: Reading) -> Ratio:
    number = Ratio.constant(AnswerReader(text, reading).scalar(parse_expression(text)))
    as_float(number.top.values[0])
    return number
