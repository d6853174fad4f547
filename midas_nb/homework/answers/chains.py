"""Part an answer into statements, and a chain such as `x = 1/3 = 0.333` into name and values."""

import re
from collections.abc import Callable, Sequence

from midas_nb.errors import MidasError
from midas_nb.homework import slips
from midas_nb.homework.answers.names import Naming
from midas_nb.homework.answers.parts import Reading

_EQUALS = re.compile(
    r"(?<![!<>])=(?![^()]*\))"  # but not that of γ(τ=0)
    r"|:(?= )|(?<=[^\W\d]):|(?<=[^\W\d]\d):"  # but not that of 29:24
    r"|(?<![^\d\s])~"
)
_NUMBERING = re.compile(
    r"^(?:(?i:q|question|ex|exercise) ?\d+(?:\.\d+)?[:.)]|\d+[.)]|\(\w\)|[a-z]\)|[-*•]) +"
    r"(?=(?:[^\W\d]|\\)[^=]*=)"
)
_CONNECTIVE = re.compile(r"^(?:(?i:so|thus|hence|then|therefore)\b|[=-]>|[⇒→∴]|\\Rightarrow) *")
_LAYOUT = (
    (r"\\(?:begin|end)\{[a-z]+\*?\}|&", " "),
    (r"\\\\", "\n"),
    (r"\n(?= *[-+=])|(?<=[-+*/=]) *\n", " "),
)
_FUNCTIONS = (
    r"\\(?:[dt]?frac|cdot|times|div|left|right|pm|text|mathrm)|sqrt|ln|log|exp|abs|cos|sin|pi|π"
    r"|(?<=\d)e(?=[-+]?\d)|(?i:k?hz|hertz)"
)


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


def statements(text: str) -> list[str]:
    """The pieces of an answer whose formulas may run over several lines."""
    for pattern, spelling in _LAYOUT:
        text = re.sub(pattern, spelling, text)
    if not (found := split(text)):
        raise MidasError("something is missing")
    return found


def sides(piece: str) -> list[str]:
    """What the equals signs part."""
    piece = _CONNECTIVE.sub("", _NUMBERING.sub("", piece))
    *first, last = (side.strip() for side in _EQUALS.split(piece))
    return [*filter(None, first), last]


def is_label(text: str, variables: str = "") -> bool:
    """Whether it holds a name, other than a function's or one that `variables` matches."""
    return bool(re.search(r"[^\W\d_²³¹⁰-⁹¼-¾⅐-⅞]", re.sub(f"{_FUNCTIONS}|{variables}", "", text)))


def labelled(links: Sequence[str], variables: str = "") -> tuple[list[str], list[str]]:
    """The names and formulas of a chain, and its values. `2 = x` names its value too."""
    labels = [link for link in links if is_label(link, variables)]
    values = [link for link in links if link not in labels]
    if not values or (links[-1] in labels and re.match(r"[-+(]* *\d[^=]* ", links[-1])):
        return list(links[:-1]), list(links[-1:])  # reading it will tell what is amiss
    return labels, values


def weigh(labels: Sequence[str], naming: Callable[[str], Naming], reading: Reading) -> None:
    """Note a name that means something else, and the working that cannot be checked."""
    for place, label in enumerate(labels):
        found = naming(label)
        # After the name, γ(0)/4 + 1 or Var[y] may be a true step.
        if found.slip and (not place or found.slip in (slips.DEVIATION, slips.RECIPROCAL)):
            reading.misnamed.append((label, found.slip))
        elif found.is_formula or found.slip or (place and not found.is_known):
            reading.unmarked.append(label)


def values_of(
    pieces: Sequence[str], naming: Callable[[str], Naming], variables: str, reading: Reading
) -> list[str]:
    """Every value that the statements give to the one function that was asked for."""
    chains = [labelled(sides(piece), variables) for piece in pieces]
    is_answer = [not labels or naming(labels[0]).is_known for labels, _ in chains]
    is_answer[-1] |= not any(is_answer)
    found = []
    for piece, (labels, values), counts in zip(pieces, chains, is_answer, strict=True):
        if counts:
            weigh(labels, naming, reading)
            found += values
        else:
            reading.unmarked.append(piece)
    return found
