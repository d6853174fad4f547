"""A transfer function, and a process in canonical form. Each may also be given as a recursion."""

import re
from dataclasses import dataclass, replace

import numpy as np

from midas_nb.algebra.ratio import Ratio
from midas_nb.algebra.reading import CONSTANT, Linear
from midas_nb.errors import MidasError
from midas_nb.homework.answers.numbers import key, labelled, read_number, split
from midas_nb.homework.answers.reader import (
    ONE,
    ZERO,
    AnswerReader,
    Decimals,
    Value,
    parse,
    parse_expression,
    solved,
    steady,
)
from midas_nb.homework.answers.shape import ByValue, Shape, Typed
from midas_nb.homework.prose import Prose, math, say
from midas_nb.homework.slips import CANONICAL_SKIPPED, NOT_CANCELLED, WRONG_DELAY, Slip
from midas_nb.notation import syntax, typeset
from midas_nb.notation.typeset import Math
from midas_nb.process.system import side_math

FILTER, VARIANCE, MEAN = "W", "variance", "mean"
_SAMPLE = re.compile(r"\w *[(\[] *[tkn] *[-+)\]|]|_\{? *t\b")
_VARIANCE_NAMES = re.compile(r"(lambda|sigma|var|noisevar).*|l2?")
_DEVIATION_NAMES = re.compile(r"(lambda|sigma)(?!.*(2|sq)).*")
_FILTER_NAME = re.compile(r"\b([A-Z]\w*) *\(z\)")
_DEFINITION = re.compile(rf"{_FILTER_NAME.pattern} *=([^=]+)")
_MOST_USES = 12
_NOISE_SPELLINGS = (
    (r"\b(with|where)\b", ";"),
    (r"(?<=\w)['′]", "1"),
    (r"\\(?:wide)?(?:tilde|bar) *(?:\{ *(\\?\w+) *\}|(\\?[A-Za-z]+))", r" \1\2_0"),
    (r"[ẽêē]|e[\u0302-\u0304]", "e_0"),
    (r"\( *(\w+ *[~∼] *\w+ *\([^()]*\)) *\)", r";\1"),
    (r"\\q?quad\b(?=[^=+;\n]{1,25}?(?:\\sim|[~∼]))", ";"),
    (r"(?i)(?:[=:]|\bis\b) *(?=WN *\()", "~ "),
    (r", *([λσ]²|(?:lambda|sigma|[λσ])\^2) *\) *[,;] *\1 *=([^;\n]+)$", r", \2)"),
    (r"[,;] *(?:mean|E\[(?!y)\w+(?:\(t\))?\]) *= *0 *(?=,\D|;|$)", ""),
    (r"(?<=\)) +(?=\w+(\([t.·]\))? *[~∼])", ";"),
)
_NOT_COMBINED = Slip("not one ratio", "Bring the fractions to a common denominator, and add them.")
_TEST_POINTS = np.exp(1j * np.array([0.3, 0.8, 1.3, 1.9, 2.4, 2.9]))


@dataclass(frozen=True)
class Recursion:
    """An equation between signals, as typed and as solved for one of them."""

    name: str
    sides: tuple[Linear, Linear]
    filters: Value

    def shown(self, decimals: Decimals) -> Math:
        sides = ({name: decimals.shown(r) for name, r in side.items()} for side in self.sides)
        return math("{} = {}", *map(side_math, sides))


def with_filters_put_in(text: str) -> str:
    """`y(t) = W(z) e(t); W(z) = ...` as one equation."""
    pieces = split(re.sub(r"\b(with|where)\b", ";", text))
    defined = {found[1]: found for found in map(_DEFINITION.fullmatch, pieces) if found}
    used: set[str] = set()

    def put_in(name: re.Match[str]) -> str:
        if (found := defined.get(name[1])) is None:
            return name[0]
        used.add(found[0])
        return f"({found[2]})"

    # In one pass, and only so often, so that the text cannot swell.
    pieces = [
        _FILTER_NAME.sub(put_in, piece, _MOST_USES) if _SAMPLE.search(piece) else piece
        for piece in pieces
    ]
    return "; ".join(piece for piece in pieces if piece not in used) if used else text


def read_recursion(text: str, decimals: Decimals, output: str, source: str = "") -> Recursion:
    """Solved for `output`, or else for the first signal that is not the `source`."""
    if text.count("=") > 1 and len(split(text)) == 1:  # of a chain, the last form counts
        text = f"{text.split('=')[0]}={text.split('=')[-1]}"
    (node, *others), reader = parse(text), AnswerReader(text, decimals)
    if others or not isinstance(node, syntax.Equation):
        raise MidasError("this needs one equation")
    sides = reader.side(node.left), reader.side(node.right)
    names = [name for side in sides for name in side if name not in (CONSTANT, source)]
    name = output if output in names else next(iter(names), output)
    return Recursion(name, sides, solved(*sides, name))


def read_filter(text: str, decimals: Decimals) -> Ratio:
    """A transfer function, with or without a name. Of a chain of equal forms, the last counts."""
    text = text.rsplit("=", 1)[-1].strip()
    return AnswerReader(text, decimals).filter(parse_expression(text))


def _adds_fractions(text: str) -> bool:
    text = text.rsplit("=", 1)[-1].strip()
    reader = AnswerReader(text, Decimals())
    sums = (node for node in syntax.walk(parse_expression(text)) if isinstance(node, syntax.Sum))
    return any(len(node.terms) > 1 and reader.filter(node).bottom.degree for node in sums)


@dataclass(frozen=True)
class Filter(Shape):
    """The transfer function called `title`, from `source` to `output`.

    With `one_ratio`, a sum of fractions is not yet the answer.
    """

    title: str = "W(z)"
    output: str = "y"
    source: str = "u"
    one_ratio: bool = False

    @property
    def example(self) -> str:
        return "(1 + 3/7 z^-1)/(1 - 2/11 z^-1)"

    def write(self, value: Value) -> str:
        return value[FILTER].math().text

    def read(self, text: str, decimals: Decimals) -> Typed:
        if not _SAMPLE.search(text):
            ratio = read_filter(text, decimals)
            return Typed(
                {FILTER: ratio},
                lambda: math(f"{self.title} = {{}}", decimals.shown(ratio).math()),
                _NOT_COMBINED if self.one_ratio and _adds_fractions(text) else None,
            )
        equation = text if "=" in text else f"{self.output}(t) = {text}"
        found = read_recursion(equation, decimals, self.output, self.source)
        if len(found.filters) != 1 or CONSTANT in found.filters:
            raise MidasError("a transfer function links two signals, with no other term")
        return Typed({FILTER: next(iter(found.filters.values()))}, lambda: found.shown(decimals))

    def diagnosis(self, typed: Typed, expected: Value) -> Slip | None:
        moved = replace(typed.value[FILTER], delay=expected[FILTER].delay)
        is_moved = typed.value[FILTER].delay != moved.delay
        return (
            WRONG_DELAY
            if is_moved and not self.are_apart({FILTER: moved}, expected)
            else typed.fault
        )


def transfer(shape: Filter, expected: Ratio, *slips: tuple[Slip, Ratio]) -> ByValue:
    """The marker for one transfer function."""
    return ByValue(shape, {FILTER: expected}, [(slip, {FILTER: value}) for slip, value in slips])


@dataclass(frozen=True)
class CanonicalForm(Shape):
    """A filter and its noise. The mean may be in the noise or in a constant."""

    output: str = "y"

    @property
    def example(self) -> str:
        return f"{self.output}(t) = (1 + 3/7 z^-1)/(1 - 2/11 z^-1) eta(t); eta ~ WN(0, 13)"

    def write(self, value: Value) -> str:
        filter, mean = value[FILTER], value.get(MEAN, ZERO)
        noise = "xi" if self.output == "eta" else "eta"
        right = {noise: filter}
        if mean and filter.top.at(1):
            mean /= steady(filter)
        elif mean:
            right[CONSTANT], mean = mean, ZERO
        law = f"{noise} ~ WN({mean.math().text}, {value[VARIANCE].math().text})"
        return f"{self.output}(t) = {side_math(right).text}; {law}"

    def read(self, text: str, decimals: Decimals) -> Typed:
        parts: Value = {}
        found: Recursion | None = None
        noise = "eta"
        for pattern, spelling in _NOISE_SPELLINGS:
            text = re.sub(pattern, spelling, text)
        for piece in split(with_filters_put_in(self._with_times(text))):
            label, number = labelled(piece)
            if re.search(r"[~∼˜]|\\sim", piece):
                noise = self._read_noise(piece, decimals, parts)
            elif re.match(r"(?i)WN *\(", piece):
                names = [name for name in found.filters if name != CONSTANT] if found else []
                noise = self._read_noise(f"{[*names, noise][0]} ~ {piece}", decimals, parts)
            elif _VARIANCE_NAMES.fullmatch(key(label)):
                size = read_number(number, decimals)
                is_deviation = _DEVIATION_NAMES.fullmatch(key(label))
                _put(parts, VARIANCE, size * size if is_deviation else size)
            elif _SAMPLE.search(piece) and found is None:
                equation = piece if "=" in piece else f"{self.output}(t) = {piece}"
                found = read_recursion(equation, decimals, self.output)
            elif key(label) in ("a", "az", "c", "cz"):
                _put(parts, key(label)[0], read_filter(piece, decimals))
            elif label or not (found or FILTER in parts):
                _put(parts, FILTER, read_filter(piece, decimals))
            else:
                _put(parts, VARIANCE, read_number(number, decimals))
        if "a" in parts or "c" in parts:
            _put(parts, FILTER, parts.get("c", ONE) / parts.get("a", ONE))
        return self._assembled(parts, found, noise, decimals)

    def _with_times(self, text: str) -> str:
        """`y = W eta` as `y(t) = W eta(t)`, if the text declares that noise."""
        if noise := re.search(r"(\w+)(?:\(t\))? *[~∼]", text):
            timed = re.sub(rf"(?<![\w\\]){noise[1]}(?= *(?:[,;\n]|$))", r"\g<0>(t)", text)
            if timed != text:
                return re.sub(rf"^{self.output}(?= *=)", r"\g<0>(t)", timed)
        return text

    def _read_noise(self, text: str, decimals: Decimals, parts: Value) -> str:
        node, reader = parse(text)[0], AnswerReader(text, decimals)
        if not isinstance(node, syntax.Declaration):
            raise MidasError("declare the noise like this: eta ~ WN(0, 1)")
        _put(parts, VARIANCE, Ratio.constant(reader.scalar(node.variance)))
        parts[MEAN] = Ratio.constant(reader.scalar(node.mean))
        return node.name

    def _assembled(
        self, parts: Value, found: Recursion | None, noise: str, decimals: Decimals
    ) -> Typed:
        level = ZERO
        if found:
            sources = [name for name in found.filters if name != CONSTANT]
            if len(sources) != 1:
                raise MidasError(f"the canonical form has one noise, but this has {len(sources)}")
            if MEAN in parts and sources[0] != noise:
                raise MidasError(f"the equation has {sources[0]}, but the noise is called {noise}")
            noise, level = sources[0], found.filters.get(CONSTANT, ZERO)
            _put(parts, FILTER, found.filters[noise])
            if noise == "e":
                parts.setdefault(VARIANCE, ONE)
        if FILTER not in parts or VARIANCE not in parts:
            raise MidasError("give both the filter and its noise, such as eta ~ WN(0, 1)")
        filter, variance, mean = parts[FILTER], parts[VARIANCE], parts.get(MEAN, ZERO)

        def shown() -> Math:
            plain = Recursion(self.output, ({self.output: ONE}, {noise: filter}), {})
            law = (decimals.shown(moment).math() for moment in (mean, variance))
            equation = (found or plain).shown(decimals)
            return math("{},  {} ~ WN({}, {})", equation, typeset.name(noise), *law)

        value = {FILTER: filter, VARIANCE: variance}
        if level or mean:
            value[MEAN] = steady(filter * mean + level)
        return Typed(value, shown, order=filter.bottom.degree)

    def form_fault(self, typed: Typed, expected: Value) -> Slip | None:
        return NOT_CANCELLED if typed.order > expected[FILTER].bottom.degree else None

    def diagnosis(self, typed: Typed, expected: Value) -> Slip | None:
        filter = typed.value[FILTER]
        if not filter or not np.allclose(_spectrum(typed.value), _spectrum(expected), 1e-3, 0):
            return None
        if filter.delay:
            fault = "its filter holds a delay or an advance, which belongs in the noise"
        elif filter.top[0] != filter.bottom[0]:
            fault = "its filter is not monic: a gain belongs in the noise"
        elif any(abs(np.roots(p.floats)).max(initial=0) > 1 for p in (filter.top, filter.bottom)):
            fault = "its filter has a zero or a pole outside the unit circle"
        else:
            return None
        return CANONICAL_SKIPPED.because(f"This has the right spectrum, but {fault}.")

    def part_name(self, name: str) -> Prose:
        return say({FILTER: "the filter", VARIANCE: "the noise variance", MEAN: "the mean"}[name])


def _put(parts: Value, name: str, ratio: Ratio) -> None:
    if name in parts:
        raise MidasError("give one filter and one noise variance")
    parts[name] = ratio


def _spectrum(value: Value) -> np.ndarray:
    top, bottom = value[FILTER].top.floats, value[FILTER].bottom.floats
    with np.errstate(all="ignore"):
        gain = abs(np.polyval(top, _TEST_POINTS) / np.polyval(bottom, _TEST_POINTS))
        return value[VARIANCE].top.floats[0] * gain**2
