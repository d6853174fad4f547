"""A model class written as its one-step predictor, such as ŷ(t|t-1) = a y(t-1).

Since ŷ = y - e, it is an ordinary model in which the prediction error is the noise.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

from midas_nb.algebra.ratio import Ratio
from midas_nb.errors import MidasError
from midas_nb.notation import syntax
from midas_nb.notation.parser import parse
from midas_nb.notation.syntax import Node, Sample
from midas_nb.process.form import Form

_ERRORS = ("e", "epsilon", "eps")
_CLASS_LABEL = re.compile(
    r"(?:^|(?<=[;,\s]))(?:M|ℳ|\\mathcal\{M\})_?\d?(?: ?\([^()]{1,12}\))? *:(?!=)"
)


def predicted_signal(statements: Sequence[Node]) -> str | None:
    """y, if the text has ŷ(t|t-1), or else has ŷ(t) and no equation of its own for y."""
    samples = syntax.samples(*statements)
    for sample in samples:
        if sample.given is not None:
            return _stem(sample.name) or sample.name
    equations = [node for node in statements if isinstance(node, syntax.Equation)]
    on_left = [{sample.name for sample in syntax.samples(node.left)} for node in equations]
    defined = {name for names in on_left if not any(map(_stem, names)) for name in names}
    stems = (_stem(name) for names in on_left for name in sorted(names))
    return next((stem for stem in stems if stem and stem not in defined), None)


def _stem(name: str) -> str:
    return name.removesuffix("hat").removesuffix("_") if name.endswith("hat") else ""


def without_predictions(text: str, statements: Sequence[Node], output: str) -> list[Node]:
    """The statements with y - e in the place of each prediction of y."""

    def is_prediction(sample: Sample) -> bool:
        return sample.given is not None or _stem(sample.name) == output

    for sample in filter(is_prediction, syntax.samples(*statements)):
        is_own = output in (sample.name, _stem(sample.name))
        if not is_own or sample.given not in (None, sample.shift - 1):
            advice = "Write ŷ(t|t-1) in terms of y, u and earlier one-step predictions."
            raise syntax.mistake(text, sample.at, "this is not a one-step predictor", advice)
    for node in statements:
        if isinstance(node, syntax.Declaration):
            advice = "Remove this statement, or give it with the system that makes the data."
            raise syntax.mistake(text, node.at, "a predictor has no noise of its own", advice)

    def change(node: Node) -> Node:
        if not isinstance(node, Sample):
            return node
        if is_prediction(node):
            pair = tuple(replace(node, name=name, given=None) for name in (output, "e"))
            return syntax.Sum(node.at, pair, (1, -1))
        return replace(node, name="e") if node.name in _ERRORS else node

    return [syntax.rewritten(node, change) for node in statements]


def require_the_past(form: Form) -> None:
    """y - ŷ = e holds y(t) once, so the filter from e to y must start with 1."""
    H = next((noise.filter for noise in form.noises if noise.name == "e"), None)
    if not H or ((rest := H - Ratio.constant(1)) and rest.delay < 1):
        raise MidasError(
            "this predictor uses a sample that is not known yet. It may use only earlier samples "
            "of the output, and of its error."
        )


def system_and_class(text: str) -> tuple[str, str | None]:
    """An exam question's system, and the class after it: from `M:`, or from its predictor on."""
    statements = parse(text)
    equations = [node for node in statements if isinstance(node, syntax.Equation)]
    equations = [node for node in equations if syntax.samples(node)]
    label, cut = _CLASS_LABEL.search(text), 0
    if label:
        cut = label.start()
    elif predicted_signal(equations[-1:]):
        cut = equations[-1].at
    if not equations or cut <= equations[0].at:
        return text, None
    system, model_class = text[:cut].rstrip(", "), text[label.end() if label else cut :]
    before = [node for node in statements if node.at < cut]
    undeclared = {sample.name for sample in syntax.samples(*before)}
    undeclared -= {node.name for node in before if isinstance(node, syntax.Declaration)}
    # A paper often gives the system's noises last.
    for node, end in zip(statements, [*(n.at for n in statements[1:]), None], strict=True):
        if isinstance(node, syntax.Declaration) and node.at > cut and node.name in undeclared:
            system += f"\n{text[node.at : end].rstrip(', ')}"
            model_class = model_class.replace(text[node.at : end], "")
    return system, model_class.rstrip(", ")
