"""`python -m jmoead`."""

import sys

from jmoead.cli import main

if __name__ == "__main__":
    sys.exit(main())
