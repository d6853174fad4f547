"""The error and the warning that a user's input can cause."""

import sys
import warnings


class MidasError(ValueError):
    """The base of every error that a user's input can cause."""

    def _render_traceback_(self) -> list[str]:
        # IPython shows this instead of the library's frames, which tell a student nothing.
        return [f"MidasError: {self}"]


class MidasWarning(UserWarning):
    """The base of every warning about a user's model or data."""


def warn(message: str) -> None:
    """Issue a `MidasWarning` that points at the caller's line, outside this package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("midas_nb"):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, MidasWarning, stacklevel=level)
