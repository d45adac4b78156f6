"""The subcommands. Each module here defines one, as a function of the same name."""
