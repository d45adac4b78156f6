"""How large the input may be. Past a limit, the refusal is immediate and names it."""

from dgntui.inputs.errors import InputError, quoted
from dgntui.inputs.python_values import whole

MAX_K = 1_000_000
"""The largest k for arithmetic on labels. Products of a label and k still fit in 64 bits."""

MAX_PLAYED_K = 2_000
"""The largest k at which packets are played: 8 million nodes, in under 1 GiB."""

MAX_PROGRAM_K = 500
"""The largest k at which a router program runs: half a million routers, in under 1 GiB."""

MAX_OTHER_NODES = 250_000
"""The most routers in a network other than the paper's."""

MAX_PACKET_LIMIT = 1_000_000_000
"""The highest that the limit on a program's packets and timers can be set."""

MAX_FAULTS = 10_000
"""The most faults in one scenario."""

MAX_STEP = 1_000_000_000
"""The largest step that a fault's window may name."""

MAX_TRIALS = 100_000_000
"""The most trials per mode in a batch."""

MAX_PORTS = 1_000
"""The most ports of one router."""

MAX_SPEC_LINKS = 1_000_000
"""The most links in a network with no tile that a spec makes."""

MAX_FILE_NODES = 10_000
"""The most routers in a graph file or a NetworkX graph."""

MAX_FILE_LINKS = 200_000
"""The most links in the same."""

MAX_FILE_ENTRIES = 500_000
"""The most rows of a graph file, or lists and objects in JSON. A link may be listed twice."""

MAX_GRAPH_BYTES = 64 * 2**20
"""The largest graph file."""

MAX_FAULT_SETS = 10_000_000
"""The most sets of faults in one row of a batch that tries them all."""

MAX_SCENARIOS = 100_000_000
"""The most scenarios that `verify` tries, whether they are all that there are or a sample."""

MAX_SIZES = 10_000
"""The most combinations of a network and numbers of faults that `verify` tries."""

MAX_COMBINATIONS = 1_000_000
"""The most combinations of a batch's networks, fault counts or cases, losses and parameters."""

MAX_REPRODUCTION_TRIALS = 100_000
"""The most trials per mode when the paper is reproduced, which keeps a row's trials in memory."""

MAX_CLOSED_FORM_FAULTS = 100
"""The most faults whose losses are counted in closed form, which compares every two of them."""

MAX_JOBS = 1_024
"""The most worker processes."""

MAX_CENSUS_K = {1: 2_000, 2: 2_000, 3: 300, 4: 100, 5: 40, 6: 40}
"""By the number of faults, the largest k of a census."""

MAX_CENSUS_NODES = {1: 10_000, 2: 10_000, 3: 2_500, 4: 400, 5: 150, 6: 100}
"""The same for the routers of a network other than the paper's."""

MAX_WAVEFORM_K = 100
"""The largest k of a VCD file, which declares 17 signals for each router."""

MAX_TOPOLOGY_K = 500
"""The largest k of a GraphML or anynet file: half a million routers."""

MAX_TABLE_BYTES = 64 * 2**20
"""The largest cases table."""

MAX_SAVED_GRAPH_BYTES = 8 * 2**20
"""The largest scenario file that holds a graph."""

MAX_TOML_BYTES = 2**20
"""The largest scenario, settings or theme file."""


def checked_k(k: object, limit: int = MAX_K, where: str = "") -> int:
    """Return k if it is a whole number from 1 to the limit.

    The refusal puts `where` after the limit, to say where that limit holds.
    """
    try:
        if 1 <= (value := whole(k)) <= limit:
            return value
    except (TypeError, ValueError, ArithmeticError):
        pass
    raise InputError(f"k must be a whole number from 1 to {limit:,}{where}, not {quoted(k)}")
