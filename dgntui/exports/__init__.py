"""``export``: choosing a writer by the extension of a file."""
