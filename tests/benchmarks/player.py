"""How long the exported page takes to write, and how smoothly Chromium plays it at k=50."""

import statistics
from pathlib import Path
from tempfile import TemporaryDirectory

from dgntui import Scenario
from dgntui.explain.analysis import analyse
from dgntui.explain.scene import Scene
from dgntui.figures.player import page_of
from tests.benchmarks.measuring import Ratio, medians, timed
from tests.browser import chromium, opened

# The times between the browser's frames, while the run plays from its first step to its last.
PLAY = """async () => {
    document.getElementById("speed").value = 60;
    document.getElementById("play").click();
    const gaps = [], frame = () => new Promise(requestAnimationFrame);
    for (let last = await frame(); !document.getElementById("player").dataset.outcome; ) {
        const now = await frame();
        gaps.push(now - last);
        last = now;
    }
    return gaps;
}"""


def frame_times(browser, folder, k):
    path = Path(folder, f"{k}.html")
    path.write_text(page_of(Scene(analyse(Scenario(k, ["0,2", "-1,-1"])), 0)), encoding="utf-8")
    with opened(browser, path, viewport={"width": 1920, "height": 1080}) as page:
        page.wait_for_selector("#player")
        gaps = []
        while len(gaps) < 300:
            gaps += page.evaluate(PLAY)
            page.keyboard.press("Home")
            page.wait_for_selector('[data-outcome=""]')
    return gaps


def per_router(**network):
    """A measure of the microseconds for each router that it takes to write a network's page."""
    scenario = Scenario(faults=["0,2"], **network)
    measure = timed(lambda: page_of(Scene(analyse(scenario), 0)))
    return lambda: measure() * 1e6 / scenario.network.nodes


def writing():
    specs = ("torus:100x100", "mesh:100x100", "hex:57")
    paper, small, *others = medians(
        3,
        per_router(k=70),
        per_router(topology="torus:50x50"),
        *(per_router(topology=spec) for spec in specs),
    )
    for spec, ours in zip(specs, others, strict=True):
        yield Ratio(f"writing a page of `{spec}`, per router", ours, "k=70", paper, "µs", 1.5)
    name = f"writing a page of `{specs[0]}`, per router"
    yield Ratio(name, others[0], "`torus:50x50`", small, "µs", 1.3)


def run():
    yield from writing()
    with TemporaryDirectory() as folder, chromium() as browser:
        large, small = (frame_times(browser, folder, k) for k in (50, 5))
    for name, measure in (
        ("mean", statistics.mean),
        ("95th percentile", lambda gaps: statistics.quantiles(gaps, n=20)[-1]),
    ):
        ours = f"a frame of the page at k=50 and 60 steps a second, {name}"
        yield Ratio(ours, measure(large), "the same at k=5", measure(small), "ms", 2)
