"""What the keys do. An action changes the AppState, and may return a dialog to open."""
