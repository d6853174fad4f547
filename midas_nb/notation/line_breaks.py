"""Set formulas under each other or side by side, and break those too long for a line."""

import re
from abc import abstractmethod
from collections.abc import Iterable, Sequence

from midas_nb.core.display import Displayable, escape_markdown
from midas_nb.notation.typeset import Math, joined

_LINE_WIDTH = 72  # in characters of typeset mathematics
_SHORT_LINE = 60  # characters of plain text
_TOKENS = re.compile(r"\\left\b|\\right\b|\\[A-Za-z]+|\\.| [-+=] |.", re.DOTALL)
_OPENERS = ("{", "(", "[", r"\left", r"\begin")
_CLOSERS = ("}", ")", "]", r"\right", r"\end")
_FRACTION = re.compile(r"\\frac\{([^{}]*)\}\{([^{}]*)\}")


def _width(latex: str) -> float:
    """Roughly how many characters wide it is when typeset."""
    latex = re.sub(r"\\(?:left|right|mathrm|text|hat|sqrt)\b|\\,", "", latex)
    latex = re.sub(r"\\(?!frac)[A-Za-z]+", lambda m: "mmm" if "quad" in m[0] else "m", latex)
    while "{" in latex:
        narrower = _FRACTION.sub(lambda m: max(m[1], m[2], key=len), latex)
        if narrower == latex:
            narrower = re.sub(r"(?<!frac)(?<!\})\{([^{}]*)\}", r"\1", latex)
        if narrower == latex:
            narrower = re.sub(r"\{([^{}]*)\}", r"\1", latex, count=1)
        if narrower == latex:
            break
        latex = narrower
    return len(re.sub(r"[ ^_]", "", latex)) + 0.8 * len(re.findall(r" [-+=] ", latex))


def _pieces(latex: str) -> list[str]:
    """The formula cut before each +, - and = that is outside all brackets."""
    pieces, depth = [""], 0
    for token in _TOKENS.findall(latex):
        depth += (token in _OPENERS) - (token in _CLOSERS)
        if not depth and token in (" + ", " - ", " = "):
            pieces.append("")
        pieces[-1] += token
    return pieces


def _broken(latex: str) -> list[str]:
    lines, used = [""], 0.0
    for piece in _pieces(latex):
        width = _width(piece)
        if used > _LINE_WIDTH / 3 and used + width > _LINE_WIDTH:
            lines.append(r"\qquad {}")
            used = 4
        lines[-1] += piece
        used += width
    return lines


def wrapped(text: str, width: int) -> list[str]:
    """The lines of a plain-text formula, broken at signs. A tableau is left as it is."""
    if "\n" in text:
        return text.split("\n")
    lines = [""]
    for piece in re.split(r"(?= [-+=] )", text):
        if len(lines[-1]) > width / 3 and len(lines[-1] + piece) > width:
            lines.append("   ")
        lines[-1] += piece
    return lines


def stacked(formulas: Sequence[Math]) -> str:
    """LaTeX for the formulas, one under another, for use inside a displayed formula."""
    lines = [line for formula in formulas for line in _broken(formula.latex)]
    if len(lines) == 1:
        return lines[0]
    gap = "[4pt]" if any(r"\frac" in line for line in lines) else ""
    rows = f" \\\\{gap}\n".join(f"&{line}" for line in lines)
    return f"\\begin{{aligned}}\n{rows}\n\\end{{aligned}}"


def side_by_side(formulas: Iterable[Math]) -> list[Math]:
    """Lines that each hold as many of the formulas as fit."""
    lines: list[Math] = []
    for formula in formulas:
        if lines and len(lines[-1].text) + len(formula.text) < _SHORT_LINE:
            lines[-1] = joined(",  ", [lines[-1], formula])
        else:
            lines.append(formula)
    return lines


class Stacked(Displayable):
    """A result that shows as formulas under each other, and then any notes."""

    @abstractmethod
    def _lines(self) -> Sequence[Math]: ...

    def latex(self) -> str:
        """The formulas, for use inside a displayed formula."""
        return stacked(self._lines())

    def _text(self) -> str:
        lines = (line.text.strip() for line in self._lines())
        return "\n".join([*lines, *getattr(self, "notes", ())])

    def _repr_markdown_(self) -> str:
        notes = map(escape_markdown, getattr(self, "notes", ()))
        return "\n\n".join([f"$$\n{self.latex()}\n$$", *notes])
