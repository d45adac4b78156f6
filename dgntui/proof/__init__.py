"""What only a proof needs: the watch on a program as it plays, and the table that is its shortcut.

A self-contained router's next state and packets follow from its label and its **history**: the
events that it has had, and what it could see in them. Histories repeat from one scenario to the
next, so the table calls a handler only once for each. `engine/loop.py` is the plain engine that the
table stands beside, and that plays whatever the table gives up on.
"""
