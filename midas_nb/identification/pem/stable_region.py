"""Keeping a search where the predictor is stable: its poles inside the unit circle."""

import numpy as np

from midas_nb.algebra.schur_cohn import schur_cohn
from midas_nb.core.solvers import solve_positive
from midas_nb.identification.textbook.least_squares import damped
from midas_nb.process.records import Array

# A search may go up to EDGE; the gap to LIMIT absorbs the rounding of roots placed there.
EDGE = 1 - 1e-5
LIMIT = 1 - 2e-6


def is_stable(polynomial: Array, radius: float = LIMIT) -> bool:
    """Whether a monic polynomial in z^-1 has all its roots within `radius`."""
    return roots_within(polynomial.tolist()[1:], radius)


def roots_within(tail: list[float], radius: float) -> bool:
    """`is_stable`, from the coefficients after the 1."""
    if sum(map(abs, tail)) < min(radius, 1) ** len(tail):  # The 1 outweighs the rest.
        return True
    tail = [value / radius**power for power, value in enumerate(tail, 1)]
    return all(abs(step[-1]) < 1 for step in schur_cohn(tail))


def roots_of(polynomial: Array) -> np.ndarray:
    """The roots in z of a monic polynomial, or none if it has overflowed."""
    if len(polynomial) < 2 or not np.isfinite(polynomial).all():
        return np.zeros(0, complex)
    companion = np.eye(len(polynomial) - 1, k=-1)
    companion[0] = -polynomial[1:]
    return np.linalg.eigvals(companion).astype(complex)


def from_roots(roots: np.ndarray) -> Array:
    """The real monic polynomial with these roots."""
    polynomial = np.ones(1, complex)
    for root in roots:
        polynomial = np.convolve(polynomial, [1, -root])
    return polynomial.real


def pulled_inside(polynomial: Array, radius: float = EDGE, reflect: bool = False) -> Array:
    """The polynomial with its roots beyond `radius` moved onto it, if asked after reflection."""
    if is_stable(polynomial, radius) or not np.isfinite(polynomial).all():
        return polynomial
    roots = roots_of(polynomial)
    if reflect:
        roots = roots / np.maximum(abs(roots), 1) ** 2
    return from_roots(roots * radius / np.maximum(abs(roots), radius))


def root_limits(polynomial: Array) -> tuple[Array, Array]:
    """Rows G and slacks s such that a change δ of the free coefficients needs G δ ≤ s.

    One real root crosses the circle at z = ±1, which is linear in δ. For a pair, complex or about
    to be, the product of the two is linearised.
    """
    powers = np.arange(1, len(polynomial))
    rows = [-(point**-powers) for point in (EDGE, -EDGE)]
    slacks = [1 - row @ polynomial[1:] for row in rows]
    roots = roots_of(polynomial)
    real = sorted(np.flatnonzero(roots.imag == 0), key=lambda i: roots[i].real)
    # `eigvals` lists each complex root just before its conjugate.
    pairs = [[i, i + 1] for i in np.flatnonzero(roots.imag > 0)] + [real[:2], real[-2:]][
        : len(real) - 1
    ]
    for pair in pairs:
        if len(pair) == 2 and (product := roots[pair].prod().real) > 0.25:
            apart = roots.copy()
            if abs(apart[pair[0]] - apart[pair[1]]) < 1e-5:
                apart[pair] = apart[pair].mean() + np.array([1e-5, -1e-5])
            gaps = apart[pair, None] - apart
            gaps[[0, 1], pair] = 1
            changes = apart[pair, None] ** (len(powers) - 1 - powers) / gaps.prod(axis=1)[:, None]
            rows.append(-changes.sum(axis=0).real)
            slacks.append(EDGE**2 / product - 1)
    return np.array(rows), np.maximum(slacks, 0)


def limited_step(step: Array, matrix: Array, rows: Array, slacks: Array) -> tuple[Array, Array]:
    """The best δ with rows δ ≤ slacks, in the bowl of this `matrix` whose bottom is at `step`.

    Also gives the Lagrange multipliers, which are positive for the rows that hold δ back.
    """
    excess = rows @ step - slacks
    is_held = (excess > 0).any() and np.isfinite(rows).all()
    if not is_held or (moves := solve_positive(matrix, rows.T)) is None:
        return step, np.zeros(len(rows))
    coupling = rows @ moves
    scale = np.sqrt(abs(coupling.diagonal())) + 1e-150
    coupling = coupling / scale / scale[:, None] + 1e-12 * np.eye(len(rows))
    multipliers = nonnegative_minimum(coupling, excess / scale) / scale
    return step - moves @ multipliers, multipliers


def nonnegative_minimum(H: Array, g: Array) -> Array:
    """The x ≥ 0 that minimises x'Hx/2 - g'x, by Lawson and Hanson's active sets."""
    x, free = np.zeros(len(g)), np.zeros(len(g), bool)
    for _ in range(3 * len(g)):
        pull = np.where(free, 0, g - H @ x)
        if not pull.max() > 1e-14 * abs(g.max()):
            break
        free[pull.argmax()] = True
        while True:
            aim = np.zeros(len(g))
            try:
                aim[free] = np.linalg.solve(H[free][:, free], g[free])
            except np.linalg.LinAlgError:
                return x
            if not (falling := aim < 0).any():
                break
            # Go only until the first entry reaches zero, and hold that one there.
            shares = np.divide(x, x - aim, out=np.full(len(g), np.inf), where=falling)
            first = np.flatnonzero(falling)[shares[falling].argmin()]
            x, free[first] = x + shares[first] * (aim - x), False
        x = aim
    return x


def stiffness_at_limits(S: Array, downhill: Array, rows: Array, slacks: Array) -> Array:
    """Curvature to add across the limits that θ presses on.

    The cost may well curve downwards across a limit. Damping that away would slow the steps
    along it too.
    """
    rows, matrix = rows[slacks < 1e-9], damped(S, 1e-10)
    if not len(rows) or (step := solve_positive(matrix, downhill)) is None:
        return np.zeros_like(S)
    rows = rows[limited_step(step, matrix, rows, np.zeros(len(rows)))[1] > 0]
    return 1e3 * rows.T @ (rows / (rows**2 @ (1 / matrix.diagonal()))[:, None])
