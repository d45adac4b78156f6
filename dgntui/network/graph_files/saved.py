"""Writes and reads the graph that a saved scenario holds."""

import tomllib
from typing import Any

from dgntui.inputs.errors import InputError, quoted
from dgntui.inputs.limits import MAX_SAVED_GRAPH_BYTES
from dgntui.network.graph_files.draft import Draft
from dgntui.network.listed import ListedGraph


def saved_table(graph: ListedGraph) -> dict[str, Any]:
    """Give the ``[graph]`` table with which a scenario file holds a graph."""
    table = {"names": graph.names, "links": " ".join(f"{a}-{b}" for a, b in graph.edges)}
    if graph.places:
        table["places"] = [f"{x},{y}" for x, y in graph.places]
    return table


def read_saved_table(table: Any, draft: Draft) -> None:
    """Read what `saved_table` gives."""
    try:
        names, places = table["names"], table.get("places")
        # With bare labels for ids, a router that is named by its own number would lose that name.
        for label, name in enumerate(names):
            draft.router(f"#{label}", {"name": name, "pos": places[label] if places else ()})
        for link in table["links"].split():
            start, end = map(int, link.split("-"))
            if max(start, end) >= len(names):
                raise InputError(f"the link {quoted(link)} leads past the last of the names")
            draft.link(f"#{start}", f"#{end}")
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError):
        raise InputError('[graph] should read like names = ["a", "b"] and links = "0-1"') from None


def read_saved_scenario(text: str, draft: Draft) -> None:
    if len(text) > MAX_SAVED_GRAPH_BYTES:
        raise InputError(
            f"it is over the limit of {MAX_SAVED_GRAPH_BYTES >> 20} MiB for a scenario"
        )
    try:
        table = tomllib.loads(text)["graph"]
    except (ValueError, KeyError):
        raise InputError("it is not a saved scenario with a [graph]; try --scenario") from None
    read_saved_table(table, draft)
