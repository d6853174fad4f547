"""Sliders over a picture: `lab` for any model, parts to build others, and the chapters' labs."""

from midas_nb.plots._lazy import lazy_names as _lazy_names

_HOMES = {
    "engine": "Lab",
    "controls": "Slider Choice Toggle Step",
    "model_lab": "lab",
    "signals": "aliasing two_parts",
    "processes": "ensemble which_are_stationary white_or_not",
    "families": "poles_and_zeros forgetting_the_start family_picker",
    "moments": "cut_off_or_decay closing_in",
    "spectra": "resonance band_pass averaging",
    "factorisation": "reflect_a_zero signal_plus_noise",
    "estimation": "conditioning projection whitening",
    "asymptotic": "cost_and_its_limit four_cases under_feedback",
    "prediction": "division horizon beat_the_predictor",
    "inputs": "delay_and_horizon three_predictors",
    "regression": "bowl_to_valley confidence_ellipses tracking",
    "iteration": "cost_search grey_box",
    "validation": "order_criteria residual_tests",
    "real_data": "preparation",
    "upload_panel": "upload",
}

__all__, __getattr__ = _lazy_names(__name__, _HOMES)
