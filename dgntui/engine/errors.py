"""The errors of a router program, with messages that name the line of the user's code."""

import inspect
import linecache
import os
import re
import sys
import traceback
from pathlib import Path
from types import CodeType, FrameType

from dgntui.inputs.errors import InputError
from dgntui.network.topology import Node, with_label

_PACKAGE = f"{Path(__file__).parents[1]}{os.sep}"
_NO_SETTER = re.compile("property '(consumed|node|source|network|step|known_faults)' .* no setter")


class ProgramError(InputError):
    """A router program is wrong. If it raised an exception, that is the `__cause__`."""

    file: str | None = None
    line: int | None = None
    node: Node | None = None
    step: int | None = None
    _place = ""
    _past_a_limit = False


class NoProgramError(ProgramError):
    """A file that was given as a program defines no subclass of `Router`."""


class MisuseError(Exception):
    """A program asked the engine for something that it cannot do."""


class LimitError(MisuseError):
    """A run goes on for longer than it may."""


def is_past_a_limit(error: ProgramError | None) -> bool:
    """Say whether the error came from a run that went on too long, so ``--limit`` might mend it.

    This reads a flag, because an error loses its cause on the way from another process.
    """
    return bool(error and error._past_a_limit)


def place_of(error: ProgramError) -> str:
    """Return the place that an error from `program_error` names: ``mine.py, line 6, in start``."""
    return error._place


def is_ours(file: str) -> bool:
    """Say whether a source file is part of dgntui."""
    return file.startswith(_PACKAGE)


def is_interruption(error: BaseException) -> bool:
    """Say whether an exception came from outside, as Ctrl-C does, and not from the program."""
    if isinstance(error, MisuseError):
        return False
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    if isinstance(error, KeyboardInterrupt) or any(map(_handles_a_signal, frames)):
        return True
    return not isinstance(error, Exception) and is_ours(frames[-1].f_code.co_filename)


def _handles_a_signal(frame: FrameType) -> bool:
    """Say whether a frame belongs to a signal's handler.

    Such a handler is given the frame that it interrupts, which is also its caller's.
    """
    names, rest, _, values = inspect.getargvalues(frame)
    given = [values.get(name) for name in names]
    if rest and type(values.get(rest)) is tuple:
        given += values[rest]
    return frame.f_back is not None and any(value is frame.f_back for value in given)


def program_error(
    error: BaseException,
    files: set[str],
    handler: CodeType | None = None,
    node: Node | None = None,
    step: int | None = None,
) -> ProgramError:
    """Turn an exception from the user's code into a ProgramError that says where it happened.

    The place is the last line that ran in one of `files`, or else the first line of `handler`.
    """
    places: list[tuple[str, int | None, str]] = [
        (frame.f_code.co_filename, line, frame.f_code.co_name)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_code.co_filename in files
    ]
    what = str(error) if isinstance(error, MisuseError) else _described(error)
    if isinstance(error, SyntaxError) and error.filename in files:
        places, what = [(error.filename, error.lineno, "")], f"SyntaxError: {error.msg}"
    elif handler and handler.co_filename in files and not places:
        places = [(handler.co_filename, handler.co_firstlineno, handler.co_name)]
    file, line, function = places[-1] if places else (min(files, default="?"), None, "")
    place = spelt_place(place_name(file), line, function)
    lines = [f"{place}: {what}"]
    if code := linecache.getline(file, line or 0).strip():
        lines.append(f"    {code}")
    if node:
        lines.append(f"  at router {with_label(node)}, in step {step}")
    failure = ProgramError("\n".join(lines))
    failure.file, failure.line, failure.node, failure.step = file, line, node, step
    failure._place, failure._past_a_limit = place, isinstance(error, LimitError)
    failure.__cause__ = error
    return failure


def spelt_place(file: str, line: int | None, function: str) -> str:
    """Write ``mine.py, line 6, in start``, leaving out an unknown line or a nameless function."""
    parts = [file]
    if line:
        parts.append(f"line {line}")
    if function.isidentifier():  # and not <module> or <lambda>
        parts.append(f"in {function}")
    return ", ".join(parts)


def place_name(file: str) -> str:
    """Return the name by which to show a source file: its path, or the number of a notebook's cell.

    A notebook keeps each cell under the name of a temporary file, which would tell the user
    nothing.
    """
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    name_of = getattr(getattr(shell, "compile", None), "format_code_name", lambda _: None)
    return " ".join(name_of(file) or [file])


def _described(error: BaseException) -> str:
    """Describe an exception in one short line, with advice if it set a read-only name of Router."""
    if isinstance(error, AttributeError) and (name := _NO_SETTER.match(str(error))):
        way_out = "call self.consume()" if name[1] == "consumed" else "give yours another name"
        return f"self.{name[1]} cannot be set; {way_out}"
    text = " ".join("".join(traceback.format_exception_only(error)).split())
    return text.removeprefix(f"{type(error).__module__}.")[:400]
