"""The steps and the notation that the derivations about a model share."""

from collections.abc import Iterator, Mapping
from typing import Any

from midas_nb.algebra.factoring import gcd
from midas_nb.algebra.field import Scalar
from midas_nb.algebra.polynomial import Polynomial
from midas_nb.algebra.ratio import Ratio
from midas_nb.derive.document import WorkedStep, say, step
from midas_nb.notation import typeset
from midas_nb.notation.typeset import Math, centred, formula
from midas_nb.process.solved_model import SolvedModel
from midas_nb.process.system import side_math


def centring(name: str, mean: Scalar) -> Math:
    shifted = typeset.combination([(1, typeset.sample(name)), (-mean, None)])
    return formula("{} = {}", typeset.sample(centred(name)), shifted)


def written(polynomial: Polynomial) -> Math:
    return typeset.polynomial(polynomial.values)


def equals(left: Math | str, *values: Any) -> Math:
    """left = a = b, without a link that repeats the one before it. A decimal follows ≈."""
    chain = previous = formula(left) if isinstance(left, str) else left
    for value in values:
        shown = typeset.scalar(value)
        if shown.text != previous.text:
            chain = formula("{} ≈ {}" if typeset.is_approximate(value) else "{} = {}", chain, shown)
        previous = shown
    return chain


def expectation(*factors: Math) -> Math:
    return formula("E[{}]", typeset.product(*factors))


def is_one(value: Scalar) -> bool:
    return typeset.scalar(value).text == "1"


def times(first: Any, second: Any) -> Math:
    """A product of two numbers, left for the reader to see."""
    factors = [typeset.scalar(value) for value in (first, second) if not is_one(value)]
    if len(factors) < 2:
        return factors[0] if factors else typeset.scalar(1)
    return typeset.joined(" · ", [factor.as_factor() for factor in factors])


def product_term(first: Any, second: Any) -> tuple[Any, Math | None]:
    """`times` as a term of a sum, in which a lone negative number is subtracted."""
    if is_one(first) or is_one(second):
        return (second if is_one(first) else first), None
    return 1, times(first, second)


def together(*formulas: Math) -> list[Math]:
    """The formulas on one line if they are short, and otherwise on a line each."""
    is_short = sum(len(one.text) for one in formulas) < 70
    return [typeset.joined(",  ", formulas)] if is_short else list(formulas)


def unused(model: SolvedModel, letters: str) -> str:
    """The first of our own letters that the model has not given another meaning."""
    taken = {*model.symbols, *model.system.signals}
    return typeset.unused(letters, taken)


def mean_letter(model: SolvedModel) -> str:
    return unused(model, "mμMν")


def second_moment(model: SolvedModel) -> Math:
    power = formula("E[{}²]", typeset.sample(model.output))
    squared = typeset.power(typeset.scalar(model.mean()), 2)
    total = typeset.combination([(model.variance(), None), (1, squared)])
    return equals(power, formula(f"γ(0) + {mean_letter(model)}²"), total, model.second_moment())


def filtered(output: str, filters: Mapping[str, Ratio], constant: Scalar = 0) -> Math:
    """output(t) = Σ filter × signal(t) + constant."""
    terms = [term for name, ratio in filters.items() if ratio for term in ratio.acting_on(name)]
    return formula(
        "{} = {}", typeset.sample(output), typeset.combination([*terms, (constant, None)])
    )


def as_block(ratio: Ratio, signal: str) -> Math:
    """(filter) signal(t), with the filter kept whole even if it is a polynomial."""
    block = Ratio(ratio.top, ratio.bottom, 0).math()
    return typeset.combination([(block, typeset.sample(signal, -ratio.delay))])


def given(model: SolvedModel) -> Iterator[WorkedStep]:
    reason = say("The model.")
    if len(model.form.random_noises) > 1:
        reason = say("The model. Its noises are uncorrelated with each other.")
    for note in model.notes:
        reason += say("{}", note)
    equations = len(model.system.equations)
    statements = model.system.statements()
    rest = [typeset.joined(",  ", statements[equations:])] if statements[equations:] else []
    yield step(reason, *statements[:equations], *rest)


def in_filters(model: SolvedModel, cancel: bool = True) -> Iterator[WorkedStep]:
    """The output as filters on the noises and inputs, and any common factors cancelled."""
    form, system = model.form, model.system
    inputs = dict(form.inputs.items())
    several = len(system.equations) > 1
    noises = {n.name: n.filter if several else n.written for n in form.noises if n.filter}
    level = form.level.at_one() or 0
    solved = filtered(form.output, inputs | noises, level)
    if several or solved.text != system.equations[-1].math().text:
        reason = (
            say("Write each delay as a power of $z^-1$, and eliminate the other signals.")
            if several
            else say(
                "Write each delay as a power of $z^-1$, and solve for {}.",
                typeset.sample(form.output),
            )
        )
        needed = {form.output, *system.sources(form.output)}
        if aside := [typeset.name(e.defines) for e in system.equations if e.defines not in needed]:
            words = "The output {} does not depend on {}."
            reason += say(words, typeset.name(form.output), typeset.joined(", ", aside))
        if form.level.at_one() is None:
            reason += say("The constant adds a drift, which is left out here.")
        yield step(reason, solved)
    for noise in form.noises if cancel and not several else ():
        top, bottom = noise.written.top, noise.written.bottom
        shared = gcd(top, bottom)
        if noise.filter and shared.degree:
            parts = [
                typeset.product(written(shared), written(part // shared)) for part in (top, bottom)
            ]
            left = Ratio.of(top // shared, bottom // shared).math()
            yield step(
                say("The filter on {} has a common factor. Cancel it.", typeset.name(noise.name)),
                formula("{} = {}", typeset.fraction(*parts), left),
            )


def require_steady(model: SolvedModel) -> Iterator[WorkedStep]:
    """Raises if the model has no steady state, and states any condition on the symbols."""
    found = model.stationarity
    found.require()
    if found.verdict is None:
        reason = "What follows holds where the process is stationary, which is for"
        yield step(reason, typeset.condition(found.condition))


def recursion_math(output: str, A: Polynomial, drivers: Mapping[str, Ratio]) -> Math:
    """A y = drivers, for a monic A, with the past of y on the right."""
    right = side_math({output: Ratio.of(A.unit - A), **drivers})
    return formula("{} = {}", typeset.sample(output), right)
