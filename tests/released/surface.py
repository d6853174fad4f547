"""A description of all that a program can rely on: names, arguments, members and flags."""

import argparse
import inspect
from functools import cached_property
from importlib import import_module

import numpy as np

import midas_nb as mn
from midas_nb import cli

NAMESPACES = ("", ".derive", ".plots", ".labs", ".homework")
PROTOCOLS = (
    "__call__ __getitem__ __len__ __iter__ __bool__ __add__ __radd__ __sub__ __rsub__ __mul__ "
    "__rmul__ __truediv__ __rtruediv__ __pow__ __neg__"
)


def arguments(function):
    """Each as "name", "name=default", "*name" or "**name", with "/" and "*" as in Python."""
    signature = inspect.signature(function)
    bare = [one.replace(annotation=one.empty) for one in signature.parameters.values()]
    found = []
    for place, one in enumerate(bare):
        before = bare[place - 1].kind if place else None
        found += ["/"] * (before == one.POSITIONAL_ONLY != one.kind)
        is_first_keyword = before not in (one.KEYWORD_ONLY, one.VAR_POSITIONAL)
        found += ["*"] * (one.kind == one.KEYWORD_ONLY and is_first_keyword)
        found.append(str(one))
    return [text for text in found if not text.startswith("_")]


def members(thing):
    """The public members of an object: a method's arguments, and None for a value."""
    found = {}
    for name in dir(thing):
        if not name.startswith("_") or name in PROTOCOLS.split():
            declared = inspect.getattr_static(thing, name)
            is_value = isinstance(declared, property | cached_property)
            is_method = not is_value and inspect.ismethod(getattr(thing, name))
            found[name] = arguments(getattr(thing, name)) if is_method else None
    return found


def results():
    """One of each object that the library hands to a program."""
    model = mn.model("y(t) = 1/2 y(t-1) + u(t-1) + e(t)")
    u = np.random.default_rng(1).normal(size=300)
    y = model.simulate(300, u, seed=2)
    fit = mn.fit(mn.ARMAX(1, 1, 1), y, u)
    worked, sheet = mn.derive.predictor(model), mn.homework.sheet("04")
    drawn = []

    def draw(scene, n):
        drawn.extend([scene, scene.panel()])

    lab = mn.labs.Lab("A lab", draw, n=mn.labs.Slider(1, 5))
    lab.set(n=2)
    narx = mn.fit(mn.NARX(1, 1), y, u)
    return {
        "Model": model,
        "TransferFunction": model.noise_filter,
        "Predictor": model.predictor(),
        "Forecast": model.forecast(y[:-1], 1, u),
        "long_division()": mn.long_division([1], [1, 2], 2),
        "linear_estimate()": mn.linear_estimate([[2, 1], [1, 2]]),
        "durbin_levinson()": mn.durbin_levinson([2, 1]),
        "Derivation": worked,
        "Derivation.steps[0]": worked.steps[0],
        "derive.least_squares().result": mn.derive.least_squares(mn.AR(1), [1, 2, 0, 1]).result,
        "ARMAX": fit.model_class,
        "Fit": fit,
        "Fit.derivatives_at()": fit.derivatives_at(fit.parameters),
        "NARX": narx.model_class,
        "NARX fit.model": narx.model,
        "select()": mn.select([mn.AR(1), mn.AR(2)], y, progress=False),
        "recursive_least_squares()": mn.recursive_least_squares(mn.AR(1), y),
        "whiteness()": mn.whiteness(fit),
        "score()": mn.score(fit, y, u),
        "pem_limit()": mn.pem_limit("y(t) = e(t) + 1/2 e(t-1)", mn.AR(1)),
        "prepare()": mn.prepare(y),
        "study()": mn.study(y),
        "Lab": lab,
        "scene": drawn[0],
        "scene.panel()": drawn[1],
        "Slider": mn.labs.Slider(1, 5),
        "Sheet": sheet,
        "Exercise": sheet[0],
        "Verdict": sheet[0].answer("1"),
    }


def flags(command):
    """Each flag or positional argument, with how many values it takes and its default."""
    parser = argparse.ArgumentParser()
    import_module(f"midas_nb.cli.{command}").add_arguments(parser)
    return {
        name: f"{action.nargs} {action.default}" + " required" * action.required
        for action in parser._actions
        for name in action.option_strings or [action.dest]
    }


def surface():
    names = {"errors.MidasError": None, "errors.MidasWarning": None}
    for space in NAMESPACES:
        module = import_module(f"midas_nb{space}")
        for name in module.__all__:
            value = getattr(module, name)
            is_ours = inspect.isfunction(value) or inspect.isclass(value)
            has_arguments = is_ours and not name.startswith("Midas")
            names[f"{space}.{name}".lstrip(".")] = arguments(value) if has_arguments else None
    return {
        "names": names,
        "members": {name: members(thing) for name, thing in results().items()},
        "commands": {command: flags(command) for command in cli._COMMANDS},
    }
