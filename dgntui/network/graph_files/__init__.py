"""Reads a network from a graph file, or from a NetworkX graph."""
