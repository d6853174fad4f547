"""Three exact routes to the minima of the expected cost.

The cost is quadratic; or the system is in the class; or the cost is quadratic in all the
parameters but one, which leaves a function of one variable.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
import sympy

from midas_nb.algebra.elimination import every_solution, lowered, project
from midas_nb.algebra.field import Scalar
from midas_nb.algebra.inequalities import Condition, decide
from midas_nb.algebra.polynomial import Polynomial
from midas_nb.algebra.ratio import Ratio
from midas_nb.algebra.stability import stability_condition, step_down
from midas_nb.errors import MidasError
from midas_nb.identification.asymptotic.outcomes import Matching, Outcome, Profile, Quadratic, Route
from midas_nb.identification.asymptotic.polynomial_systems import (
    Solved,
    Unsolved,
    distinct,
    factors_in,
    numerator,
    real_roots,
    solve_equations,
    substitute,
)
from midas_nb.identification.asymptotic.system_and_class import (
    LimitProblem,
    Point,
    holds,
    real_value,
)
from midas_nb.identification.symbolic_class import input_signals
from midas_nb.notation import typeset
from midas_nb.process.form import solve
from midas_nb.process.joint import Variable, joint_moments, mean_of, through_noises, tidy
from midas_nb.process.solved_model import SolvedModel

_TRIALS = 24  # values of the system's symbols at which formulas are compared
_EDGE = 1e-7  # a pole this near the circle is on it: a double root is only found to 1e-8
_STEP_INSIDE = sympy.Rational(1, 10**5)
_FAR = sympy.Integer(10**9)
# The largest problem that each route takes, by `Problem.is_small`: a few seconds of work.
_LARGEST_QUADRATIC, _LARGEST_MATCHING, _LARGEST_PROFILE = 120, 50, 50


class NoAnswer(MidasError):
    """The minimum does not exist or has no formula, which no other route would change."""


def _trial_values(symbols: Sequence[sympy.Symbol]) -> Iterator[Solved]:
    random = np.random.default_rng(0)
    for attempt in range(3_000):
        sizes = random.choice([1, 1, 4, 4, 30][: 2 + attempt % 4], len(symbols))
        values = np.round(random.uniform(-1, 1, len(symbols)) * sizes * 997)
        # Formulas hold for generic values, which zeros and equal sizes are not.
        if len({0, *abs(values)}) > len(values):
            yield {s: sympy.Rational(int(v), 997) for s, v in zip(symbols, values, strict=True)}


def _systems(problem: LimitProblem, more: Sequence[Condition] = ()) -> list[Solved]:
    """Values of the system's symbols that satisfy all that is known or assumed of them."""
    system = problem.system.system
    if not system.symbols:
        return [{}]
    variances = [sympy.Gt(n.variance, 0) for n in system.noises if n.variance.free_symbols]
    conditions = [*system.facts, *problem.assumptions, *variances, *more]
    trials = _trial_values(sorted(system.symbols, key=str))
    found = list(islice((trial for trial in trials if holds(conditions, trial)), _TRIALS))
    if not found:
        raise Unsolved
    return found


def _radius(problem: LimitProblem, point: Point, system: Point) -> float:
    values = {name: value.xreplace(system) for name, value in point.items()} | dict(system)
    return problem.radius(values) if holds(problem.facts, values) else np.inf


def _member(problem: LimitProblem, family: Solved, systems: list[Solved]) -> tuple[Solved, float]:
    """A simple member of a family with a stable predictor if there is one, and its radius."""
    free = [name for name in problem.parameters if name not in family]
    simple = [dict.fromkeys(free, sympy.Rational(n, 2)) for n in (0, 2, 1, -1, -2, 4, -4)]
    best: tuple[Solved, float] = {}, np.inf
    for choice in [*simple, *islice(_trial_values(free), 60)] if free else [{}]:
        point = choice | {name: substitute(value, choice) for name, value in family.items()}
        if None not in point.values():
            radius = min(_radius(problem, point, system) for system in systems)
            if radius < 1 - _EDGE:
                return point, radius
            best = (point, radius) if radius < best[1] - _EDGE else best
    return best


def _admitted(
    problem: LimitProblem,
    families: list[Solved],
    cost: Scalar,
    work: Route,
    more: Sequence[Any] = (),
) -> Outcome:
    """The families that reach into the region of stable predictors, or at least its edge."""
    is_free = not problem.poles.symbols and not problem.facts
    systems = _systems(problem, more)[: 1 if is_free else None]
    members = [(family, *_member(problem, family, systems)) for family in families]
    inside = [member for member in members if member[2] < 1 - _EDGE]
    kept = inside or [member for member in members if member[2] < 1 + _EDGE]
    if not kept:
        raise Unsolved
    kept.sort(
        key=lambda member: [-real_value(member[1][p], systems[0]) for p in problem.parameters]
    )
    point, assumptions = kept[0][1], list(more)
    if inside and any(_radius(problem, point, system) >= 1 for system in systems):
        poles = problem.poles.mapped(lambda value: value.xreplace(point))
        needed = [stability_condition(poles), *(fact.xreplace(point) for fact in problem.facts)]
        known = [*problem.system.system.facts, *problem.assumptions, *more]
        assumptions += [claim for claim in needed if not decide(claim, known)]
    minima = tuple(member[0] for member in kept)
    return Outcome(minima, point, cost, work, not inside, tuple(assumptions))


def linear_parameters(problem: LimitProblem, bounded: bool) -> tuple[sympy.Symbol, ...]:
    """A large set of parameters in which ε is affine, with the bounded ones or without."""
    values = [value for ratio in problem.formula.values() for value in ratio.top.raw]
    if not all(v.is_rational_function(*problem.parameters) for v in [*values, *problem.poles.raw]):
        raise Unsolved
    barred = problem.poles.symbols.union(*(f.free_symbols for f in problem.facts if not bounded))
    partners = {
        name: set().union(*(tidy(v.diff(name)).free_symbols for v in values if v.has(name)))
        for name in problem.parameters
    }
    able = [name for name in problem.parameters if name not in barred | partners[name]]
    best: list[sympy.Symbol] = []
    for first in range(len(able)):
        chosen: list[sympy.Symbol] = []
        for name in able[first:] + able[:first]:
            chosen += [] if partners[name] & set(chosen) else [name]
        best = max(best, chosen, key=len)
    return tuple(name for name in able if name in best)


def _quadratic(
    problem: LimitProblem, error: Variable, linear: tuple[sympy.Symbol, ...]
) -> Quadratic:
    """Minimise over the parameters in which ε = target - Σ θ_i regressor_i."""
    zeros = dict.fromkeys(linear, sympy.S.Zero)

    def part(name: sympy.Symbol | None) -> Variable:
        def change(value: Scalar) -> Scalar:
            return value.xreplace(zeros) if name is None else -value.diff(name).xreplace(zeros)

        return {
            signal: Ratio.of(ratio.top.mapped(change), ratio.bottom.narrowed(), ratio.delay)
            for signal, ratio in error.items()
        }

    moments = joint_moments(problem.forms, [*map(part, linear), part(None)])
    products = moments.products
    found = project(moments.field, products, len(linear))
    solution = every_solution(found, linear)
    return Quadratic(linear, lowered(moments.field, products), solution, found.residual[0][0])


def by_normal_equations(problem: LimitProblem) -> Outcome:
    if problem.parameters and linear_parameters(problem, True) != problem.parameters:
        raise Unsolved
    if problem.is_float and not problem.is_small(len(problem.parameters), _LARGEST_QUADRATIC):
        raise Unsolved
    found = _quadratic(problem, problem.formula, problem.parameters)
    return _admitted(problem, [found.solution], found.cost, found)


def _open_loop(problem: LimitProblem) -> SolvedModel:
    """The system with its inputs cut loose, if its innovation is news to every predictor."""
    system, output = problem.system.system, problem.system.output
    inputs = input_signals(problem.system)
    opened = system.with_inputs(inputs)
    plant = SolvedModel.of(opened, output)
    own = {noise.name for noise in plant.form.random_noises}
    for name in inputs:
        controller = solve(system.with_inputs([output]), name)
        feedback, used = controller.inputs[output], problem.formula.get(name)
        is_instant = feedback and not feedback.delay and used and not used.delay
        if is_instant or own & {noise.name for noise in controller.random_noises}:
            raise Unsolved
    return plant


def by_matching(problem: LimitProblem) -> Outcome:
    """No predictor beats the system's own, whose error is the innovation η. So solve ε = η."""
    if not problem.is_small(len(problem.parameters), _LARGEST_MATCHING):
        raise Unsolved
    plant = _open_loop(problem)
    linear_parameters(problem, True)
    gaps, own = through_noises(problem.forms, problem.formula), plant.form.random_noises
    whole = any(gaps[n.name].symbols & set(problem.names) for n in own if n.name in gaps)
    if whole:
        canonical = plant.canonical
        cost, assumptions = canonical.variance, canonical.assumptions
        for noise in own:
            innovation = (noise.filter / canonical.filter).reduced()
            gaps[noise.name] = gaps[noise.name] - innovation if noise.name in gaps else -innovation
    else:
        sources = {n.name: solve(problem.system.system, n.name) for n in own}
        fixed = {name: gaps.pop(name) for name in sources if name in gaps}
        moments = joint_moments({**problem.forms, **sources}, [fixed])
        cost, assumptions = moments.field.lower(moments.covariance[0][0]), ()
    if typeset.is_approximate(cost):
        raise Unsolved
    equations = [value for gap in gaps.values() for value in gap.top.raw if value != 0]
    equations += mean_of(problem.forms, problem.formula).raw
    families = distinct(solve_equations(equations, problem.parameters))
    return _admitted(problem, families, cost, Matching(plant, whole, tuple(equations)), assumptions)


def _edges(problem: LimitProblem, unknown: sympy.Symbol) -> list[Scalar]:
    """The values at which the predictor may lose its stability, or a bound is met."""
    margins = []
    for step in step_down(problem.poles):
        margins += [1 - step.raw[-1] ** 2, step.field.raw(step.at(1)), step.field.raw(step.at(-1))]
    for fact in problem.facts:
        sides = [side.args[0] if isinstance(side, sympy.Abs) else side for side in fact.args]
        margins.append(sides[0] ** 2 - sides[1] ** 2)
    if not all(margin.is_rational_function(unknown) for margin in margins):
        raise Unsolved
    found = [r for margin in margins for f in factors_in(margin, unknown) for r in real_roots(f)]
    return list(dict.fromkeys(found))


def _at_root(value: Scalar, unknown: sympy.Symbol, root: Scalar) -> Scalar | None:
    if not value.has(unknown):
        return value
    if root.has(sympy.Float):
        return sympy.N(value.xreplace({unknown: root}), 40)
    if root.is_rational_function():
        return substitute(value, {unknown: root})
    # The root is middle ± √square, so the value is of that form too.
    middle, reach = root.as_independent(*root.atoms(sympy.Pow) - _whole_powers(root), as_Add=True)
    modulus = sympy.expand((unknown - middle) ** 2 - tidy(reach**2)).as_numer_denom()[0]
    top, bottom = value.as_numer_denom()
    rest = sympy.rem(sympy.expand(top * sympy.invert(bottom, modulus, unknown)), modulus, unknown)
    return tidy(rest.xreplace({unknown: middle})) + tidy(rest.diff(unknown)) * reach


def _whole_powers(value: Scalar) -> set[Scalar]:
    return {power for power in value.atoms(sympy.Pow) if power.exp.is_Integer}


def _lowest(
    problem: LimitProblem,
    work: Profile,
    nameless: list[Polynomial],
    edges: list[Scalar],
    system: Point,
) -> frozenset[Any]:
    """The stationary points and edges of least cost, for one value of the system's symbols."""
    unknown, cost = work.unknown, work.quadratic.cost.xreplace(system)
    others = dict.fromkeys(work.quadratic.linear, sympy.S.Zero)

    def is_inside(value: Scalar) -> bool:
        return _radius(problem, others | {unknown: value}, system) < 1 - _EDGE

    places = [(root, root.xreplace(system)) for root in work.stationary]
    for factor in nameless:
        coefficients = [real_value(value, system) for value in factor.raw]
        if np.isnan(coefficients).any():
            raise Unsolved
        numbers = np.roots(coefficients)
        places += [(factor, sympy.Float(n.real, 30)) for n in numbers if abs(n.imag) < 1e-9]
    places = [
        (label, value) for label, value in places if value.evalf().is_real and is_inside(value)
    ]
    places += [(e, e) for e in edges if is_inside(e - _STEP_INSIDE) or is_inside(e + _STEP_INSIDE)]
    places += [(sympy.oo * side, _FAR * side) for side in (1, -1) if is_inside(_FAR * side)]
    costs = [(label, sympy.N(cost.xreplace({unknown: value}), 30)) for label, value in places]
    costs = [(label, value) for label, value in costs if value.is_Number and value.is_finite]
    least = min((value for _, value in costs), default=0)
    return frozenset(label for label, value in costs if value - least <= 1e-24 * abs(least))


def by_profile(problem: LimitProblem) -> Outcome:
    linear = linear_parameters(problem, False)
    if len(linear) != len(problem.parameters) - 1:
        raise Unsolved
    if not problem.is_small(2 * len(linear), _LARGEST_PROFILE):
        raise Unsolved
    (unknown,) = set(problem.parameters) - set(linear)
    inner = _quadratic(problem, problem.formula, linear)
    slope = tidy(inner.cost.diff(unknown))
    if slope == 0:
        return _admitted(problem, [inner.solution], inner.cost, Profile(unknown, inner, slope, ()))
    factors = factors_in(slope, unknown)
    nameless = [factor for factor in factors if factor.degree > 2 and factor.symbols]
    stationary = [root for f in factors if f not in nameless for root in real_roots(f)]
    work, edges = Profile(unknown, inner, slope, tuple(stationary)), _edges(problem, unknown)

    assumptions: tuple[Condition, ...] = ()
    verdicts = {_lowest(problem, work, nameless, edges, s) for s in _systems(problem)}
    if len(verdicts) > 1:
        assumptions = problem.system.canonical.assumptions
        systems = _systems(problem, assumptions)
        verdicts = {_lowest(problem, work, nameless, edges, system) for system in systems}
    best = _agreed(problem, unknown, verdicts)

    families: list[Solved] = []
    cost = _at_root(inner.cost, unknown, best[0])
    for root in best:
        family = {name: _at_root(v, unknown, root) for name, v in inner.solution.items()}
        if root not in edges and root.is_Rational:
            # Regressors that differ elsewhere may coincide here.
            again = _quadratic(problem, problem.error_at({unknown: root}), linear)
            family = again.solution if tidy(again.cost - cost) == 0 else {unknown: None}
        if None not in family.values():
            families.append(family | {unknown: root})
    if not families:
        raise NoAnswer(_unbounded(f"{problem.names[unknown]} nears {typeset.scalar(best[0]).text}"))
    if all(root in edges for root in best):
        free = dict.fromkeys(set(linear) - set(families[0]), sympy.S.Zero)
        point = free | {name: value.xreplace(free) for name, value in families[0].items()}
        return Outcome(tuple(families), point, cost, work, True, assumptions)
    return replace(_admitted(problem, families, cost, work, assumptions), on_edge=False)


def _unbounded(when: str) -> str:
    return (
        f"the expected cost has no minimum: it keeps falling as {when}, and the estimate runs "
        "off to infinity. Bound the parameters, or write the class in another way."
    )


def _agreed(
    problem: LimitProblem, unknown: sympy.Symbol, verdicts: set[frozenset[Any]]
) -> list[Scalar]:
    """The minima, if they are the same formulas whatever the system's symbols."""
    name, symbols = problem.names[unknown], ", ".join(problem.system.symbols)
    if len(verdicts) > 1:
        raise NoAnswer(
            f"which stationary point is the minimum depends on {symbols}. Give values, or say "
            "more in the system, as in 0 < a < 1."
        )
    (verdict,) = verdicts
    for factor in [label for label in verdict if isinstance(label, Polynomial)]:
        cleared = numerator(sympy.Poly(factor.values, unknown).as_expr())
        equation = sympy.Poly(cleared, unknown).as_expr()
        raise NoAnswer(
            f"{name} tends to a root of {typeset.scalar(sympy.expand(equation)).text} = 0, which "
            f"has no short formula. Give values to {symbols}."
        )
    if not verdict:
        raise Unsolved
    finite = [root for root in verdict if not root.is_infinite]
    if not finite:
        raise NoAnswer(_unbounded(f"|{name}| grows"))
    return sorted(finite, key=sympy.default_sort_key)
