"""Worked derivations: each step has a reason and a line of mathematics, as in an exam answer.

Every function takes a `Model` or its text. Its `.result` is what the matching method returns.
"""

from importlib import import_module as _import_module
from typing import Any as _Any

# No module is named after a function: importing it would then hide the function.
_HOME_OF = {
    "Derivation": "document",
    "stationarity": "steady_state",
    "mean": "steady_state",
    "covariance": "yule_walker",
    "spectrum": "frequency",
    "canonical": "canonical_form",
    "predictor": "prediction",
    "linear_estimate": "linear_estimate_steps",
    "least_squares": "least_squares_steps",
    "pem_limit": "pem_limit_steps",
}

__all__ = list(_HOME_OF)


def __getattr__(name: str) -> _Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'midas_nb.derive' has no attribute {name!r}")
    value = globals()[name] = getattr(_import_module(f"{__name__}.{_HOME_OF[name]}"), name)
    return value


def __dir__() -> list[str]:
    return sorted(__all__)
