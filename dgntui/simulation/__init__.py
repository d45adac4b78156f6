"""Playing a Scenario to get a Run, and judging whether the guarantee was kept."""
