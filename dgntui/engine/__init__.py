"""The event loop, which runs a router program in every router of a network. It knows no strategy.

Three modules are the subject. Read them in this order:

- `loop`: `execute` plays a run, a step at a time.
- `router`: `Router`, the base class of a program, with the handlers that the loop calls.
- `trace`: the `Trace`, which has a row for each packet that the run sent.

The modules beside them serve those three. `world` holds what the routers of a run share, and
`observation` and `call_log` let the debugger look on.

The two folders are another subject, and the loop can be read without them. `guards` copes with a
user's code that hangs, prints or yields. `containment` finds out whether a program keeps anything
outside its routers, which would rule out a proof.
"""
