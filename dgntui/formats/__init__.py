"""Files in and out: scenarios, cases, results, traces, figures and graphs."""
