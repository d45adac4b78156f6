"""Reading and writing tables, scenarios, settings, traces and graphs."""
