"""How smoothly Chromium plays the exported page at k=50."""

import statistics
from pathlib import Path
from tempfile import TemporaryDirectory

from dgntui import Scenario
from dgntui.explain.analysis import analyse
from dgntui.explain.scene import Scene
from dgntui.figures.player import page_of
from tests.benchmarks.measuring import Ratio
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


def run():
    with TemporaryDirectory() as folder, chromium() as browser:
        large, small = (frame_times(browser, folder, k) for k in (50, 5))
    for name, measure in (
        ("mean", statistics.mean),
        ("95th percentile", lambda gaps: statistics.quantiles(gaps, n=20)[-1]),
    ):
        ours = f"a frame of the page at k=50 and 60 steps a second, {name}"
        yield Ratio(ours, measure(large), "the same at k=5", measure(small), "ms", 2)
