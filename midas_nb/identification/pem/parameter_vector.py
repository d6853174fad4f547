"""Where the coefficients of the general model lie in θ = (a, b, c, d, f, constant, states)."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import accumulate, pairwise

from midas_nb.identification.classes import Orders


@dataclass(frozen=True)
class Branch:
    """One input: its column of u, and the places of its B, its F and its initial state."""

    column: int
    delay: int
    b: slice
    f: slice
    state: slice

    @cached_property
    def lags(self) -> range:
        return range(self.delay, self.delay + self.b.stop - self.b.start)


@dataclass(frozen=True)
class ParameterLayout:
    a: slice
    c: slice
    d: slice
    constant: slice
    size: int
    branches: tuple[Branch, ...]
    # The branches with a B, and those with an initial state.
    active: tuple[Branch, ...]
    remembering: tuple[Branch, ...]
    # C and every F, unless it is 1.
    denominators: tuple[slice, ...]
    # The parameters that ε is linear in, for given C, D and F.
    linear: tuple[int, ...]


@lru_cache(maxsize=256)
def layout_of(orders: Orders, from_rest: bool) -> ParameterLayout:
    states = [0 if from_rest else order for order in orders.nf]
    sizes = [orders.na, *orders.nb, orders.nc, orders.nd, *orders.nf, orders.constant, *states]
    places = (slice(*ends) for ends in pairwise(accumulate(sizes, initial=0)))
    a, b = next(places), [next(places) for _ in states]
    c, d, f = next(places), next(places), [next(places) for _ in states]
    constant, size = next(places), sum(sizes)
    branches = tuple(Branch(i, orders.nk[i], b[i], f[i], state) for i, state in enumerate(places))
    active = tuple(one for one in branches if one.lags)
    remembering = tuple(one for one in branches if one.state.stop > one.state.start)
    denominators = tuple(place for place in (c, *f) if place.stop > place.start)
    linear = (*range(c.start), *range(constant.start, size))
    return ParameterLayout(
        a, c, d, constant, size, branches, active, remembering, denominators, linear
    )
