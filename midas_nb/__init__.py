"""Model Identification and Data Analysis: type a model as it is written on the board.

>>> import midas_nb as mn
>>> mn.model("y(t) = 1/5 y(t-1) + e(t) + 2 e(t-1);  e ~ WN(0, 1/5)").variance()
29/24

The public interface is what `__all__` lists here and in `derive`, `plots`, `labs` and `homework`.
"""

from importlib import import_module as _import_module

from midas_nb.errors import MidasError, MidasWarning

__version__ = "0.1.0"

# Each name loads on first use, which keeps `import midas_nb` quick.
_HOMES = {
    "algebra.symbols": "z omega",
    "algebra.transfer": "TransferFunction",
    "algebra.division": "long_division",
    "process.model": "Model",
    "process.build": "model from_polynomials",
    "process.from_moments": "from_spectrum from_covariance",
    "process.predictor": "Predictor",
    "process.forecast": "Forecast",
    "process.estimation": "linear_estimate",
    "process.levinson": "durbin_levinson",
    "identification.sample": (
        "sample_mean sample_covariance sample_partial_correlation periodogram bartlett"
    ),
    "identification.classes": "AR MA ARMA FIR ARX ARMAX ARARX ARARMAX OE BJ",
    "identification.nonlinear": "NARX NARMAX",
    "identification.fitting": "fit",
    "identification.result": "Fit",
    "identification.selection": "select",
    "identification.validation": "whiteness input_correlation",
    "identification.scoring": "score",
    "identification.excitation": "excitation_order",
    "identification.recursive": "recursive_least_squares",
    "identification.limit": "pem_limit",
    "data.reader": "read_data",
    "data.bundled": "load_data",
    "data.preparation": "prepare",
    "data.study": "study",
    "derive": "Derivation",
    "labs": "lab Lab",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}
_NAMESPACES = ("derive", "plots", "labs", "homework")

__all__ = ["MidasError", "MidasWarning", *_HOME_OF, *_NAMESPACES]


def __getattr__(name: str) -> object:
    if name in _NAMESPACES:
        return _import_module(f"midas_nb.{name}")
    if name not in _HOME_OF:
        raise AttributeError(f"module 'midas_nb' has no attribute {name!r}")
    value = globals()[name] = getattr(_import_module(f"midas_nb.{_HOME_OF[name]}"), name)
    return value


def __dir__() -> list[str]:
    return sorted(__all__)
