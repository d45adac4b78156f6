"""The Topology, faults, and the paper's arithmetic."""
