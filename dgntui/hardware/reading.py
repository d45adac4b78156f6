"""Reads a trace that was made elsewhere. The file's content, and not its name, tells its format."""

import re
from pathlib import Path

from dgntui.files.access import STANDARD_STREAM, read_bytes
from dgntui.hardware.binary_dumps import binary_format, read_binary
from dgntui.hardware.dump import is_vcd, read_vcd
from dgntui.hardware.recorded_signals import waveform_recording
from dgntui.hardware.recorded_tables import TRACE_TABLE, json_table, table_recording
from dgntui.hardware.recording import DiffOptions, Recording
from dgntui.inputs.errors import InputError, Notify, blame, within
from dgntui.inputs.tables.reading import read_table, text_table
from dgntui.inputs.tables.workbooks import is_workbook
from dgntui.inputs.text import decode
from dgntui.network.topology import Topology

MAX_RECORDING_BYTES = 2**30


def read_recording(
    path: Path, network: Topology, options: DiffOptions, notify: Notify
) -> Recording:
    """Read the packets of this network from a waveform, JSON Lines or a table.

    Raises:
        InputError: If the file cannot be read, or has no packet in it.
    """
    if not network.has_tile:
        raise network.needs_tile("comparing a trace")
    file = "standard input" if path == STANDARD_STREAM else str(path)
    data = read_bytes(path, MAX_RECORDING_BYTES)
    if is_vcd(data) or binary_format(data):
        with blame(file):
            dump = read_vcd(data) if is_vcd(data) else read_binary(data)
            return waveform_recording(dump, network, options, within(file, notify))
    if options.clock is not None or options.patterns:
        notify(f"{file} is not a waveform, so --clock and --pattern have no effect")
    if is_workbook(data):
        if path == STANDARD_STREAM or not path.is_file():
            raise InputError(f"{file} is a workbook, which must come as a file and not by a pipe")
        table = read_table(path, TRACE_TABLE, notify, limit=MAX_RECORDING_BYTES)
    else:
        with blame(file):
            text = decode(data, within(file, notify))
        if not text or text.isspace():
            raise InputError(f"{file} is empty, so there is no packet in it")
        table = (
            json_table(text, file)
            if re.match(r"\s*\{", text)
            else text_table(text, file, TRACE_TABLE)
        )
    return table_recording(table, network, options, notify)
