"""The tutorial, followed key by key. The keys are read from its page."""

import re

from tests import reference
from tests.manual import read
from tests.tui.driving import debugger

NAMES = {"↑": "up", "↓": "down", "←": "left", "=": "equals_sign"}
FAULTS = [(0, 2), (-1, -1)]


async def test_each_claim_holds_after_its_keys():
    page = read("docs/learning/tutorial.md")
    steps = iter(re.findall(r"^Press ((?:`[^`]+` ?)+)(.*?)(?=^Press|\Z)", page, re.M | re.S))
    rows = reference.broadcast(5, FAULTS)
    async with debugger() as user:

        async def follow(*claims):
            keys, text = next(steps)
            assert [claim for claim in claims if claim not in " ".join(text.split())] == []
            return await user.press(
                " ".join(NAMES.get(k, k) for k in keys.replace("`", "").split())
            )

        assert "1/61" in user.text
        await follow("The 12 shaded routers", "The four routers marked `<>`")
        assert (user.grid.count("░░"), user.grid.count("<>")) == (12, 4)
        assert "it arrives at NS" in await follow("five steps carry the message to `NS`")
        assert "on all four ports" in await follow("all four ports", "two of its packets wrap")
        assert sorted(re.findall("[a-z]", user.grid)) == [*"aabb"]
        await follow("got `0110`", "pass it south and east")
        assert "N S E W header 0 1 1 0 pass it south and east" in user.sidebar
        await follow("`NS` is in its middle", "Both faults now lie on the rim")
        spots = [
            (m.start(), y) for y, row in enumerate(user.lines) for m in re.finditer("XX", row[:56])
        ]
        assert user.lines[11][26:30] == " NS "
        assert [abs(x - 27) // 5 + abs(y - 11) // 2 for x, y in spots] == [5, 5]
        assert "all 59 healthy routers have" in await follow("All 59 healthy routers")
        await follow("why the router under the cursor got the message", "path is lit")
        assert ("(-2,1) got it in step 7" in user.sidebar, "═" in user.grid) == (True, True)
        assert "step 7/10" in await follow("You are in step 7")
        assert [row.step for row in rows if row.receiver == (-2, 1)] == [7]
        assert "Algorithms 4 and 3" in await follow("the search for `NS`")
        await follow("all seven strategies", "nine guided examples")
        assert user.dialog.count("/59") == 7
        await user.press("escape x")
        assert re.findall("[0-9]", user.dialog) == [*"123456789"]
        assert next(steps, None) is None
