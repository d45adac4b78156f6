"""What the keys do. An action changes the Stage, and may return a dialog to open."""
