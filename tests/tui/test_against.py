"""``--against``: stepping from one difference to the next."""

import pytest

from tests.tui.driving import debugger, other_trace


def damaged(text):
    """A wrong mask in step 2, a packet missing in step 3, and an extra one after the end."""
    lines = text.replace("0,1,1,1,E,1,1,0b0010", "0,1,1,1,E,1,1,0b0110").splitlines(keepends=True)
    return "".join([*lines[:-1], lines[1].replace("1,", "9,", 1)])


async def test_it_opens_at_the_first_divergence_and_c_goes_to_the_next():
    async with debugger(k=3, other_trace=other_trace(damaged)) as user:
        assert "Difference 1 of 3 ───── step 2, (0,1) east" in user.sidebar
        expected, actual = user.sidebar.split("Plan")[0].split("Actual:")
        assert ("0010" in expected, "0110" in actual, user.grid.count("≠")) == (True, True, 3)
        assert "step 3/3" in await user.press("c")
        assert "Actual: no packet" in user.sidebar
        await user.press("c")
        assert "step 9, (0,0) north Expected: no packet" in user.sidebar
        assert "There is no later difference" in await user.press("c")
        assert "Difference 1 of 3" in await user.press("C*2")
        assert "--step 2 --against theirs.csv" in await user.press("R")


@pytest.mark.parametrize(
    ("keys", "told"), [("", "Equal: 24"), ("up f", "differences"), ("K '4 enter", "for k=3")]
)
async def test_an_edit_is_compared_anew(keys, told):
    async with debugger(k=3, other_trace=other_trace()) as user:
        await user.press(keys)
        assert told in user.sidebar
