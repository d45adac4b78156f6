"""A program's own source at the line that is running, with its variables and the router's state."""

import textwrap
from functools import lru_cache
from pathlib import Path

from pygments.token import Token, is_token_subtype

from dgntui.engine.line_log import MOST_LINES, SourceLine
from dgntui.inputs.errors import printable
from dgntui.tui.app_state import AppState
from dgntui.tui.cell_styles import BOLD, CHIP, Colour, on
from dgntui.tui.line_widget import Line, folded, length
from dgntui.tui.panes.pane import Pane, plain
from dgntui.tui.panes.program_state import printed_lines
from dgntui.tui.panes.values import value_lines

_COLOURS = {
    Token.Literal.String.Doc: Colour.MUTED,
    Token.Comment: Colour.MUTED,
    Token.Keyword: Colour.ACCENT | BOLD,
    Token.Operator.Word: Colour.ACCENT | BOLD,
    Token.Literal.String: Colour.BRIGHT + 2,
    Token.Literal.Number: Colour.BRIGHT + 1,
    Token.Name.Function: Colour.TEXT | BOLD,
    Token.Name.Builtin: Colour.BRIGHT + 3,
}
_FEWEST_LINES = 5


def source_panes(state: AppState, width: int, height: int, gap: int) -> list[Pane]:
    """Make the panes for a call: the source, the variables and the router's state.

    The values get the lines that they need, and the source gets the rest.
    """
    navigator, source = state.navigator, state.navigator.source
    lines, index, call = navigator.source_lines, navigator.position.line, navigator.position.call
    if not (lines and source and call is not None):
        return [Pane("Source", [plain("Recording the lines…", Colour.MUTED)])]
    index %= len(lines)
    now, label = lines[index], navigator.cursor.label
    same_frame = (each for each in lines[:index][::-1] if each.function == now.function)
    earlier = next((each.variables for each in same_frame), None)
    attributes = value_lines(now.state, lines[0].state, width)
    if now.ending:
        attributes += printed_lines(source.calls, range(call, call + 1), label, width)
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
    code = _listing(source.text_of(now.file), now, marked, width, max(room, _FEWEST_LINES))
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
    indent = len(shown.split("\n")[now.line - first]) - len(
        textwrap.dedent(shown).split("\n")[now.line - first]
    )
    digits, lines, focus = len(str(numbers[-1])), list[Line](), 0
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
                line[2:], focus = (
                    [(t, style | on(Colour.PANEL)) for t, style in line[2:]],
                    len(lines),
                )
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
            (style for group, style in _COLOURS.items() if is_token_subtype(kind, group)),
            Colour.TEXT,
        )
        for number, part in enumerate(token.split("\n")):
            if number:
                lines.append([])
            lines[-1] = [*lines[-1], (printable(part), style)]
    return lines
