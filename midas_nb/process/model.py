"""`Model`: the questions that can be asked of a linear system driven by white noise."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import cached_property, wraps
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

import numpy as np
import sympy

from midas_nb.algebra.expressions import is_shift, read_frequencies, read_scalar
from midas_nb.algebra.factoring import gcd
from midas_nb.algebra.field import FLOAT, Scalar, as_float
from midas_nb.algebra.inequalities import decide
from midas_nb.algebra.polynomial import Polynomial
from midas_nb.algebra.ratio import Ratio
from midas_nb.algebra.stability import stability_condition
from midas_nb.algebra.symbols import omega as frequency
from midas_nb.algebra.transfer import TransferFunction
from midas_nb.core.display import Displayable, escape_markdown
from midas_nb.core.limits import (
    MAX_EXACT_HORIZON,
    MAX_FLOAT_HORIZON,
    MAX_FORECAST_STEPS,
    MAX_LAG,
    MAX_SAMPLES,
    time_limit,
    whole_number,
)
from midas_nb.errors import MidasError, warn
from midas_nb.notation import typeset
from midas_nb.notation.line_breaks import stacked
from midas_nb.process import canonical, cautions, covariance, predictor, spectrum, stationarity
from midas_nb.process.any_horizon import horizon_symbol, predictor_formula
from midas_nb.process.form import Form, Noise, solve
from midas_nb.process.levinson import levinson
from midas_nb.process.records import Array, as_series
from midas_nb.process.rewriting import canonical_system, substituted
from midas_nb.process.system import System
from midas_nb.process.unreached import unreached_modes, with_modes

if TYPE_CHECKING:
    from midas_nb.process.forecast import Forecast

_EVERY_DIGIT = 17

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def _limited(method: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    @wraps(method)
    def limited(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        model: Any = arguments[0]
        with model._time_limit():
            return method(*arguments, **keywords)

    return limited


def _as_cells(values: Any) -> Any:
    """A list as an array of its entries, however ragged, so that each can be checked."""
    return np.array(values, object) if isinstance(values, list | tuple) else values


class Model(Displayable):
    """A process or system, made by `mn.model` or `mn.from_polynomials`. It never changes.

    An exact model gives sympy values, and one made from floats gives floats. Moments are those
    of the steady state, with any known input at zero.
    """

    def __init__(self, system: System, form: Form, remarks: tuple[str, ...] = ()) -> None:
        if not isinstance(system, System):
            raise MidasError("make a Model with mn.model(text) or mn.from_polynomials(...)")
        self._system, self._form, self._remarks = system, form, remarks

    @property
    def _is_float(self) -> bool:
        return self._form.level._ratio.field is FLOAT

    def _time_limit(self) -> AbstractContextManager[None]:
        return nullcontext() if self._is_float else time_limit()

    def _value(self, value: Scalar) -> Scalar:
        return as_float(value) if self._is_float else value

    # What the model is

    @property
    def output(self) -> str:
        """The name of the signal that the questions are about."""
        return self._form.output

    @cached_property
    def symbols(self) -> tuple[str, ...]:
        """The names of the symbols that have no value yet."""
        return tuple(sorted(symbol.name for symbol in self._system.symbols))

    @property
    def _plant(self) -> Model:
        """The model with its measured signals as known inputs, which is how it meets data."""
        return self._opened if set(self._system.measured) - {self.output} else self

    @cached_property
    @_limited
    def _opened(self) -> Model:
        measured = set(self._system.measured) - {self.output}
        reached = self._system.sources(self.output, stop=measured)
        opened = self._system.with_inputs(measured & reached)
        return Model(replace(opened, measured=()), solve(opened, self.output))

    @property
    def input_filters(self) -> dict[str, TransferFunction]:
        """G for each known or measured input, by name."""
        return dict(self._plant._form.inputs)

    @property
    def _only_noise(self) -> Noise:
        noises = [noise for noise in self._form.noises if noise.filter] or self._form.noises
        if len(noises) != 1:
            has_canonical = noises and self._stationarity.verdict is not False
            advice = " Use model.canonical(), which has one." if has_canonical else ""
            raise MidasError(
                f"this needs a model with one noise, but it has {len(noises)}.{advice}"
            )
        return noises[0]

    @property
    def noise_filter(self) -> TransferFunction:
        """W in y = W e, for a model with one noise."""
        return self._only_noise.filter

    @property
    def noise_variance(self) -> Scalar:
        """λ², for a model with one noise."""
        return self._only_noise.variance

    @property
    def noise_mean(self) -> Scalar:
        """E[e], for a model with one noise."""
        return self._only_noise.mean

    @cached_property
    @_limited
    def notes(self) -> tuple[str, ...]:
        """What was assumed, cancelled or rounded in making the model."""
        notes = []
        if self._system.assumed_noise:
            notes.append("e was not declared, so it is taken as WN(0, 1).")
        hidden = self._form.cancelled
        if hidden.degree > 0 and self._form.mean_filter:
            hidden //= gcd(hidden, self._stationarity.poles // self._form.poles)
        if hidden.degree > 0 and stability_condition(hidden) is sympy.false:
            where = stationarity.unstable_root(hidden, "root")
            notes.append(
                f"A common factor cancels, though its {where}. "
                "A real system would keep that mode, and not forget its start."
            )
        if any(typeset.is_approximate(noise.variance) for noise in self._form.noises):
            notes.append("The decimals are approximate: no short exact form exists.")
        return (*notes, *self._remarks)

    @_limited
    def subs(self, /, **values: Any) -> Model:
        """The model with symbols filled in. Write `lambda_` for lambda, and "1/3" for a third.

        If a value is a float and no symbol is left, the result works in floating point.
        """
        system, has_floats = substituted(self._system, values)
        model = Model(system, solve(system, self.output))
        return model.numeric() if self._is_float or (has_floats and not model.symbols) else model

    def numeric(self) -> Model:
        """The same model in floating point."""
        return self if self._is_float else self._numeric

    @cached_property
    def _numeric(self) -> Model:
        as_float(sympy.Add(*self._system.symbols))
        return Model(replace(self._system.mapped(as_float), facts=()), self._form.mapped(as_float))

    def static_gain(self) -> Any:
        """G(1), the steady output per unit of a constant input; a tuple with several inputs."""
        if not self.input_filters:
            raise MidasError("the model has no known input u, so it has no static gain")
        gains = []
        for filter in self.input_filters.values():
            if stability_condition(filter._bottom) is sympy.false:
                raise MidasError(f"no static gain: {stationarity.unstable_root(filter._bottom)}")
            gains.append(filter._ratio.at_one())
        return gains[0] if len(gains) == 1 else tuple(gains)

    # Moments

    @cached_property
    @_limited
    def _stationarity(self) -> stationarity.Stationarity:
        return stationarity.stationarity(self._form, self._system.facts)

    def is_stationary(self) -> Any:
        """True, False, or the condition on the symbols."""
        found = self._stationarity
        return found.condition if found.verdict is None else found.verdict

    @_limited
    def is_stable(self) -> Any:
        """Whether every pole is inside the unit circle: True, False, or a condition on the symbols.

        Unlike `is_stationary`, it counts the poles that only a known input reaches, or none does.

        >>> import midas_nb as mn
        >>> mn.model("y(t) = (2 - K) y(t-1) + u(t-1)").is_stable()
        (K > 1) & (K < 3)
        """
        condition = stability_condition(self._form.characteristic)
        verdict = decide(condition, self._system.facts)
        return condition if verdict is None else verdict

    @_limited
    def mean(self) -> Scalar:
        """E[y] = W(1) E[e] + constant / A(1)."""
        self._stationarity.require()
        return self._value(self._form.mean_filter.at_one())

    @cached_property
    def _yule_walker(self) -> tuple[covariance.YuleWalker, ...]:
        self._stationarity.require()
        return tuple(map(covariance.yule_walker, self._form.random_noises))

    def _covariances(self, count: int) -> Polynomial:
        return covariance.total_covariances(self._yule_walker, count, self._value(sympy.S.Zero))

    def variance(self) -> Scalar:
        """γ(0)."""
        return self.covariance(0)

    @_limited
    def covariance(self, lag: Any) -> Any:
        """γ(lag) = E[(y(t) - m)(y(t - lag) - m)]. Several lags give an array of floats.

        With symbols, several lags give a tuple of expressions.
        """
        lag = _as_cells(lag)
        if np.ndim(lag):
            source = self if self.symbols else self.numeric()
            self._stationarity.require()
            lags = [source._lag(one) for one in np.ravel(lag).tolist()]
            gamma = source._covariances(max(lags, default=0) + 1)
            values = [gamma.field.lower(gamma[one]) for one in lags]
            return tuple(values) if self.symbols else np.reshape(values, np.shape(lag))
        gamma = self._covariances(self._lag(lag) + 1)
        return gamma.field.lower(gamma[self._lag(lag)])

    def _lag(self, lag: Any) -> int:
        most = MAX_FLOAT_HORIZON if self._is_float else MAX_EXACT_HORIZON
        return abs(whole_number(lag, "the lag", -most, most))

    @_limited
    def second_moment(self) -> Scalar:
        """E[y²] = γ(0) + m²."""
        return (self._covariances(1) + Polynomial.of([self.mean()]) ** 2).values[0]

    @_limited
    def partial_correlation(self, lag: Any) -> Any:
        """The last coefficient of the best predictor from `lag` samples, or an array."""
        lag = _as_cells(lag)
        lags = [whole_number(one, "the lag", 0, MAX_LAG) for one in np.ravel(lag).tolist()]
        self._stationarity.require()
        source = self.numeric() if np.ndim(lag) and not self.symbols else self
        order = max(lags, default=0)
        found = levinson(source._covariances(order + 1), order).partial_correlations
        values = [found[one] for one in lags]
        if not np.ndim(lag):
            return values[0]
        return tuple(values) if self.symbols else np.reshape(values, np.shape(lag))

    @cached_property
    def _spectrum(self) -> spectrum.Spectrum:
        return spectrum.spectrum(self._form)

    @_limited
    def spectrum(self, omega: Any = frequency) -> Any:
        """Γ(ω) = Σ γ(τ) e^(-jωτ): a formula in `mn.omega`, or its value at given frequencies.

        A float or an array gives floats. A mean adds no term here: γ is taken about the mean.
        `mn.z` gives the complex spectrum Φ(z) = Σ λ² W(z) W(1/z), of which Γ(ω) is Φ(e^jω).
        """
        self._stationarity.require()
        if is_shift(omega):
            return spectrum.complex_spectrum(self._form)
        if not np.ndim(_as_cells(omega)):
            omega = read_scalar(np.asarray(omega).item(), "omega")
            if getattr(omega, "free_symbols", None):
                self._require_free(omega)
                return self._spectrum.at(omega)
            if self.symbols or not (self._is_float or isinstance(omega, float)):
                return self._spectrum.at(sympy.Float(omega) if isinstance(omega, float) else omega)
        return spectrum.spectrum_values(self.numeric()._form, read_frequencies(omega))

    def _require_free(self, omega: sympy.Expr = frequency) -> None:
        if omega == frequency and omega.name in self.symbols:
            raise MidasError(
                "omega is a symbol of the model, so it cannot be the frequency too. "
                'Rename it, as with .subs(omega="omega0").'
            )

    # The canonical form and prediction

    @property
    def _names(self) -> set[str]:
        return self._system.signals | set(self.symbols)

    @property
    def _hopes(self) -> list[Any]:
        return [self._stationarity.condition] if self.symbols else []

    @cached_property
    @_limited
    def _canonical(self) -> canonical.Canonical:
        return canonical.canonical(self._form, self._system.facts, self._names, self._hopes)

    @cached_property
    @_limited
    def _innovations(self) -> canonical.Canonical:
        """The form that a predictor divides: the canonical one, with no unstable mode cancelled."""
        modes = unreached_modes(self._system, self._form)
        return with_modes(self._canonical, modes, self._system.facts, self._hopes, self._names)

    @_limited
    def canonical(self) -> Model:
        """The same mean and spectrum from one noise, through a monic minimum-phase filter."""
        self._stationarity.require()
        return self._canonical_model

    @cached_property
    def _canonical_model(self) -> Model:
        system = canonical_system(self._form, self._canonical, self._system.facts)
        remarks = [
            f"This assumes {typeset.condition(c).text}." for c in self._canonical.assumptions
        ]
        return Model(system, solve(system, self.output), tuple(remarks))

    def whitening_filter(self) -> TransferFunction:
        """A/C of the canonical form, which turns the noise part of y into its innovations."""
        ratio = self._canonical.filter._ratio
        return TransferFunction(Ratio.of(ratio.bottom, ratio.top))

    def _warn_if_explosive(self, consequence: str) -> None:
        if self._stationarity.verdict is False and stationarity.is_explosive(
            self._stationarity.poles
        ):
            warn(f"not stationary: {self._stationarity.reason}, so {consequence}")

    def _warn_if_input_explodes(self, consequence: str) -> None:
        for name, filter in self.input_filters.items():
            if self._stationarity.verdict is not False and stationarity.is_explosive(
                filter._bottom
            ):
                where = stationarity.unstable_root(filter._bottom)
                warn(f"the response to {name} is not stable: {where}, so {consequence}")

    @_limited
    def _predictor(self, k: int) -> predictor.Predictor:
        plant = self._plant
        found = predictor.predictor(plant._form, plant._innovations, k, plant.variance)
        return replace(found, _unmeasured=cautions.unmeasured_inputs(self._system, self.output))

    @_limited
    def predictor(self, k: int | str = 1) -> Any:
        """The optimal predictor of y(t) from the data up to t - k, by way of the canonical form.

        It is stable, or else it warns. With a name for k, the result is a formula in that symbol.

        >>> import midas_nb as mn
        >>> mn.model("y(t) = a y(t-1) + e(t)").predictor("k")
        ŷ(t|t-k) = a^k y(t-k)
        Var[ε] = (1 - a^(2k))/(1 - a^2)
        The formulas need a ≠ -1 and a ≠ 1.
        """
        found = self._for_horizon(k)
        self._warn_if_explosive("the error grows without bound with the horizon")
        for caution in self._cautions(found):
            warn(caution)
        return found

    def _for_horizon(self, k: Any) -> Any:
        horizon = horizon_symbol(k, self._names)
        if horizon is None:
            return self._predictor(k)
        return predictor_formula(self._predictor, horizon)

    def _cautions(self, found: Any) -> list[str]:
        ahead = {name for name, _ in found.future_inputs}
        return [
            *cautions.about_the_start(self._plant._form, self._plant._innovations),
            *cautions.about_measured_inputs(self._system, self.output, ahead),
        ]

    # On data

    def innovations(self, y: Any, u: Any = None) -> Array:
        """y(t) - ŷ(t|t-1) for each t: white noise, once the start is forgotten."""
        return as_series(y) - self.predictor(1)(y, u)

    def simulate(self, n: int, u: Any = None, seed: Any = None) -> Array:
        """n samples with Gaussian noise, stationary from the first.

        The response to `u` starts from rest, and with no `u` it is zero. A model that is not
        stationary starts from rest altogether. A measured input is drawn too, unless `u` gives it.
        """
        from midas_nb.process.simulation import simulate  # scipy is slow to import

        if u is not None and self._plant is not self:
            return self._plant.simulate(n, u, seed)
        n, form = whole_number(n, "n", 1, MAX_SAMPLES), self.numeric()._form
        self._warn_if_explosive("the realisation starts from rest and grows without bound")
        if u is not None:
            self._warn_if_input_explodes("the realisation grows without bound")
        return simulate(form, n, u, seed, bool(self._stationarity.verdict))

    def forecast(self, y: Any, steps: int, u: Any = None, level: float = 0.95) -> Forecast:
        """The next `steps` samples, given exactly the record `y`.

        `u` covers the past and the horizon, and is taken as zero before the record, unless the
        record shows otherwise: then what earlier inputs left in it is estimated.

        >>> import midas_nb as mn
        >>> mn.model("y(t) = 1/2 y(t-1) + e(t)").forecast([1, 3], 3).mean
        array([1.5  , 0.75 , 0.375])
        """
        from midas_nb.process.forecast import forecast

        steps = whole_number(steps, "steps", 1, MAX_FORECAST_STEPS)
        self.numeric()
        self._warn_if_explosive("the forecast grows without bound")
        self._warn_if_input_explodes("the forecast grows without bound")
        return forecast(self._plant._form, self._plant._innovations, y, steps, u, level)

    # Showing

    def _printed(self, digits: int) -> str:
        equations = len(self._system.equations)
        statements = [statement.text for statement in self._system.statements(digits)]
        if digits == _EVERY_DIGIT:
            # Left out, these would be read back as an unused noise, and as the shift.
            last, *mark = statements[equations - 1].partition(" measured")
            zeros = "".join(f" + 0 {name}(t)" for name in self._system.unused)
            statements[equations - 1] = "".join([last, zeros, *mark])
            statements += ["q ∈ ℝ"] * ("q" in self.symbols)
        lines = [*statements[: equations - 1], ";  ".join(statements[equations - 1 :])]
        return "\n".join(lines + [f"# {note}" for note in self._shown_notes()])

    def _shown_notes(self) -> list[str]:
        is_usual = self.output == self._system.usual_output
        return [*self.notes] if is_usual else [f"The output is {self.output}.", *self.notes]

    def latex(self) -> str:
        """The equations and the noises, for use inside a displayed formula."""
        equations = len(self._system.equations)
        statements = self._system.statements()
        rest = statements[equations:]
        lines = statements[:equations] + ([typeset.joined(",  ", rest)] if rest else [])
        if len(lines) == 2 and rest and sum(len(line.text) for line in lines) < 75:
            lines = [typeset.joined(",  ", lines)]
        return stacked(lines)

    def _text(self) -> str:
        return self._printed(typeset.SHOWN_DIGITS)

    def __str__(self) -> str:
        """Model text with every digit of a float, which `mn.model` reads back."""
        return self._printed(_EVERY_DIGIT)

    def _repr_markdown_(self) -> str:
        return "\n\n".join([f"$$\n{self.latex()}\n$$", *map(escape_markdown, self._shown_notes())])

    def __eq__(self, other: object) -> bool:
        """Whether the two give the output the same filters on the same noises and inputs."""
        if not isinstance(other, Model):
            return NotImplemented
        return self._form == other._form and set(self.input_filters) == set(other.input_filters)

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (self._system, self._form, self._remarks)

    def __hash__(self) -> int:
        return hash((self.output, len(self._form.noises)))
