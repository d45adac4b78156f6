"""Where a comparison did not look, though the other trace may have had something to show."""

from collections.abc import Collection, Iterator

from dgntui.hardware.recording import READY, Caveat, DiffOptions, Recording
from dgntui.hardware.similar_names import named
from dgntui.inputs.errors import InputError, counted, printable
from dgntui.inputs.spelling import parse_name


def caveats(
    recording: Recording,
    options: DiffOptions,
    header: Collection[str],
    compared: Collection[str],
    unseen: int,
) -> tuple[Caveat, ...]:
    """One of each kind. `unseen` counts the run's packets that a gap hides.

    Raises:
        InputError: If a field of the header is in the file, is wanted, and cannot be read.
    """
    wanted = {parse_name(name.rstrip("?")) for name in (*header, *compared)}
    wanted |= {"consumed"}.intersection(map(parse_name, recording.named_fields))
    wanted -= set(map(parse_name, options.ignored))
    for name, why in recording.unreadable.items():
        if (field := parse_name(name.rstrip("?"))) in wanted:
            raise InputError(f"{why}; to do without {field}, give --ignore {field}")
    found = list(recording.caveats)
    if unseen:
        told = f"{counted(unseen, 'packet')} of the scenario could not be looked for."
        found.append(Caveat(f"{counted(unseen, 'packet')} unseen", told))
    for name, doubts in recording.doubts.items():
        found += doubts if parse_name(name.rstrip("?")) in wanted else []
    if "consumed" not in map(parse_name, options.ignored):
        found += _unread_deliveries(recording)
    found += _unread(recording, options, header, compared)
    return tuple({caveat.brief: caveat for caveat in reversed(found)}.values())[::-1]


def _unread_deliveries(recording: Recording) -> Iterator[Caveat]:
    """Yield a caveat if some routers have no consumed bit, or if one seems to be there unread."""
    if recording.deliveries is not None:
        watched = recording.deliveries.watched
        if without := len(watched) - int(watched.sum()):
            routers = counted(without, "router")
            told = f"No consumed bit was found for {routers}, so no delivery was compared there."
            yield Caveat(f"no consumed for {routers}", told)
    elif not recording.gaps and (signal := recording.resembling("consumed")):
        yield Caveat(
            "deliveries not compared",
            f"{named(signal)} may say which routers have the message. Name it in a --pattern "
            "for consumed, or give --ignore consumed.",
        )


def _unread(
    recording: Recording, options: DiffOptions, header: Collection[str], compared: Collection[str]
) -> Iterator[Caveat]:
    settled = set(map(parse_name, [*options.ignored, *(name.rstrip("?") for name in compared)]))
    unread = [name for name in header if parse_name(name) not in settled]
    # A packed bus seldom has a field's name, but if no field was found, it is the place to look.
    packed = unread and len(unread) == len(header) and recording.resembling("header")
    for name in unread + ["ready"] * (READY not in recording.fields and "ready" not in settled):
        if signal := recording.resembling(name) or (name in unread and packed):
            yield Caveat(
                f"{name} not read",
                f"{named(signal)} may hold {name}. Name it in a --pattern, "
                f"or give --ignore {name}.",
            )
    known = settled.union(map(parse_name, header), ["valid", "lost", "ready"])
    if "consumed" not in recording.fields:  # as it is if a pattern gives each port one
        known.add("consumed")
    for field in map(printable, recording.named_fields):
        if known.isdisjoint(map(parse_name, (field, field.removeprefix("header_")))):
            yield Caveat(f"{field} is no field", f"The strategy's header has no field {field}.")
