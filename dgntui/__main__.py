"""``python -m dgntui``."""

import sys

from dgntui.cli.app import main

if __name__ == "__main__":
    sys.exit(main())
