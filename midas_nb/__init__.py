"""Model Identification and Data Analysis: type a model as it is written on the board.

>>> import midas_nb as mn
>>> mn.model("y(t) = 1/5 y(t-1) + e(t) + 2 e(t-1);  e ~ WN(0, 1/5)").variance()
29/24

The public interface is what `__all__` lists here and in `derive`, `plots`, `labs` and `homework`.
The names stand in `__init__.pyi`, and each loads on first use, which keeps the import quick.
"""

import lazy_loader as _lazy

from midas_nb import errors  # noqa: F401

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
