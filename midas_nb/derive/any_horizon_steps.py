"""The steps from the canonical form to the predictor as a formula in its horizon."""

from collections.abc import Iterator

import sympy

from midas_nb.algebra.sequences import math_at
from midas_nb.derive.document import WorkedStep, say, step
from midas_nb.derive.opening import equals
from midas_nb.notation import typeset
from midas_nb.notation.typeset import formula
from midas_nb.process.any_horizon import AnyHorizon
from midas_nb.process.predictor_math import (
    as_recursion,
    error_letter,
    indexed,
    lines,
    quotient_lines,
    sequence_term,
)


def any_horizon_steps(found: AnyHorizon) -> Iterator[WorkedStep]:
    one_step, k = found.short[0], found.k
    quotient, remainder, weight = (indexed(letter, found) for letter in "EFw")
    words = "Dividing $C$ by $A$ for {} steps gives the first {} samples of the impulse response"
    reason = say(f"{words} as the quotient.", k, k)
    if found.remainder:
        reason += say("Past the lags of $C$, those are sums of powers of the poles.")
    yield step(reason, *quotient_lines(found))

    scope = say("For ${} ≥ {}$, the", k, found.first) if found.first > 1 else say("The")
    words = "rest of the series, from {} on, is the remainder over $A$. Multiply it by $A$."
    terms = [sequence_term(found, F, typeset.power_of_z(-n)) for n, F in enumerate(found.remainder)]
    yield step(
        scope + say(words, weight), formula("{}(z) = {}", remainder, typeset.combination(terms))
    )

    reason = say(
        "The quotient acts on noise that is yet to come, so its best guess is zero. The rest, "
        "from the data, is $({}/C) {}$.",
        remainder,
        typeset.sample(one_step.form.output, 0, k.name),
    )
    if one_step.from_inputs or one_step.drive:
        reason += say("What is known in advance passes through ${} A/C$.", quotient)
    scope = say("In time, for ${} ≥ {}$:", k, found.first) if found.first > 1 else say("In time:")
    yield step(reason + scope, as_recursion(found))

    squares = formula(f"(w_0² + w_1² + … + w_({k}-1)²)")
    total = typeset.product(squares, typeset.scalar(one_step.canonical.variance))
    yield step(
        "The error is the part that was dropped. Its noise samples are uncorrelated, so their "
        "variances add, and the sum is geometric in each power.",
        equals(f"Var[{error_letter(one_step)}]", total, math_at(found.error_variance, found.n)),
    )
    if shorter := found.short[: max(found.first - 1, 0)]:
        own = (line for one in shorter for line in lines(one))
        yield step("A shorter horizon stops the division early, and has its own predictor.", *own)
    if found.exceptions:
        yield step("The formulas need", typeset.condition(sympy.And(*found.exceptions)))
