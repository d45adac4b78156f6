"""``diff``, and the waveforms and the Verilog that it is held against."""
