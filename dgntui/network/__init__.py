"""The mathematics: nodes and labels, distance, routes, the header, Algorithm 1 and faults."""
