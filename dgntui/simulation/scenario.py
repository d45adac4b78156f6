"""The Scenario: everything that decides a broadcast."""

from collections.abc import Iterable, Mapping
from dataclasses import InitVar, dataclass, replace
from typing import TYPE_CHECKING

from dgntui.engine.claims import Check
from dgntui.engine.parameters import NO_PARAMS, Params, Value, checked_params
from dgntui.inputs.errors import InputError, blame, quoted
from dgntui.inputs.limits import MAX_FAULTS, MAX_PLAYED_K, MAX_PROGRAM_K, checked_k
from dgntui.inputs.options import LIMIT, SEED, Bound, Names, Reader, items_of
from dgntui.inputs.python_values import fault_entries, truth
from dgntui.inputs.spelling import parse_chance, parse_choice
from dgntui.network.faults import Fault, FaultLike, distinct, resolve_fault
from dgntui.network.selection import SELECTORS
from dgntui.network.specs import DENSE, TopologyLike, dense, spec_of, topology_of
from dgntui.network.topology import Node, NodeLike, Topology
from dgntui.strategies.catalog import (
    DEFAULT,
    StrategyChoice,
    checked_strategy,
    name_of,
    strategy_of,
)
from dgntui.strategies.claims_file import Claims, ClaimsFile, checked_claims

if TYPE_CHECKING:
    from dgntui.strategies.fast.plan import FastPath

DEFAULT_K = 5


class _Default(str):
    """A default word, which can be told from the same word given by the user."""


_USUAL_SELECTOR = _Default("paper")


@dataclass(frozen=True, init=False)
class Scenario:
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
    within: str | None = None
    claim: tuple[str, ...] | None = None
    eventually: bool = False
    _network: InitVar[Topology | None] = None
    """`replace` hands this on, which tells a k or a selector that was kept from one that is new."""

    def __init__(
        self,
        k: int | None = None,
        faults: Iterable[FaultLike] = (),
        *,
        source: NodeLike = 0,
        strategy: StrategyChoice = DEFAULT,
        selector: str = _USUAL_SELECTOR,
        always_relocate: bool = False,
        new_source: NodeLike | None = None,
        limit: int | None = None,
        params: Mapping[str, Value] | None = None,
        seed: int = 0,
        loss: float = 0.0,
        claims: Iterable[Check | ClaimsFile] | None = None,
        topology: TopologyLike | None = None,
        title: str = "",
        question: str = "",
        hide_answers: bool = False,
        within: str | int | None = None,
        claim: Names | None = None,
        eventually: bool = False,
        _network: Topology | None = None,
    ) -> None:
        network = _network_of(k, topology, _network)
        if network.kind != DENSE and (
            selector is _USUAL_SELECTOR or (_network and _network.kind == DENSE)
        ):
            selector = "nearest"
        if _network and type(source) is Node and not source.label:  # in any network it is #0
            source = 0
        self.__dict__.update(  # the dataclass is frozen
            k=network.k,
            faults=distinct(network, (resolve_fault(network, f) for f in fault_entries(faults))),
            source=network.node(source),
            strategy=(strategy := checked_strategy(strategy)),
            selector=checked_selector(selector, network),
            always_relocate=truth(always_relocate, "always_relocate"),
            new_source=None if new_source is None else network.node(new_source),
            limit=None if limit is None else _read("limit", LIMIT, limit),
            params=NO_PARAMS
            if params is None or params is NO_PARAMS
            else params_for(strategy, params),
            seed=0 if type(seed) is int and not seed else _read("seed", SEED, seed),
            loss=0.0 if type(loss) is float and not loss else _read("loss", parse_chance, loss),
            claims=() if claims is None or claims == () else checked_claims(claims),
            topology=None if network.kind == DENSE else spec_of(network),
            title=_read("title", _text, title) if title else title,
            question=_read("question", _text, question) if question else question,
            hide_answers=hide_answers is not False and truth(hide_answers, "hide_answers"),
            within=None if within is None else _read("within", deadline_text, within),
            claim=None if claim is None else _read("claim", claim_names, claim),
            eventually=eventually is not False and truth(eventually, "eventually"),
            _network=network,
        )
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

    @property
    def network(self) -> Topology:
        network: Topology = vars(self)["_network"]
        return network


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


def deadline_text(value: object) -> str:
    """Read a deadline, and return it in its usual spelling, such as ``2k+1``."""
    return str(Bound.parse(value))


def claim_names(value: object) -> tuple[str, ...]:
    """Read the name of a claim, or a list of such names."""
    return tuple(dict.fromkeys(_text(name).strip() for name in items_of(value)))


def _text(value: object) -> str:
    """Refuse what is not text, and replace any character that could not be saved."""
    if not isinstance(value, str):
        raise InputError(f"{quoted(value)} is not text")
    return value.encode(errors="replace").decode()


def _read(name: str, reader: Reader, value: object) -> object:
    """Read an argument, and put its name in front of any error."""
    with blame(name):
        return reader(value)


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
    return strategy_of(scenario.strategy).fast_on(scenario.network, scenario.loss)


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
    if not strategy.fast_on(scenario.network, scenario.loss):
        program = f" for a router program such as {name_of(scenario.strategy)}"
        checked_k(scenario.k, MAX_PROGRAM_K, " with --loss" if scenario.loss else program)
    playable_k(scenario.k)
    return scenario
