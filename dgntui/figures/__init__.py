"""Pictures of a run, and plots of a batch."""
