"""Provoke a message, and take from it what it tells the user to type."""

import ast
import io
import re
import warnings

import numpy as np
import openpyxl
import pytest

import midas_nb as mn


def told(advice, action, *arguments, **options):
    """The error, or else the warning, of a call that holds the words `advice`."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", mn.MidasWarning)
        try:
            action(*arguments, **options)
            messages = [str(one.message) for one in caught]
        except mn.MidasError as error:
            messages = [str(error)]
    found = [message for message in messages if advice in message]
    assert found, f"{advice!r} is not in {messages}"
    return found[0]


def spelt(message):
    """Each `name=value` of a message, in order, as keyword arguments."""
    pairs = re.findall(
        r"""(\w+)=(True|False|"[^"]*"|'[^']*'|-?\d+(?:\.\d+)?(?:e\+\d+)?)""", message
    )
    return [{name: ast.literal_eval(value)} for name, value in pairs]


def offered(message):
    """The names after "choose from"."""
    return [name.strip("'") for name in message.split("choose from ")[1].split(". ")[0].split(", ")]


def near(expected, within=1e-7):
    return pytest.approx(np.asarray(expected, float).tolist(), abs=within)


def regression(target, *regressors):
    return np.linalg.lstsq(np.column_stack(regressors), target)[0]


def workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()
