"""Chapter 05: the spectrum."""

from midas_nb.homework import slips
from midas_nb.homework.asking import moments
from midas_nb.homework.catalogue import kind
from midas_nb.homework.draw import Draw, require
from midas_nb.homework.kinds.friendly import GAINS, MILD, SIMPLE, VARIANCES, arma
from midas_nb.homework.problem import Problem

_USUAL = (slips.SIGN_OF_A, slips.NOISE_VARIANCE, slips.FACTOR_TWO)


@kind("spectrum", "The spectrum of an ARMA process")
def spectrum(draw: Draw) -> Problem:
    a, c = draw.pick(MILD), draw.pick(GAINS + SIMPLE)
    require(a != -c and a * c != -1)
    return moments.spectrum(arma(a, c, draw.pick(VARIANCES)), _USUAL)
