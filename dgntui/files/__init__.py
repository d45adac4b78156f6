"""Reading and writing results, scenarios, settings and traces."""
