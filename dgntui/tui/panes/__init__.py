"""The panes beside the grid. Each is a function from the ViewState to lines of text."""
