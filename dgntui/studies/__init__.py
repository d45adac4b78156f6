"""The Study, which describes many scenarios for `batch`, `verify`, marking and the debugger."""
