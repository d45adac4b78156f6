"""``reproduce`` and ``census``: the figures of the paper, measured and counted."""
