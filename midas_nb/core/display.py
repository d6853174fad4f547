"""How results show themselves: typeset in a notebook, readable text in a terminal."""

import html
import re
from abc import ABC, abstractmethod

_LATEX_SPECIALS = {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
} | {character: "\\" + character for character in "&%$#_{}"}


class Displayable(ABC):
    """A result with a plain-text and a Markdown form. Dataclasses pass `repr=False`."""

    @abstractmethod
    def _text(self) -> str: ...

    @abstractmethod
    def _repr_markdown_(self) -> str: ...

    def __repr__(self) -> str:
        return self._text()


def escape_markdown(text: str) -> str:
    """A user's text, such as a column name, made inert for Markdown and MathJax."""
    text = html.escape(" ".join(text.split()), quote=False)
    # MathJax reads the page after Markdown, so a dollar needs an element of its own.
    return re.sub(r"([\\`*_\[\]|~!#])", r"\\\1", text).replace("$", "<span>&#36;</span>")


def escape_latex(text: str) -> str:
    """Text made inert for the body of a LaTeX document."""
    return "".join(_LATEX_SPECIALS.get(character, character) for character in text)
