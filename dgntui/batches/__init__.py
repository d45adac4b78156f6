"""``batch``: many broadcasts, on random faults or from a table of cases."""
