"""The panes that show running code: the paper's pseudocode or a program's source, with values."""

import re
import textwrap
from bisect import bisect_left
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

from pygments.token import Token, is_token_subtype
from rich.cells import cell_len

from dgntui.debugger.navigator import SCAN, Navigator
from dgntui.engine.call_log import CallLog
from dgntui.engine.observation import MOST_LINES, SourceLine, Values
from dgntui.inputs.errors import counted, printable
from dgntui.tui.app_state import AppState
from dgntui.tui.cell_styles import BOLD, CHIP, Colour, on
from dgntui.tui.line_widget import Line, folded, length, wrapped
from dgntui.tui.panes.pane import Pane, plain

_SYNTAX_COLOURS = {
    Token.Literal.String.Doc: Colour.MUTED,
    Token.Comment: Colour.MUTED,
    Token.Keyword: Colour.ACCENT | BOLD,
    Token.Operator.Word: Colour.ACCENT | BOLD,
    Token.Literal.String: Colour.BRIGHT + 2,
    Token.Literal.Number: Colour.BRIGHT + 1,
    Token.Name.Function: Colour.TEXT | BOLD,
    Token.Name.Builtin: Colour.BRIGHT + 3,
}
_CHANGED = Colour.ROUTE | BOLD
_FEWEST_SOURCE_LINES = 5
_ALGORITHM_VALUE_LINES = 4
_LINES_TO_A_VALUE = 6
_BRACKETED = re.compile(r"([\w.]*)[(\[{](.+)[)\]}]")
_TOKEN = re.compile(r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|, |: |.""")


def algorithm_pane(state: AppState, width: int, height: int) -> Pane | None:
    """Show the algorithm that is running, with its present line and values.

    Where the listing and the values do not both fit, the listing scrolls.
    """
    session = state.session
    if (executed_line := session.navigator.executed_line) is None:
        return None
    code: list[Line] = [
        plain(f"▶{text}".ljust(width), Colour.ACCENT | CHIP)
        if number == executed_line.line
        else plain(f" {text}")
        for number, text in enumerate(executed_line.listing.lines)
    ]
    values = [
        line for text in executed_line.values for line in wrapped(text, width, Colour.ROUTE | BOLD)
    ]
    if executed_line.distances:
        values.append(
            plain(f"to faults: {', '.join(map(str, executed_line.distances))}", Colour.ROUTE)
        )
    kept_rows = _ALGORITHM_VALUE_LINES + 1 if executed_line.distances else _ALGORITHM_VALUE_LINES
    values += [[]] * (kept_rows - len(values))
    where = (
        ""
        if session.navigator.position.row == SCAN
        else f" at {session.navigator.network.node(executed_line.node)}"
    )
    room = max(height - len(values), 1)
    start = max(executed_line.line + 1 - room, 0)
    return Pane(executed_line.listing.title + where, code[start : start + room] + values)


def source_panes(state: AppState, width: int, height: int, gap: int) -> list[Pane]:
    """Make the panes for a call: the source, the variables and the router's state.

    The values get the lines that they need, and the source gets the rest.
    """
    navigator, source = state.navigator, state.navigator.source
    lines, call = navigator.source_lines, navigator.position.call
    if not (lines and source and call is not None):
        return [Pane("Source", [plain("Recording the lines…", Colour.MUTED)])]
    index = navigator.position.line % len(lines)
    now, label = lines[index], navigator.cursor.label
    same_frame = (each for each in lines[:index][::-1] if each.function == now.function)
    earlier = next((each.variables for each in same_frame), None)
    attributes = value_lines(now.state, lines[0].state, width)
    if now.ending:
        attributes += _printed_lines(source.calls, range(call, call + 1), label, width)
    panes = [
        Pane("Variables", value_lines(now.variables, earlier, width)),
        Pane(f"State of {navigator.cursor}", attributes),
    ]
    # Three lines are kept for each, so that the source seldom changes its height.
    room = height - sum(max(len(pane.lines), 2) + 1 + gap for pane in panes) - 1 - gap
    ending = {"": "", "returned": ": returned", "raised": ": stopped here"}[now.ending]
    if now.ending == "returned" and len(lines) > MOST_LINES:
        ending = f": returned after over {MOST_LINES:,} lines"
    title = f"{printable(Path(now.file).name)}, {now.function}{ending}"
    marked = state.session.breakpoint_lines if now.file == source.calls.file else set()
    code = _listing(source.text_of(now.file), now, marked, width, max(room, _FEWEST_SOURCE_LINES))
    style = Colour.FAULT if now.ending == "raised" else Colour.ACCENT
    return [Pane(title, code, style=style), *panes]


def _listing(text: str, now: SourceLine, marked: set[int], width: int, height: int) -> list[Line]:
    """Return the lines round the running one, less their shared indent. A long line is folded."""
    coloured = _coloured(text)
    if not 0 < now.line <= len(coloured):
        return [plain("This call ran no line of the program.", Colour.MUTED)]
    first = _first_shown(text.split("\n"), now, height)
    numbers = range(first, min(first + height, len(coloured) + 1))
    shown = "\n".join("".join(part for part, _ in coloured[number - 1]) for number in numbers)
    running = shown.split("\n")[now.line - first]
    dedented = textwrap.dedent(shown).split("\n")[now.line - first]
    indent = len(running) - len(dedented)
    digits = len(str(numbers[-1]))
    lines: list[Line] = []
    focus = 0
    for number in numbers:
        is_now = number == now.line
        colour = Colour.FAULT if now.ending == "raised" else Colour.ACCENT
        for part, piece in enumerate(folded(coloured[number - 1], indent, width - digits - 3)):
            sign = " "
            if is_now:
                sign = "■" if now.ending else "▶"
            gutter = f"{number:{digits}}{sign}" if not part else " " * (digits + 1)
            line: Line = [
                ("●" if number in marked and not part else " ", Colour.FAULT),
                (gutter, colour | CHIP if is_now else Colour.MUTED),
                (" ", Colour.TEXT),
                *piece,
            ]
            if is_now:
                line.append((" " * (width - length(line)), Colour.TEXT))
                line[2:] = [(t, style | on(Colour.PANEL)) for t, style in line[2:]]
                focus = len(lines)
            lines.append(line)
    start = max(focus + 2 - height, 0)
    return (lines[start:] + [[]] * height)[:height]


def _first_shown(lines: list[str], now: SourceLine, height: int) -> int:
    """Return the number of the first line to show.

    It is the function's `def` while that fits, so that the listing stands still.
    """
    heads = (n for n in range(now.line, 0, -1) if f"def {now.function}(" in lines[n - 1])
    return max(next(heads, now.line), now.line + 3 - height, 1)


@lru_cache(maxsize=4)
def _coloured(text: str) -> list[Line]:
    """Split Python source into lines, coloured by its syntax."""
    from pygments.lexers.python import PythonLexer  # not at start-up

    lines: list[Line] = [[]]
    for _, kind, token in PythonLexer().get_tokens_unprocessed(text.rstrip().expandtabs(4)):
        style = next(
            (style for group, style in _SYNTAX_COLOURS.items() if is_token_subtype(kind, group)),
            Colour.TEXT,
        )
        for number, part in enumerate(token.split("\n")):
            if number:
                lines.append([])
            lines[-1] = [*lines[-1], (printable(part), style)]
    return lines


def state_pane(state: AppState, width: int, _height: int) -> Pane:
    """Show a router's attributes, queues and timers after a whole step.

    A star marks what that step changed.
    """
    navigator, calls = state.navigator, state.session.analysis.calls
    if not calls:
        return Pane("State", [])
    label, step = navigator.cursor.label, navigator.step
    start, stop = calls.first_call(step), calls.first_call(step + 1)
    lines = value_lines(calls.state(label, stop), calls.state(label, start), width)
    for text in (*_queues(navigator, calls, stop), *_timers(navigator, calls, stop)):
        lines += wrapped(text, width, Colour.ACCENT)
    lines += _printed_lines(calls, range(start, stop), label, width)
    return Pane(f"State of {navigator.cursor}", lines)


def _printed_lines(calls: CallLog, numbers: range, label: int, width: int) -> list[Line]:
    """Return the first three lines that a router printed in these calls."""
    start, stop = (bisect_left(calls.printed, (end,)) for end in (numbers.start, numbers.stop))
    own = [each.text for each in calls.printed[start:stop] if calls[each.call].label == label]
    return [line for text in own[:3] for line in wrapped(f"> {text.strip()}", width, Colour.MUTED)]


def _queues(navigator: Navigator, calls: CallLog, before: int) -> Iterator[str]:
    """Say how many packets wait at each port of the router under the cursor.

    A port sends one packet in a step, so its queue is as long as the steps that it is busy.
    """
    analysis, label, step = navigator.analysis, navigator.cursor.label, navigator.step
    own = [number for number in calls.calls_of(label) if number < before]
    busy_until = calls.queues_after(own[-1]) if own else None
    if not own or not busy_until:
        return
    down = (f for f in analysis.scenario.faults if f.node.label == label and not f.is_link)
    if any(f.window and calls[own[-1]].step < f.window.first <= step for f in down):
        return
    ports = (port for port in navigator.network.numbered_ports if busy_until[port] > step)
    waiting = (f"{port.word} {busy_until[port] - step}" for port in ports)
    if listed := ", ".join(waiting):
        yield f"queued: {listed}"


def _timers(navigator: Navigator, calls: CallLog, before: int) -> Iterator[str]:
    """Say in which steps the timers of the router under the cursor are due."""
    if due := [s for s in calls.timers(navigator.cursor.label, before) if s > navigator.step]:
        steps = ", ".join(map(str, due[:4])) + ("…" if len(due) > 4 else "")
        yield f"{counted(len(due), 'timer')}: step {steps}"


# A program's values, laid out to be read. They come as text, so it is text that is unfolded.


def value_lines(values: Values, earlier: Values | None, width: int) -> list[Line]:
    """Lay out names and their values, as many to a line as fit.

    Those that differ from the earlier ones have a star.
    """
    lines: list[Line] = []
    has_room = False
    for name, value in values:
        is_new = earlier is not None and (name, value) not in earlier
        style = _CHANGED if is_new else Colour.TEXT
        star = "*" if is_new else ""
        texts = _laid_out(printable(f"{star}{name}="), printable(value), width)
        if has_room and not texts[1:] and length(lines[-1]) + 2 + cell_len(texts[0]) <= width:
            lines[-1].append((f"  {texts[0]}", style))
        else:
            lines += ([(text, style)] for text in texts)
        has_room = not texts[1:]
    return lines


@lru_cache(maxsize=128)
def _laid_out(head: str, value: str, width: int) -> tuple[str, ...]:
    """Lay out one value after its name, cut to a few lines."""
    lines = _unfolded(head, value, width)
    if len(lines) > _LINES_TO_A_VALUE:
        lines[_LINES_TO_A_VALUE - 1 :] = [f" … {len(lines) - _LINES_TO_A_VALUE + 1} more lines"]
    return tuple(lines)


def _unfolded(head: str, value: str, width: int) -> list[str]:
    """Break a value into lines.

    A collection or a record that is too long has its items below it, indented and whole.
    """
    if cell_len(head + value) <= width:
        return [head + value]
    if not (match := _BRACKETED.fullmatch(value)):
        return [text for ((text, _),) in wrapped(head + value, width)]
    lines = [f"{head.rstrip('=: ')}: {match[1]}".strip(" ") if head else match[1] or "-"]
    has_room = False
    for item in _parted(match[2], ", "):
        key, *rest = _parted(item, ": ")
        field = re.match(r"\w+=", item)
        if field:
            name = field[0]
        elif rest:
            name = f"{key}: "
        else:
            name = ""
        below = _unfolded(name, item[len(name) :], width - 1)
        if has_room and not below[1:] and cell_len(f"{lines[-1]}, {item}") <= width:
            lines[-1] += f", {item}"
        else:
            lines += (f" {text}" for text in below)
        has_room = not below[1:]
    return lines


def _parted(text: str, separator: str) -> Iterator[str]:
    """Split text at a separator, but not inside brackets or quotes."""
    depth = start = 0
    for token in _TOKEN.finditer(text):
        if token[0] in ("(", "[", "{"):
            depth += 1
        elif token[0] in (")", "]", "}"):
            depth -= 1
        if token[0] == separator and not depth:
            yield text[start : token.start()]
            start = token.end()
    yield text[start:]
