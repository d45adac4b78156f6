"""Collects the warnings about what a comparison did not check in the other trace."""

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
    """Return a warning for each thing that a comparison could not check or had to assume.

    `header` names the fields of the run's headers, and `compared` the fields that were compared.
    `unseen` counts the run's packets that may have been sent while dumping was off.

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
        if parse_name(name.rstrip("?")) in wanted:
            found += doubts
    if "consumed" not in map(parse_name, options.ignored):
        found += _unread_deliveries(recording)
    found += _unread(recording, options, header, compared)
    # A kind that repeats keeps its first sentence, in the place of its last.
    one_of_each = {caveat.brief: caveat for caveat in reversed(found)}
    return tuple(reversed(one_of_each.values()))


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
    """Yield a caveat for each field that was not compared though some signal seems to hold it.

    Also yield one for each field that a ``--pattern`` names and the run's header does not have.
    """
    settled = set(map(parse_name, [*options.ignored, *(name.rstrip("?") for name in compared)]))
    unread = [name for name in header if parse_name(name) not in settled]
    # A packed bus seldom has a field's name, but if no field was found, it is the place to look.
    packed = recording.resembling("header") if unread and len(unread) == len(header) else None
    sought = list(unread)
    if READY not in recording.fields and "ready" not in settled:
        sought.append("ready")
    for name in sought:
        signal = recording.resembling(name)
        if not signal and name in unread:
            signal = packed
        if signal:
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
