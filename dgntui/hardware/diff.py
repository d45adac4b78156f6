"""Compares a trace that was recorded elsewhere ("theirs") with dgntui's own run ("ours")."""

from collections.abc import Callable, Collection, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dgntui.engine.headers import STANDARD_FIELDS
from dgntui.engine.trace import COLUMNS, FATES, Fate, Trace
from dgntui.hardware.differences import DELIVERIES, NO_PACKET, Comparison, Kind, Wording
from dgntui.hardware.pairing import NONE, link_numbers, pair, wrong_deliveries
from dgntui.hardware.recording import (
    CONSUMED,
    LOST,
    READY,
    VALID,
    Bits,
    Caveat,
    Column,
    DiffOptions,
    Recording,
    agrees,
    as_type_of,
    field_text,
)
from dgntui.hardware.signal_names import named
from dgntui.inputs.errors import InputError, counted, printable, quoted
from dgntui.inputs.spelling import parse_name
from dgntui.network.arrays import Ints, Mask
from dgntui.network.topology import Topology
from dgntui.network.tree import NO_PORT
from dgntui.simulation.run import Run, delivery_steps

_USUAL = {VALID: True, READY: True, LOST: False, CONSUMED: True}
"""What goes without saying, unless one of the packets departs from it."""
_DETAILS = ("phase", "event", "sender_x", "sender_y", "receiver_x", "receiver_y")
"""The columns of our traces that are compared, but are mentioned only where they differ."""


class _Field(NamedTuple):
    """One field that both traces have, with the run's values and the recorded ones."""

    name: str
    expected: Column
    actual: Column


def header_columns(trace: Trace) -> dict[str, NDArray[Any]]:
    """Return a column for each field of the packets' headers, under its name in a trace file.

    A field whose name is taken by another column of that file gets ``header_`` in front.
    """
    taken = {*COLUMNS, "event", "cause"}.difference(STANDARD_FIELDS)
    return {f"header_{name}" if name in taken else name: c for name, c in trace.fields.items()}


def compare(run: Run, recording: Recording, options: DiffOptions) -> Comparison:
    """Compare a recorded trace with a run, and return every difference and what was not compared.

    Packets are paired by link and step, or if the options say untimed by their order on each link.

    Raises:
        InputError: If the recording is of another network, or a field to ignore does not exist.
    """
    if recording.network != run.network:
        raise InputError(f"the other trace was read for {recording.network}, not {run.network}")
    untimed, ignored = options.untimed, options.ignored
    ours = run.trace.packets
    fields = _shared_fields(run, recording, ignored, untimed=untimed)
    steps, partner, unplaced, hidden = pair(run.trace, recording, untimed=untimed)
    links = link_numbers(ours.sender, ours.port)
    their_links = link_numbers(recording.sender, recording.port)

    paired = np.flatnonzero(partner != NONE)
    wrong = np.zeros(len(recording), np.bool_)
    for field in fields:
        wrong[paired] |= _disagree(field, partner[paired], paired)
    names = [field.name for field in fields]
    if recording.receiver is not None and "receiver" not in map(parse_name, ignored):
        wrong[paired] |= recording.receiver[paired] != run.trace.receiver[partner[paired]]
        names.insert(0, "receiver")
    chosen = _one_each(partner, wrong, paired)
    missing = _all_but(partner[chosen], len(run.trace))
    extra = _all_but(chosen, len(recording))
    unseen = int(np.count_nonzero(hidden[missing]))
    if unseen:  # if all of ours were found, any other is extra wherever it lies
        missing, extra = missing[~hidden[missing]], extra[~unplaced[extra]]
    different = chosen[wrong[chosen]]

    by_router = recording.deliveries is not None and not unseen
    by_router &= "consumed" not in map(parse_name, ignored)
    undelivered = []
    if by_router:
        explained = [run.trace.receiver[missing], run.trace.receiver[partner[different]]]
        receivers = np.concatenate([*explained, recording.receivers[extra]])
        undelivered = wrong_deliveries(run, recording, options, steps, receivers[receivers >= 0])
    header = header_columns(run.trace)
    left_out = _left_out(run, recording, names, options, by_router=by_router)
    if by_router and options.patterns:  # under our names, `compared` tells only of packets
        names.append(CONSUMED)

    # Each difference in a packet has a row in our trace, a row in theirs, or both.
    row = np.concatenate([missing, partner[different], np.full(len(extra), NONE)])
    their_row = np.concatenate([np.full(len(missing), NONE), different, extra])
    known = row[: len(row) - len(extra)]
    step = np.concatenate([ours.step[known], steps[extra]])
    link = np.concatenate([links[known], their_links[extra]])
    kind = np.select([their_row == NONE, row == NONE], [Kind.MISSING, Kind.EXTRA], Kind.DIFFERENT)
    packets = len(step)
    if undelivered:
        routers = np.array([each.router for each in undelivered])
        step = np.append(step, [each.step for each in undelivered])
        link = np.append(link, link_numbers(routers, np.full(len(routers), NO_PORT)))
        kind = np.append(kind, np.full(len(routers), Kind.DIFFERENT))
        row = np.append(row, np.full(len(routers), NONE))
    order = np.lexsort((link, step))
    sender, port = np.divmod(link[order], NO_PORT + 1)

    def wording(index: int) -> Wording:
        """Put into words the difference that has this index in the sorted result."""
        if (place := order.item(index)) >= packets:
            return undelivered[place - packets].wording
        return _wording(run, recording, fields, row.item(place), their_row.item(place))

    return Comparison(
        network=run.network,
        matched=len(chosen) - len(different),
        compared=tuple(name.rstrip("?") for name in names if name not in (VALID, READY, *_DETAILS)),
        not_compared=tuple(name for name in header if name not in names),
        left_out=left_out,
        end_ns=recording.end_ns,
        unseen=unseen,
        caveats=_caveats(recording, options, header, names, unseen),
        untimed=untimed,
        step=step[order],
        sender=sender,
        port=port,
        kind=kind[order],
        row=row[order],
        wording=wording,
    )


def _left_out(
    run: Run,
    recording: Recording,
    compared: Collection[str],
    options: DiffOptions,
    *,
    by_router: bool,
) -> tuple[str, ...]:
    """Name everything that the run or a table has, or that was ignored, and was not compared.

    `by_router` says whether it was compared which routers get the message.
    """
    left_out = ["step"] if options.untimed else []
    left_out += [name for name in ("receiver", "ready") if name in map(parse_name, options.ignored)]
    left_out += [name for name in header_columns(run.trace) if name not in compared]
    named_already = set(map(parse_name, [*compared, *left_out]))
    left_out += [printable(name) for name in recording.columns if name not in named_already]
    if "fate" not in compared and LOST not in compared:
        left_out.append("lost")
    # A packet does not show a delivery that a program makes later, when it wakes.
    by_packet = ("fate" in compared or CONSUMED in compared) and not run.trace.late_deliveries
    if not (by_packet or (by_router and CONSUMED in compared)):
        left_out.append("time of delivery" if by_router else DELIVERIES)
    return tuple(dict.fromkeys(left_out))


def only_timing_differs(
    run: Run, recording: Recording, options: DiffOptions, comparison: Comparison
) -> bool:
    """Return whether traces that differ would be equal if only the order on each link counted."""
    if options.untimed or not 0 < comparison.missing == comparison.extra:
        return False
    return compare(run, recording, options._replace(untimed=True)).passes


def _shared_fields(
    run: Run, recording: Recording, ignored: Collection[str], *, untimed: bool
) -> list[_Field]:
    """List the fields that both the run and the recording have, less those to be ignored.

    A name in `ignored` that is no field is refused.
    """
    trace, packets = run.trace, run.trace.packets
    makers: dict[str, Callable[[], Column]] = {
        **dict.fromkeys((VALID, READY), lambda: Column([True], np.zeros(len(trace), np.uint8))),
        **{name: partial(_coded, column) for name, column in header_columns(trace).items()},
        "fate": lambda: Column(FATES, packets.fate),
        **{name: partial(_detail, trace, name) for name in _DETAILS if name in recording.columns},
        LOST: lambda: _coded(packets.fate == Fate.LOST.value),
        CONSUMED: lambda: _coded(delivery_steps(run, packets.receiver) <= packets.step),
    }
    known = ["receiver", *(parse_name(name.rstrip("?")) for name in makers if name != VALID)]
    left_out = set(map(parse_name, ignored))
    if strange := sorted(left_out.difference(known)):
        choices = ", ".join(dict.fromkeys(known))
        raise InputError(f"there is no field {quoted(strange[0])} to ignore; choose from {choices}")
    if "receiver" in left_out:
        left_out |= {"receiver_x", "receiver_y"}
    if untimed:  # whether a router has the message yet is a matter of timing
        del makers[CONSUMED]
    theirs = {parse_name(name): c for name, c in recording.fields.items()} | dict(recording.fields)
    shared = []
    for name, make in makers.items():
        actual = theirs.get(name, theirs.get(parse_name(name)))
        if actual is not None and parse_name(name.rstrip("?")) not in left_out:
            shared.append(_Field(name, _as_signalled(make(), actual), actual))
    return shared


def _detail(trace: Trace, name: str) -> Column:
    """Make a Column of one of the trace's `_DETAILS`."""
    if name == "phase":  # sorting a word for each packet would be slow
        return Column(trace.phases, trace.packets.phase)
    return _coded(getattr(trace, name))


def _coded(column: NDArray[Any]) -> Column:
    """Turn an array into a Column: its distinct values, and for each row an index into those."""
    if column.dtype == object:
        return Column.of(column.tolist())
    values, codes = np.unique(column, return_inverse=True)
    return Column(values.tolist(), codes)


def _as_signalled(ours: Column, theirs: Column) -> Column:
    """Turn all the run's values of a field into text, if some are text and theirs are bits.

    One signal has one type, so in a waveform a field that is ever text is always text.
    """
    if Bits in map(type, theirs.values) and str in map(type, ours.values):
        return Column([value if value is None else str(value) for value in ours.values], ours.codes)
    return ours


def _disagree(field: _Field, rows: Ints, their_rows: Ints) -> Mask:
    """Return, for each pair of a row of ours and a row of theirs, whether the field differs.

    Each distinct pair of values is judged only once.
    """
    _, ours, theirs = field
    pairs = ours.codes[rows].astype(np.int64) * len(theirs.values) + theirs.codes[their_rows]
    distinct, codes = np.unique(pairs, return_inverse=True)
    each = (divmod(key, len(theirs.values)) for key in distinct.tolist())
    wrong = [not agrees(ours.values[a], theirs.values[b]) for a, b in each]
    return np.array(wrong, np.bool_)[codes]


def _one_each(partner: Ints, wrong: Mask, paired: Ints) -> Ints:
    """Choose one recorded packet for each packet of the run that has any, and return their rows.

    `paired` lists the recorded rows that have a `partner` in the run. Where several share a
    partner, one that is not `wrong` is preferred.
    """
    ranked = paired[np.argsort(wrong[paired], kind="stable")]
    return ranked[np.unique(partner[ranked], return_index=True)[1]]


def _all_but(rows: Ints, count: int) -> Ints:
    """Return the numbers from 0 to `count` - 1 that are not in `rows`."""
    return np.delete(np.arange(count), rows)


def _wording(
    run: Run, recording: Recording, fields: list[_Field], row: int, their_row: int
) -> Wording:
    """Describe a packet of the run and its recorded partner, and name the fields that differ.

    Either row is `NONE` if that trace lacks the packet.
    """
    network = run.network
    expected: dict[str, Any] = {}
    actual: dict[str, Any] = {}
    if row != NONE:
        expected = {"receiver": run.trace.receiver.item(row)}
        expected |= {field.name: field.expected.at(row) for field in fields}
    if their_row != NONE:
        actual = {"receiver": _receiver(recording, their_row)}
        for name, ours, theirs in fields:
            like = expected.get(name, next((v for v in ours.values if v is not None), 0))
            actual[name] = as_type_of(like, theirs.at(their_row))
    differing = tuple(
        name.rstrip("?") for name in expected if actual and not agrees(expected[name], actual[name])
    )
    unsaid = [name for name in _DETAILS if name not in differing]
    for name, usual in _USUAL.items():
        if all(packet.get(name, usual) is usual for packet in (expected, actual)):
            unsaid.append(name)
    for name in unsaid:
        expected.pop(name, None)
        actual.pop(name, None)
    return Wording(_in_words(network, expected), _in_words(network, actual), differing)


def _receiver(recording: Recording, row: int) -> int:
    """Return the label of the router to which a recorded packet goes, or -1 if it has no link."""
    if recording.receiver is not None:
        return int(recording.receiver[row])
    network, link = recording.network, (int(recording.sender[row]), recording.port.item(row))
    return network.beyond(*link) if network.has_link(*link) else -1


def _in_words(network: Topology, packet: dict[str, Any]) -> str:
    """Describe a packet, as in ``to (1,2) #11: bu 1, distance 2, nsew 1010``."""
    if not packet:
        return NO_PACKET
    label = packet["receiver"]
    to = f"to {network.node(label)} #{label}" if 0 <= label < network.nodes else f"to #{label}"
    if label == -1 and network.has_rim:
        to = "off the rim"
    facts = [
        _fact(name, value, network.degree) for name, value in packet.items() if name != "receiver"
    ]
    return f"{to}: {', '.join(facts)}" if facts else to


def _fact(name: str, value: object, ports: int) -> str:
    """Put one field of a packet into words, such as ``distance 2`` or ``not lost``."""
    if name == "fate" and value in FATES:
        return str(value)
    if name in (VALID, READY) and value is True:
        return name.rstrip("?")
    if name == LOST and isinstance(value, bool):
        return "lost" if value else "not lost"
    if name == CONSUMED and isinstance(value, bool):
        return "receiver has the message" if value else "receiver lacks the message"
    return f"{name.rstrip('?')} {field_text(name, value, ports)}"


# The warnings about what a comparison did not check.


def _caveats(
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
