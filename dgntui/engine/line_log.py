"""Records the lines that some calls of a program's handlers run, as the program is run again."""

from types import FrameType
from typing import Any, NamedTuple

from dgntui.engine.observation import Observed, Values, as_text, each_line, state_of
from dgntui.engine.router import Router
from dgntui.engine.supervision import StoppedError
from dgntui.network.ports import HexPort

MOST_LINES = 2_000
"""The most lines that are recorded of one call. The rest of a longer call runs unseen."""


class SourceLine(NamedTuple):
    """A line that is about to run, with the values as they are before it does."""

    file: str
    line: int
    function: str
    variables: Values
    state: Values
    ending: str = ""
    """For the last of a call, which has the values afterwards: ``returned`` or ``raised``."""


class _Bits(NamedTuple):
    """An integer that is shown in binary, with a fixed number of digits."""

    value: int
    digits: int

    def __repr__(self) -> str:
        return f"0b{self.value:0{self.digits}b}"


class LineLog:
    """Records each line of `files` that runs in a range of handler calls, with its variables.

    Give `observe` to the engine. The run is stopped after the last of the calls.

    Args:
        failing: The call that is known to go wrong, and which may never return.
    """

    def __init__(self, files: set[str], calls: range, failing: int | None) -> None:
        self.lines: dict[int, list[SourceLine]] = {}
        self._files, self._calls, self._failing = files, calls, failing
        self._count = 0

    def observe(self, router: Router) -> Observed:
        """Return a stand-in for a router, which passes each call of a handler through this log."""
        return Observed(router, self._around)

    def _around(self, router: Router, handler: str, *arguments: Any) -> object:
        """Call a router's handler, and record its lines if the call is one of those wanted.

        The last line is recorded once more, with the state that the call leaves.
        """
        call, self._count = self._count, self._count + 1
        if call >= self._calls.stop:
            raise StoppedError
        if call < self._calls.start:
            return getattr(router, handler)(*arguments)
        lines = self.lines[call] = []
        returns: list[SourceLine] = []

        def on_line(frame: FrameType, event: str, line: int) -> bool:
            code = frame.f_code
            variables = {name: v for name, v in frame.f_locals.items() if v is not router}
            if type(bits := variables.get("nsew")) is int and 0 <= bits < 1 << len(HexPort):
                variables["nsew"] = _Bits(bits, router._dgntui_world.degree)
            place = code.co_filename, line, code.co_name
            seen = SourceLine(*place, as_text(variables), state_of(router))
            (lines if event == "line" else returns).append(seen)
            if len(lines) >= MOST_LINES and call == self._failing:
                raise StoppedError
            return len(lines) < MOST_LINES

        ending = "raised"
        try:
            with each_line(self._files, on_line):
                result = getattr(router, handler)(*arguments)
            ending = "returned"
        finally:
            if lines:
                # An exception leaves its mark in the deepest frame, and a return in the outermost.
                is_whole = ending == "returned" and len(lines) < MOST_LINES
                last = returns[-1] if is_whole else lines[-1]
                lines.append(last._replace(state=state_of(router), ending=ending))
        return result
