"""What a user must be told before trusting a predictor."""

from collections.abc import Iterable, Iterator

from midas_nb.algebra.factoring import lcm
from midas_nb.notation import typeset
from midas_nb.notation.typeset import Math
from midas_nb.process.canonical import Canonical
from midas_nb.process.form import Form
from midas_nb.process.stationarity import is_explosive, unstable_root
from midas_nb.process.system import System, is_input_name
from midas_nb.process.unreached import without


def about_the_start(form: Form, innovations: Canonical) -> Iterator[str]:
    """Where the predictor is not stable, or keeps a mode that the moments leave out."""
    if innovations.on_circle.degree:
        where = unstable_root(innovations.on_circle, "zero")
        yield f"the predictor never forgets its start: the {where}. model.forecast is exact."
    modes = innovations.unreached
    if modes is None or innovations.work is None:
        return
    if modes.on.degree:
        yield (
            f"the predictor never corrects its start: the {unstable_root(modes.on)}, and no noise "
            "reaches that mode. model.forecast estimates it from the record."
        )
    driven = lcm(form.mean_filter.bottom, *(G.bottom for G in form.inputs.values()))
    if is_explosive(idle := without(modes.outside, driven)):
        yield (
            f"the {unstable_root(idle)}, and cancels from every filter. The predictor keeps that "
            "mode, as a real system would. For the stationary process alone, use "
            "model.canonical().predictor()."
        )


def about_measured_inputs(
    system: System, output: str, ahead: Iterable[tuple[str, int]]
) -> Iterator[str]:
    """Where a measured signal is more than a cause of the output, as the predictor takes it."""
    measured = set(system.measured) - {output}
    own = system.sources(output, stop=measured) - measured
    for name in sorted(measured):
        sources = system.sources(name, stop=measured | {output}) | {name}
        if shared := sorted(sources & own & system.random):
            yield (
                f"{name} also tells of the noise {shared[0]}, which reaches {output} by another "
                f"way. The predictor takes {name} only as a cause, so a better one may exist."
            )
        if name in dict(ahead) and output in system.sources(name):
            yield (
                f"{name} is fed back from {output}, so it cannot be known ahead, as this predictor "
                "needs. Leave out `measured` to predict the closed loop."
            )


def unmeasured_inputs(system: System, output: str) -> tuple[tuple[str, Math], ...]:
    """Each random input that the predictor could use but does not, and how to make it known."""
    names = system.sources(output, stop=system.measured) - {output, *system.measured}
    return tuple(
        (name, typeset.formula("{} measured", system.statement_of(name)))
        for name in sorted(filter(is_input_name, names))
        if ({name} | system.sources(name, stop={output, *system.measured}))
        & (system.random - set(system.measured))
    )
