"""Exit statuses, and the signals that end a command."""

import signal


def killed_by(number: int) -> int:
    """The status that a shell reports for a signal."""
    return 128 + number


ENDING_SIGNALS = [s for s in signal.Signals if s.name in ("SIGINT", "SIGTERM", "SIGHUP")]

CHECK_FAILED = 1
BAD_INPUT = 2
CLOSED_PIPE = killed_by(13)  # SIGPIPE, which Windows does not name
