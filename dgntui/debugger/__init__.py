"""A position in a Run: stepping, breakpoints, explanations and undo. It knows no screen."""
