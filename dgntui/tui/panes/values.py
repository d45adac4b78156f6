"""A program's values, laid out to be read. They come as text, so it is text that is unfolded."""

import re
from collections.abc import Iterator
from functools import lru_cache

from rich.cells import cell_len

from dgntui.engine.observation import Values
from dgntui.inputs.errors import printable
from dgntui.tui.cell_styles import BOLD, Colour
from dgntui.tui.line_widget import Line, length, wrapped

_CHANGED = Colour.ROUTE | BOLD
_LINES_TO_A_VALUE = 6
_BRACKETED = re.compile(r"([\w.]*)[(\[{](.+)[)\]}]")
_TOKEN = re.compile(r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|, |: |.""")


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
