"""Exit statuses."""

from dgntui._signals import killed_by

CHECK_FAILED = 1
BAD_INPUT = 2
CLOSED_PIPE = killed_by(13)  # SIGPIPE, which Windows does not name
