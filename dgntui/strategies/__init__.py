"""The strategies: each is a router program. `catalog` finds them by name."""
