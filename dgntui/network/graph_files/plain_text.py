"""Reads a graph from Graphviz's DOT or from BookSim's anynet."""

import re
from itertools import pairwise, product

from dgntui.inputs.errors import InputError, quoted
from dgntui.network.graph_files.draft import Draft

_DOT_TOKEN = re.compile(
    r"(?P<comment>//.*|^[ \t]*#.*|/\*(?s:.*?)(?:\*/|\Z))"
    r'|"(?:[^"\\]|\\(?s:.))*+"|<(?:[^<>]|<[^<>]*+>)*+>|--|->|-?[\w.]+|\S',
    re.MULTILINE,
)
_DOT_ID = re.compile(r'-?[\w.]|["<](?s:.)')


class _Dot:
    """Reads DOT's statements: nodes, chains of edges, subgraphs, ports and attributes."""

    def __init__(self, text: str, draft: Draft) -> None:
        self._text, self._draft = text, draft
        self._matches = (m for m in _DOT_TOKEN.finditer(text) if not m["comment"])
        self._token, self._at = "", 0
        self._take()

    def read(self) -> None:
        while self._token and self._token != "{":
            self._take()
        self._block()
        if self._token:
            raise self._refusal()

    def _take(self) -> str:
        """Give the current token and move to the next, which is empty at the end of the text."""
        taken, match = self._token, next(self._matches, None)
        self._token, self._at = (match[0], match.start()) if match else ("", len(self._text))
        return taken

    def _skip(self, *tokens: str) -> bool:
        """Pass the current token if it is one of these, and say whether it was."""
        return self._token.lower() in tokens and bool(self._take())

    def _refusal(self) -> InputError:
        line = self._text.count("\n", 0, self._at) + 1
        found = quoted(self._token) if self._token else "the end of the file"
        return InputError(f"line {line}: {found} was not expected in DOT")

    def _id(self) -> str:
        if not _DOT_ID.match(self._token):
            raise self._refusal()
        token = self._take()
        return token[1:-1].replace('\\"', '"').replace("\\\n", "") if token[0] == '"' else token

    def _block(self) -> list[str]:
        """Read the statements between braces, and list the routers that they name."""
        if not self._skip("{"):
            raise self._refusal()
        routers: list[str] = []
        while not self._skip("}"):
            if self._skip("graph", "node", "edge"):
                self._attributes()
            elif not self._skip(";"):
                routers += self._statement()
        return list(dict.fromkeys(routers))

    def _statement(self) -> list[str]:
        groups, one_way = [self._group()], False
        while self._token in ("--", "->"):
            one_way = self._take() == "->"
            groups.append(self._group())
        attributes = self._attributes()
        if attributes.get("label") == "\\N":  # Graphviz's word for the node's own id
            del attributes["label"]
        if len(groups) == 1:
            for router in groups[0]:
                self._draft.router(router, attributes)
        for starts, ends in pairwise(groups):
            for start, end in product(starts, ends):
                self._draft.link(start, end, attributes, one_way=one_way)
        return [router for group in groups for router in group]

    def _group(self) -> list[str]:
        """Read one end of an edge: a subgraph, or nodes with commas. A setting gives none."""
        if self._skip("subgraph") and self._token != "{":
            self._id()
        if self._token == "{":
            return self._block()
        routers: list[str] = []
        while not routers or self._skip(","):
            routers.append(self._id())
            if self._skip("="):
                self._id()
                return []
            self._draft.router(routers[-1])
            while self._skip(":"):
                self._id()
        return routers

    def _attributes(self) -> dict[str, str]:
        attributes = {}
        while self._skip("["):
            while not self._skip("]"):
                name = self._id()
                attributes[name] = self._id() if self._skip("=") else "true"
                self._skip(",", ";")
        return attributes


def read_dot(text: str, draft: Draft) -> None:
    _Dot(text, draft).read()


def read_anynet(text: str, draft: Draft) -> None:
    """Read the routers and their links. A ``node`` is a terminal, which a broadcast ignores."""
    listed: set[tuple[int, int]] = set()
    for number, line in enumerate(text.split("\n"), 1):
        words = " ".join(re.split("#|//", line)[0].split())
        if not re.fullmatch(r"((router|node) [0-9]{1,9}( [0-9]+)?( |$))*+", words):
            raise InputError(f"line {number} should read like router 0 node 0 router 1")
        entries = re.findall("(router|node) ([0-9]+)( [0-9]+)?", words)
        routers = [int(name) for kind, name, _ in entries if kind == "router"]
        for router in routers:
            draft.router(router)
        if any(latency for _, _, latency in entries):
            draft.has_weights = True
        for far in routers[1:] if words.startswith("router") else ():
            if (far, routers[0]) not in listed:  # a link may be listed from one end or from both
                listed.add((routers[0], far))
                draft.link(routers[0], far)
