"""What the keys do. An action changes the ViewState, and may return a dialog to open."""
