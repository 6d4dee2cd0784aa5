"""`python -m planarsp`."""

import sys

from planarsp.cli import main

if __name__ == "__main__":
    sys.exit(main())
