"""Chapter 08: prediction by long division."""

from midas_nb.homework import slips
from midas_nb.homework.asking import prediction
from midas_nb.homework.catalogue import kind
from midas_nb.homework.draw import Draw, require
from midas_nb.homework.kinds.friendly import INSIDE, OUTSIDE, VARIANCES, arma
from midas_nb.homework.problem import Problem

_MISCOUNTS = (slips.STEP_TOO_MANY, slips.STEP_TOO_FEW)


@kind("predictor", "A predictor from the data")
def predictor(draw: Draw) -> Problem:
    a, c = draw.pick(INSIDE), draw.pick(OUTSIDE)
    require(a != -1 / c)
    wanted = (slips.CANONICAL_SKIPPED, slips.SIGN_OF_A, *_MISCOUNTS, slips.DELAY, slips.FROM_NOISE)
    return prediction.predictor(arma(a, c, draw.pick(VARIANCES)), draw.pick((2, 2, 3)), wanted)


@kind("error-variance", "The variance of the prediction error")
def error_variance(draw: Draw) -> Problem:
    a, c = draw.pick(INSIDE), draw.pick(OUTSIDE)
    wanted = (slips.CANONICAL_SKIPPED, slips.NOT_RESCALED, slips.SIGN_OF_A, *_MISCOUNTS)
    return prediction.error_variance(arma(a, c, draw.pick(VARIANCES)), 2, wanted)
