"""A position in a Run: stepping, breakpoints and undo. It knows no screen."""
