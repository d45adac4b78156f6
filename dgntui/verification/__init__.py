"""``verify``: holding a strategy to its claim in every scenario of some sizes."""
