"""Several faults in one piece of text, such as a cell of a table."""

import re

from dgntui.inputs.errors import InputError, quoted
from dgntui.inputs.spelling import parse_node, plain

_SEPARATOR = re.compile(r"[;\n]|, ?(?=[(#])|(?<=\)) ?(?=\()")
_INNER_SPACE = re.compile(r"(?<=[,:@#(.]) | (?=[,:@).])")


def split_faults(text: str) -> list[str]:
    """Part faults at semicolons, and at spaces where that has only one reading."""
    text = "\n".join(plain(line) for line in text.split("\n"))
    if text.lower() == "none":
        return []
    if re.fullmatch(r"\[ ?(\(.*\) ?)?\]", text, re.DOTALL):  # a list that Python printed
        text = text[1:-1]
    elif re.fullmatch(r"\[[ 0-9]+(,[ 0-9]+)+\]", text):
        raise InputError(f"{quoted(text)} could be a node or labels; write (1,3) or #1;#3")
    parts = (_INNER_SPACE.sub("", plain(part)) for part in _SEPARATOR.split(text))
    return [fault for part in parts if part for fault in _readings(part)]


def _readings(part: str) -> list[str]:
    """Split text at its spaces if each word is a fault. Text with two readings is refused."""
    words = part.split()
    if len(words) == 1 or not all(map(_begins_with_a_node, words)):
        return [part]
    if _begins_with_a_node(part) and not re.search("[:@]", words[0]):
        raise InputError(
            f"{quoted(part)} could be one fault or {len(words)}; drop the space, or put ; there"
        )
    return words


def _begins_with_a_node(fault: str) -> bool:
    try:
        parse_node(re.split("[:@]", fault)[0])
    except InputError:
        return False
    return True
