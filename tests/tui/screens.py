"""The screens that have a snapshot, and the keys that reach each."""

import re
from typing import NamedTuple

from dgntui.explain.overlays import OVERLAYS
from dgntui.files.preferences import Settings
from tests.tui.driving import PLACE_TWO, TWO, WRONG_MASK, debugger, gallery_program, other_trace

SMALL, LARGE = (80, 24), (140, 40)
FAR = {"k": 200, "faults": ["0,20", "-50,-1"]}
MIXED = {"faults": ["0,2", "1,0:E", "-1,-1@2..3", "0,-3:S@9"]}
WALLED = {"faults": ["1,1", "3,1", "2,2", "2,0"], "strategy": "multiroot"}
ACKNOWLEDGED = {"faults": ["0,2@1..8"], "program": ("acknowledged",)}


class Screen(NamedTuple):
    keys: str = ""
    options: dict = {"faults": TWO}  # noqa: RUF012
    size: tuple = SMALL


def looking(**settings):
    return {"faults": TWO, "settings": Settings(**settings)}


SCREENS = {
    "start": Screen(options={}),
    "start-large": Screen(options={}, size=LARGE),
    "faults-placed": Screen(PLACE_TWO, {}),
    "mid-relocation": Screen("n*3"),
    "mid-broadcast": Screen("n*8 left*2 up"),
    "mid-broadcast-large": Screen("n*8 left*2 up", size=LARGE),
    "centred": Screen("n*8 v left*2 up"),
    "centred-large": Screen("n*9 v left*2 up", size=LARGE),
    "baseline-failing": Screen("m*6 end up*2 right*2"),
    "no-candidate": Screen("a '#1;#7;#13 enter end", {"k": 3}),
    "example": Screen(options={"example": "axis"}),
    "why": Screen("m*6 end up*2 right*2 w"),
    "why-large": Screen("end up*2 right*2 w", size=LARGE),
    "step-into-scan": Screen("i*5"),
    "step-into-algorithm-2": Screen("i*3", {"faults": ["-2,1"]}),
    "step-into-algorithm-1": Screen("n*6 i*9"),
    "step-into-large": Screen("n*6 i*9", size=LARGE),
    "breakpoint-met": Screen("up right b c"),
    "long-remark": Screen("M R", MIXED),
    "link-and-timed-faults": Screen("up L right down left*2 n*2 t end", {"strategy": "baseline"}),
    "repair": Screen("m end", MIXED),
    "trees-one-alone": Screen("m*2 end T*3"),
    "flood": Screen("m*3 n*4"),
    **{f"overlay-{name}": Screen(f"o*{i}") for i, name in enumerate(OVERLAYS) if i},
    "overlay-pixels": Screen("o*6", FAR),
    "zoom-closest": Screen("n*7 left*3 plus*3"),
    "zoom-scrolled": Screen("g '@280 enter g '100,0 enter plus*6", FAR),
    "zoom-glyphs": Screen("n*15", {"k": 10, "faults": TWO}),
    "zoom-pixels": Screen("g '@280 enter", FAR),
    "zoom-pixels-large": Screen("g '@330 enter v right", FAR, LARGE),
    "zoom-pixels-ascii": Screen("g '@280 enter", FAR | {"settings": Settings(ascii=True)}),
    "smallest": Screen("n*7", size=(40, 12)),
    "too-small": Screen(size=(30, 8)),
    "k-1": Screen("right f end", {"k": 1}),
    "theme-light": Screen("n*8", looking(theme="light")),
    "theme-high-contrast": Screen("n*8", looking(theme="high-contrast")),
    "theme-monochrome": Screen("n*8", looking(theme="monochrome")),
    "ascii": Screen("n*8 v", looking(ascii=True)),
    "help": Screen("question_mark"),
    "help-large": Screen("question_mark", size=LARGE),
    "palette": Screen("ctrl+p"),
    "dialog-menu": Screen("up enter"),
    "dialog-go-to": Screen("g '9,x enter"),
    "dialog-change-k": Screen("K", looking(ascii=True)),
    "dialog-add-faults": Screen("a"),
    "dialog-random": Screen("r right"),
    "dialog-breakpoints": Screen("b B 'fate=lost enter"),
    "dialog-events": Screen("n*7 E"),
    "dialog-compare": Screen("equals_sign"),
    "dialog-examples": Screen("x"),
    "dialog-faults": Screen("D", MIXED),
    "wrap-around": Screen("n*6"),
    "relocation-lost": Screen("end", {"faults": [*TWO, "-2,0:W@3"]}),
    "example-wrap": Screen("right n", {"example": "wrap"}),
    "example-late": Screen("n*3", {"example": "late"}),
    "question": Screen("", {"faults": TWO, "title": "Week 3", "question": "Why does S not start?"}),
    "walled": Screen("end right*2 up w", WALLED),
    "hand-back": Screen("equals_sign", {"faults": TWO, "new_source": "0,3"}),
    "dialog-jump": Screen("end right*2 up w J", WALLED | {"strategy": "trees"}),
    "hex-compare": Screen("n*3 equals_sign", {"topology": "hex:3", "faults": ["1,1"]}),
    "mesh-events": Screen(
        "n E", {"topology": "mesh:4x4", "program": ("gossip", "self.ports", "self.network.ports")}
    ),
    "adaptive-large": Screen("n*3 up", {"faults": ["0,2"], "strategy": "adaptive"}, LARGE),
    "exercise": Screen("right*2 N", {"example": "exercise"}),
    "multiroot": Screen("n*4", {"faults": [*TWO, "2,0"], "strategy": "multiroot"}),
    "adaptive": Screen("n*3 up right*1", {"faults": [*TWO, "2,0"], "strategy": "adaptive"}),
    "program-state": Screen("n*2 up b", ACKNOWLEDGED),
    "program-large": Screen("n*2 up", ACKNOWLEDGED, LARGE),
    "program-overlay": Screen("n*3 o", ACKNOWLEDGED),
    "program-source": Screen("n up i*2 b i*3", ACKNOWLEDGED),
    "program-source-large": Screen("n up i*5", ACKNOWLEDGED, LARGE),
    "program-why": Screen("end right*2 down w", {"program": ("least_bad", *WRONG_MASK)}),
    "program-error": Screen("", {"program": ("ring", "header.hops + 1", "9 // (3 - header.hops)")}),
    "program-broken": Screen("X enter", {"k": 3, "program": ("ring",)}),
    "against": Screen("", {"k": 3, "against": ("0,1,1,1,E,1,1,0b0010", "0,1,1,1,E,1,1,0b0110")}),
    "tree-example": Screen("v n*8 right*2", {"example": "tree"}),
    "tree-hypercube": Screen(
        "n*2 right*2", {"topology": "hypercube:4", "faults": ["#7", "#6:d1"], "strategy": "flood"}
    ),
    "dialog-verify": Screen("X '--k space '2..4 space '--within space '2k", {"program": ("ring",)}),
    "dialog-save": Screen("S"),
    "dialog-open": Screen("S enter O"),
    "dialog-export": Screen("e"),
    "dialog-replace": Screen("e down enter enter e down enter enter"),
}


async def picture_of(name):
    """The screen as SVG, the same bytes each time."""
    keys, options, size = SCREENS[name]
    options = dict(options)
    if program := options.pop("program", None):
        options["strategy"] = gallery_program(*program)
    if change := options.pop("against", None):
        options["other_trace"] = other_trace(lambda text: text.replace(*change))
    async with debugger(size, **options) as user:
        await user.press(keys)
        picture = user.app.export_screenshot(simplify=True)
    picture = re.sub(r"\s*@font-face \{.*?\}", "", picture, flags=re.DOTALL)  # fetches a font
    return re.sub(r"terminal-\d+-", "terminal-", picture)
