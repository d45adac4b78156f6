"""Explains a Run, in words and as a Scene to draw. Nothing here depends on the screen."""
