"""Runs work in other processes: in a child, on several cores, or on a cluster."""
