"""Compares a run with a trace from hardware (``diff``), and exports a run as VCD or Verilog."""
