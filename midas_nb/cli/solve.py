"""Analyse a typed model, with the steps: moments, spectrum, canonical form and predictor.

Given a model class as well, it derives the limit of the prediction-error estimate instead. Give
the class with --class, or after the system as on an exam paper:

  midas-nb solve "S: y(t) = e(t) + 1/2 e(t-1);  M: yhat(t|t-1) = a y(t-1)"
"""

import argparse

from midas_nb.core.limits import MAX_EXACT_HORIZON, whole_number
from midas_nb.errors import MidasError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("model", help='model text, such as "y(t) = 1/2 y(t-1) + e(t)"')
    add("--k", type=_horizon, default=1, help="the horizon, or a letter for any (default: 1)")
    add("--output", help="the signal to analyse (default: y)")
    add("--class", dest="model_class", metavar="TEXT", help="a model with symbols, or a predictor")
    add("--latex", action="store_true", help="print LaTeX, for a document that uses amsmath")


def _horizon(text: str) -> int | str:
    return text if text.isalpha() else int(text)


def run(args: argparse.Namespace) -> int:
    from midas_nb import derive
    from midas_nb.derive.analysis import analysis
    from midas_nb.process.any_horizon import horizon_symbol
    from midas_nb.process.build import model_of_class, solved
    from midas_nb.process.predictor_text import system_and_class

    text, model_class = args.model, args.model_class
    if model_class is None:
        text, model_class = system_and_class(text)
    model = model_of_class(text, output=args.output)
    if model_class is None:
        if horizon_symbol(args.k, solved(model).names) is None:
            whole_number(args.k, "--k", 1, MAX_EXACT_HORIZON)
        sections = analysis(solved(model), args.k)
    elif args.k == 1:
        sections = iter([derive.pem_limit(model, model_class)])
    else:
        raise MidasError("a class is judged by its one-step error, so leave out --k")
    for section in sections:
        print(section.latex() if args.latex else f"{section}\n")
    return 0
