"""Worked derivations: each step has a reason and a line of mathematics, as in an exam answer.

Every function takes a `Model` or its text, and then the arguments of the matching method. It
returns a `Derivation`, whose `.result` is what that method returns.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
