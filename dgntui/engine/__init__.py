"""The event loop that runs a router program, and the Trace. It knows no strategy."""
