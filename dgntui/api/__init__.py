"""The commands that can be called from Python: `dgntui.batch`, `census` and `verify`."""
