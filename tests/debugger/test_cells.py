"""A program that is written in a notebook's cell."""

import pytest

from tests.figures.test_notebook import executed

CELL = """import dgntui
class Wrong(dgntui.Router):
    def start(self):
        1 / 0
"""
TRY = """try:
    dgntui.simulate(dgntui.Scenario(1, strategy=Wrong))
except dgntui.ProgramError as error:
    print(error)
"""


@pytest.mark.exhaustive
def test_an_error_names_the_cell():
    (output,) = executed("pass", CELL, TRY).cells[2].outputs
    assert output.text.startswith("Cell In[2], line 4, in start: ZeroDivisionError")
