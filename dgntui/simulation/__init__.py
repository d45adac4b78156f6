"""From a Scenario to a Run, and whether the guarantee was kept."""
