"""The colours of branches and of a program's own phases, in figures and on the page alike."""

from dgntui.explain.analysis import Analysis
from dgntui.files.themes import Theme
from dgntui.network.ports import Compass, Port

# A theme has four colours for branches and one for phases. By `Theme.dark`, these are the rest.
_MORE_BRANCHES = {False: ("#00838f", "#5f7000"), True: ("#5ce1f0", "#b5d84a")}
_MORE_PHASES = {False: ("#8a1fa8", "#7a4a1e", "#37474f"), True: ("#d79bff", "#d9b38c", "#b0bec5")}


def branch_colours(theme: Theme, ports: tuple[Port, ...]) -> list[str]:
    """By the number of the root's port."""
    names = "N", "S", "E", "W", "NE", "SW", "NW", "SE"
    four = theme.colours.quadrants
    colours = dict(zip(names, (*four, *four[:2], *_MORE_BRANCHES[theme.dark]), strict=True))
    return [colours[port.name] for port in ports]


def phase_colours(theme: Theme) -> list[str]:
    """For a program's own phases, in turn."""
    return [theme.colours.accent, *_MORE_PHASES[theme.dark]]


def branch_names(analysis: Analysis) -> list[str]:
    """By the number of the root's port, such as ``quadrant north``."""
    ports, noun = analysis.run.network.numbered_ports, analysis.strategy.branch
    if noun == "quadrant" and len(ports) != len(Compass):
        noun = "sector"
    return [f"{noun} {port.word}" for port in ports]
