"""The panes beside the grid. Each is a function from the AppState to lines of text."""
