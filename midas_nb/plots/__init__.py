"""Figures in the course's style. A view draws on the Axes `ax`, or on a new figure without one."""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
