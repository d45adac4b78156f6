"""The signals that end a program. The commands, the screen and the workers all handle them."""

import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from types import FrameType

_ENDINGS = [s for s in signal.Signals if s.name in ("SIGINT", "SIGTERM", "SIGHUP")]


def killed_by(number: int) -> int:
    """The status that a shell reports for a signal."""
    return 128 + number


@contextmanager
def handled_by(
    handler: Callable[[int, FrameType | None], None] | signal.Handlers,
    numbers: Iterable[signal.Signals] = _ENDINGS,
) -> Iterator[None]:
    """Handle signals within a block, and then put their earlier handlers back."""
    if threading.current_thread() is not threading.main_thread():  # only that one gets signals
        numbers = ()
    # `nohup` ignores a hang-up on our behalf, and that stands.
    wanted = (n for n in numbers if n.name != "SIGHUP" or signal.getsignal(n) != signal.SIG_IGN)
    earlier = {number: signal.signal(number, handler) for number in wanted}
    try:
        yield
    finally:
        for number, old in earlier.items():
            signal.signal(number, old)
