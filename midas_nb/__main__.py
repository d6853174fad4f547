"""`python -m midas_nb` is the `midas-nb` command."""

import sys

from midas_nb.cli import main

if __name__ == "__main__":
    sys.exit(main())
