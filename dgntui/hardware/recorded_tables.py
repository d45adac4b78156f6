"""Reads the packets that another simulator sent from a table or from JSON Lines."""

import json
import re
from array import array
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import Any, NoReturn

import numpy as np

from dgntui.hardware.recording import (
    MAX_RECORDED_STEP,
    Column,
    DiffOptions,
    Numbering,
    Recording,
    Unknown,
    as_type_of,
    in_our_order,
    nsew_ports,
    port_numbers,
    router_label,
)
from dgntui.inputs.errors import InputError, Notify, blame, quoted
from dgntui.inputs.spelling import parse_count, parse_name, parse_node, plain, squeezed
from dgntui.inputs.tables.reading import Table, TableKind
from dgntui.inputs.tables.workbooks import NoValue
from dgntui.network.arrays import Ints
from dgntui.network.ports import Port
from dgntui.network.topology import Topology
from dgntui.network.tree import NO_PORT

_PLACES = ("step", "port", "sender", "sender_x", "sender_y", "receiver", "receiver_x", "receiver_y")
TRACE_TABLE = TableKind(
    "a trace",
    needed=(("step",), ("sender", "sender_x"), ("port", "receiver", "receiver_x")),
    read=(*_PLACES, "bu", "distance", "nsew", "fate"),
    aliases={"b/u": "bu"},
)

_ENDS = ("sender", "receiver")
_CHUNK = 128  # so few rows at a time that they never wake the garbage collector
_FAR = 10**9  # beyond any label or coordinate
_UNKNOWN = re.compile(r"(?:0b|[0-9]*'b)?([01]*[xz][01xz]*)")
_DIGITS = re.compile(r"([0-9]{1,64})(?:[.,]00?)?")


def json_table(text: str, file: str) -> Table:
    """Read JSON Lines as a table, whose columns are the keys of the first line."""
    objects = _objects(text, file)
    line, first = next(objects)
    keys = list(first)
    names = TRACE_TABLE.names(keys)
    for group in TRACE_TABLE.needed:
        if not set(group) & set(names):
            raise InputError(f"{file}, line {line}: a packet needs the key {quoted(group[0])}")
    rows = ((number, _as_cells(packet, keys)) for number, packet in chain([(line, first)], objects))
    return Table(file, line, names, ",", rows)


def _objects(text: str, file: str) -> Iterator[tuple[int, dict[str, Any]]]:
    """Yield the number and the JSON object of each line that is not empty.

    Numbers are left as text, so that they are read as a table's cells are.
    """
    decode = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str).raw_decode
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line:
            try:
                packet, end = decode(line)
            except (ValueError, RecursionError):
                packet, end = None, 0
            if end < len(line) or not isinstance(packet, dict):
                raise InputError(
                    f"{file}, line {number}: JSON Lines has one whole object to a line"
                )
            yield number, packet


def _as_cells(packet: dict[str, Any], keys: list[str]) -> list[str]:
    """Return a JSON object's values for these keys as text. A null or a missing one is empty."""
    # One expression with no call for text, since a trace has millions of cells.
    return [v if type(v) is str else "" if v is None else str(v) for v in map(packet.get, keys)]


class _Unreadable(Sequence[str]):
    """A stand-in for a column's values, which raises an error as soon as they are used.

    It is for a workbook's column in which a cell has no value, such as ``#REF!``.

    Whether a column is a field of the program's header is not known until the comparison.
    """

    def __init__(self, refusal: InputError) -> None:
        self._refusal = refusal

    def __getitem__(self, _: object) -> NoReturn:
        raise self._refusal

    def __len__(self) -> NoReturn:
        raise self._refusal


class _Cells:
    """A table's cells as text, by column, with methods that parse a column."""

    def __init__(self, table: Table, unwanted: Collection[str]) -> None:
        """Read all the rows of the table, and keep each column that is not `unwanted`."""
        self.table, width = table, len(table.names)
        wanted = [name for name in table.names if name and name not in unwanted]
        # Routers seldom repeat, and looking them up would cost more than it saves.
        nodes: dict[str, list[str]] = {name: [] for name in wanted if name in _ENDS}
        others = {name: (Numbering(), array("i")) for name in wanted if name not in _ENDS}
        self.lines = array("i")
        self._refusals: dict[str, InputError] = {}
        source = table.rows if table.delimiter else self._rows_with_values(wanted)
        while chunk := list(islice(source, _CHUNK)):
            lines, rows = zip(*chunk, strict=True)
            self.lines.extend(lines)
            if set(map(len, rows)) != {width}:
                rows = tuple(map(self._fit, lines, rows))
            columns = dict(zip(table.names, zip(*rows, strict=True), strict=True))
            for name, cells in nodes.items():
                cells += columns[name]
            for name, (numbering, codes) in others.items():
                codes.extend(map(numbering.__getitem__, columns[name]))
        self.text = {name: Column(cells, np.arange(len(cells))) for name, cells in nodes.items()}
        self.text |= {name: Column(list(n), np.asarray(c)) for name, (n, c) in others.items()}
        for name, refusal in self._refusals.items():
            if name in TRACE_TABLE.read:
                raise refusal
            self.text[name] = self.text[name]._replace(values=_Unreadable(refusal))

    def _rows_with_values(self, wanted: list[str]) -> Iterator[tuple[int, list[str]]]:
        """Yield a workbook's rows, with each cell that has no value, such as an error, emptied.

        The first such cell in each wanted column is noted in `_refusals`.
        """
        for line, cells in self.table.rows:
            if NoValue in map(type, cells):
                for name, cell in zip(self.table.names, cells, strict=False):
                    if isinstance(cell, NoValue) and name in wanted and name not in self._refusals:
                        self._refusals[name] = self.table.refusal(line, name, cell)
                cells = ["" if isinstance(cell, NoValue) else cell for cell in cells]
                if not any(map(plain, cells)):
                    continue
            yield line, cells

    def _fit(self, line: int, cells: list[str]) -> list[str]:
        """Pad or trim a row to the header's width. Refuse it if a cell beyond that is filled."""
        width = len(self.table.names)
        if any(map(plain, cells[width:])):
            raise InputError(
                f"{self.table.place(line, width + 1)}: there are more cells than the header has "
                'columns; put double quotes round a node such as "1,2"'
            )
        return (cells + [""] * width)[:width]

    def read(self, name: str, parse: Callable[[str], Any]) -> Column:
        """Parse each distinct cell of a column. An error names the first line that has the cell."""
        cells, codes = self.text[name]
        values: list[Any] = []
        try:
            for cell in cells:
                values.append(parse(cell))
        except InputError:
            with blame(self.table.place(self.lines[(codes == len(values)).argmax()], name)):
                raise
        return Column(values, codes)

    def numbers(self, name: str, parse: Callable[[str], int], below: int = 0) -> Ints:
        """Parse a column into an array with an integer for each row.

        If all its cells are plain digits for numbers less than `below`, `parse` is skipped for
        speed.
        """
        cells, codes = self.text[name]
        if all(cells) and max(map(len, cells)) < 18 and "".join(cells).isdecimal():
            numbers = np.fromiter(map(int, cells), np.int64)
            if numbers.max() < below:
                return numbers[codes]
        return np.array(self.read(name, parse).values, np.int64)[codes]


def table_recording(
    table: Table, network: Topology, options: DiffOptions, notify: Notify
) -> Recording:
    """Read a packet from each row of a table: its step, sender, port, receiver and header.

    Columns that are not known are kept as text, since they may be fields of a program's header.
    """
    read_port = _port_parser(options.port_order, network)
    nsew_order = nsew_ports(options.nsew_order, network)
    # Beside a label, an x and a y are compared as any field is.
    labelled = [end for end in _ENDS if end in table.names]
    places = set(_PLACES) - {f"{end}_{axis}" for end in labelled for axis in "xy"}
    cells = _Cells(table, set(map(parse_name, options.ignored)) - places)
    if not cells.lines:
        raise InputError(f"{table.place(table.line)}: there is no packet under the header")
    most = MAX_RECORDED_STEP
    step = cells.numbers("step", lambda cell: parse_count(cell, 0, most), below=most)
    sender = _labels(cells, "sender", network)
    receiver = None
    if {"receiver", "receiver_x"} & cells.text.keys():
        receiver = _labels(cells, "receiver", network)
    if receiver is None or "port" in cells.text:
        port = cells.numbers("port", read_port)
    else:
        ports = network.numbered_ports
        leads = [
            (network.beyond(sender, p) == receiver) & network.has_link(sender, p) for p in ports
        ]
        port = np.select(leads, ports, NO_PORT)

    fields = {name: column for name, column in cells.text.items() if name not in places}
    for name in ("bu", "distance", "fate"):
        if name in fields:
            parse = squeezed if name == "fate" else _number_parser(cells, name)
            fields[name] = cells.read(name, parse)
    if "nsew" in fields:
        fields["nsew"] = _nsew(cells, network, nsew_order, notify)
    columns = [name for name in table.names if name and name not in places]
    return Recording(network, step, sender, port, receiver, fields, columns=columns)


def _port_parser(order: str | None, network: Topology) -> Callable[[str], int]:
    """Make a function that reads a port's name, or its number if their order was given."""
    by_number = {number: port for port, number in port_numbers(order, network).items()}

    def parse(cell: str) -> int:
        """Return the port that a cell gives by its name, or by its number in ``--port-order``."""
        if not (match := _DIGITS.fullmatch(squeezed(cell))):
            return network.port(plain(cell))
        if order is None:
            raise InputError(
                f"{quoted(cell)} is a number; say which ports are 0, 1 and so on, "
                f"as in --port-order {','.join(network.ports)}"
            )
        if int(match[1]) not in by_number:
            raise InputError(f"--port-order gives no link the number {match[1]}")
        return by_number[int(match[1])]

    return parse


def _labels(cells: _Cells, end: str, network: Topology) -> Ints:
    """Return the label of each packet's sender or receiver, as `end` says.

    It comes from the column of that name, or else from the columns of its x and y. A sender must be
    a router of the network. A wrong receiver is kept, to be shown as the other trace's mistake.
    """

    def label(cell: str) -> int:
        """Parse a cell that names a node into its label, or -1 for a receiver beyond the rim."""
        node = parse_node(cell)
        if end == "sender" or (isinstance(node, int) and abs(node) > _FAR):
            return router_label(network, node)
        if isinstance(node, int):
            return node
        return -1 if network.has_rim and not network.has_point(*node) else network.label(*node)

    if end in cells.text:
        return cells.numbers(end, label, below=network.nodes)
    if f"{end}_y" not in cells.text:
        raise InputError(f"{cells.table.place(cells.table.line)}: {end}_x needs a column {end}_y")
    x, y = (cells.numbers(f"{end}_{a}", lambda cell: parse_count(cell, -_FAR, _FAR)) for a in "xy")
    labels: Ints = network.label_at(0, x, y)
    if end == "sender":
        row = int(np.not_equal(network.point(labels), (x, y)).any(axis=0).argmax())
        with blame(cells.table.place(cells.lines[row])):
            router_label(network, (x.item(row), y.item(row)))
    return np.where(network.in_tile(x, y), labels, -1) if network.has_rim else labels


def _number_parser(cells: _Cells, name: str) -> Callable[[str], object]:
    """Make a function that parses a cell of this column as an integer, or as bits with an x or z.

    ``0x1`` has an unknown bit in it, unless the whole column is hexadecimal.
    """
    hexadecimal = all(squeezed(cell).startswith("0x") for cell in cells.text[name].values)

    def parse(cell: str) -> object:
        """Parse an integer, a truth or Verilog's ``4'b1010``. An x or a z gives `Unknown`."""
        text = squeezed(cell)
        if (unknown := _UNKNOWN.fullmatch(text)) and not hexadecimal:
            return Unknown(unknown[1])
        text = re.sub("^[0-9]*'b", "0b", {"true": "1", "false": "0"}.get(text, text))
        if isinstance(value := as_type_of(0, text), str):
            raise InputError(f"{quoted(cell)} is not a whole number")
        return value

    return parse


def _nsew(cells: _Cells, network: Topology, order: list[Port], notify: Notify) -> Column:
    """Parse the column nsew, a header's set of ports, written as bits, a number or letters.

    Bare digits are bits, unless the column shows that they are not.

    A spreadsheet turns 0010 into 10, which is also the decimal for 1010. Only the other cells can
    tell which is meant. The bits stand for the ports in `order`; letters need no order.
    """
    texts = [squeezed(cell) for cell in cells.text["nsew"].values]
    digits = [match[1] for text in texts if (match := _DIGITS.fullmatch(text))]
    binary = any(len(d) > 2 or (d[0] == "0" and len(d) > 1) for d in digits)
    decimal = not binary and any(d.strip("01") for d in digits)
    letters = any(re.fullmatch("[nsew]+", text) for text in texts)
    number = _number_parser(cells, "nsew")

    def parse(cell: str) -> object:
        """Parse one cell of nsew into bits in dgntui's order, and refuse one that is ambiguous."""
        text = squeezed(cell)
        if re.fullmatch(r"[nsew|+,;/._-]+", text) or (letters and not text):
            return _named_bits(text, network)
        if match := _DIGITS.fullmatch(text):
            if match[1] in ("10", "11") and not (binary or decimal):
                bits = match[1].zfill(network.degree)
                raise InputError(
                    f"{match[1]} may be the bits {bits} or the number {match[1]}, as a "
                    f"spreadsheet drops leading zeros; write 0b{bits}, or letters such as NE"
                )
            text = match[1] if decimal else f"0b{match[1]}"
        with suppress(InputError):
            if not isinstance(value := number(text), int):
                return value
            if 0 <= value < 2**network.degree:
                return in_our_order(value, order)
        like = "1010".ljust(network.degree, "0")
        raise InputError(f"{quoted(cell)} is not NSEW; write it like {like}, 0b{like} or NE")

    column = cells.read("nsew", parse)
    if doubt := next((d for d in digits if d in ("10", "11")), None):
        reading = "decimal numbers" if decimal else "bits that have lost their leading zeros"
        meant = f"{int(doubt, 10 if decimal else 2):0{network.degree}b}"
        notify(f"{cells.table.file}: the column nsew is read as {reading}, so {doubt} is {meant}")
    return column


def _named_bits(text: str, network: Topology) -> int:
    """Return the bits of the ports in a text such as ``ne`` or ``e+nw``."""
    names: list[str] = []
    for word in re.findall("[NSEW]+", text.upper()):
        split = network.ports_along(word)
        names += split if "".join(split) == word else [word]  # which is then refused
    return sum({network.port(name).bit for name in names})
