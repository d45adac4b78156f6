"""A Study with every default filled in, which is what `batch` and `verify` work from."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from math import prod
from typing import Any, NamedTuple

from dgntui.debugger.bookmark import shell_command
from dgntui.engine.claims import CLAIM, METRIC, REACH, WITHIN, name_of_check
from dgntui.engine.parameters import NO_PARAMS, Params, spelt
from dgntui.inputs.errors import InputError, Notify, nearest_hint, quoted
from dgntui.inputs.options import ALL, option_for
from dgntui.inputs.python_values import native
from dgntui.network.faults import Fault
from dgntui.network.listed import ListedGraph
from dgntui.network.modes import MODES
from dgntui.network.specs import networks_of
from dgntui.network.topology import NodeLike, Topology, typed
from dgntui.simulation.measures import MEASURES
from dgntui.simulation.scenario import Scenario, fast_path, usual_selector
from dgntui.simulation.settings import (
    FAULT_LISTS,
    OF_A_STUDY,
    SHARED,
    SWEPT,
    StudyFile,
    with_fields,
)
from dgntui.simulation.verdict import is_asked
from dgntui.strategies.catalog import StrategyChoice, name_of
from dgntui.strategies.claims_file import Claims, ClaimsFile, checks_for, note_stray_checks
from dgntui.strategies.options import Sweep, note_idle_options
from dgntui.studies.sizes import Size, count_of
from dgntui.studies.study import items_to_name, options_for

_HANDED_ON = [n for n, each in SHARED.items() if not each.read_list and n not in ("seed", "title")]
"""The settings that each scenario has just as its study has them."""


class Variant(NamedTuple):
    """A strategy's name, with a selector if it takes one, and what it runs under."""

    strategy: str
    selector: str | None = None
    params: Params = NO_PARAMS
    swept: tuple[tuple[str, Any], ...] = ()
    """Its value of each further setting that a Study may list, such as the loss."""

    def __str__(self) -> str:
        return f"{self.strategy}/{self.selector}" if self.selector else self.strategy


_DEFAULTS = {
    name: (setting.default,) if setting.read_list else setting.default
    for name, setting in OF_A_STUDY.items()
} | {
    "k": (1, 2, 3, 4),
    "topology": (),
    "failures": (0, 1, 2),
    "mode": tuple(MODES),
    "params": NO_PARAMS,
    "seed": None,
}
"""The defaults of `verify`: a Scenario's, but for the sizes and for what chance decides."""


@dataclass(frozen=True, kw_only=True)
@with_fields(_DEFAULTS)
class FullStudy:
    """Many scenarios, as every combination of some lists, and what is asked of them.

    It has a field for each setting of a Study, already read. Those that code reads are typed here.
    """

    title: str
    strategy: tuple[StrategyChoice, ...]
    k: tuple[int, ...]
    topology: tuple[str, ...]
    failures: tuple[int | str, ...]
    link_failures: tuple[int | str, ...]
    """These two may hold text, such as ``10%`` or ``k-1``. Each of `sizes` has the counts."""
    late_failures: tuple[int, ...]
    transient_failures: tuple[int, ...]
    timed_links: bool
    horizon: int | None
    source: NodeLike
    selector: tuple[str, ...]
    always_relocate: bool
    params: Sweep
    loss: tuple[float, ...]
    seed: int | None
    claims: Claims
    claim: tuple[str, ...] | None
    within: str | None
    eventually: bool
    trust: tuple[str, ...]
    measure: tuple[str, ...]
    samples: int | None
    search: int | None
    keep_going: bool
    by_size: bool
    mode: tuple[str, ...]
    trials: int | str
    by_mode: bool
    timing: bool
    engine: str
    names: tuple[str, ...]
    across: str | None

    file: StudyFile | None = None
    optional: tuple[StrategyChoice, ...] = ()
    """Those of the strategies that ``all`` stood for, which are left out where they cannot run."""
    given: frozenset[str] = frozenset()
    """The names of the fields that the user gave. The others are defaults."""

    @classmethod
    def of(cls, fields: Mapping[str, Any]) -> "FullStudy":
        """Make a Study of the fields that `read_fields` has read."""
        return cls(**fields, given=frozenset(fields))

    def given_fields(self) -> dict[str, Any]:
        """Return, by name, the fields that the user gave."""
        return {name: value for name, value in vars(self).items() if name in self.given}

    def with_defaults(self, defaults: Mapping[str, Any]) -> "FullStudy":
        """Give these values to the fields that the user did not give."""
        return replace(self, **{n: value for n, value in defaults.items() if n not in self.given})

    @property
    def networks(self) -> list[Topology]:
        return networks_of(self.k, self.topology)

    @property
    def specs(self) -> str:
        """The spec of each network, with spaces between them."""
        return " ".join(network.spec for network in self.networks)

    @property
    def has_timed_faults(self) -> bool:
        return any(self.late_failures) or any(self.transient_failures)

    @property
    def claim_names(self) -> list[str]:
        """The names of all the claims that could be asked, with ``reach`` first."""
        deadline = [WITHIN] if self.within else []
        return list(dict.fromkeys([REACH, *deadline, *self.names_of_checks(CLAIM)]))

    @property
    def asked(self) -> list[str]:
        """The names of the claims that are asked."""
        return [name for name in self.claim_names if is_asked(self, name)]

    def check_choices(self, name_of_option: Callable[[str], str]) -> None:
        """Refuse a name in `claim` or in `measure` that is unknown."""
        measures = list(dict.fromkeys([*MEASURES, *self.names_of_checks(METRIC)]))
        for kind, known in (("claim", self.claim_names), ("measure", measures)):
            for name in getattr(self, kind) or ():
                if name not in known:
                    raise InputError(
                        f"{name_of_option(kind)}: no {kind} is named {quoted(name)}; "
                        f"{nearest_hint(name, known)}"
                    )
        self._check_what_is_shown(name_of_option)

    def _check_what_is_shown(self, name_of_option: Callable[[str], str]) -> None:
        """Refuse an item in `names`, or a list in `across`, that the study lacks."""
        items = items_to_name(self.networks, self.strategy)
        for item in self.shown_names:
            if item not in items:
                raise InputError(
                    f"{name_of_option('names')}: no network or strategy here is named "
                    f"{quoted(item)}; {nearest_hint(item, items)}"
                )
        lists = ["strategy", "network", "topology", "k", *FAULT_LISTS, *SWEPT, "mode", *self.params]
        if self.across is not None and self.across not in lists:
            raise InputError(
                f"{name_of_option('across')}: no list is named {quoted(self.across)}; "
                f"{nearest_hint(self.across, lists)}"
            )

    @property
    def shown_names(self) -> dict[str, str]:
        """By network or strategy, the name that the user has given it."""
        return dict(each.split("=", 1) for each in self.names)

    def name_of_network(self, network: Topology) -> str:
        """Return the name under which a network is shown."""
        names = self.shown_names
        return names.get(str(network.spec)) or names.get(network.shown_name, network.shown_name)

    def names_of_checks(self, kind: str) -> list[str]:
        """List the names of the user's claims, or of their metrics, for all the strategies."""
        names = (name for each in self.strategy for name in checks_for(each, self.claims, kind))
        return list(dict.fromkeys(names))

    @property
    def size_count(self) -> int:
        """How many Sizes there are."""
        return len(self.networks) * prod(map(len, self._fault_lists))

    def sizes(self) -> Iterator[Size]:
        """Yield each network with each combination of the numbers of faults.

        Two Sizes are equal if what was asked comes to the same counts in their network.
        """
        is_scaled = any(isinstance(each, str) for each in self.failures + self.link_failures)
        for network in self.networks:
            for routers, links, late, transient in product(*self._fault_lists):
                yield Size(
                    network,
                    count_of(routers, network),
                    count_of(links, network, of_links=True),
                    late,
                    transient,
                    timed_links=self.timed_links,
                    horizon=self.horizon,
                    asked=(str(routers), str(links)) if is_scaled else (),
                )

    @property
    def _fault_lists(self) -> tuple[tuple[Any, ...], ...]:
        return self.failures, self.link_failures, self.late_failures, self.transient_failures

    def choice(self, variant: Variant) -> StrategyChoice:
        """Return the strategy that a variant names."""
        return next(each for each in self.strategy if name_of(each) == variant.strategy)

    def sweeps(self) -> list[tuple[tuple[str, Any], ...]]:
        """List each combination of the further settings that are swept, as a Variant has it."""
        values = product(*(getattr(self, name) for name in SWEPT))
        return [tuple(zip(SWEPT, each, strict=True)) for each in values]

    def scenario(
        self, network: Topology, variant: Variant, faults: Iterable[Fault] = (), seed: int = 0
    ) -> Scenario:
        """Make one of the study's scenarios. It has all that is asked of it, but not the title."""
        settings = {name: getattr(self, name) for name in _HANDED_ON} | dict(variant.swept)
        return Scenario(
            faults=faults,
            topology=network,
            strategy=self.choice(variant),
            selector=variant.selector or usual_selector(network),
            params=variant.params,
            seed=seed,
            _study=self.file,
            **settings,
        )

    def note_idle_fields(self, notify: Notify) -> None:
        """Give a notice for each option that has no effect, and each claim that is not asked."""
        variants = [Variant(name_of(self.strategy[0]), swept=each) for each in self.sweeps()]
        some = (self.scenario(network, each) for network in self.networks for each in variants)
        on_arrays = "limit" in self.given and all(map(fast_path, some))
        note_idle_options(self.given, self.strategy, notify, on_arrays=on_arrays)
        for each in self.strategy:
            note_stray_checks(each, self.claims, notify)
        if self.eventually and not any(self.transient_failures):
            notify("--eventually has no effect without --transient-failures")
        for name in ("timed_links", "horizon"):
            if name in self.given and not self.has_timed_faults:
                option = option_for(name)
                notify(f"{option} has no effect without --late-failures or --transient-failures")


# What a result says of its Study: every field, and a command that repeats it


def study_record(command: str, study: FullStudy) -> dict[str, Any]:
    """Return the two fields that the JSON of `batch` or of `verify` has about its Study."""
    return {"study": study_document(study), "study_command": study_command(command, study)}


def study_document(study: FullStudy) -> dict[str, Any]:
    """Return every field of a study, with its defaults, as values that JSON can hold."""
    document = {name: getattr(study, name) for name in OF_A_STUDY}
    document = {n: list(v) if type(v) is tuple else v for n, v in document.items()}
    source = study.source
    if not isinstance(source, str):
        source = native(source)
    if not isinstance(source, str | int):
        node = study.networks[0].node(source)
        source = typed(node)
    if isinstance(source, int) and any(isinstance(n, ListedGraph) for n in study.networks):
        source = f"#{source}"  # on a command line, a bare number may be a router's name
    return document | {
        "strategy": [name_of(each) for each in study.strategy],
        "source": source,
        "params": {name: list(map(native, values)) for name, values in study.params.items()},
        "claims": [c.path if isinstance(c, ClaimsFile) else name_of_check(c) for c in study.claims],
    }


def study_command(command: str, study: FullStudy) -> str:
    """Return a command line that asks the same again, with each option that was given spelt out."""
    document, words = options_for(command, study_document(study)), ["dgntui", command]
    if study.optional:  # they are left out where they cannot run only if they are not named
        named = [name_of(each) for each in study.strategy if each not in study.optional]
        document["strategy"] = _with_all(document["strategy"], named)
    if study.file and not _turns_off_a_flag(study, study.file, document):
        words += ["--study", study.file.path]
        document["claims"] = [path for path in document["claims"] if path != study.file.path]
    for name, value in document.items():
        if name in study.given and name != "title":
            words += _words_for(name, value)
    return shell_command(words)


def _turns_off_a_flag(study: FullStudy, file: StudyFile, settings: Iterable[str]) -> bool:
    """Say whether Python has turned off a flag of the study's file, as no option can."""
    return any(getattr(study, name) is False for name in file.supplies.intersection(settings))


def _with_all(strategies: list[str], named: list[str]) -> list[str]:
    """Put ``all`` in the place of the first strategy that was not named, and drop the others."""
    return list(dict.fromkeys(each if each in named else ALL for each in strategies))


def _words_for(name: str, value: Any) -> list[str]:
    """Return the words of a command line that give one field its value."""
    option = option_for(name)
    if value is True:
        return [option]
    if name == "params":
        lists = {key: ",".join(map(spelt, values)) for key, values in value.items()}
        return [word for key, text in lists.items() for word in (option, f"{key}={text}")]
    # The items of these may have commas of their own.
    if name in ("strategy", "claims", "topology", "names"):
        return [word for item in value for word in (option, item)]
    if isinstance(value, list):
        return [option, _listed(value)] if value else []
    return [option, str(value)]


def _listed(values: list[Any]) -> str:
    """Write a list as an option takes it. Three or more whole numbers in a row are a range."""
    first, last = values[0], values[-1]
    if len(values) > 2 and type(first) is int and values == list(range(first, first + len(values))):
        return f"{first}..{last}"
    return ",".join(map(str, values))
