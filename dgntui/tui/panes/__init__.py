"""The panes beside the grid. Each is a function from the Stage to lines of text."""
