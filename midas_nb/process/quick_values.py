"""Fill in a model's symbols with floats quickly, as a slider needs."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from midas_nb.algebra.field import Scalar
from midas_nb.algebra.float_values import compile_values
from midas_nb.core.display import work_of
from midas_nb.errors import MidasError
from midas_nb.process.model import Model


def compile_model(public: Model) -> Callable[[Mapping[str, float]], Model]:
    """A function from values, by name, to the model in floating point. It does no algebra."""
    model = work_of(public)
    coefficients: dict[Scalar, None] = {}

    def collect(value: Scalar) -> Scalar:
        coefficients[value] = None
        return value

    system = replace(model.system, facts=())
    system.mapped(collect)
    model.form.mapped(collect)
    evaluate = compile_values(coefficients)

    def fill(values: Mapping[str, float]) -> Model:
        try:
            lookup = dict(zip(coefficients, evaluate(values), strict=True)).__getitem__
            return Model(system.mapped(lookup), model.form.mapped(lookup))
        except MidasError:
            # The solved form may divide by a value that the equations themselves do not.
            return (
                Model(system, model.form)
                .subs(**{n: float(values[n]) for n in model.symbols if n in values})
                .numeric()
            )

    return fill
