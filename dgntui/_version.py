"""The version. It stands apart, so that reading it imports no layer."""

__version__ = "1.3.0"
