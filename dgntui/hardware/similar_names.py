"""Names in a waveform that are nearly what was looked for."""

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
    """A signal's name for a message. Its end says the most, so its start is what may be cut."""
    return f"'{printable(name if len(name) <= _LONGEST else '...' + name[3 - _LONGEST :])}'"


def resembling(signals: Signals, field: str) -> str | None:
    """A signal that, by its own name, may hold this field."""
    text = signals.text.lower()
    word = re.escape(field.lower())
    # A name as short as bu is also in bus and buffer.
    usual = word if len(field) > 3 else rf"{word}(?<![a-z]{word})(?![a-z])"
    for spelling in _SPELLINGS.get(field, (usual,)):
        if match := re.search(rf"{spelling}[^.\n]*$", text, re.MULTILINE):
            return signals.names[text.count("\n", 0, match.start())]
    return None


def nearest(signals: Signals, wanted: str, field: str) -> str:
    """The end of a message: the names most like one that is not there, which is for `field`."""
    if not signals.names:
        return "; it declares no signal"
    # Names that differ only in their numbers are one suggestion.
    kinds: dict[str, int] = {}
    for signal, kind in enumerate(re.sub("[0-9]+", "0", signals.text.lower()).split("\n")):
        kinds.setdefault(kind, signal)
    wanted = wanted.lower()
    hint = re.compile(f"(?:{'|'.join(_SPELLINGS.get(field, [re.escape(field)]))})[^.]*$")

    def likeness(kind: str) -> float:
        scopes = kind.split(".")
        tail = ".".join(scopes[-1 - wanted.count(".") :])
        leaf = SequenceMatcher(None, scopes[-1], wanted.rpartition(".")[2]).ratio()
        return SequenceMatcher(None, tail, wanted).ratio() + leaf + bool(hint.search(kind)) / 2

    likely = sorted(kinds, key=lambda kind: not hint.search(kind))[:_MOST_RANKED]
    best = sorted(likely, key=likeness, reverse=True)[:_SHOWN]
    return f"; the nearest that it has: {', '.join(_declared(signals, kinds[k]) for k in best)}"


def _declared(signals: Signals, signal: int) -> str:
    width, ends, has_bits, *_ = signals.shape(signal)
    bits = f"[{ends[0]}:{ends[1]}]" if ends and has_bits and width > 1 else ""
    return named(signals.names[signal] + bits)
