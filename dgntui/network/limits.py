"""How large a network and a scenario may be."""

MAX_K = 1_000_000
"""The largest k for arithmetic on labels. Products of a label and k still fit in 64 bits."""

MAX_PLAYED_K = 2_000
"""The largest k at which packets are played: 8 million nodes, in under 1 GiB."""

MAX_FAULTS = 10_000
"""The most faults in one scenario."""

MAX_STEP = 1_000_000_000
"""The largest step that a fault's window may name."""
