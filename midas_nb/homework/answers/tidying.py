"""Take off what people write round an answer of any shape, and settle its equals signs."""

import re

from midas_nb.homework.answers.names import meaning

_WRAPPING = re.compile(r"""(["'`]|\*\*|\$\$?)((?:(?!\1).)+)\1\.?""", re.S)
_PREAMBLE = re.compile(
    r"(?:(?:the|my|final) )*(?:answer|ans|result|solution)(?: is\b *:?| *[:=])"
    r"|the ([a-z -]{1,40}) is\b *:?|about\b",
    re.I,
)
_DELIMITERS = ((r"\\[)\]]\s*\\[(\[](?! *=)", "; "), (r"(?<!\\)\\[()\[\]]", " "))
_SPELLINGS = (
    (r"\\boxed\b|\\middle\b", ""),
    (r"(?<![A-Za-z])(?:np|sp|sympy|numpy|math|mn)\.(?=cos|sin|exp|sqrt|pi|z\b)", ""),
    (r"\\(?:text|mathrm) *\{ *(with|where|and) *\}", r" \1 "),
    (r"\\l?dots\b", "..."),
    (r"\( *(?:≈|about\b|\\approx\b)([^()]*)\)$", r"= \1"),
    # After a precise value, ≈ 22 is not the exact 22.
    (r"([./]\d+ *)(?:≈|\\approx\b)( *-?\d+)(?= *(?:[;\n]|, |$))", r"\1=\2..."),
    (r":=|==|[≈≃≅]|\\approx\b|\\simeq\b|→|->|\\to\b", "="),
    (r"(?<![A-Za-z\\])(?i:cos|sin|exp|sqrt)(?![A-Za-z])", lambda found: found[0].lower()),
    (r"(?<![A-Za-z\\])Z(?!\w| *[(\[~] *[tknW]\b)", "z"),
)


def tidied(text: str, keep_names: bool = False) -> str:
    """`Answer: **x ≈ 2**` is `x = 2`. With `keep_names`, `The mean is 2` is `mean = 2`."""
    for delimiter, gap in _DELIMITERS:
        text = re.sub(delimiter, gap, text)
    text = _unwrapped(text)
    if (found := _PREAMBLE.match(text)) and text[found.end() :].strip():
        text = _unwrapped(text[found.end() :])
        if keep_names and found[1] and meaning(found[1])[0]:
            text = f"{found[1]} = {text}"
    for pattern, spelling in _SPELLINGS:
        text = re.sub(pattern, spelling, text)
    return text


def _unwrapped(text: str) -> str:
    found = _WRAPPING.fullmatch(text.strip())
    return (found[2] if found else text).strip()
