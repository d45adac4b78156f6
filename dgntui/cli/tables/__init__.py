"""Results as tables for people to read, one module per command."""
