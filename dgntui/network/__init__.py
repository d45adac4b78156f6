"""The Topology and its kinds, faults, and the paper's arithmetic."""
