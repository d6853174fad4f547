"""Sliders over a picture: `lab` for any model, parts to build others, and the chapters' labs."""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
