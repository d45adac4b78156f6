"""The ``dgntui`` command, with ``run``, ``new`` and the start of the debugger."""
