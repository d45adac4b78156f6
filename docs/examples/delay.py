"""An experiment: how far four strategies fall behind the best possible, as faults are added."""

from dgntui import Study

study = Study(
    title="Delay against the number of faults",
    strategy=["repair", "multiroot", "adaptive", "trees"],
    k=6,
    failures="0..3",
    mode="random",
    trials=40,
    measure="delay",
)
