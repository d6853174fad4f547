"""Modes that show in the output though no noise reaches them, and the predictor's filter with them.

A stable one dies out, so its factor cancels. An unstable one may not: a predictor without it
would run the unstable plant open loop. It stays in A, and the equal factor of C is reflected.
"""

from collections.abc import Sequence
from dataclasses import replace

import sympy

from midas_nb.algebra.factoring import gcd
from midas_nb.algebra.inequalities import Condition
from midas_nb.algebra.polynomial import Polynomial
from midas_nb.algebra.ratio import Ratio
from midas_nb.algebra.spectral import place_zeros
from midas_nb.algebra.stability import stability_condition
from midas_nb.process.canonical import Canonical, Reflection, noise_name, scalar_product
from midas_nb.process.form import Form, Noise, visible_modes
from midas_nb.process.system import System


def unreached_modes(system: System, form: Form) -> Polynomial:
    """Their polynomial, or 1 if every such mode is surely stable."""
    one = form.poles.unit
    if form.characteristic.degree <= form.poles.degree:
        return one
    if stability_condition(without(form.characteristic, form.poles)) is sympy.true:
        return one
    return without(visible_modes(system, form.output), form.poles)


def without(whole: Polynomial, part: Polynomial) -> Polynomial:
    """`whole`, less the factors that it shares with `part`."""
    return (whole // gcd(whole, part)).monic()


def with_modes(
    canonical: Canonical,
    modes: Polynomial,
    facts: Sequence[Condition],
    hopes: Sequence[Condition],
    taken: set[str],
) -> Canonical:
    """The canonical form, times U*/U for the factor U of the `modes` outside the circle."""
    if not modes.degree:
        return canonical
    placed = place_zeros(modes, facts, hopes)
    assumptions = tuple(dict.fromkeys(canonical.assumptions + placed.assumptions))
    found = replace(canonical, unreached=placed, assumptions=assumptions)
    if canonical.work is None:
        if not placed.outside.degree + placed.on.degree:
            return found
        # With no noise at all, the equation itself predicts from the measured outputs.
        return replace(found, filter=Ratio.of(modes.unit, modes).reduced(), bottom=modes)
    if not placed.outside.degree:
        return found
    U, reflected = placed.outside, placed.outside.reversed().monic()
    stretch, ratio = U.values[-1], canonical.filter
    noise = Noise(canonical.name, canonical.mean, canonical.variance, canonical.filter, ratio)
    return replace(
        found,
        name=noise_name(taken | {canonical.name}),
        mean=scalar_product(canonical.mean, stretch),
        variance=scalar_product(canonical.variance, stretch, stretch),
        filter=(ratio * Ratio.of(reflected, U)).reduced(),
        top=canonical.top * placed.kept * reflected,
        bottom=canonical.bottom * modes,
        work=Reflection(noise, sympy.S.One, U.unit, U, reflected, stretch),
    )
