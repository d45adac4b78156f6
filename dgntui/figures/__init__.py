"""Pictures of a run: figures, animations and the page."""
