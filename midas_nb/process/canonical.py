"""The canonical form: one white noise through a monic, coprime, minimum-phase filter."""

from collections.abc import Sequence
from dataclasses import dataclass

from midas_nb.algebra.field import Scalar
from midas_nb.algebra.inequalities import Condition
from midas_nb.algebra.polynomial import Polynomial
from midas_nb.algebra.ratio import Ratio
from midas_nb.algebra.spectral import Placed, place_zeros, spectral_factor
from midas_nb.process.form import Form, Noise
from midas_nb.process.spectrum import noise_numerator, two_sided

_NOISE_NAMES = ("eta", "xi", "nu", "zeta")


@dataclass(frozen=True)
class Reflection:
    """How one noise's filter was brought to canonical form.

    The filter is z^-delay × gain × kept × outside / A, and `outside` becomes `reflected`.
    That divides its modulus on the circle by |stretch|.
    """

    noise: Noise
    gain: Scalar
    kept: Polynomial
    outside: Polynomial
    reflected: Polynomial
    stretch: Scalar


@dataclass(frozen=True)
class Factorisation:
    """How a sum was brought to canonical form. The series are one-sided, over |poles|²."""

    shares: tuple[Polynomial, ...]
    total: Polynomial


@dataclass(frozen=True)
class Canonical:
    """The noise part as filter × WN(mean, variance). `top / bottom` may still cancel.

    In the form that a predictor divides, `unreached` places the modes that no noise reaches.
    """

    name: str
    mean: Scalar
    variance: Scalar
    filter: Ratio
    top: Polynomial
    bottom: Polynomial
    on_circle: Polynomial
    assumptions: tuple[Condition, ...]
    work: Reflection | Factorisation | None
    unreached: Placed | None = None

    @property
    def keeps_unstable_modes(self) -> bool:
        return self.unreached is not None and self.unreached.outside.degree > 0


def noise_name(taken: set[str]) -> str:
    names = (*_NOISE_NAMES, *(f"eta{number}" for number in range(1, len(taken) + 2)))
    return next(name for name in names if name not in taken)


def scalar_product(*factors: Scalar) -> Scalar:
    total = Polynomial.of([1])
    for factor in factors:
        total *= Polynomial.of([factor])
    return total.values[0]


def canonical(
    form: Form, facts: Sequence[Condition], taken: set[str], hopes: Sequence[Condition] = ()
) -> Canonical:
    """The canonical form of the noise part. The new noise gets a name that is not `taken`.

    No assumption about the symbols goes against `hopes`, such as that the poles are stable.
    """
    name, noises = noise_name(taken), form.random_noises
    if len(noises) == 1:
        return _by_reflection(noises[0], facts, hopes, name)
    one = form.poles.unit
    zero = one.field.lower(one.field.zero)
    if not noises:
        return Canonical(name, zero, zero, Ratio.of(one), one, one, one, (), None)
    shares = tuple(noise_numerator(noise, form.poles) for noise in noises)
    total = sum(shares[1:], shares[0])
    found = spectral_factor(two_sided(total), facts, hopes)
    filter = Ratio.of(found.factor, form.poles).reduced()
    work = Factorisation(shares, total)
    return Canonical(
        name,
        zero,
        found.variance,
        filter,
        found.factor,
        form.poles,
        found.on,
        found.assumptions,
        work,
    )


def _by_reflection(
    noise: Noise, facts: Sequence[Condition], hopes: Sequence[Condition], name: str
) -> Canonical:
    ratio = noise.filter
    gain = ratio.top.values[0]
    placed = place_zeros(ratio.top.monic(), facts, hopes)
    reflected = placed.outside.reversed().monic()
    # At z = 1, outside = stretch × reflected, so the mean scales with its sign and the variance
    # with its square.
    stretch = placed.outside.values[-1]
    top, bottom = placed.kept * reflected, ratio.bottom
    unchanged = not (ratio.delay or placed.outside.degree or ratio.top[0] != ratio.field.one)
    return Canonical(
        noise.name if unchanged else name,
        scalar_product(noise.mean, gain, stretch),
        scalar_product(noise.variance, gain, gain, stretch, stretch),
        noise.filter if unchanged else Ratio.of(top, bottom).reduced(),
        top,
        bottom,
        placed.on,
        placed.assumptions,
        Reflection(noise, gain, placed.kept, placed.outside, reflected, stretch),
    )
