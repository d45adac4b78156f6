"""Finds signals whose names are close to a wanted name, for hints in messages."""

import re
from difflib import SequenceMatcher

from dgntui.hardware.dump import Signals
from dgntui.inputs.errors import printable

_SHOWN = 3
_MOST_RANKED = 2000
_LONGEST = 70
_SPELLINGS = {
    "valid": ("valid", "vld"),
    "ready": ("ready(?<!already)", "rdy"),
    "distance": ("dist",),
    "consumed": ("consumed", "deliver", "received", "got(?<![a-z]got)(?![a-z])"),
    "clock": ("clock", "clk"),
    "header": ("header", "flit", "packet", "hdr", "pkt"),
}


def named(name: str) -> str:
    """Quote a signal's name for a message. A long one loses its start, as its end says more."""
    return f"'{printable(name if len(name) <= _LONGEST else '...' + name[3 - _LONGEST :])}'"


def resembling(signals: Signals, field: str) -> str | None:
    """Return the name of a signal that looks as if it held this field, or None.

    Only the last part of a name counts, and usual short forms such as ``vld`` are known.
    """
    text = signals.text.lower()
    word = re.escape(field.lower())
    # A name as short as bu is also in bus and buffer.
    usual = word if len(field) > 3 else rf"{word}(?<![a-z]{word})(?![a-z])"
    for spelling in _SPELLINGS.get(field, (usual,)):
        if match := re.search(rf"{spelling}[^.\n]*$", text, re.MULTILINE):
            return signals.names[text.count("\n", 0, match.start())]
    return None


def nearest(signals: Signals, wanted: str, field: str) -> str:
    """Return the end of an error message, which lists the signals named most like `wanted`.

    `field` is what the signal was wanted for, such as "valid". A name that suggests it ranks
    higher.
    """
    if not signals.names:
        return "; it declares no signal"
    # Names that differ only in their numbers are one suggestion.
    kinds: dict[str, int] = {}
    for signal, kind in enumerate(re.sub("[0-9]+", "0", signals.text.lower()).split("\n")):
        kinds.setdefault(kind, signal)
    wanted = wanted.lower()
    hint = re.compile(f"(?:{'|'.join(_SPELLINGS.get(field, [re.escape(field)]))})[^.]*$")

    def likeness(kind: str) -> float:
        """Score how like the wanted name a name is, with extra weight on its last part."""
        scopes = kind.split(".")
        tail = ".".join(scopes[-1 - wanted.count(".") :])
        leaf = SequenceMatcher(None, scopes[-1], wanted.rpartition(".")[2]).ratio()
        bonus = 0.5 if hint.search(kind) else 0
        return SequenceMatcher(None, tail, wanted).ratio() + leaf + bonus

    likely = sorted(kinds, key=lambda kind: not hint.search(kind))[:_MOST_RANKED]
    best = sorted(likely, key=likeness, reverse=True)[:_SHOWN]
    return f"; the nearest that it has: {', '.join(_declared(signals, kinds[k]) for k in best)}"


def _declared(signals: Signals, signal: int) -> str:
    """Quote a signal's name for a message, with its range of bits if it is a vector."""
    name, shape = signals.names[signal], signals.shape(signal)
    if shape.ends and shape.has_bits and shape.width > 1:
        left, right = shape.ends
        name += f"[{left}:{right}]"
    return named(name)
