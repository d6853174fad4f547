"""Figures in the course's style. A view draws on the Axes `ax`, or on a new figure without one."""

from midas_nb.plots._lazy import lazy_names as _lazy_names

_HOMES = {
    "style": "COLORS axes legend omega_axis stems unit_circle",
    "process": "realisation poles_zeros covariance spectrum overview",
    "predictions": "prediction forecast error_variance",
    "diagrams": "family_diagram series_diagram parallel_diagram feedback_diagram",
    "studies": "study",
    "diagnostics": "diagnostics",
}

__all__, __getattr__ = _lazy_names(__name__, _HOMES)
