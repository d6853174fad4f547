"""The steps from the canonical form to the predictor as a formula in its horizon."""

from collections.abc import Iterator

import sympy

from midas_nb.derive.document import WorkedStep, say, step
from midas_nb.derive.opening import equals, is_one
from midas_nb.notation import typeset
from midas_nb.notation.typeset import formula
from midas_nb.process.any_horizon import PredictorFormula


def any_horizon_steps(found: PredictorFormula) -> Iterator[WorkedStep]:
    first, k = found._short[0], found.k
    quotient, remainder = found._named("E"), found._named("F")
    reason = say(
        "Dividing $C$ by $A$ for {} steps gives the first {} samples of the impulse response as "
        "the quotient.",
        k,
        k,
    )
    if found._remainder:
        reason += say("Past the lags of $C$, those are sums of powers of the poles.")
    yield step(reason, found._quotient(), found._weights())
    terms = [found._term(F, typeset.power_of_z(-lag)) for lag, F in enumerate(found._remainder)]
    scope = say("For ${} ≥ {}$, the", k, len(found._short)) if found._short[1:] else say("The")
    yield step(
        scope
        + say(
            "rest of the series, from {} on, is the remainder over $A$. Multiply it by $A$.",
            found._named("w"),
        ),
        formula("{}(z) = {}", remainder, typeset.combination(terms)),
    )
    reason = say(
        "The quotient acts on noise that is yet to come, so its best guess is zero. The rest, "
        "from the data, is $({}/C) {}$.",
        remainder,
        typeset.sample(first._form.output, 0, k.name),
    )
    if first.from_inputs or first._drive:
        reason += say("What is known in advance passes through ${} A/C$.", quotient)
    yield step(reason + say("In time:"), found._as_recursion())
    variance = first._canonical.variance
    squares = formula(f"w_0² + w_1² + … + w_({k}-1)²")
    total = (
        squares
        if is_one(variance)
        else formula("({}) · {}", squares, typeset.scalar(variance).as_factor())
    )
    yield step(
        "The error is the part that was dropped. Its noise samples are uncorrelated, so their "
        "variances add, and the sum is geometric in each power.",
        equals(f"Var[{first._error_letter}]", total, found._math(found._variance)),
    )
    if found._generic:
        yield step("The formulas need", typeset.condition(sympy.And(*found._generic)))
