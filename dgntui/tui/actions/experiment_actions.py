"""Changing a parameter, the seed or the loss, from the palette."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from dgntui.engine.parameters import spelt
from dgntui.inputs.options import SEED
from dgntui.inputs.spelling import parse_chance
from dgntui.simulation.scenario import all_params
from dgntui.strategies.idle_options import may_draw
from dgntui.tui.action import Handler
from dgntui.tui.app_state import AppState
from dgntui.tui.dialogs.dialog import Dialog
from dgntui.tui.dialogs.prompt import Prompt

_NEW_SEEDS = 100_000


def palette_entries(state: AppState) -> Iterator[tuple[str, Handler]]:
    """Yield the title and the handler of each entry for a parameter, the seed or the loss."""
    scenario = state.session.scenario
    for name, value in all_params(scenario).items():
        yield f"Parameter {name}: it is {spelt(value)}", partial(change_parameter, name=name)
    yield "Draw a new seed", draw_seed
    yield f"Choose the seed: it is {scenario.seed}", choose_seed
    yield f"Packet loss: it is {scenario.loss:g}", change_loss


def change_parameter(state: AppState, name: str) -> Dialog:
    def accept(text: str) -> None:
        scenario = state.session.scenario
        state.session.edit(replace(scenario, params=scenario.params | {name: text}))

    now = spelt(all_params(state.session.scenario)[name])
    return Prompt(f"Parameter {name}", f"It is {now} now.", accept)


def draw_seed(state: AppState) -> None:
    _set_seed(
        state, (state.session.scenario.seed + state.random.randrange(1, _NEW_SEEDS)) % _NEW_SEEDS
    )


def choose_seed(state: AppState) -> Dialog:
    about = "A whole number. It decides each router's self.random, and which packets are lost."
    return Prompt("Seed", about, lambda text: _set_seed(state, SEED(text)))


def _set_seed(state: AppState, seed: int) -> None:
    state.session.edit(scenario := replace(state.session.scenario, seed=seed))
    is_idle = not (scenario.loss or may_draw(scenario.strategy))
    state.say(f"The seed is {seed}.")
    if is_idle:
        state.say("But nothing here is left to chance.")


def change_loss(state: AppState) -> Dialog:
    def accept(text: str) -> None:
        state.session.edit(replace(state.session.scenario, loss=parse_chance(text)))

    return Prompt("Packet loss", "The chance that a packet is lost, from 0 to 1.", accept)
