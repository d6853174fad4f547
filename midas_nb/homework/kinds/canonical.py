"""Chapter 06: the canonical form."""

from midas_nb.homework import slips
from midas_nb.homework.asking import prediction
from midas_nb.homework.catalogue import kind
from midas_nb.homework.draw import Draw, require
from midas_nb.homework.kinds.friendly import INSIDE, OUTSIDE, VARIANCES, model, signed
from midas_nb.homework.problem import Problem

_USUAL = (slips.CANONICAL_SKIPPED, slips.NOT_RESCALED, slips.GAIN_NOT_SQUARED)


@kind("canonical-form", "A gain, a delay and a zero outside the circle")
def canonical_form(draw: Draw) -> Problem:
    a, c, gain = draw.pick(INSIDE), draw.pick(OUTSIDE), draw.pick(signed("2 3 1/2 1/3"))
    require(a != -1 / c)
    delay, variance = draw.integer(1, 3), draw.pick(VARIANCES)
    text = "y(t) = {} y(t-1) + {} e(t-{}) + {} e(t-{});  e ~ WN(0, {})"
    process = model(text, a, gain, delay, gain * c, delay + 1, variance)
    return prediction.canonical(process, (*_USUAL, slips.SIGN_OF_A))
