"""A Run in a notebook."""

import os
from pathlib import Path

import pytest

from dgntui import Router, Scenario, simulate
from dgntui.figures.player import html_of
from tests.commands import ROOT, posix_only
from tests.figures.pages import data_of

RING = """
class Ring(dgntui.Router):
    def start(self):
        self.consume()
        self.send("E")

    def receive(self, port, header):
        if not self.consumed:
            self.wake_in(1)

    def wake(self):
        self.consume()
        if self.node.label != 11:
            self.send("E")

dgntui.simulate(dgntui.Scenario(2, strategy=Ring))
"""


def executed(*sources):
    """A notebook with these cells, after a real kernel has run it."""
    import nbclient
    import nbformat

    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    settings = {"PYTHONPATH": str(ROOT), "IPYTHONDIR": str(Path("ipython").resolve())}
    return nbclient.NotebookClient(notebook, timeout=120).execute(env=os.environ | settings)


def test_showing_a_run_does_not_run_its_program_again():
    starts = []

    class Once(Router):
        def start(self):
            starts.append(self.node)
            self.send("E")

        def receive(self, port, header):
            self.consume()

    assert html_of(simulate(Scenario(2, strategy=Once))).startswith("<iframe")
    assert len(starts) == 1


@pytest.mark.exhaustive
def test_several_runs_play_apart_in_one_notebook_and_a_large_one_is_text():
    from nbconvert import HTMLExporter
    from playwright.sync_api import expect

    from tests.browser import chromium, opened

    notebook = executed(
        'import dgntui\ndgntui.simulate(dgntui.Scenario(3, ["0,2", "-1,-1"]))',
        RING,
        "dgntui.simulate(dgntui.Scenario(101))",
    )
    (large,) = notebook.cells[2].outputs
    assert list(large.data) == ["text/plain"]
    assert len(large.data["text/plain"]) < 500

    # The other templates fetch scripts of their own, for mathematics.
    body, _ = HTMLExporter(template_name="basic").from_notebook_node(notebook)
    Path("notebook.html").write_text(f'<meta charset="utf-8">{body}', encoding="utf-8")
    tall = {"width": 900, "height": 2000}  # a browser draws only the frames that are in view
    with chromium() as browser, opened(browser, "notebook.html", viewport=tall) as page:
        first, second = (page.locator("iframe").nth(n).content_frame for n in range(2))
        first.locator("#next").click()
        second.locator("#last").click()
        # Twelve hops, and at each a wait of one step before the router consumes the message.
        expect(second.locator("#step")).to_have_text("24/24")
        expect(second.locator("#reached")).to_have_text("13/13")
        expect(first.locator("#step")).to_have_text("1/6")


@posix_only
@pytest.mark.exhaustive
def test_the_debugger_refuses_to_open_in_a_cell():
    (cell,) = executed("import sys\n!{sys.executable} -m dgntui").cells
    printed = "".join(output.text for output in cell.outputs)
    assert "the debugger needs a terminal; in a notebook" in printed


def test_a_notebook_keeps_a_title_and_hides_the_answers():
    scenario = Scenario(topology="hex:2", faults=["1,0"], title='"Hex" <1>', hide_answers=True)
    frame = html_of(simulate(scenario))
    assert frame.startswith('<iframe title="&quot;Hex&quot; &lt;1&gt;" ')
    Path("frame.html").write_text(frame, encoding="utf-8")
    data = data_of("frame.html")
    assert (data["about"]["newSources"], len(data["missedByRoot"])) == ([], 19)
