"""From a Scenario to a Run: source selection, the strategies and the Trace."""
