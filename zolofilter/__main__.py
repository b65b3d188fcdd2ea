"""``python -m zolofilter``."""

import sys

from zolofilter.cli import main

if __name__ == "__main__":
    sys.exit(main())
