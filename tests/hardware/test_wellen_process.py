"""The changes that are read from an FST file, against those that were written."""

from itertools import islice
from pathlib import Path

from tests.tools import needs_waves, run_tool

DUMP = """$timescale 1ns $end
$scope module t $end
$var wire 4 a nibble $end
$var wire 4 a alias $end
$var wire 70 w wide $end
$var real 64 r level $end
$var string 0 s text $end
$var wire 1 q quiet $end
$var wire 1 u unwanted $end
$upscope $end
$enddefinitions $end
"""
WIDE = "1" + "0" * 69
CHANGES = ["#0", "b01xz a", "r0 r", "s01 s", "0u", "#2", "b0110 a", f"b{WIDE} w", "r-0.0 r"]
LATER = ["#5", "b0110 a", "sab s", "1u", "#7", "b1111 a", "b0000 a"]


@needs_waves
def test_each_wanted_variable_gets_its_own_changes_in_the_order_asked(tmp_path):
    import pywellen

    from dgntui.hardware.wellen_process import changes

    vcd, fst = Path(tmp_path, "d.vcd"), Path(tmp_path, "d.fst")
    vcd.write_text(DUMP + "\n".join([*CHANGES, *LATER, ""]))
    run_tool("vcd2fst", vcd, fst)
    nibble = [(0, "b01xz"), (2, "b110"), (7, "b1111"), (7, "b0")]
    found = changes(pywellen.Waveform(str(fst)), [5, 4, 3, 2, 1, 0])
    pairs = zip(found["times"], found["words"], strict=True)
    assert [list(islice(pairs, count)) for count in found["counts"]] == [
        [],
        [(0, "s01"), (5, "sab")],
        [(0, "r0.0"), (2, "r-0.0")],
        [(2, f"b{WIDE}")],
        nibble,
        nibble,
    ]
