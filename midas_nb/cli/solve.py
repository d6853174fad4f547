"""Analyse a typed model, with the steps: moments, spectrum, canonical form and predictor."""

import argparse

from midas_nb.limits import MAX_EXACT_HORIZON, whole_number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", help='model text, such as "y(t) = 1/2 y(t-1) + e(t)"')
    parser.add_argument("--k", type=int, default=1, help="the prediction horizon (default: 1)")
    parser.add_argument("--output", help="the signal to analyse (default: y)")
    parser.add_argument(
        "--latex", action="store_true", help="print LaTeX, for a document that uses amsmath"
    )


def run(args: argparse.Namespace) -> int:
    from midas_nb.derive.analysis import analysis
    from midas_nb.process.build import model

    k = whole_number(args.k, "--k", 1, MAX_EXACT_HORIZON)
    for section in analysis(model(args.model, output=args.output), k):
        print(section.latex() if args.latex else f"{section}\n")
    return 0
