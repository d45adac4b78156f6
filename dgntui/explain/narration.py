"""Narrates a run: a line of plain words for each step, read off the Trace."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from dgntui.engine.conditions import known_faults
from dgntui.engine.trace import BROADCAST, RELOCATE, Fate
from dgntui.engine.world import Note
from dgntui.explain.analysis import Analysis, said
from dgntui.explain.run_text import sending_in_words, starts_everywhere, verdict
from dgntui.explain.verdicts import excuse_for_misses, lateness, misses_that_count, owed_and_missed
from dgntui.inputs.errors import counted
from dgntui.simulation.run import got_it_in
from dgntui.simulation.verdict import unknown_claims

_MOST_NOTES = 3


def narrate(analysis: Analysis, step: int, room: int | None = None) -> list[str]:
    """Say what happens in a step. After the last step comes the verdict.

    Args:
        room: How many characters there is room for. The least important sentences are left out.
    """
    if analysis.is_blank:
        return ["The program could not start." if analysis.error else "Computing the run…"]
    is_last = step >= analysis.last_step
    if is_last and analysis.error:
        return ["The run ends here: the program went wrong."]
    told = list(_notes(analysis, step))
    ending = outcome(analysis) if is_last else []
    if step or is_last:
        told += [*_faults(analysis, step), *_packets(analysis, step)]
    else:
        told += _start(analysis)
    while room is not None and len(told + ending) > 1 and len(" ".join(told + ending)) > room:
        if told:
            told.pop()
        else:
            ending.pop()
    if not told and not ending:
        return ["No packet is sent in this step."]
    return told + ending


def outcome(analysis: Analysis) -> list[str]:
    """Give the verdict on a whole run and name its false claims, with the worst news first."""
    run = analysis.run
    late, reach = lateness(run), verdict(run)
    bad = [
        f"Failed: {late}." if each.about == late else f"The claim {each.sentence}"
        for each in analysis.answers
        if each.value is False or each.name in unknown_claims(run.scenario)
    ]
    if misses_that_count(run) and (not bad or owed_and_missed(run)):
        return [f"Failed: {reach}.", *bad]
    if bad:
        return [*bad, f"{reach[0].upper()}{reach[1:]}."]
    if excuse := excuse_for_misses(run):
        return [f"Done: reached {run.reached:,} of {run.healthy:,} healthy routers, and {excuse}."]
    return [f"Done: {reach}."]


def reason_to_move(analysis: Analysis) -> str | None:
    """Say what a broadcast from S would lose, if that is why the strategy moves the message."""
    scenario, missed = analysis.scenario, analysis.baseline_misses
    is_foreseen = not scenario.loss and len(known_faults(scenario)) == len(scenario.faults)
    if not (missed and is_foreseen) or scenario.new_source:
        return None
    faults = "A fault" if len(scenario.faults) == 1 else "Faults"
    return f"{faults} would cut off {counted(missed, 'router')}"


def _notes(analysis: Analysis, step: int) -> Iterator[str]:
    """Yield sentences on the notes that routers took in a step. Equal notes are told once."""
    by_text: dict[str, dict[int, Note]] = {}
    for note in analysis.notes.during(step):
        by_text.setdefault(note.text, {}).setdefault(note.label, note)
    for same in islice(by_text.values(), _MOST_NOTES):
        first, *others = same.values()
        yield said(short_name(analysis, first.label), first)
        if others:
            verb = "does" if len(others) == 1 else "do"
            yield f"So {verb} {counted(len(others), 'other router')}."
    if left := sum(map(len, islice(by_text.values(), _MOST_NOTES, None))):
        yield f"{counted(left, 'more note')} {'is' if left == 1 else 'are'} taken."


def _start(analysis: Analysis) -> list[str]:
    """Return the sentence for step 0, which says who has the message and what comes next."""
    if starts_everywhere(analysis.scenario):
        return ["Every working router starts."]
    if hops := analysis.run.relocation_hops:
        if reason := reason_to_move(analysis):
            return [f"{reason}, so the message moves to a new source, NS."]
        return [f"S has the message, and will send it {counted(hops, 'hop')} to a new source, NS."]
    return ["S, the source, has the message. Every other router is to get it."]


def short_name(analysis: Analysis, label: int) -> str:
    """Return "S" for the source, "NS" for the new source, or else the router's own name."""
    run = analysis.run
    if label == run.source.label:
        return "S"
    return "NS" if label == run.plan.root else str(run.network.node(label))


def _faults(analysis: Analysis, step: int) -> Iterator[str]:
    """Yield sentences on the faults that begin or end in a step."""
    faults = analysis.scenario.faults
    for verb, changing in (
        ("fails", [f for f in faults if f.window and f.window.first == step]),
        ("recovers", [f for f in faults if f.window and f.window.last == step - 1]),
    ):
        # One of two overlapping windows changes nothing.
        quiet = step - 1 if verb == "fails" else step
        held = {f.sites(analysis.run.network) for f in faults if changing and f.in_force(quiet)}
        changing = [fault for fault in changing if fault.sites(analysis.run.network) not in held]
        if len(changing) > 1:
            yield f"{len(changing)} faults {'begin' if verb == 'fails' else 'end'}."
        elif changing and (port := changing[0].numbered_port) is not None:
            yield f"The {port.word} link of {changing[0].node} {verb}."
        elif changing:
            yield f"{short_name(analysis, changing[0].node.label)} {verb}."


def _packets(analysis: Analysis, step: int) -> Iterator[str]:
    """Yield sentences on the packets of a step: how many are sent, taken, copied and lost."""
    packets, trace = analysis.packets, analysis.run.trace
    rows = packets.during(step)
    count = rows.stop - rows.start
    senders, phases = packets.sender[rows], packets.phase[rows]
    if not count:
        return
    if count == 1 and phases[0] == RELOCATE:
        yield _relocation(analysis, rows.start)
        return
    fates = np.bincount(packets.fate[rows], minlength=len(Fate)).tolist()
    if count <= analysis.run.network.degree and (senders == senders[0]).all():
        yield _one_sender(analysis, rows)
    else:
        taken = packets.receiver[rows][packets.fate[rows] == Fate.CONSUMED.value]
        got = int(np.count_nonzero(taken != analysis.run.source.label))
        copies = fates[Fate.DUPLICATE] + len(taken) - got
        got += analysis.late_takers[step]
        takers = f"{counted(got, 'more router')} {'takes' if got == 1 else 'take'}"
        takers = takers if got else "no more routers take"
        yield f"{count:,} packets are sent, and {takers} the message."
        if copies:
            bring = "packet brings" if copies == 1 else "packets bring"
            yield f"{copies:,} {bring} a copy to a router that already has it."
    if lost := fates[Fate.LOST]:
        unlinked = int(np.count_nonzero(trace.receiver[rows] < 0))
        where = ""
        if unlinked:
            where = f", {unlinked:,} on {'a port' if unlinked == 1 else 'ports'} with no link"
        yield f"{counted(lost, 'packet')} {'is' if lost == 1 else 'are'} lost{where}."
    for phase, own in enumerate(np.bincount(phases).tolist()):
        if own and phase != BROADCAST:
            kind = f"{trace.phases[phase]} packet"
            yield f"1 is a {kind}." if own == 1 else f"{own:,} are {kind}s."


def _one_sender(analysis: Analysis, rows: slice) -> str:
    """Describe a step in which one router sends all the packets."""
    sender = analysis.packets.sender.item(rows.start)
    ports = sorted(analysis.hop(row).port for row in range(rows.start, rows.stop))
    ways = sending_in_words(analysis.run.network, sender, ports)
    got = got_it_in(analysis.run, sender)
    has_it = got is not None and got < analysis.packets.step[rows.start]
    verb = "has the message and sends" if has_it else "sends"
    return f"{short_name(analysis, sender)} {verb} {ways}."


def _relocation(analysis: Analysis, row: int) -> str:
    """Describe one hop of the message on its way to a new source."""
    hop, run = analysis.hop(row), analysis.run
    goal = "NS" if run.new_source else "a new source"
    verb = "relays" if hop.sender != run.source.label else "sends"
    way = sending_in_words(run.network, hop.sender, [hop.port])
    sends = f"{short_name(analysis, hop.sender)} {verb} the message {way}"
    if hop.fate == Fate.LOST:
        return f"{sends}, and it is lost on the way to {goal}."
    if hop.fate == Fate.CONSUMED:
        return f"{sends}, and it arrives at {goal}."
    left = f": {counted(run.plan.hops - hop.step, 'hop')} to go" if run.new_source else ""
    return f"{sends}, towards {goal}{left}."
