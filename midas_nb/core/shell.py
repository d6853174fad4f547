"""Where the code is running."""

import sys
from typing import Any


def shell() -> Any:
    """The running IPython shell, or None. A script does not pay for importing IPython."""
    ipython = sys.modules.get("IPython")
    return ipython.get_ipython() if ipython else None
