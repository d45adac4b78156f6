"""The Textual app: its widgets, its key table and its stylesheet."""
