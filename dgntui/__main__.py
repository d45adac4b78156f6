"""``python -m dgntui``."""

import sys
from pathlib import Path

from dgntui.cli.app import main

if __name__ == "__main__":
    # Python puts the present folder first, where its modules would hide those beside a program.
    if sys.path[:1] == [str(Path.cwd())]:
        sys.path.append(sys.path.pop(0))
    sys.exit(main())
