"""Plays a self-contained program from a table, calling a handler only once for each history.

Such a router's next state and packets follow from its label and its **history**: the events that it
has had, and what it could see in them. Histories repeat from one scenario to the next. `loop.py` is
the plain engine that this stands beside, and that plays whatever the table gives up on.
"""
