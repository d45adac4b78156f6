"""Exit statuses."""

import signal


def killed_by(number: int) -> int:
    """The status that a shell reports for a signal."""
    return 128 + number


CHECK_FAILED = 1
BAD_INPUT = 2
INTERRUPTED = killed_by(signal.SIGINT)
CLOSED_PIPE = killed_by(13)  # SIGPIPE, which Windows does not name
