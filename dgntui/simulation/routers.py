"""The routers of a finished run, by their nodes."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from dgntui.inputs.errors import InputError
from dgntui.network.topology import Node, NodeLike, Topology


class Routers(Mapping[Node, Any]):
    """A run's routers by node, in the order of their labels. Any spelling of a node will do."""

    def __init__(self, network: Topology, by_label: Sequence[Any]) -> None:
        self._network, self._by_label = network, by_label

    def __getitem__(self, node: NodeLike) -> Any:
        try:
            return self._by_label[self._network.node(node).label]
        except InputError:
            raise KeyError(node) from None

    def __iter__(self) -> Iterator[Node]:
        return map(self._network.node, range(len(self)))

    def __len__(self) -> int:
        return len(self._by_label)

    def values(self) -> Sequence[Any]:  # type: ignore[override]
        return tuple(self._by_label)

    def __repr__(self) -> str:
        return f"<{len(self):,} routers>"
