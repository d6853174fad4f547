"""The tree that model text is parsed into. Each node's `at` is its place in the text as typed."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from typing import Any

from midas_nb.errors import MidasError

_SHOWN_EITHER_SIDE = 45


class NotationError(MidasError):
    """A mistake in typed text, shown with a caret under its place."""


class EmptyText(MidasError):
    """Nothing was typed."""


def mistake(text: str, at: int, problem: str, advice: str = "") -> NotationError:
    """The error for a problem at index `at` of `text`."""
    start = max(text.rfind("\n", 0, at) + 1, at - _SHOWN_EITHER_SIDE)
    line = text[start : at + _SHOWN_EITHER_SIDE].split("\n")[0]
    line = "".join(character if character.isprintable() else " " for character in line)
    return NotationError(f"{problem}\n    {line}\n    {' ' * (at - start)}^\n{advice}".rstrip())


@dataclass(frozen=True)
class Node:
    at: int


@dataclass(frozen=True)
class Number(Node):
    value: Fraction
    decimals: int  # places typed after the point


@dataclass(frozen=True)
class Name(Node):
    name: str


@dataclass(frozen=True)
class FilterName(Node):
    """W(z)."""

    name: str


@dataclass(frozen=True)
class Sample(Node):
    """y(t + shift), or yhat(t + shift | t + given)."""

    name: str
    shift: int
    time: str
    given: int | None = None


@dataclass(frozen=True)
class Call(Node):
    function: str
    argument: Node


@dataclass(frozen=True)
class Power(Node):
    base: Node
    exponent: Node


@dataclass(frozen=True)
class Product(Node):
    """Factors taken from left to right; `operators` holds "*", "/" or "" for each."""

    factors: tuple[Node, ...]
    operators: tuple[str, ...]


@dataclass(frozen=True)
class Sum(Node):
    terms: tuple[Node, ...]
    signs: tuple[int, ...]


@dataclass(frozen=True)
class Equation(Node):
    left: Node
    right: Node


@dataclass(frozen=True)
class Declaration(Node):
    """name ~ WN(mean, variance)."""

    name: str
    mean: Node
    variance: Node


@dataclass(frozen=True)
class Assumption(Node):
    """A chain such as 0 < a < 1."""

    sides: tuple[Node, ...]
    relations: tuple[str, ...]


@dataclass(frozen=True)
class Measurement(Node):
    """`u measured`. With no name, it speaks of the signal of the statement before it."""

    name: str | None


@dataclass(frozen=True)
class Uncorrelated(Node):
    """e ⊥ v."""

    names: tuple[str, ...]


def walk(*nodes: Node) -> Iterator[Node]:
    """The nodes and everything under them, in reading order."""
    for node in nodes:
        yield node
        for field in fields(node):
            value = getattr(node, field.name)
            for child in value if isinstance(value, tuple) else (value,):
                if isinstance(child, Node):
                    yield from walk(child)


def samples(*nodes: Node) -> list[Sample]:
    return [node for node in walk(*nodes) if isinstance(node, Sample)]


def rewritten(node: Node, change: Callable[[Node], Node]) -> Node:
    """The tree with every node changed, from the leaves up."""

    def changed(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(map(changed, value))
        return rewritten(value, change) if isinstance(value, Node) else value

    return change(replace(node, **{f.name: changed(getattr(node, f.name)) for f in fields(node)}))
