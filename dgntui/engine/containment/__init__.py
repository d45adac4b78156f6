"""The two tests of whether a program is self-contained, which it must be to get a proof.

`reach` finds everything that a program can reach, and holds that against the list in `allowed`.
`proof.watch` then checks, after each call of a handler, that none of it has changed. They guard
against mistakes and shortcuts, and are no sandbox against a program that attacks the interpreter.
"""
