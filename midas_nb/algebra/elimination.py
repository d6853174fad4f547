"""Normal equations in any field: project some vectors on others, given their inner products."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from midas_nb.algebra.field import Element, Field, Scalar

Matrix = tuple[tuple[Scalar, ...], ...]

_ROUNDING_MARGIN = 1_000  # elimination loses digits, so a pivot is zero well above one rounding


@dataclass(frozen=True)
class Projection:
    """Target j is best matched by Σ_i weights[j][i] × regressor i; `residual` is what is left.

    `pivots[i]` is the squared length of regressor i once the earlier ones are taken out. If that
    is zero, `redundant[i]` gives it in terms of the earlier ones, and its own weight is zero.
    `clash` is a regressor of no length that still has an inner product, which cannot happen.
    """

    weights: Matrix
    residual: Matrix
    pivots: tuple[Scalar, ...]
    redundant: dict[int, tuple[Scalar, ...]]
    clash: int | None


def lowered(field: Field, rows: Sequence[Sequence[Element]]) -> Matrix:
    return tuple(tuple(map(field.lower, row)) for row in rows)


def project(field: Field, gram: Sequence[Sequence[Element]], count: int) -> Projection:
    """Gauss-Jordan elimination of the first `count` vectors, the regressors, in their order."""
    rows, size = [list(row) for row in gram], len(gram)

    def is_zero(index: int) -> bool:
        value = rows[index][index]
        if field.exact:
            return not value
        return bool(value <= _ROUNDING_MARGIN * field.tolerance * gram[index][index])

    pivots, redundant, clash = [], {}, None
    for index in range(count):
        if is_zero(index):
            if field.exact and any(rows[index]) and clash is None:
                clash = index
            rows[index] = [field.zero] * size
            redundant[index] = tuple(field.lower(row[index]) for row in rows[:index])
        pivots.append(pivot := rows[index][index])
        if not pivot:
            continue
        lead = rows[index] = [value / pivot if value else value for value in rows[index]]
        for other, row in enumerate(rows):
            if other != index and (times := row[index]):
                rows[other] = [a - times * b if b else a for a, b in zip(row, lead, strict=True)]
    for index in range(count, size):
        if not field.exact and is_zero(index):
            for other in range(count, size):
                rows[index][other] = rows[other][index] = field.zero
    return Projection(
        lowered(field, [[row[target] for row in rows[:count]] for target in range(count, size)]),
        lowered(field, [row[count:] for row in rows[count:]]),
        tuple(map(field.lower, pivots)),
        redundant,
        clash,
    )


def every_solution(found: Projection, unknowns: Sequence[Scalar]) -> dict[Scalar, Scalar]:
    """The best weights for the first target, as formulas in those that are left free."""
    solution = dict(zip(unknowns, found.weights[0], strict=True))
    for index, shares in found.redundant.items():
        del solution[unknowns[index]]
        for name, share in zip(unknowns, shares, strict=False):
            if share != 0:
                solution[name] -= share * unknowns[index]
    return solution


def quadratic_form(products: Matrix, unknowns: Sequence[Scalar]) -> Scalar:
    """|target - Σ unknown × regressor|², from inner products that have the target last."""
    factors = [*(-name for name in unknowns), 1]
    return sympy.Add(
        *(
            sympy.Mul(1 if i == j else 2, factors[i], factors[j], *sympy.Mul.make_args(value))
            for i, row in enumerate(products)
            for j, value in enumerate(row[: i + 1])
        )
    )
