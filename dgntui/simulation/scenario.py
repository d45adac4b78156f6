"""The Scenario: everything that decides a broadcast."""

from collections.abc import Iterable, Mapping
from dataclasses import InitVar, dataclass, replace
from typing import TYPE_CHECKING, Any, Unpack

from dgntui.engine.conditions import Conditions
from dgntui.engine.parameters import NO_PARAMS, Params, Value, checked_params
from dgntui.inputs.errors import InputError, blame
from dgntui.inputs.limits import MAX_FAULTS, MAX_PLAYED_K, MAX_PROGRAM_K, checked_k
from dgntui.inputs.python_values import fault_entries, truth
from dgntui.inputs.spelling import parse_choice
from dgntui.network.faults import Fault, FaultLike, distinct, resolve_fault
from dgntui.network.selection import SELECTORS
from dgntui.network.specs import DENSE, dense, spec_of, topology_of
from dgntui.network.topology import Node, Topology
from dgntui.simulation.settings import (
    EVERY_SHORTCUT_KNOWS,
    OF_A_SCENARIO,
    READ_TOGETHER,
    ScenarioArguments,
    Setting,
    Shortcut,
    StudyFile,
    refuse_unknown,
    with_fields,
    with_keywords,
)
from dgntui.strategies.catalog import (
    DEFAULT,
    StrategyChoice,
    checked_strategy,
    name_of,
    strategy_of,
)
from dgntui.strategies.claims_file import Claims

if TYPE_CHECKING:
    from dgntui.strategies.fast.plan import FastPath

DEFAULT_K: int = OF_A_SCENARIO["k"].default

_DEFAULTS = {name: setting.default for name, setting in OF_A_SCENARIO.items()}
_ARRAYS = Shortcut(*EVERY_SHORTCUT_KNOWS, "claims")
"""The array versions know only the paper's network, and lose nothing by chance."""


@dataclass(frozen=True, init=False)
@with_fields(_DEFAULTS)
class Scenario(Conditions):
    """A network, its faults, a source and a strategy. Change one with `dataclasses.replace`.

    Args:
        k: The diameter of the paper's network, G(k+(k+1)i). The default is 5.
        faults: Nodes or links, such as ``"0,2"``, ``"#18"`` or ``"1,2:E@3..5"``. Their order
            matters to Algorithm 4.
        source: The node that holds the message at step 0.
        strategy: One of ours by name, such as ``reroot``, or a subclass of `Router`.
        selector: How ``reroot`` chooses the new source: ``paper``, ``nearest`` or ``direct``.
        always_relocate: Run the selector even if the source is a candidate itself.
        new_source: The root that ``reroot`` is to use, in place of the selector's choice.
        limit: How many packets and timers a router program may use before it is stopped.
        params: Values for the program's parameters, by name. The others keep their defaults.
        seed: Decides each router's `random`, and which packets `loss` strikes.
        loss: The chance that a packet is lost, from 0 to 1.
        claims: Further claims and metrics, beside the program's own. They change no run.
        topology: Another network, such as ``"torus:8x8"``, a graph file or a NetworkX graph.
            Then `k` is its diameter, and the selector is ``nearest``.
        title: With `question`, what a page or a figure says to a student.
        hide_answers: Whether they, and the debugger, begin without the candidates.
        within: A deadline for the delivery, such as ``"2k"``. It is a claim named ``within``.
        claim: The names of the only claims to ask, beside a deadline. The default is all.
        eventually: Whether ``reach`` owes the message to each router that is connected in the end.

    Raises:
        InputError: If a value cannot be read, or the source is faulty.
    """

    k: int
    faults: tuple[Fault, ...]
    source: Node
    strategy: StrategyChoice
    selector: str
    always_relocate: bool
    new_source: Node | None
    limit: int | None
    params: Params
    seed: int
    loss: float
    claims: Claims
    topology: str | None
    """None for the paper's network."""
    title: str
    question: str
    hide_answers: bool
    within: str | None
    claim: tuple[str, ...] | None
    eventually: bool
    _network: InitVar[Topology | None] = None
    """`replace` hands this on, which tells a k or a selector that was kept from one that is new."""
    _study: InitVar[StudyFile | None] = None
    """The study that it was opened with. That changes no run, but a printed command names it."""

    @with_keywords(_DEFAULTS, ScenarioArguments)
    def __init__(
        self,
        k: int | None = None,
        faults: Iterable[FaultLike] = (),
        *,
        _network: Topology | None = None,
        _study: StudyFile | None = None,
        **settings: Unpack[ScenarioArguments],
    ) -> None:
        refuse_unknown("Scenario", settings, _DEFAULTS)
        network = _network_of(k, settings.get("topology"), _network)
        values = _DEFAULTS | _read_together(network, faults, settings, _network)
        for name, value in settings.items():
            if name not in READ_TOGETHER:
                values[name] = _read_alone(OF_A_SCENARIO[name], value)
        vars(self).update(values, _network=network, _study=_study)  # the dataclass is frozen
        if len(self.faults) > MAX_FAULTS:
            raise InputError(
                f"{len(self.faults):,} faults are too many; the limit is {MAX_FAULTS:,}"
            )
        if any(fault.node == self.source and not fault.is_link for fault in self.faults):
            raise InputError(
                f"the source {self.source} cannot be faulty; fail another node or move the source"
            )
        if Fault(self.new_source or self.source) in self.faults:
            raise InputError(
                f"the new source {self.new_source} cannot be faulty; choose a healthy router"
            )
        if self.new_source and not network.has_tile:
            network.distance(self.source, self.new_source)  # refuses one that no path leads to


def _network_of(k: object, topology: object, former: Topology | None) -> Topology:
    """Give the network that k or a topology names, and refuse the two if they disagree.

    `former` is the network before a `replace`, whose k is handed on without the user's asking.
    """
    if topology is None:
        return dense(checked_k(DEFAULT_K if k is None else k))
    network = topology_of(topology)
    if k is not None and k != network.k and not (former and k == former.k):
        raise InputError(f"k is the diameter of {network}, {network.k}; give k or topology alone")
    return network


def usual_selector(network: Topology) -> str:
    return "paper" if network.kind == DENSE else "nearest"


def checked_selector(selector: object, network: Topology) -> str:
    """Read a selector's name, and refuse one that this network cannot use."""
    name = parse_choice(selector, SELECTORS, "selector")
    if network.kind != DENSE and name != "nearest":
        raise InputError(f"the selector {name} needs the paper's network; on {network} use nearest")
    return name


def _read_together(
    network: Topology, faults: object, given: Mapping[str, Any], former: Topology | None
) -> dict[str, Any]:
    """Read the settings whose meaning depends on the network or on the program.

    `former` is the network before a `replace`, whose source and selector are handed on.
    """
    source, selector = given.get("source"), given.get("selector", usual_selector(network))
    if former and former.kind == DENSE and network.kind != DENSE:
        selector = usual_selector(network)
    if source is None or (former and type(source) is Node and not source.label):
        source = 0  # in any network, the usual source is #0
    strategy = checked_strategy(given.get("strategy", DEFAULT))
    new_source, params = given.get("new_source"), given.get("params")
    has_params = params is not None and params is not NO_PARAMS
    return {
        "k": network.k,
        "topology": None if network.kind == DENSE else spec_of(network),
        "faults": distinct(network, (resolve_fault(network, f) for f in fault_entries(faults))),
        "source": network.node(source),
        "strategy": strategy,
        "selector": checked_selector(selector, network),
        "new_source": None if new_source is None else network.node(new_source),
        "params": params_for(strategy, params) if has_params else NO_PARAMS,
    }


def _read_alone(setting: Setting, value: object) -> object:
    """Read the value of a setting that depends on no other. An error names the setting."""
    default = setting.default
    is_left_empty = value is None and default in ("", ())
    if is_left_empty or (type(value) is type(default) and value == default):
        return default
    if setting.read is None:
        return truth(value, setting.name)
    with blame(setting.name):
        return setting.read(value)


def changed_settings(scenario: Scenario) -> dict[str, Any]:
    """Return by name each setting of a scenario that is not at its default on that network."""
    network = scenario.network
    usual = _DEFAULTS | {"source": network.node_at(0), "selector": usual_selector(network)}
    if scenario.topology:
        usual["k"] = network.k
    values = {name: getattr(scenario, name) for name in usual}
    return {name: value for name, value in values.items() if value != usual[name]}


def study_file_of(scenario: Scenario) -> StudyFile | None:
    """Return the file of the study that a scenario was opened with, if there is one."""
    file: StudyFile | None = vars(scenario)["_study"]
    return file


def place(scenario: Scenario) -> str:
    """Name a scenario in words such as ``at k=3 with (0,2) (1,1)@2``."""
    faults = " ".join(map(str, scenario.faults)) or "no faults"
    seed = f"seed {scenario.seed}" if scenario.seed else ""
    parts = f"at {scenario.network.brief} with {faults}", str(scenario.params), seed
    return ", ".join(filter(None, parts))


def params_for(choice: StrategyChoice, given: object) -> Params:
    """Check the given values against a strategy's parameters, and return them."""
    return checked_params(strategy_of(choice).program, name_of(choice), given) or NO_PARAMS


def all_params(scenario: Scenario) -> dict[str, Value]:
    """Give the value of each parameter of the scenario's program, set or not."""
    return strategy_of(scenario.strategy).defaults | dict(scenario.params)


def with_strategy(scenario: Scenario, choice: StrategyChoice) -> Scenario:
    """Copy a scenario under another strategy, keeping the parameters that both have."""
    defaults = strategy_of(choice).defaults if scenario.params else {}
    kept = {n: v for n, v in scenario.params.items() if type(defaults.get(n)) is type(v)}
    return replace(scenario, strategy=choice, params=Params(kept))


def unchecked(scenario: Scenario, **changes: object) -> Scenario:
    """Copy a scenario with changes, as `replace` does, but check and convert nothing.

    It is quick, for values that are known to be right and are in their final form.
    """
    changed = object.__new__(Scenario)
    object.__setattr__(changed, "__dict__", vars(scenario) | changes)
    return changed


def fast_path(scenario: Scenario) -> "FastPath | None":
    """Give the array version that plays this scenario, or None if none can."""
    return strategy_of(scenario.strategy).fast if _ARRAYS.suits(scenario) else None


def options_against_arrays(scenario: Scenario) -> str:
    """Name the options, such as ``--loss``, that keep array versions off the paper's network."""
    obstacles = [each.option for each in _ARRAYS.obstacles_in(scenario)]
    return " or ".join(option for option in obstacles if option not in ("--topology", "--param"))


def largest_k(scenario: Scenario) -> int:
    """Return the largest k at which the packets of a scenario like this one can be played."""
    return MAX_PLAYED_K if fast_path(scenario) else MAX_PROGRAM_K


def can_play(scenario: Scenario) -> bool:
    """Say whether a scenario's strategy runs on its kind of network, and at its size."""
    runs_on_it = strategy_of(scenario.strategy).runs_on(scenario.network)
    return runs_on_it and scenario.network.scale <= largest_k(scenario)


def unhealthy(scenario: Scenario) -> set[int]:
    """Give the labels of the routers that fail and never recover."""
    return {f.node.label for f in scenario.faults if f.is_permanent and not f.is_link}


def playable_k(k: object) -> int:
    """Return k if its network is small enough to be played packet by packet."""
    return checked_k(k, MAX_PLAYED_K, " where packets are played")


def check_playable(scenario: Scenario) -> Scenario:
    """Refuse at once a network that is too large for this strategy, or of the wrong kind."""
    if not (strategy := strategy_of(scenario.strategy)).runs_on(scenario.network):
        raise strategy.refusal_of(scenario.network)
    if scenario.topology:  # its spec would have been refused
        return scenario
    if not fast_path(scenario):
        where = f" for a router program such as {name_of(scenario.strategy)}"
        if options := options_against_arrays(scenario):
            where = f" with {options}"
        checked_k(scenario.k, MAX_PROGRAM_K, where)
    playable_k(scenario.k)
    return scenario
