"""Sliders over a picture: `lab` for any model, the parts to build others, and the chapters' labs."""

from midas_nb.plots._lazy import lazy_names as _lazy_names

_HOMES = {
    "engine": "Lab",
    "controls": "Slider Choice Toggle Step",
    "model_lab": "lab",
    "prediction": "division horizon beat_the_predictor",
}

__all__, __getattr__ = _lazy_names(__name__, _HOMES)
