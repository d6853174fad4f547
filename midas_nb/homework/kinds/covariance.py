"""Chapter 04: mean and covariance."""

from midas_nb.homework import slips
from midas_nb.homework.asking import moments
from midas_nb.homework.catalogue import kind
from midas_nb.homework.draw import Draw, require
from midas_nb.homework.kinds.friendly import GAINS, INSIDE, SIMPLE, VARIANCES, WHOLE, arma
from midas_nb.homework.problem import Problem


@kind("mean", "The mean")
def mean(draw: Draw) -> Problem:
    a, c, variance = draw.pick(INSIDE), draw.pick(GAINS), draw.pick(VARIANCES)
    process = arma(a, c, variance, mean=draw.pick(WHOLE), constant=draw.pick(WHOLE))
    return moments.mean(process, (slips.MEAN_FORGOTTEN, slips.CONSTANT_AS_MEAN, slips.SIGN_OF_A))


@kind("variance", "The variance of an ARMA process")
def variance(draw: Draw) -> Problem:
    a, c = draw.pick(INSIDE), draw.pick(GAINS + SIMPLE)
    require(a != -c and a * c != -1)
    process = arma(a, c, draw.pick(VARIANCES), constant=draw.pick(WHOLE))
    wanted = (slips.CROSS_TERMS, slips.SIGN_OF_A, slips.SECOND_MOMENT, slips.NOISE_VARIANCE)
    return moments.covariance(process, 0, wanted)
