"""Many broadcasts: fault placement, batches, statistics, the published tables, the census."""
