"""Dialogs. Each hands its answer to a function, which may refuse it with an InputError."""
